/* watch.h: dropping cache entries when what they were made from changes. */
#ifndef RRDPQ_WATCH_H
#define RRDPQ_WATCH_H

#include "nodes/pg_list.h"
#include "utils/inval.h"

#include "base/cache.h"

/* The first member of each value in a watched cache. */
typedef struct Watched
{
	List *relations; /* of Oid */
} Watched;

/*
 * From now on an entry goes stale with any change to one of its relations, or
 * to one of these system caches.  Call once for a cache.
 */
extern void watch_cache(Cache *cache, const int *catalogs, int ncatalogs);

/* The same messages for any other use.  Register no callback but by this. */
extern void watch_invalidations(RelcacheCallbackFunction on_relation,
								SyscacheCallbackFunction on_catalog, Datum arg,
								const int *catalogs, int ncatalogs);

#endif
