/* simplify.h: shorter queries with the same answers. */
#ifndef RRDPQ_SIMPLIFY_H
#define RRDPQ_SIMPLIFY_H

#include "analysis/analysis.h"

/*
 * An equivalent query that is no larger: the best found before the effort runs
 * out.  Allocates in the budget, whose context must be the current one.
 */
extern const PathQuery *simplify_query(const PathQuery *query,
									   const Schema *schema, Budget *budget,
									   Effort *effort);

/*
 * The same for a path query, whose very walks are kept.  The query must be
 * within the parser's limits.  Running out of effort is no failure.  Unlike
 * simplify_query(), it may drop a test that kept an expression from
 * overflowing.
 */
extern const PathQuery *simplify_walks(const PathQuery *query,
									   const Schema *schema, Budget *budget,
									   Effort *effort);

#endif
