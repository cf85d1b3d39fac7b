/* answers.h: the answers of any query on a graph. */
#ifndef RRDPQ_ANSWERS_H
#define RRDPQ_ANSWERS_H

#include "search/join/join.h"
#include "search/pairs/pairs.h"
#include "search/path/seeds.h"
#include "search/routes/routes.h"

typedef struct Answers
{
	const Subgraph *subgraph;
	Routes *routes; /* for GOAL_WALKS */
	Pairs *pairs;	/* for a path query with another goal */
	Join *join;		/* for any other */
	Seeds *seeds;	/* NULL unless tests restrict some variable */
	int nvariables;
	bool none;

	/* For the caller to set: drops answers whose first two nodes differ. */
	bool ends_agree;
} Answers;

/* What it makes lives in the evaluation's budget. */
extern void answers_init(Answers *answers, Evaluation *evaluation, Goal goal);

/* Borrows the domains, which are indexed by variable.  May be called again. */
extern void answers_start(Answers *answers, Domain *const *domains);

/* Gives each answer once, or once a route; a run lasts until the next call. */
extern bool answers_next(Answers *answers, Run *run);

/* The node that a variable has in one answer of a run. */
static inline NodeId
run_node(const Run *run, int variable, int64 index)
{
	if (variable == run->variable)
		return run->nodes[index];
	return run->partners ? run->partners[index] : run->fixed[variable];
}

#endif
