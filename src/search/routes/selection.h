/* selection.h: the walks from one seed that a selector keeps. */
#ifndef RRDPQ_SELECTION_H
#define RRDPQ_SELECTION_H

#include "search/routes/enumerate.h"
#include "search/routes/horizon.h"

typedef struct FoundRoute
{
	Weight cost;
	uint32 hops;
	uint32 trace; /* for selection_trace() */
} FoundRoute;

typedef struct Selection
{
	/* The last batch: each route, and the node that it leads to. */
	VECTOR(FoundRoute) routes;
	NodeVector ends;

	/* For selection.c. */
	const RouteOptions *options;
	Budget *budget;
	Horizon horizon;
	uint32 ntargets; /* at most */
	uint32 target;	 /* among those found; the ones before it are done */
	int64 given;	 /* of its walks */
	bool enumerating;
	bool is_finite; /* known to be, for all targets */

	VECTOR(int) places; /* by vertex of the tree; -1 until it is asked for */
	VECTOR(uint32) branch;

	Budget *reverse_memory;
	Reverse *reverse; /* NULL once the search has gone on */
	Enumerator *walks;
	Trace legs; /* of the batch, if it was enumerated */
} Selection;

/* Lives in the budget, and borrows the options.  See horizon_init(). */
extern Selection *selection_create(Evaluation *evaluation,
								   const Automaton *automaton,
								   const Automaton *mirror, Weights *weights,
								   const RouteOptions *options, Budget *budget);

extern void selection_start(Selection *selection, DijkstraTask task);

/*
 * Makes a batch of about "wanted" routes; false if none is left.  Raises
 * 22023 if they would never end.
 */
extern bool selection_next(Selection *selection, uint32 wanted);

/* The legs of one of them, from the last to the first, in "budget". */
extern void selection_trace(const Selection *selection, uint32 index,
							LegVector *legs, Budget *budget);

/* The most decimal places that the cost of any of its edges has. */
extern int selection_places(Selection *selection, uint32 index);

#endif
