/* weight.h: the costs of edges and walks, as numbers that add exactly. */
#ifndef RRDPQ_WEIGHT_H
#define RRDPQ_WEIGHT_H

#include "utils/numeric.h"

#include "graph/subgraph.h"

/*
 * A number that is not negative, in fixed point.  One that does not fit is kept
 * by its Weights, and named here by a negative word: so use the functions.
 */
typedef int128 Weight;

#define WEIGHT_INFINITE ((Weight) (~(uint128) 0 >> 1))

/* Below this, the sum of two is a word again, and is finite. */
#define WEIGHT_ADDABLE ((uint128) 1 << 126)

/* How a call's edges are weighed. */
typedef struct Weights
{
	bool unit; /* each edge costs 1, so a weight is a number of edges */

	/* For weight.c. */
	const Subgraph *subgraph;
	Budget *budget;
	MemoryContext scratch;
	int field;
	int cell; /* NO_CELL for a constant */
	Oid type;
	int scale;	   /* the decimal places of the fixed point */
	Interner wide; /* of Numeric: those that do not fit */

	/* The pool's values that have been met, and their displayed scales. */
	NodeMap met;
	VECTOR(struct KnownWeight) known;
	int least_shown;
	int most_shown;
} Weights;

#define NO_FIELD (-1)

extern bool weights_take_type(Oid type);

/* Lives in the budget.  With NO_FIELD, each edge costs 1. */
extern void weights_init(Weights *weights, const Subgraph *subgraph, int field,
						 Oid type, Budget *budget);

/* The slow paths of the functions below. */
extern bool weight_decode(Weights *weights, const Scalar *cells,
						  Weight *weight);
extern Weight weight_add_wide(Weights *weights, Weight a, Weight b);
extern int weight_compare_wide(Weights *weights, Weight a, Weight b);

/* False if the edge's cost is NULL, negative, not finite, or an error. */
static inline bool
weight_of_edge(Weights *weights, const Scalar *cells, Weight *weight)
{
	if (weights->scale != 0 ||
		(!weights->unit && unlikely(cells[weights->cell] < 0)))
		return weight_decode(weights, cells, weight);
	*weight = weights->unit ? 1 : cells[weights->cell];
	return true;
}

/* The edge's cost as it was read or computed. */
static inline Scalar
weight_scalar(const Weights *weights, const Scalar *cells)
{
	return weights->cell == NO_CELL
			   ? weights->subgraph->constants[weights->field]
			   : cells[weights->cell];
}

/* Raises the error for that of an edge which weight_of_edge() has refused. */
extern void weight_report(Weights *weights, Scalar scalar)
	__attribute__((noreturn));

static inline Weight
weight_add(Weights *weights, Weight a, Weight b)
{
	if (likely((uint128) (a | b) < WEIGHT_ADDABLE))
		return a + b;
	return weight_add_wide(weights, a, b);
}

static inline int
weight_compare(Weights *weights, Weight a, Weight b)
{
	if (likely((a | b) >= 0))
		return (a > b) - (a < b);
	return weight_compare_wide(weights, a, b);
}

static inline bool
weight_less(Weights *weights, Weight a, Weight b)
{
	return likely((a | b) >= 0) ? a < b
								: weight_compare_wide(weights, a, b) < 0;
}

/* The weights up to "most", or if "strict" only those below it. */
typedef struct WeightLimit
{
	Weight most;
	bool strict;
} WeightLimit;

static inline bool
weight_within(Weights *weights, Weight weight, WeightLimit limit)
{
	return limit.strict ? weight_less(weights, weight, limit.most)
						: !weight_less(weights, limit.most, weight);
}

/* The greatest weight that is at most the number; false if that is negative. */
extern bool weight_at_most(Weights *weights, Numeric number, Weight *weight);

/*
 * The decimal places that SQL would show of this edge's cost or, without cells,
 * of every edge's so far; -1 if those differ.
 */
extern int weight_places(Weights *weights, const Scalar *cells);

/* In CurrentMemoryContext, with at least so many decimal places. */
extern Datum weight_to_numeric(Weights *weights, Weight weight, int places);

#endif
