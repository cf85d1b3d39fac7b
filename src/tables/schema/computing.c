/*
 * computing.c
 *	  Running expressions, with the server's executor.
 *
 * The one thing computed here is the end of a window, which no query can spell.
 * "a - b <= interval '1 day'" holds just when a <= top_of_window(b, ...).  That
 * is not SQL's b + interval '1 day', which may be 23 hours later or overflow:
 * it adds the length by which intervals compare, and stops at the type's ends.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/date.h"
#include "utils/datum.h"
#include "utils/timestamp.h"

#include "graph/failure.h"
#include "tables/schema/computing.h"

/* The offset of a window that has no end; that of any interval is smaller. */
#define ENDLESS ((int128) 1 << 100)

static inline Datum
evaluate(Computer *computer, ExprState *state, bool *is_null)
{
	if (!computer->context->ecxt_per_tuple_memory->isReset)
		ResetExprContext(computer->context);
	return ExecEvalExprSwitchContext(state, computer->context, is_null);
}

static bool
predicate_holds(Predicate *self, const Scalar *arguments)
{
	Computer *computer = (Computer *) self;
	bool is_null;

	for (int i = 0; i < computer->plan->ninputs; i++)
		computer_set_scalar(computer, i, arguments[i]);
	return DatumGetBool(evaluate(computer, computer->state, &is_null)) &&
		   !is_null;
}

/* 1 for infinity, -1 for its negative, and 0 for a finite interval. */
static int
infinite_sign(const Interval *span)
{
#ifdef INTERVAL_NOT_FINITE
	if (INTERVAL_NOT_FINITE(span))
		return INTERVAL_IS_NOEND(span) ? 1 : -1;
#endif
	return 0;
}

/* The last literal of a window says whether its end is left out. */
static void
measure_window(Computer *computer)
{
	const ExpressionPlan *plan = computer->plan;
	bool strict = DatumGetBool(
		computer->parameters[plan->ninputs + plan->nliterals - 1].value);
	int outwards = plan->end == OPERATION_TOP_OF_WINDOW ? 1 : -1;
	bool is_null;
	Datum width = evaluate(computer, ExecInitExpr(plan->width, NULL), &is_null);

	computer->has_offset = !is_null;
	if (is_null)
		return;
	if (plan->type.oid == INT8OID || plan->type.oid == DATEOID)
		computer->offset = DatumGetInt64(width);
	else
	{
		const Interval *span = DatumGetIntervalP(width);

		computer->offset = ((int128) span->month * DAYS_PER_MONTH + span->day) *
							   USECS_PER_DAY +
						   span->time;

		/* Every difference is at most infinity, and none is more. */
		if (infinite_sign(span) == outwards && !strict)
			computer->offset = outwards * ENDLESS;
		else if (infinite_sign(span) == -outwards && strict)
			computer->has_offset = false;
	}
	if (strict)
		computer->offset -= outwards;
}

Computer *
computer_create(const ExpressionPlan *plan, List *literals, Interner *pool)
{
	Computer *computer = palloc0(sizeof(Computer));
	ListCell *cell;

	computer->predicate.holds = predicate_holds;
	computer->plan = plan;
	computer->pool = pool;
	computer->parameters =
		palloc0((plan->ninputs + plan->nliterals) * sizeof(ParamExecData));
	foreach(cell, literals)
	{
		const Literal *literal = &((const Operand *) lfirst(cell))->literal;
		int at = plan->ninputs + foreach_current_index(cell);
		bool is_null = literal->kind == LITERAL_NULL;

		CHECK_FOR_INTERRUPTS();
		computer_set(computer, at,
					 is_null ? 0
							 : literal_value(&plan->parameters[at], literal),
					 is_null);
	}
	computer->state = ExecInitExpr(plan->expr, NULL);
	computer->context = CreateStandaloneExprContext();
	computer->context->ecxt_param_exec_vals = computer->parameters;
	if (plan->width)
		measure_window(computer);
	return computer;
}

static Scalar
end_of_window(const Computer *computer, Datum origin)
{
	const ValueType *type = &computer->plan->type;
	bool is_date = type->oid == DATEOID;
	int64 most = is_date ? PG_INT32_MAX : PG_INT64_MAX;
	int128 end = is_date ? DatumGetDateADT(origin) : DatumGetInt64(origin);
	bool top = computer->plan->end == OPERATION_TOP_OF_WINDOW;

	if (!computer->has_offset)
		return SCALAR_NULL;
	if (computer->offset == (top ? ENDLESS : -ENDLESS))
		return scalar_encode(computer->pool, type,
							 Int64GetDatum(top ? DT_NOEND : DT_NOBEGIN));

	/* The outermost dates and timestamps are infinite, and stay apart. */
	if (type->oid != INT8OID && (end == most || end == -most - 1))
		return scalar_encode(computer->pool, type, origin);
	end += computer->offset;
	if (type->oid == INT8OID && (top ? end < -most - 1 : end > most))
		return SCALAR_NULL;
	most -= type->oid != INT8OID;
	end = Max(Min(end, most), -most - 1);
	return scalar_encode(computer->pool, type,
						 is_date ? DateADTGetDatum((DateADT) end)
								 : Int64GetDatum((int64) end));
}

static inline Scalar
compute(Computer *computer)
{
	bool is_null;
	Datum result = evaluate(computer, computer->state, &is_null);

	if (is_null)
		return SCALAR_NULL;
	return computer->plan->width
			   ? end_of_window(computer, result)
			   : scalar_encode(computer->pool, &computer->plan->type, result);
}

/*
 * There is no subtransaction, which would cost many times the expression.  None
 * is needed: only a data exception is caught, and only from the server's own
 * operators on its own types, which hold nothing but memory when they raise it.
 */
Scalar
computer_run(Computer *computer)
{
	MemoryContext caller = CurrentMemoryContext;
	uint32 holdoffs[] = {InterruptHoldoffCount, QueryCancelHoldoffCount};
	volatile Scalar result = SCALAR_NULL;

	if (!computer->plan->builtin)
		return compute(computer);
	PG_TRY();
	{
		result = compute(computer);
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		if (ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION)
			PG_RE_THROW();
		error = CopyErrorData();
		FlushErrorState();
		InterruptHoldoffCount = holdoffs[0];
		QueryCancelHoldoffCount = holdoffs[1];
		result =
			failure_encode(computer->pool, error->sqlerrcode, error->message);
		FreeErrorData(error);
	}
	PG_END_TRY();
	return result;
}

void
computer_append_key(const Computer *computer, StringInfo key)
{
	const ExpressionPlan *plan = computer->plan;

	for (int at = plan->ninputs; at < plan->ninputs + plan->nliterals; at++)
	{
		const ParamExecData *literal = &computer->parameters[at];
		const ValueType *type = &plan->parameters[at];
		Size size = datumEstimateSpace(literal->value, literal->isnull,
									   type->by_value, type->length);
		char *end;

		enlargeStringInfo(key, (int) size);
		end = key->data + key->len;
		datumSerialize(literal->value, literal->isnull, type->by_value,
					   type->length, &end);
		key->len += (int) size;
	}
	if (plan->depends_on_zone)
		appendStringInfo(key, "%s ", pg_get_timezone_name(session_timezone));
}
