/* effort.h: the steps that one call of analysis may take. */
#ifndef RRDPQ_EFFORT_H
#define RRDPQ_EFFORT_H

#include "miscadmin.h"

#include "base/budget.h"

#define FREE_BYTES (32 * 1024 * 1024)

/*
 * A step is about one look at a transition, a slot or a known fact.  Running
 * out raises no error: every search polls, and ends undecided.
 */
typedef struct Effort
{
	int64 spent;
	int64 limit;
	bool prunes; /* false only to measure what pruning gains */

	/* Proofs must also hold if two quoted literals are one value. */
	bool spellings_may_coincide;
} Effort;

static inline bool
effort_exhausted(const Effort *effort)
{
	return effort->spent > effort->limit;
}

/* Returns whether the work may go on. */
static inline bool
effort_spend(Effort *effort, int64 steps)
{
	CHECK_FOR_INTERRUPTS();
	effort->spent += steps;
	return !effort_exhausted(effort);
}

static inline void
effort_give_up(Effort *effort)
{
	effort->spent = Max(effort->spent, effort->limit + 1);
}

/*
 * A search may hold one byte for each step of the limit, so that a hopeless one
 * ends undecided before it meets the default rrdpq.memory_limit.
 */
static inline void
effort_weigh(Effort *effort, const Budget *budget)
{
	if (budget->root->peak - FREE_BYTES > effort->limit)
		effort_give_up(effort);
}

#endif
