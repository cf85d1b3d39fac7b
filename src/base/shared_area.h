/* shared_area.h: memory that all backends share, with no preloading. */
#ifndef RRDPQ_SHARED_AREA_H
#define RRDPQ_SHARED_AREA_H

#include "storage/dsm.h"
#include "storage/lwlock.h"

/*
 * Define one statically, with its first two fields.  They identify it, also to
 * another build of the library: a new layout of the same size needs a new name.
 */
typedef struct SharedArea
{
	const char *name; /* also names the wait for its lock */
	Size size;

	/* From the first successful shared_area_attach() on. */
	void *data; /* begins as zeroes, and lasts until the server stops */
	LWLock *lock;
} SharedArea;

/*
 * Maps the area for the rest of the session.  False if there is none yet and
 * "create" is false, or if the system has no room for it.  No LWLock may be
 * held.
 */
extern bool shared_area_attach(SharedArea *area, bool create);

/*
 * dsm_create() that gives NULL, and no error, if the system has no room.  The
 * mapping belongs to no resource owner.  No LWLock may be held.
 */
extern dsm_segment *shared_segment_create(Size size);

/* What the system has for all dynamic segments, or SIZE_MAX if not known. */
extern Size shared_memory_capacity(void);

#endif
