/* graph_cache.h: graphs kept between calls, for as long as they are true. */
#ifndef RRDPQ_GRAPH_CACHE_H
#define RRDPQ_GRAPH_CACHE_H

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
	Interner id_classes; /* see Ids */
	CacheUse use;		 /* how its present holder came by it */

	CacheEntry *entry;
	Size stamp_size; /* of the start of its key, which says what was visible */
} KeptGraph;

/*
 * A graph of the two relations, perhaps empty, for the caller alone until
 * CurrentMemoryContext is reset.  It is then dropped, unless it was returned.
 * "nodes" may be NULL.  Privileges are for the caller to check.
 */
extern KeptGraph *graph_cache_take(const Binding *binding, Reader *edges,
								   Reader *nodes);

/* Says that the graph is whole, and may serve again. */
extern void graph_cache_return(KeptGraph *kept);

extern void graph_cache_resize(int64 bytes);

#endif
