/* graph.h: as much of a graph as has been read, with dense node numbers. */
#ifndef RRDPQ_GRAPH_H
#define RRDPQ_GRAPH_H

#include "base/interner.h"
#include "graph/scalar.h"
#include "query/tree.h"

typedef uint32 NodeId;

#define NO_NODE PG_UINT32_MAX

typedef VECTOR(NodeId) NodeVector;

/* How many rows the node relation has for an id. */
typedef enum Presence
{
	NODE_UNREAD,
	NODE_ABSENT,
	NODE_PRESENT,
	NODE_DUPLICATE
} Presence;

typedef struct NodeColumn
{
	int key;		/* the loader's name for it */
	bool complete;	/* read for every node */
	Scalar *values; /* SCALAR_UNDEFINED where it is not read */
} NodeColumn;

/* A node's edges; "begin" is zero until they are read. */
typedef struct Span
{
	uint32 begin;
	uint32 end;
} Span;

typedef struct Adjacency
{
	bool complete; /* read for every node */
	Span *spans;   /* by node; NULL before the first read */
	NodeId *ends;  /* by edge: its other end, which may be an absent node */
	Scalar *cells; /* by edge, "ncells" each */
	uint32 size;
	uint32 capacity;
} Adjacency;

/* Edges on their way into an adjacency.  All zeroes is empty. */
typedef struct EdgeBuffer
{
	struct EdgeChunk *first;
	struct EdgeChunk *last;
	uint64 count;
} EdgeBuffer;

/* The edges with certain labels, and certain of their columns. */
typedef struct EdgeSet
{
	int ncells;
	Adjacency adjacency[2]; /* by Direction */

	/* After a scan, edges wait in the buffer until a direction is needed. */
	bool scanned;
	EdgeBuffer buffer;
} EdgeSet;

/*
 * Node numbers never change, but every array indexed by them moves when a node
 * is added.  Everything lives in the budget's context.
 */
typedef struct Graph
{
	Budget budget;
	Interner pool; /* the bytes of pooled scalars */

	uint32 nnodes;
	uint32 capacity;
	NodeColumn ids;
	uint8 *presence;
	bool nodes_complete; /* any id that is still to come is absent */
	bool has_duplicates;

	/* From id to number plus one: indexed by id - base, or else hashed. */
	uint32 *numbers;
	uint64 nnumbers;
	Scalar base;
	bool hashed;

	VECTOR(NodeColumn *) columns;
	Interner set_keys;
	VECTOR(EdgeSet *) sets;
} Graph;

extern Graph *graph_create(MemoryContext context);

/* These find what has the key, or else add it, empty. */
extern NodeColumn *graph_column(Graph *graph, int key);
extern EdgeSet *graph_edge_set(Graph *graph, const void *key, Size key_size,
							   int ncells);

extern NodeId graph_add_node(Graph *graph, Scalar id);

/* Where the search for an id in "numbers" begins. */
static inline uint64
graph_home(const Graph *graph, Scalar id)
{
	return graph->hashed ? hash_word(id) & (graph->nnumbers - 1)
						 : (uint64) id - (uint64) graph->base;
}

static inline void
graph_prefetch_id(const Graph *graph, Scalar id)
{
	uint64 i = graph_home(graph, id);

	if (i < graph->nnumbers)
		__builtin_prefetch(&graph->numbers[i]);
}

/* The id's node, or NO_NODE. */
static inline NodeId
graph_find_node(const Graph *graph, Scalar id)
{
	uint64 i = graph_home(graph, id);

	if (!graph->hashed)
		return i < graph->nnumbers ? graph->numbers[i] - 1 : NO_NODE;
	while (graph->numbers[i] != 0 &&
		   graph->ids.values[graph->numbers[i] - 1] != id)
		i = (i + 1) & (graph->nnumbers - 1);
	return graph->numbers[i] - 1;
}

/* The id's node, which is added if it is new. */
static inline NodeId
graph_node(Graph *graph, Scalar id)
{
	NodeId node = graph_find_node(graph, id);

	return likely(node != NO_NODE) ? node : graph_add_node(graph, id);
}

#endif
