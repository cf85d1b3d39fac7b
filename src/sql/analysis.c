/*
 * analysis.c
 *	  The SQL functions that compare queries.
 *
 * Each call has one budget of memory and one of steps, which the two halves of
 * rrdpq_equivalent() share.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "analysis/analysis.h"
#include "analysis/describe.h"
#include "query/parser.h"
#include "simplify/simplify.h"
#include "sql/inquiry.h"
#include "sql/type.h"

PG_FUNCTION_INFO_V1(rrdpq_contains);
PG_FUNCTION_INFO_V1(rrdpq_contained);
PG_FUNCTION_INFO_V1(rrdpq_op_contains);
PG_FUNCTION_INFO_V1(rrdpq_op_contained);
PG_FUNCTION_INFO_V1(rrdpq_equivalent);
PG_FUNCTION_INFO_V1(rrdpq_check);
PG_FUNCTION_INFO_V1(rrdpq_includes);
PG_FUNCTION_INFO_V1(rrdpq_is_empty);
PG_FUNCTION_INFO_V1(rrdpq_satisfiable);
PG_FUNCTION_INFO_V1(rrdpq_simplify);

/* Ends the inquiry, and returns "if_proved", its opposite, or NULL. */
static Datum
conclude(FunctionCallInfo fcinfo, Inquiry *inquiry, Verdict verdict,
		 bool if_proved)
{
	inquiry_end(inquiry);
	if (!verdict_is_decided(verdict))
		PG_RETURN_NULL();
	PG_RETURN_BOOL(verdict_is_proof(verdict) == if_proved);
}

/* Whether the argument "wide" contains the other one. */
static Finding
compare(FunctionCallInfo fcinfo, Inquiry *inquiry, int wide)
{
	PathQuery *queries[2];

	for (int i = 0; i < 2; i++)
		queries[i] = query_argument(fcinfo, i);
	return analysis_contains(queries[wide], queries[!wide], inquiry->budget,
							 &inquiry->effort);
}

Datum
rrdpq_contains(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();

	return conclude(fcinfo, &inquiry, compare(fcinfo, &inquiry, 0).verdict,
					true);
}

Datum
rrdpq_contained(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();

	return conclude(fcinfo, &inquiry, compare(fcinfo, &inquiry, 1).verdict,
					true);
}

/* The same for two values of the type rrdpq. */
static Datum
compare_values(FunctionCallInfo fcinfo, int wide)
{
	Inquiry inquiry = inquiry_begin();
	PathQuery *queries[2];
	Finding finding;

	for (int i = 0; i < 2; i++)
		queries[i] = parse_query(value_to_text(PG_GETARG_DATUM(i)));
	finding = analysis_contains(queries[wide], queries[!wide], inquiry.budget,
								&inquiry.effort);
	return conclude(fcinfo, &inquiry, finding.verdict, true);
}

Datum
rrdpq_op_contains(PG_FUNCTION_ARGS)
{
	return compare_values(fcinfo, 0);
}

Datum
rrdpq_op_contained(PG_FUNCTION_ARGS)
{
	return compare_values(fcinfo, 1);
}

Datum
rrdpq_equivalent(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	int64 limit = inquiry.effort.limit;
	Verdict verdicts[2] = {UNDECIDED_LIMIT, UNDECIDED_LIMIT};

	/* Half the steps are kept back, for the second way may refute at once. */
	inquiry.effort.limit = limit / 2;
	verdicts[0] = compare(fcinfo, &inquiry, 0).verdict;
	inquiry.effort.limit = limit;
	if (verdicts[0] != REFUTED)
		verdicts[1] = compare(fcinfo, &inquiry, 1).verdict;
	if (verdicts[0] == UNDECIDED_LIMIT && verdict_is_proof(verdicts[1]))
		verdicts[0] = compare(fcinfo, &inquiry, 0).verdict;
	return conclude(fcinfo, &inquiry,
					verdicts[1] == REFUTED || verdict_is_proof(verdicts[0])
						? verdicts[1]
						: verdicts[0],
					true);
}

Datum
rrdpq_check(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	Finding finding = compare(fcinfo, &inquiry, 0);
	Datum values[] = {BoolGetDatum(verdict_is_proof(finding.verdict)),
					  CStringGetTextDatum(finding_explain(
						  &finding, inquiry.budget, &inquiry.effort)),
					  0};
	bool nulls[] = {!verdict_is_decided(finding.verdict), false,
					finding.counterexample == NULL};
	TupleDesc row;
	Datum result;

	if (finding.counterexample)
		values[2] = DirectFunctionCall1(
			jsonb_in,
			CStringGetDatum(describe_as_json(finding.counterexample)));
	MemoryContextSwitchTo(inquiry.caller);
	if (get_call_result_type(fcinfo, NULL, &row) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	result =
		HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row), values, nulls));
	inquiry_end(&inquiry);
	return result;
}

Datum
rrdpq_includes(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	PathQuery *wide = query_argument(fcinfo, 0);
	Finding finding = analysis_includes(wide, query_argument(fcinfo, 1),
										inquiry.budget, &inquiry.effort);

	return conclude(fcinfo, &inquiry, finding.verdict, true);
}

Datum
rrdpq_is_empty(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	Finding finding = analysis_is_empty(query_argument(fcinfo, 0),
										inquiry.budget, &inquiry.effort);

	return conclude(fcinfo, &inquiry, finding.verdict, true);
}

Datum
rrdpq_satisfiable(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	PathQuery *test = parse_lone_test(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	Finding finding =
		analysis_never_holds(test, inquiry.budget, &inquiry.effort);

	return conclude(fcinfo, &inquiry, finding.verdict, false);
}

Datum
rrdpq_simplify(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();

	return inquiry_return_query(
		&inquiry, simplify_query(query_argument(fcinfo, 0), inquiry.budget,
								 &inquiry.effort));
}
