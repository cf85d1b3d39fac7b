/* route.h: which walks are asked for, and what is told of one. */
#ifndef RRDPQ_ROUTE_H
#define RRDPQ_ROUTE_H

#include "search/routes/weight.h"

typedef enum PathMode
{
	MODE_WALK,
	MODE_TRAIL,	  /* no edge twice */
	MODE_ACYCLIC, /* no node twice */
	MODE_SIMPLE	  /* the same, but the last may be the first */
} PathMode;

typedef enum Selector
{
	KEEP_SHORTEST,
	KEEP_ALL_SHORTEST,
	KEEP_ALL
} Selector;

typedef struct RouteOptions
{
	PathMode mode;
	Selector selector;
	int64 count;	  /* for KEEP_SHORTEST */
	int cost_field;	  /* or NO_FIELD */
	Oid cost_type;	  /* one that weights_take_type() */
	Numeric max_cost; /* or NULL; not NaN */
} RouteOptions;

/* For each pair, one walk with the fewest edges. */
#define FEWEST_EDGES ((RouteOptions){MODE_WALK, KEEP_SHORTEST, 1, NO_FIELD})

/* Whether any one of the cheapest walks will do for a pair. */
static inline bool
options_want_one_walk(const RouteOptions *options)
{
	return options->mode == MODE_WALK && options->selector == KEEP_SHORTEST &&
		   options->count == 1;
}

/* One edge of a walk. */
typedef struct Leg
{
	NodeId node; /* where it leads */
	Direction direction;
	const Scalar *cells;
} Leg;

typedef VECTOR(Leg) LegVector;

#endif
