/*
 * bounded.h: proofs and simplification for callers that have other work to do.
 *
 * Each function takes at most about "steps" steps, of which 200,000 are a
 * millisecond, and frees its working memory.  What it proves holds for columns
 * of any type or, given a schema, for the rows that the schema describes.
 */
#ifndef RRDPQ_BOUNDED_H
#define RRDPQ_BOUNDED_H

#include "query/tree.h"

struct Schema;

/* These are true only with a proof.  "schema" may be NULL. */

extern bool bounded_is_empty(const PathQuery *query,
							 const struct Schema *schema, int64 steps);

/* The heads may differ in length. */
extern bool bounded_equivalent(const PathQuery *q1, const PathQuery *q2,
							   const struct Schema *schema, int64 steps);

/*
 * A shorter query with the same answers, in CurrentMemoryContext, or else the
 * given one itself.  With "keep_walks" it is a path query, and keeps its walks.
 * A query without answers becomes "[false]".  The head keeps its variables, and
 * others may go.
 */
extern const PathQuery *bounded_simplify(const PathQuery *query,
										 bool keep_walks,
										 const struct Schema *schema,
										 int64 steps);

#endif
