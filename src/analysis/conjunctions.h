/* conjunctions.h: containment where a query has several atoms or another head.
 */
#ifndef RRDPQ_CONJUNCTIONS_H
#define RRDPQ_CONJUNCTIONS_H

#include "analysis/problem.h"
#include "analysis/verdict.h"

/* Sound but incomplete.  With REFUTED, the problem has the counterexample. */
extern Verdict conjunctions_decide(Problem *problem);

#endif
