/* sorted_edges.h: copies of nodes' edges, ordered by some of their cells. */
#ifndef RRDPQ_SORTED_EDGES_H
#define RRDPQ_SORTED_EDGES_H

#include "graph/adjacency.h"
#include "search/machine/evaluation.h"

#define MAX_SORT_KEYS 6

typedef struct SortKey
{
	int cell;
	int side;
	Comparator *comparator; /* NULL if it only brings equal words together */
} SortKey;

/* Those without a comparator come first, and divide the edges into groups. */
typedef struct SortKeys
{
	int count;
	SortKey keys[MAX_SORT_KEYS];
} SortKeys;

typedef struct SortedEdges
{
	Edges edges;

	/* A bit for each key that never falls within a group.  NULLs come last. */
	uint32 ascending;
} SortedEdges;

/* The edges of one port, by one list of keys. */
typedef struct EdgeOrder EdgeOrder;

static inline bool
sort_keys_agree(SortKey a, SortKey b)
{
	if (a.cell != b.cell || (a.comparator == NULL) != (b.comparator == NULL))
		return false;
	return a.comparator == NULL ||
		   a.comparator->order[a.side] == b.comparator->order[b.side];
}

/* Lives in the evaluation's budget, and is shared by all its searches. */
extern EdgeOrder *edge_order_get(Evaluation *evaluation, int port,
								 const SortKeys *keys);

/*
 * A node's edges, which must have been read.  NULL if they cannot be sorted or,
 * unless "at_once", have not been asked for before.
 */
extern const SortedEdges *edge_order_of(EdgeOrder *order, NodeId node,
										bool at_once);

#endif
