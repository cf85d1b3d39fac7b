/* verify.h: the canonical graphs on which an under-approximation fails. */
#ifndef RRDPQ_VERIFY_H
#define RRDPQ_VERIFY_H

#include "analysis/refinement/decomposition.h"

/*
 * Takes a graph's lines, by atom.  They are good only during the call, as is
 * the current context.  Returns whether to look for another.
 */
typedef bool (*GraphFound)(void *arg, Line *const *lines);

typedef struct Verification
{
	Problem *problem;
	const Decomposition *decomposition;
	const Underapprox *approx; /* to change it, end the search */
	int options;			   /* of ModelOption */

	/* NULL, or an order of uninterpreted constants, with numbers for terms. */
	const Assumption *given;

	GraphFound found;
	void *arg;
} Verification;

/*
 * Reports such graphs, a smallest one first.  If it reports none, and effort is
 * left, there is none.
 */
extern void verify_underapprox(const Verification *verification);

#endif
