/* paths.h: containment between two path queries. */
#ifndef RRDPQ_PATHS_H
#define RRDPQ_PATHS_H

#include "analysis/problem/problem.h"
#include "analysis/problem/verdict.h"

/* With REFUTED, the problem has the counterexample. */
extern Verdict paths_decide(Problem *problem);

#endif
