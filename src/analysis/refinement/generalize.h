/* generalize.h: adds one run of q1 to its under-approximation. */
#ifndef RRDPQ_GENERALIZE_H
#define RRDPQ_GENERALIZE_H

#include "analysis/refinement/term_pool.h"
#include "analysis/refinement/underapprox.h"
#include "analysis/refinement/witness.h"

/*
 * Adds the moves with which "approx" follows an atom's witness.  Returns false,
 * and adds none, if the run needs a value that no term of the pool names.
 * Works in the budget, whose context must be the current one.
 */
extern bool generalize_run(Problem *problem, Underapprox *approx,
						   TermPool *pool, const LineIndex *index, int atom,
						   const Witness *witness, Budget *budget);

#endif
