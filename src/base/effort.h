/* effort.h: the steps that one call of analysis may take. */
#ifndef RRDPQ_EFFORT_H
#define RRDPQ_EFFORT_H

#include "miscadmin.h"

#include "base/budget.h"

#define FREE_BYTES (32 * 1024 * 1024)
#define STEPS_PER_LOOKUP 24

/*
 * A step is about one look at a transition, a slot or a known fact.  Running
 * out raises no error: every search polls, and ends undecided.
 */
typedef struct Effort
{
	int64 spent;
	int64 limit;
	bool prunes; /* false only to measure what pruning gains */

	bool only_proofs; /* no use will be made of a counterexample */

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

/* Counts work in hash table lookups, and checks the budget's memory. */
static inline bool
effort_spend_lookups(Effort *effort, Budget *budget, int64 lookups)
{
	/* Lists and trees are plain palloc() calls. */
	if (budget->context->mem_allocated != budget->checked)
		budget_check(budget, 0);
	effort_weigh(effort, budget);
	return effort_spend(effort, STEPS_PER_LOOKUP * lookups);
}

/*
 * Between these two, the effort is used up after "steps" more, or half of those
 * left.  The first returns what the second takes; the second returns whether
 * the steps sufficed.
 */
static inline int64
effort_begin_attempt(Effort *effort, int64 steps)
{
	int64 limit = effort->limit;

	if (!effort_exhausted(effort))
		effort->limit = effort->spent + Min(steps, (limit - effort->spent) / 2);
	return limit;
}

static inline bool
effort_end_attempt(Effort *effort, int64 limit)
{
	bool sufficed = !effort_exhausted(effort);

	effort->limit = limit;
	return sufficed;
}

#endif
