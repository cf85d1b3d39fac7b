/* abstraction.h: any two queries, as two with only columns and literals. */
#ifndef RRDPQ_ABSTRACTION_H
#define RRDPQ_ABSTRACTION_H

#include "analysis/abstraction/purify.h"

/*
 * If the abstract q1 contains the abstract q2, the given ones do so on the
 * schema's graphs.  q1 and the schema may be NULL.  "facts" are tests that hold
 * at every node.  The result means nothing if the effort runs out.
 */
extern Abstraction *abstraction_create(const PathQuery *q1, const PathQuery *q2,
									   List *facts, const Schema *schema,
									   int options, Budget *budget,
									   Effort *effort);

#endif
