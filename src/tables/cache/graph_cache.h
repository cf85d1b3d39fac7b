/* graph_cache.h: graphs kept between calls, for as long as they are true. */
#ifndef RRDPQ_GRAPH_CACHE_H
#define RRDPQ_GRAPH_CACHE_H

#include "lib/stringinfo.h"

#include "tables/read/reader.h"
#include "tables/schema/binding.h"

typedef enum CacheUse
{
	CACHE_OFF,
	CACHE_UNSAFE, /* the relations' rows depend on more than the snapshot */
	CACHE_MISS,
	CACHE_HIT
} CacheUse;

typedef struct KeptGraph
{
	Watched watched; /* all that it was read from */
	Graph *graph;
	CacheUse use; /* how its present holder came by it */
	CacheEntry *entry;

	/* Says which rows were visible when it was last used. */
	StringInfoData stamp;

	bool tracked; /* it follows its tables' copies from snapshot to snapshot */
	struct Tracking *tracking;
} KeptGraph;

/*
 * A graph of the two relations, perhaps empty, for the caller alone until
 * CurrentMemoryContext is reset.  It is then dropped, unless it was returned.
 * "nodes" may be NULL.  Privileges are for the caller to check.
 */
extern KeptGraph *graph_cache_take(const Binding *binding, Reader *edges,
								   Reader *nodes);

/*
 * The same for a whole graph, by its definition.  It is found under any
 * snapshot: "current" says whether that has the same rows as the last.
 */
extern KeptGraph *graph_cache_take_tracked(const StringInfoData *definition,
										   Reader *edges, Reader *nodes,
										   bool *current);

/* That graph if the session has it, without taking it; or NULL. */
extern const KeptGraph *graph_cache_peek(const StringInfoData *definition);

/* Keeps the graph from serving again. */
static inline void
graph_cache_discard(KeptGraph *kept)
{
	kept->entry->stale = true;
}

/* Says that the graph is whole, and may serve again. */
extern void graph_cache_return(KeptGraph *kept);

extern void graph_cache_resize(int64 bytes);

#endif
