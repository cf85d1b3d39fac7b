/* assumptions.h: a schema's facts, as tests at each position of q2. */
#ifndef RRDPQ_ASSUMPTIONS_H
#define RRDPQ_ASSUMPTIONS_H

#include "analysis/abstraction/purify.h"

/* All tests are abstract. */
typedef struct Assumptions
{
	const Abstraction *abstraction;
	List *facts[2];		 /* for any position, and behind an edge */
	const Test *ends[2]; /* behind an edge crossed in that Direction, or NULL */

	/* Behind an edge with each of the abstraction's labels, or with another. */
	List *by_label; /* NIL if all labels are alike */
} Assumptions;

/* Adds what bears on the columns that have been read, and may read more. */
extern void assumptions_add_schema(Abstraction *abstraction,
								   Assumptions *assumptions);

/* The abstract pattern, on only the walks that meet the assumptions. */
extern const Pattern *assumptions_apply(const Assumptions *assumptions,
										const Pattern *pattern);

#endif
