/* reverse.h: a searched product graph, read from the ends of its walks. */
#ifndef RRDPQ_REVERSE_H
#define RRDPQ_REVERSE_H

#include "search/routes/dijkstra.h"

/* A row of the edges, by number, and the direction in which it is crossed. */
#define PASSAGE(row, direction) (2 * (row) + (uint32) (direction))
#define PASSAGE_ROW(passage) ((passage) >> 1)
#define PASSAGE_DIRECTION(passage) ((Direction) ((passage) &1))

/* An arc that crosses an edge, seen from the vertex that it leads to. */
typedef struct InArc
{
	Weight weight;
	Weight through; /* the least cost of a walk that ends with it */
	uint32 from;
	NodeId node; /* of "from" */
	uint32 passage;
	uint32 hops; /* of "from" */
} InArc;

typedef struct InArcs
{
	uint32 count;
	bool starts;   /* a walk can be at the vertex without any edge */
	bool distinct; /* no two have one passage */
	uint64 seen;   /* for users: see reverse_new_stamp() */
	InArc items[FLEXIBLE_ARRAY_MEMBER];
} InArcs;

typedef struct EdgeRow
{
	const Scalar *cells;
	uint32 twin;	   /* the next row that is equal to it, or NO_LINK */
	uint32 counted[2]; /* by Direction: the last vertex to keep it, plus one */

	/* For enumerate.c. */
	uint32 depth;	  /* where the present walk has it; 0 if nowhere */
	uint32 suffix[2]; /* by Direction: where it was last crossed to */
} EdgeRow;

typedef struct Reverse
{
	const Dijkstra *search;
	Weights *weights;
	Budget *budget;
	VECTOR(EdgeRow) rows;

	/* For reverse.c. */
	int64 enough;
	InArcs **in_arcs; /* by vertex; made when first needed */
	Interner row_keys;
	VECTOR(struct EqualRows) equal_rows; /* by key */
	VECTOR(Scalar) key;
	VECTOR(InArc) gathered;
	uint64 gathered_since; /* the last stamp before their lists' */
	bool repeats_row;	   /* one of those may have the row of another */
	VECTOR(uint32) closure;
	uint32 *in_closure; /* by vertex */
	uint64 stamp;

	/* For lookback.c. */
	struct Lookback *lookback;
} Reverse;

/*
 * Lives in the budget, and is good until the search goes on.  It may leave out
 * a walk if it has "enough" others to the same vertex that cost no more.
 */
extern Reverse *reverse_create(const Dijkstra *search, int64 enough,
							   Budget *budget);

/* Counting edges too keeps a search out of cycles that cost nothing. */
static inline int
in_arc_compare(Weights *weights, const InArc *a, const InArc *b)
{
	int order = weight_compare(weights, a->through, b->through);

	return order != 0 ? order : (a->hops > b->hops) - (a->hops < b->hops);
}

/* The slow path of reverse_arcs(). */
extern InArcs *reverse_gather(Reverse *reverse, uint32 vertex);

/* The arcs by whose edge a walk comes to the vertex.  This may add rows. */
static inline InArcs *
reverse_arcs(Reverse *reverse, uint32 vertex)
{
	return likely(reverse->in_arcs[vertex]) ? reverse->in_arcs[vertex]
											: reverse_gather(reverse, vertex);
}

/* Starts to bring in what reverse_arcs() will give. */
static pg_attribute_always_inline void
reverse_prefetch(const Reverse *reverse, uint32 vertex)
{
	__builtin_prefetch(reverse->in_arcs[vertex]);
}

/* A number that no "seen" has yet. */
static inline uint64
reverse_new_stamp(Reverse *reverse)
{
	return ++reverse->stamp;
}

#endif
