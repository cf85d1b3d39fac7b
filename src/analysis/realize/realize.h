/* realize.h: from counterexamples of abstract queries to real ones. */
#ifndef RRDPQ_REALIZE_H
#define RRDPQ_REALIZE_H

#include "analysis/counterexample/describe.h"
#include "analysis/problem/problem.h"
#include "analysis/realize/csp.h"

typedef struct Realizer
{
	const Abstraction *abstraction; /* which has a schema */
	const PathQuery *queries[2]; /* q1, or NULL, and q2, as they were given */
	int tries;					 /* the abstract counterexamples yet to take */
	bool may_break_keys; /* if it must; false unless the caller sets it */
	Evaluator evaluator;
	const Program *programs[2]; /* once they are needed */

	bool met_key; /* a unique key has stood in its way */
	const Counterexample *result;
	bool breaks_keys; /* it has two rows that a unique key forbids */
} Realizer;

/*
 * Lives in the abstraction's budget.  Sets the options of a problem, so that it
 * ends as refuted once there is a result, or the tries are used up.
 */
extern void realizer_init(Realizer *realizer, const Abstraction *abstraction,
						  const PathQuery *q1, const PathQuery *q2, int tries,
						  ProblemOptions *options);

#endif
