/* analysis.h: containment, inclusion, emptiness and satisfiability. */
#ifndef RRDPQ_ANALYSIS_H
#define RRDPQ_ANALYSIS_H

#include "analysis/finding.h"
#include "base/effort.h"
#include "tables/facts/schema.h"

/*
 * All of these allocate in the budget, whose context must be the current one.
 * Several calls may share one effort.  Without a schema, they speak of all
 * graphs.
 */

/* Whether "q1" contains "q2".  Their heads must be equally long. */
extern Finding analysis_contains(const PathQuery *q1, const PathQuery *q2,
								 const Schema *schema, Budget *budget,
								 Effort *effort);

/* Whether "q1" matches every walk that "q2" does, for path queries. */
extern Finding analysis_includes(const PathQuery *q1, const PathQuery *q2,
								 const Schema *schema, Budget *budget,
								 Effort *effort);

/* A proof means that the query has no answer on any graph. */
extern Finding analysis_is_empty(const PathQuery *query, const Schema *schema,
								 Budget *budget, Effort *effort);

/* A proof means that the test holds nowhere; see parse_lone_test(). */
extern Finding analysis_never_holds(const PathQuery *test, const Schema *schema,
									Budget *budget, Effort *effort);

/* A finding of analysis_contains() in words, about "q1" and "q2". */
extern const char *finding_explain(const Finding *finding, const Schema *schema,
								   Budget *budget, const Effort *effort);

#endif
