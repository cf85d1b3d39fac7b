/* replay.h: rows that have their values, for the evaluator and for people. */
#ifndef RRDPQ_REPLAY_H
#define RRDPQ_REPLAY_H

#include "analysis/counterexample/describe.h"
#include "analysis/realize/rows.h"

/* Both work in the rows' budget, whose context must be the current one. */

/*
 * Whether, with the real operators, the second program gives the graph's answer
 * and the first, which may be NULL, does not.  False if either raises an error.
 */
extern bool replay_refutes(const Rows *rows, const Program *const *programs,
						   bool of_walks);

/* Changes the rows' graph into one with their values. */
extern Counterexample *replay_counterexample(const Rows *rows);

#endif
