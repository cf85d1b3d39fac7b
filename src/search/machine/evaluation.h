/* evaluation.h: what all searches of one call share. */
#ifndef RRDPQ_EVALUATION_H
#define RRDPQ_EVALUATION_H

#include "graph/subgraph.h"

/* Ways to search.  None changes an answer; tests force each in turn. */
typedef enum Strategy
{
	STRATEGY_FORWARD = 1 << 0,
	STRATEGY_BACKWARD = 1 << 1,
	STRATEGY_MEET = 1 << 2,
	STRATEGY_SINGLE = 1 << 3,
	STRATEGY_CONDENSE = 1 << 4,
	STRATEGY_LANES = 1 << 5,
	STRATEGY_PORTABLE = 1 << 6,
	STRATEGY_AVX2 = 1 << 7,
	STRATEGY_AVX512 = 1 << 8,
	STRATEGY_PUSH = 1 << 9,
	STRATEGY_PULL = 1 << 10,
	STRATEGY_SPARSE = 1 << 11,
	STRATEGY_NO_PRUNING = 1 << 12,
	STRATEGY_JOIN = 1 << 13,
	STRATEGY_SCAN = 1 << 14,
	STRATEGY_INDEX = 1 << 15,
	STRATEGY_SWITCH = 1 << 16,
	STRATEGY_SPI = 1 << 17,
	STRATEGY_SHARED = 1 << 18,
	STRATEGY_DIJKSTRA = 1 << 20, /* only ever reported */
	STRATEGY_BACKJUMP = 1 << 21,

	/* The optimizer's rewrites: all can be forbidden, the costly forced. */
	STRATEGY_NO_SEEDS = 1 << 22,
	STRATEGY_SEEDS = 1 << 23,
	STRATEGY_NO_CYCLES = 1 << 24,
	STRATEGY_NO_RESHAPING = 1 << 25,
	STRATEGY_NO_RANGES = 1 << 26,
	STRATEGY_RANGES = 1 << 27,
	STRATEGY_NO_REWRITING = 1 << 28,
	STRATEGY_REWRITE = 1 << 29,
	STRATEGY_RELAX = 1 << 30
} Strategy;

/* What the caller will do with the answers. */
typedef enum Goal
{
	GOAL_ROWS,
	GOAL_WALKS,
	GOAL_COUNT,
	GOAL_EXISTS
} Goal;

typedef struct Evaluation
{
	Subgraph *subgraph;
	Budget *budget;
	NodeSpace space;
	uint32 forced; /* of Strategy */
	Domain *all_nodes;
	struct EdgeOrder *edge_orders; /* see sorted_edges.h */

	uint32 used; /* of Strategy */
	uint64 configurations;
	uint64 join_steps;
	uint64 edges_crossed; /* by searches from both ends */

	/* Past "max_work", searches end early and answers mean nothing. */
	uint64 max_work;
	bool gave_up;
} Evaluation;

/* Answers that differ in one variable only, or else pairs. */
typedef struct Run
{
	const NodeId *fixed; /* by variable */
	int variable;		 /* the one that differs, or -1 */
	const NodeId *nodes; /* its values; not set for GOAL_COUNT or GOAL_EXISTS */
	int64 count;
	const NodeId *partners; /* NULL, or those of the only other variable */
} Run;

static inline void
report_too_many_answers(void)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			errmsg("number of answers is out of range for type bigint"));
}

static inline void
evaluation_init(Evaluation *evaluation, Subgraph *subgraph, uint32 forced)
{
	*evaluation =
		(Evaluation){.subgraph = subgraph,
					 .budget = subgraph->budget,
					 .space = {subgraph->budget, subgraph->graph,
							   .sparse = (forced & STRATEGY_SPARSE) != 0},
					 .forced = forced,
					 .max_work = PG_UINT64_MAX};
}

static inline uint64
evaluation_work(const Evaluation *evaluation)
{
	return evaluation->configurations + evaluation->edges_crossed;
}

/* "queued" is for configurations that are not counted yet. */
static inline bool
evaluation_may_go_on(Evaluation *evaluation, uint64 queued)
{
	evaluation->gave_up |=
		evaluation->configurations + evaluation->join_steps + queued >
		evaluation->max_work;
	return !evaluation->gave_up;
}

/* The domain itself or, for NULL, a list of every node. */
static inline Domain *
evaluation_enumerate(Evaluation *evaluation, Domain *domain)
{
	if (domain == NULL && evaluation->all_nodes == NULL)
		evaluation->all_nodes =
			subgraph_all_nodes(evaluation->subgraph, &evaluation->space);
	return domain ? domain : evaluation->all_nodes;
}

#endif
