/* statement.h: running a rewritten SELECT on a reader's behalf. */
#ifndef RRDPQ_STATEMENT_H
#define RRDPQ_STATEMENT_H

#include "nodes/plannodes.h"

#include "tables/read/reader.h"

/*
 * Leaves the query as it is.  The plan is the expansion's, or else is in
 * CurrentMemoryContext.
 */
extern PlannedStmt *statement_plan(Reader *reader, const Query *query);

/* Gives each row to the request's sink, and returns their number. */
extern uint64 statement_run(PlannedStmt *plan, ParamListInfo parameters,
							const RowRequest *request);

/* The value of an expression with subqueries, in CurrentMemoryContext. */
extern Datum statement_evaluate(Reader *reader, Expr *expression,
								bool *is_null);

#endif
