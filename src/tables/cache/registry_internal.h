/* registry_internal.h: the registry's layout, for the files that share it. */
#ifndef RRDPQ_REGISTRY_INTERNAL_H
#define RRDPQ_REGISTRY_INTERNAL_H

#include "datatype/timestamp.h"

#include "base/compat.h"
#include "base/shared_area.h"
#include "tables/cache/registry.h"

#define MAX_VERSIONS (2 * MAX_COPIES)
#define NO_PLACE (-1)
#define BUILD_NAME_SIZE 32

typedef struct Version
{
	uint64 serial; /* zero if the entry is free */
	Size size;
	dsm_handle handle;
	int users;
	bool pinned;
	bool current;
} Version;

typedef struct Copy
{
	uint64 lineage; /* zero if the entry is free */
	Oid database;
	CopyKey key;
	char build[BUILD_NAME_SIZE];
	int version;
	uint64 last_used;

	/* Of a table. */
	CompatFile file;
	bool has_pages;
	double arrears; /* in all, since this version came */
	double last_arrears;
	CopyStatistics counts;

	/* Of a graph: the places of its tables. */
	int owner;
	uint64 tables[MAX_COPIES / 64];
} Copy;

typedef struct Registry
{
	uint64 clock; /* gives serial numbers, and times of use */
	TimestampTz swept;
	TimestampTz refused_at;
	Size refused_size;
	Copy copies[MAX_COPIES];
	Version versions[MAX_VERSIONS];
} Registry;

extern SharedArea registry_area;

/* Only shared_area_attach() tells whether there is one. */
static inline Registry *
registry_lock(void)
{
	LWLockAcquire(registry_area.lock, LW_EXCLUSIVE);
	return registry_area.data;
}

/*
 * Unlocks, and frees the versions that are neither current nor used.  That can
 * take a while, so it is done outside the lock.
 */
extern void registry_unlock_and_free(Registry *registry);

/* The rest need the lock. */

/* This build's copy with the key in this database, or NULL. */
extern Copy *registry_lookup(Registry *registry, CopyKey key);

/* Ends its lineage, and those of the graphs that rest on it. */
extern void registry_retire(Registry *registry, Copy *copy);

/* Retires copies until they fit rrdpq.shared_cache_size, or all are in use. */
extern void registry_trim(Registry *registry);

/* The copy that the hold is a version of, or NULL if it has been retired. */
static inline Copy *
copy_of(Registry *registry, const Hold *hold)
{
	return hold->place != NO_PLACE &&
				   registry->copies[hold->place].lineage == hold->lineage
			   ? &registry->copies[hold->place]
			   : NULL;
}

#endif
