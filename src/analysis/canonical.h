/* canonical.h: tries the wide query on canonical graphs of the narrow one. */
#ifndef RRDPQ_CANONICAL_H
#define RRDPQ_CANONICAL_H

#include "analysis/problem.h"
#include "analysis/verdict.h"

/* Tries some small ones.  Returns whether the problem has a counterexample. */
extern bool canonical_try_some(Problem *problem);

/*
 * Tries all, if they are finitely many and their values cannot matter.  Returns
 * a proof, REFUTED, or else "otherwise".
 */
extern Verdict canonical_try_all(Problem *problem, Verdict otherwise);

#endif
