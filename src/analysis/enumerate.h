/* enumerate.h: tries the wide query on canonical graphs of the narrow one. */
#ifndef RRDPQ_ENUMERATE_H
#define RRDPQ_ENUMERATE_H

#include "analysis/problem/problem.h"

/* Tries some small ones.  Returns whether the problem has a counterexample. */
extern bool enumerate_canonical_graphs(Problem *problem);

#endif
