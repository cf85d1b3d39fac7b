/* horizon.h: as much of the product around a seed as the walks so far need. */
#ifndef RRDPQ_HORIZON_H
#define RRDPQ_HORIZON_H

#include "search/routes/dijkstra.h"

typedef struct Horizon
{
	Dijkstra *search;

	/* For horizon.c. */
	Dijkstra *guide; /* from the goal; NULL if there can be none */
	DijkstraTask task;
	bool needs_all;
	bool meeting;  /* the two have yet to come near enough */
	uint64 effort; /* the least that they must do before that */
} Horizon;

/* Lives in the budget.  "mirror" accepts all reversed walks, or is NULL. */
extern void horizon_init(Horizon *horizon, Evaluation *evaluation,
						 const Automaton *automaton, const Automaton *mirror,
						 Weights *weights, ArcsKept kept, Budget *budget);

/* With "needs_all", the caller will go on until it is complete. */
extern void horizon_start(Horizon *horizon, DijkstraTask task, bool needs_all);

/*
 * Does a bounded piece of work, unless it is complete.  With a goal the search
 * may begin again, and lose what it had found.
 */
extern void horizon_advance(Horizon *horizon);

/* The same, until the work has grown by a fixed share. */
extern void horizon_widen(Horizon *horizon);

/* The search has all the walks within this. */
extern WeightLimit horizon_limit(const Horizon *horizon);

/* Whether that is all that the task asks for. */
extern bool horizon_is_complete(const Horizon *horizon);

#endif
