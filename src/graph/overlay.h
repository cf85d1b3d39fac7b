/* overlay.h: changes laid over adjacency arrays that may not be written. */
#ifndef RRDPQ_OVERLAY_H
#define RRDPQ_OVERLAY_H

#include "graph/adjacency.h"

/*
 * Applies the buffers to both directions of a complete set, and empties them.
 * An edge may be in both.  False if one that is removed was never there, which
 * leaves the set half changed.
 */
extern bool overlay_apply(Graph *graph, EdgeSet *set, EdgeBuffer *added,
						  EdgeBuffer *removed);

/* For graph.c: makes room for nodes beyond a borrowed adjacency's spans. */
extern void overlay_grow(Graph *graph, Adjacency *adjacency, uint32 capacity);

/* Frees it, once the arrays have the changes. */
extern void overlay_drop(Adjacency *adjacency);

#endif
