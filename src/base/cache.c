/*
 * cache.c
 *	  The list behind the program, binding and graph caches.
 *
 * An entry is in the list from the moment that building begins, so that an
 * invalidation which arrives meanwhile reaches it, but it is found only while
 * "ready".  Pins are dropped by memory context callbacks, so an error leaves
 * none behind, and an entry that it left half built goes with its last pin.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "base/cache.h"

static void
unpin(void *arg)
{
	CacheEntry *entry = arg;

	entry->stale |= !entry->ready;
	if (--entry->pins > 0)
		return;
	entry->bytes = (int64) MemoryContextMemAllocated(entry->context, true);

	/* Let an entry that can never fit go alone, rather than empty the cache. */
	entry->stale |= entry->bytes > entry->cache->max_bytes;
	cache_trim(entry->cache);
}

static CacheEntry *
pin(CacheEntry *entry, MemoryContextCallback *callback, MemoryContext holder)
{
	callback->func = unpin;
	callback->arg = entry;
	MemoryContextRegisterResetCallback(holder, callback);
	entry->pins++;
	return entry;
}

CacheEntry *
cache_peek(Cache *cache, const void *key, Size key_size)
{
	dlist_iter iter;

	dlist_foreach(iter, &cache->entries)
	{
		CacheEntry *entry = dlist_container(CacheEntry, link, iter.cur);

		if (entry->ready && !entry->stale && entry->key_size == key_size &&
			memcmp(entry->key, key, key_size) == 0)
			return entry;
	}
	return NULL;
}

CacheEntry *
cache_find(Cache *cache, const void *key, Size key_size, MemoryContext holder)
{
	CacheEntry *entry = cache_peek(cache, key, key_size);

	if (entry == NULL)
		return NULL;
	dlist_move_head(&cache->entries, &entry->link);
	return pin(entry, MemoryContextAlloc(holder, sizeof(MemoryContextCallback)),
			   holder);
}

CacheEntry *
cache_create(Cache *cache, const void *key, Size key_size, MemoryContext holder)
{
	MemoryContextCallback *callback =
		MemoryContextAlloc(holder, sizeof(MemoryContextCallback));

	/* The holder owns the context for as long as anything here can fail. */
	MemoryContext context = AllocSetContextCreate(
		holder, "rrdpq cache entry", 0, ALLOCSET_DEFAULT_INITSIZE, 1 << 20);
	CacheEntry *entry = MemoryContextAllocZero(context, sizeof(CacheEntry));

	entry->cache = cache;
	entry->context = context;
	entry->key = memcpy(MemoryContextAlloc(context, key_size), key, key_size);
	entry->key_size = key_size;
	MemoryContextSetParent(context, TopMemoryContext);
	cache_trim(cache);
	dlist_push_head(&cache->entries, &entry->link);
	return pin(entry, callback, holder);
}

void
cache_invalidate(Cache *cache, bool (*matches)(const void *value, Datum arg),
				 Datum arg)
{
	dlist_iter iter;

	dlist_foreach(iter, &cache->entries)
	{
		CacheEntry *entry = dlist_container(CacheEntry, link, iter.cur);

		if (matches == NULL || matches(entry->value, arg))
			entry->stale = true;
	}
}

void
cache_trim(Cache *cache)
{
	dlist_mutable_iter iter;
	int entries = 0;
	int64 bytes = 0;

	dlist_foreach_modify(iter, &cache->entries)
	{
		CacheEntry *entry = dlist_container(CacheEntry, link, iter.cur);

		if (!entry->stale)
		{
			entries++;
			bytes += entry->bytes;
		}
		if (entry->pins == 0 && (entry->stale || entries > cache->max_entries ||
								 bytes > cache->max_bytes))
		{
			dlist_delete(&entry->link);
			MemoryContextDelete(entry->context);
		}
	}
}
