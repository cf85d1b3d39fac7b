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

/* Edge 0 is never used, so that a span which begins there can mean "unread". */
#define FIRST_EDGE 1

typedef struct Span
{
	uint32 begin;
	uint32 end;
} Span;

/* Outside this folder, read it through adjacency_edges() alone. */
typedef struct Adjacency
{
	bool complete;	   /* read for every node */
	Span *all_spans;   /* by node; NULL before the first read */
	NodeId *all_ends;  /* by edge: its other end, which may be an absent node */
	Scalar *all_cells; /* by edge, "ncells" each */
	uint32 size;	   /* the number of edges, plus FIRST_EDGE */
	uint32 capacity;

	/* NULL, or a bit for each node whose edges are in the overlay instead. */
	uint64 *overlaid;
	struct Overlay *overlay;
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
 * Ids that are numbered apart, as the keys of several tables are, can each have
 * a space, and so a dense map.  Space 0 is for all others.
 */
#define ID_SPACE_BITS 48
#define MAX_ID_SPACES 4096
#define ID_IN_SPACE(space, number)                                             \
	((Scalar) (space) << ID_SPACE_BITS | (number))
#define ID_SPACE(id) ((uint64) (id) >> ID_SPACE_BITS)
#define ID_NUMBER(id) ((id) & (ID_IN_SPACE(1, 0) - 1))

static inline bool
fits_id_space(int64 number)
{
	return ID_SPACE(number) == 0;
}

/* From id to number plus one: indexed by id - base, or else hashed. */
typedef struct IdMap
{
	uint32 *numbers;
	uint64 size;
	Scalar base;
	Scalar min;
	Scalar max;
	uint32 count;
	bool hashed;
} IdMap;

/*
 * Node numbers never change, but every array indexed by them moves when a node
 * is added.  Everything lives in the budget's context, or in a borrowed image.
 */
typedef struct Graph
{
	Budget budget;
	Interner pool;		 /* the bytes of pooled scalars */
	Interner id_classes; /* of inexact ids, each by the first one met */

	uint32 nnodes;
	uint32 capacity;
	NodeColumn ids;
	uint8 *presence;
	bool nodes_complete; /* any id that is still to come is absent */
	bool has_duplicates;

	/* Where rows also go: how many make each node present. */
	bool keeps_tallies;
	uint32 *tallies;
	struct Duplicates *duplicates; /* see tally.c */

	IdMap map; /* for all ids that are in no space of their own */
	IdMap *spaces;
	uint32 nspaces; /* from space 1 on */

	VECTOR(NodeColumn *) columns;
	Interner set_keys;
	VECTOR(EdgeSet *) sets;

	const char *image; /* NULL unless it borrows one: see image.h */
	Size image_size;
} Graph;

extern Graph *graph_create(MemoryContext context);

/* These find what has the key, or else add it, empty. */
extern NodeColumn *graph_column(Graph *graph, int key);
extern EdgeSet *graph_edge_set(Graph *graph, const void *key, Size key_size,
							   int ncells);

extern NodeId graph_add_node(Graph *graph, Scalar id);

/* Whether an array lies in the image, where nothing may write to it. */
static inline bool
graph_borrows(const Graph *graph, const void *array)
{
	return (uintptr_t) array - (uintptr_t) graph->image < graph->image_size;
}

/* Makes presence and tallies writable; with "columns", those too. */
extern void graph_own_presence(Graph *graph, bool columns);

/* Only before any node with an id in a new space is added. */
extern void graph_set_id_spaces(Graph *graph, uint32 count);

static inline const IdMap *
graph_id_map(const Graph *graph, Scalar id)
{
	uint64 index = ID_SPACE(id) - 1;

	return index < graph->nspaces ? &graph->spaces[index] : &graph->map;
}

/* Where the search for an id in "numbers" begins. */
static inline uint64
id_map_home(const IdMap *map, Scalar id)
{
	return map->hashed ? hash_word(id) & (map->size - 1)
					   : (uint64) id - (uint64) map->base;
}

static inline void
graph_prefetch_id(const Graph *graph, Scalar id)
{
	const IdMap *map = graph_id_map(graph, id);
	uint64 i = id_map_home(map, id);

	if (i < map->size)
		__builtin_prefetch(&map->numbers[i]);
}

/* The id's node, or NO_NODE. */
static inline NodeId
graph_find_node(const Graph *graph, Scalar id)
{
	const IdMap *map = graph_id_map(graph, id);
	uint64 i = id_map_home(map, id);

	if (!map->hashed)
		return i < map->size ? map->numbers[i] - 1 : NO_NODE;
	while (map->numbers[i] != 0 && graph->ids.values[map->numbers[i] - 1] != id)
		i = (i + 1) & (map->size - 1);
	return map->numbers[i] - 1;
}

/* The id's node, which is added if it is new. */
static inline NodeId
graph_node(Graph *graph, Scalar id)
{
	NodeId node = graph_find_node(graph, id);

	return likely(node != NO_NODE) ? node : graph_add_node(graph, id);
}

#endif
