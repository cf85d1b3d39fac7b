/* guess.h: types for the columns of queries that come without tables. */
#ifndef RRDPQ_GUESS_H
#define RRDPQ_GUESS_H

#include "base/effort.h"
#include "tables/facts/schema.h"

/*
 * A schema without facts, in CurrentMemoryContext, under which the queries are
 * probably well typed.  q1 may be NULL.
 */
extern const Schema *guess_schema(const PathQuery *q1, const PathQuery *q2,
								  Effort *effort);

#endif
