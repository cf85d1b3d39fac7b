/*
 * projection.c
 *	  Selection and projection of one row, by the server's own expression
 *	  interpreter.  Columns that are stored or constant bypass it.
 *
 * Nothing is computed of a row, and nothing leaves it, until it has passed
 * the filter.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "tables/read/conditions.h"
#include "tables/read/projection.h"
#include "tables/schema/values.h"

/* A column may fail on rows with other labels, which SQL would not reach. */
bool
projection_tests_label(const RowRequest *request)
{
	ListCell *cell;

	foreach(cell, request->columns)
	{
		const Expr *column = strip_relabel(lfirst(cell));

		if (!IsA(column, Var) && !IsA(column, Const))
			return request->labels != NIL;
	}
	return false;
}

void
projection_init(Projection *projection, const PartReader *part,
				const RowRequest *request)
{
	int count = list_length(request->columns);
	List *filter = part->part->filter;
	bool computes = false;

	*projection =
		(Projection){.request = request,
					 .ncolumns = count,
					 .stored = palloc(count * sizeof(int)),
					 .values = palloc(count * sizeof(Datum)),
					 .nulls = palloc(count * sizeof(bool)),
					 .computed = palloc0(count * sizeof(ExprState *))};
	for (int i = 0; i < count; i++)
	{
		Expr *column = strip_relabel(list_nth(request->columns, i));

		projection->stored[i] =
			IsA(column, Var) ? ((Var *) column)->varattno - 1 : NOT_STORED;
		projection->width = Max(projection->width, projection->stored[i] + 1);
		if (IsA(column, Const))
		{
			projection->values[i] = ((Const *) column)->constvalue;
			projection->nulls[i] = ((Const *) column)->constisnull;
		}
		else if (!IsA(column, Var))
		{
			projection->computed[i] = ExecInitExpr(column, NULL);
			computes = true;
		}
	}

	if (projection_tests_label(request))
		filter = lappend(list_copy(filter), label_condition(request));
	if (!computes && filter == NIL)
		return;
	projection->filter = ExecInitQual(filter, NULL);
	projection->context = CreateStandaloneExprContext();
	projection->context->ecxt_param_list_info = part->reader->invariants;
}

bool
projection_evaluate(Projection *projection, TupleTableSlot *row)
{
	ExprContext *context = projection->context;

	ResetExprContext(context);
	context->ecxt_scantuple = row;
	if (!ExecQual(projection->filter, context))
		return false;
	for (int i = 0; i < projection->ncolumns; i++)
	{
		if (projection->computed[i])
			projection->values[i] = ExecEvalExprSwitchContext(
				projection->computed[i], context, &projection->nulls[i]);
	}
	return true;
}
