/*
 * shared_area.c
 *	  Named areas of shared memory for a library that is not preloaded.
 *
 * The server's main segment has a little room to spare, enough for a lock and
 * a handle, as autoprewarm knows.  The area itself is a pinned dynamic segment.
 * Two backends may both make one; the second to offer its handle gives way.
 */
#include "postgres.h"

#include <sys/statvfs.h>

#include "miscadmin.h"
#include "storage/shmem.h"
#include "utils/resowner.h"

#include "base/shared_area.h"

typedef struct Anchor
{
	LWLock lock;
	dsm_handle handle; /* zero, which no segment has, until there is an area */
} Anchor;

dsm_segment *
shared_segment_create(Size size)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner outer = CurrentResourceOwner;
	ResourceOwner owner = ResourceOwnerCreate(outer, "rrdpq segment");
	uint32 holdoff = InterruptHoldoffCount;
	dsm_segment *volatile segment = NULL;

	/* A failure leaves only a descriptor behind, which its owner frees. */
	CurrentResourceOwner = owner;
	PG_TRY();
	{
		segment = dsm_create(size, DSM_CREATE_NULL_IF_MAXSEGMENTS);
	}
	PG_CATCH();
	{
		CurrentResourceOwner = outer;
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_INSUFFICIENT_RESOURCES)
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
		InterruptHoldoffCount = holdoff;
	}
	PG_END_TRY();
	if (segment)
		dsm_pin_mapping(segment);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, false, false);
	CurrentResourceOwner = outer;
	ResourceOwnerDelete(owner);
	return segment;
}

Size
shared_memory_capacity(void)
{
	struct statvfs status;

	if (dynamic_shared_memory_type != DSM_IMPL_POSIX ||
		statvfs("/dev/shm", &status) != 0 || status.f_blocks == 0)
		return SIZE_MAX;
	return (Size) status.f_blocks * status.f_frsize;
}

static Anchor *
find_anchor(const char *name, Size size)
{
	char key[SHMEM_INDEX_KEYSIZE];
	Anchor *anchor;
	bool found;

	snprintf(key, sizeof(key), "%s (%zu)", name, size);
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	anchor = ShmemInitStruct(key, sizeof(Anchor), &found);
	if (!found)
	{
		LWLockInitialize(&anchor->lock, LWLockNewTrancheId());
		anchor->handle = 0;
	}
	LWLockRelease(AddinShmemInitLock);
	LWLockRegisterTranche(anchor->lock.tranche, name);
	return anchor;
}

/* Makes the area, unless another backend is quicker. */
static void
offer_segment(Anchor *anchor, Size size)
{
	dsm_segment *segment = shared_segment_create(size);

	if (segment == NULL)
		return;
	memset(dsm_segment_address(segment), 0, size);
	LWLockAcquire(&anchor->lock, LW_EXCLUSIVE);
	if (anchor->handle == 0)
	{
		dsm_pin_segment(segment);
		anchor->handle = dsm_segment_handle(segment);
	}
	LWLockRelease(&anchor->lock);
	dsm_detach(segment);
}

bool
shared_area_attach(SharedArea *area, bool create)
{
	volatile Anchor *anchor;
	dsm_segment *segment;

	if (likely(area->data))
		return true;
	if (!IsUnderPostmaster)
		return false;
	if (area->lock == NULL)
		area->lock = &find_anchor(area->name, area->size)->lock;

	/* The handle changes once, by a store that cannot be seen half done. */
	anchor = (Anchor *) area->lock;
	if (anchor->handle == 0 && create)
		offer_segment((Anchor *) anchor, area->size);
	if (anchor->handle == 0)
		return false;
	if ((segment = dsm_attach(anchor->handle)) == NULL)
		elog(ERROR, "shared area \"%s\" is gone", area->name);
	dsm_pin_mapping(segment);
	area->data = dsm_segment_address(segment);
	return true;
}
