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
#include "analysis/counterexample/describe.h"
#include "query/parser.h"
#include "simplify/simplify.h"
#include "sql/analysis_call.h"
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

/* Ends the call, and returns "if_proved", its opposite, or NULL. */
static Datum
conclude(FunctionCallInfo fcinfo, AnalysisCall *analysis, Verdict verdict,
		 bool if_proved)
{
	analysis_call_end(analysis);
	if (!verdict_is_decided(verdict))
		PG_RETURN_NULL();
	PG_RETURN_BOOL(verdict_is_proof(verdict) == if_proved);
}

/* Whether the argument "q1" contains the other one. */
static Finding
compare(FunctionCallInfo fcinfo, AnalysisCall *analysis, int q1)
{
	PathQuery *queries[2];

	for (int i = 0; i < 2; i++)
		queries[i] = query_argument(fcinfo, i);
	return analysis_contains(queries[q1], queries[!q1], NULL, analysis->budget,
							 &analysis->effort);
}

Datum
rrdpq_contains(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();

	return conclude(fcinfo, &analysis, compare(fcinfo, &analysis, 0).verdict,
					true);
}

Datum
rrdpq_contained(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();

	return conclude(fcinfo, &analysis, compare(fcinfo, &analysis, 1).verdict,
					true);
}

/* The same for two values of the type rrdpq. */
static Datum
compare_values(FunctionCallInfo fcinfo, int q1)
{
	AnalysisCall analysis = analysis_call_begin();
	PathQuery *queries[2];
	Finding finding;

	for (int i = 0; i < 2; i++)
		queries[i] =
			query_for_analysis(parse_query(value_to_text(PG_GETARG_DATUM(i))));
	finding = analysis_contains(queries[q1], queries[!q1], NULL,
								analysis.budget, &analysis.effort);
	return conclude(fcinfo, &analysis, finding.verdict, true);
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
	AnalysisCall analysis = analysis_call_begin();
	int64 limit = analysis.effort.limit;
	Verdict verdicts[2] = {UNDECIDED_LIMIT, UNDECIDED_LIMIT};

	/* Half the steps are kept back, for the second way may refute at once. */
	analysis.effort.limit = limit / 2;
	verdicts[0] = compare(fcinfo, &analysis, 0).verdict;
	analysis.effort.limit = limit;
	if (verdicts[0] != REFUTED)
		verdicts[1] = compare(fcinfo, &analysis, 1).verdict;
	if (verdicts[0] == UNDECIDED_LIMIT && verdict_is_proof(verdicts[1]))
		verdicts[0] = compare(fcinfo, &analysis, 0).verdict;
	return conclude(fcinfo, &analysis,
					verdicts[1] == REFUTED || verdict_is_proof(verdicts[0])
						? verdicts[1]
						: verdicts[0],
					true);
}

Datum
rrdpq_check(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	Finding finding = compare(fcinfo, &analysis, 0);
	Datum values[] = {BoolGetDatum(verdict_is_proof(finding.verdict)),
					  CStringGetTextDatum(finding_explain(
						  &finding, analysis.budget, &analysis.effort)),
					  0};
	bool nulls[] = {!verdict_is_decided(finding.verdict), false,
					finding.counterexample == NULL};
	TupleDesc row;
	Datum result;

	if (finding.counterexample)
		values[2] = DirectFunctionCall1(
			jsonb_in,
			CStringGetDatum(describe_as_json(finding.counterexample)));
	MemoryContextSwitchTo(analysis.caller);
	if (get_call_result_type(fcinfo, NULL, &row) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	result =
		HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row), values, nulls));
	analysis_call_end(&analysis);
	return result;
}

Datum
rrdpq_includes(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	PathQuery *q1 = query_argument(fcinfo, 0);
	Finding finding = analysis_includes(q1, query_argument(fcinfo, 1), NULL,
										analysis.budget, &analysis.effort);

	return conclude(fcinfo, &analysis, finding.verdict, true);
}

Datum
rrdpq_is_empty(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	Finding finding = analysis_is_empty(query_argument(fcinfo, 0), NULL,
										analysis.budget, &analysis.effort);

	return conclude(fcinfo, &analysis, finding.verdict, true);
}

Datum
rrdpq_satisfiable(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	PathQuery *test = query_for_analysis(
		parse_lone_test(text_to_cstring(PG_GETARG_TEXT_PP(0))));
	Finding finding =
		analysis_never_holds(test, NULL, analysis.budget, &analysis.effort);

	return conclude(fcinfo, &analysis, finding.verdict, false);
}

Datum
rrdpq_simplify(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();

	return analysis_call_return_query(
		&analysis, simplify_query(query_argument(fcinfo, 0), NULL,
								  analysis.budget, &analysis.effort));
}
