/*
 * watch.c
 *	  PostgreSQL's invalidation messages, passed on to a cache.
 *
 * They can arrive while an entry is in use or half built, so they only mark it.
 *
 * The server has room for ten callbacks on relations, among all extensions, and
 * ends the session at the next.  So all watchers here share one.
 */
#include "postgres.h"

#include "utils/syscache.h"

#include "tables/schema/watch.h"

#define MAX_WATCHERS 16

typedef struct Watcher
{
	RelcacheCallbackFunction on_relation;
	SyscacheCallbackFunction on_catalog;
	Datum arg;
	bool catalogs[SysCacheSize];
} Watcher;

static Watcher watchers[MAX_WATCHERS];
static int nwatchers = 0;

static void
pass_on_relation(Datum unused, Oid relation)
{
	for (int w = 0; w < nwatchers; w++)
		watchers[w].on_relation(watchers[w].arg, relation);
}

static void
pass_on_catalog(Datum unused, int catalog, uint32 hash)
{
	for (int w = 0; w < nwatchers; w++)
	{
		if (watchers[w].catalogs[catalog])
			watchers[w].on_catalog(watchers[w].arg, catalog, hash);
	}
}

void
watch_invalidations(RelcacheCallbackFunction on_relation,
					SyscacheCallbackFunction on_catalog, Datum arg,
					const int *catalogs, int ncatalogs)
{
	static bool registered[SysCacheSize];

	if (nwatchers == MAX_WATCHERS)
		elog(ERROR, "too many watchers of invalidations");
	if (nwatchers == 0)
		CacheRegisterRelcacheCallback(pass_on_relation, 0);
	watchers[nwatchers] = (Watcher){on_relation, on_catalog, arg};
	for (int i = 0; i < ncatalogs; i++)
	{
		if (!registered[catalogs[i]])
			CacheRegisterSyscacheCallback(catalogs[i], pass_on_catalog, 0);
		registered[catalogs[i]] = watchers[nwatchers].catalogs[catalogs[i]] =
			true;
	}
	nwatchers++;
}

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
	watch_invalidations(relation_changed, catalog_changed,
						PointerGetDatum(cache), catalogs, ncatalogs);
}
