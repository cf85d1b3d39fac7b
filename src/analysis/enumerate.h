/* enumerate.h: tries q1 on canonical graphs of q2. */
#ifndef RRDPQ_ENUMERATE_H
#define RRDPQ_ENUMERATE_H

#include "analysis/problem/problem.h"

/* Tries some small ones.  Returns whether the problem has a counterexample. */
extern bool enumerate_canonical_graphs(Problem *problem);

#endif
