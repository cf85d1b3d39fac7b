/*
 * watch.c
 *	  PostgreSQL's invalidation messages, passed on to a cache.
 *
 * They can arrive while an entry is in use or half built, so they only mark it.
 */
#include "postgres.h"

#include "utils/inval.h"

#include "tables/schema/watch.h"

static bool
depends_on(const void *value, Datum relation)
{
	const Watched *watched = value;

	return watched == NULL ||
		   list_member_oid(watched->relations, DatumGetObjectId(relation));
}

/* InvalidOid stands for every relation. */
static void
relation_changed(Datum cache, Oid relation)
{
	cache_invalidate((Cache *) DatumGetPointer(cache),
					 OidIsValid(relation) ? depends_on : NULL,
					 ObjectIdGetDatum(relation));
}

static void
catalog_changed(Datum cache, int catalog, uint32 hash)
{
	cache_invalidate((Cache *) DatumGetPointer(cache), NULL, 0);
}

void
watch_cache(Cache *cache, const int *catalogs, int ncatalogs)
{
	CacheRegisterRelcacheCallback(relation_changed, PointerGetDatum(cache));
	for (int i = 0; i < ncatalogs; i++)
		CacheRegisterSyscacheCallback(catalogs[i], catalog_changed,
									  PointerGetDatum(cache));
}
