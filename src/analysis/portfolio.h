/* portfolio.h: containment of two queries with only columns and literals. */
#ifndef RRDPQ_PORTFOLIO_H
#define RRDPQ_PORTFOLIO_H

#include "analysis/finding.h"
#include "analysis/problem/problem.h"

/* q1 may be NULL.  The budget's context must be the current one. */
extern Finding portfolio_decide(const PathQuery *q1, const PathQuery *q2,
								ProblemOptions options, Budget *budget,
								Effort *effort);

#endif
