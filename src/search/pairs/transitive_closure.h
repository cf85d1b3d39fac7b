/* transitive_closure.h: all (seed, end) pairs of a condensed product graph. */
#ifndef RRDPQ_TRANSITIVE_CLOSURE_H
#define RRDPQ_TRANSITIVE_CLOSURE_H

#include "search/pairs/condensation.h"

/* Pairs that have one node in common. */
typedef struct PairGroup
{
	NodeId shared;
	bool shared_is_end; /* then "nodes" are seeds */
	const NodeId *nodes;
	uint32 count;
} PairGroup;

typedef struct Closure Closure;

/* Lives in the budget; borrows the seeds.  GOAL_COUNT sets no nodes. */
extern Closure *closure_create(Evaluation *evaluation,
							   const Condensation *graph, const NodeId *seeds,
							   uint32 nseeds, Goal goal, Budget *budget);

/*
 * Gives each pair once; the group is good until the next call.  The seeds must
 * come from condensation_group_seeds().
 */
extern bool closure_next(Closure *closure, PairGroup *group);

/* In place of that: sets the flag of each seed that reaches itself. */
extern void closure_find_cycles(Closure *closure, bool *on_cycle);

#endif
