/* refine.h: containment of any two queries. */
#ifndef RRDPQ_REFINE_H
#define RRDPQ_REFINE_H

#include "analysis/problem/problem.h"
#include "analysis/problem/verdict.h"

/* Not for "of_walks".  Adds terms of its own to the problem's vocabulary. */
extern Verdict refine_decide(Problem *problem);

#endif
