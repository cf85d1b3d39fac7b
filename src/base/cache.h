/* cache.h: a bounded, per-backend list of entries in order of last use. */
#ifndef RRDPQ_CACHE_H
#define RRDPQ_CACHE_H

#include "lib/ilist.h"

typedef struct Cache
{
	dlist_head entries; /* most recently used first */
	int max_entries;
	int64 max_bytes;
} Cache;

typedef struct CacheEntry
{
	dlist_node link;
	Cache *cache;
	MemoryContext context; /* owns the entry and all that it points to */
	const char *key;
	Size key_size;
	void *value;
	int64 bytes; /* as of the last time that nobody held it */
	int pins;
	bool ready; /* clear while the value is being built or changed */
	bool stale; /* never to be found again */
} CacheEntry;

/*
 * Both return an entry that is pinned until "holder" is reset or deleted.
 * cache_find() gives NULL for a miss.  cache_create() gives an entry that is
 * not ready: the caller fills in "value", then sets "ready".
 */
extern CacheEntry *cache_find(Cache *cache, const void *key, Size key_size,
							  MemoryContext holder);
extern CacheEntry *cache_create(Cache *cache, const void *key, Size key_size,
								MemoryContext holder);

/* What cache_find() would give, unpinned: good until the cache is next used. */
extern CacheEntry *cache_peek(Cache *cache, const void *key, Size key_size);

/*
 * Marks as stale the entries whose value, which may still be NULL, satisfies
 * "matches"; all of them if that is NULL.
 */
extern void cache_invalidate(Cache *cache,
							 bool (*matches)(const void *value, Datum arg),
							 Datum arg);

/* Frees unpinned entries that are stale or over the bounds. */
extern void cache_trim(Cache *cache);

#endif
