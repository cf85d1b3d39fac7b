/* canonical.h: tries the wide query on canonical graphs of the narrow one. */
#ifndef RRDPQ_CANONICAL_H
#define RRDPQ_CANONICAL_H

#include "analysis/problem.h"

/* Tries some small ones.  Returns whether the problem has a counterexample. */
extern bool canonical_try_some(Problem *problem);

#endif
