/*
 * analysis.c
 *	  The SQL functions that compare queries.
 *
 * Each call has one budget of memory and one of steps, which the two halves of
 * rrdpq_equivalent() share.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "analysis/analysis.h"
#include "analysis/counterexample/describe.h"
#include "call/programs.h"
#include "graph/builder.h"
#include "query/parser.h"
#include "query/printer.h"
#include "simplify/simplify.h"
#include "sql/analysis_call.h"
#include "sql/type.h"
#include "tables/schema/binding.h"

PG_FUNCTION_INFO_V1(rrdpq_contains);
PG_FUNCTION_INFO_V1(rrdpq_contained);
PG_FUNCTION_INFO_V1(rrdpq_op_contains);
PG_FUNCTION_INFO_V1(rrdpq_op_contained);
PG_FUNCTION_INFO_V1(rrdpq_equivalent);
PG_FUNCTION_INFO_V1(rrdpq_check);
PG_FUNCTION_INFO_V1(rrdpq_check_on);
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
		queries[i] = parse_query(value_to_text(PG_GETARG_DATUM(i)));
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

/* Ends the call, and returns (contains, explanation, counterexample). */
static Datum
report(FunctionCallInfo fcinfo, AnalysisCall *analysis, Finding finding,
	   const Schema *schema)
{
	Datum values[] = {
		BoolGetDatum(verdict_is_proof(finding.verdict)),
		CStringGetTextDatum(finding_explain(&finding, schema, analysis->budget,
											&analysis->effort)),
		0};
	bool nulls[] = {!verdict_is_decided(finding.verdict), false,
					finding.counterexample == NULL};
	TupleDesc row;
	Datum result;

	if (finding.counterexample)
		values[2] = DirectFunctionCall1(
			jsonb_in,
			CStringGetDatum(describe_as_json(finding.counterexample)));
	MemoryContextSwitchTo(analysis->caller);
	if (get_call_result_type(fcinfo, NULL, &row) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	result =
		HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row), values, nulls));
	analysis_call_end(analysis);
	return result;
}

Datum
rrdpq_check(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();

	return report(fcinfo, &analysis, compare(fcinfo, &analysis, 0), NULL);
}

/* Raises what evaluating the query would for a column, a type or a literal. */
static void
check_types(GraphRequest request, const Program *program, Budget *budget)
{
	Relation edges = relation_open(request.edges, NoLock);
	Relation nodes =
		OidIsValid(request.nodes) ? relation_open(request.nodes, NoLock) : NULL;
	const Vocabulary *vocabulary = &program->vocabulary;
	const Binding *binding;

	check_stack_depth();
	request.program = program;
	binding = binding_get(&request, edges, nodes);
	typing_install(&binding->typing,
				   &builder_create(request.program, budget)->subgraph, NULL);
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].branch)
			check_types(request, program->branches[f], budget);
	}
	if (nodes)
		relation_close(nodes, NoLock);
	relation_close(edges, NoLock);
}

Datum
rrdpq_check_on(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis;
	GraphRequest request;
	const Schema *schema;
	PathQuery *queries[2];
	Finding finding;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(2) || PG_ARGISNULL(3))
		PG_RETURN_NULL();
	analysis = analysis_call_begin();
	request = (GraphRequest){PG_GETARG_OID(0),
							 PG_ARGISNULL(1) ? InvalidOid : PG_GETARG_OID(1),
							 PG_ARGISNULL(4) ? NULL : PG_GETARG_JSONB_P(4)};
	for (int i = 0; i < 2; i++)
		queries[i] = query_argument(fcinfo, 2 + i);
	schema = schema_of_tables(request.edges, request.nodes, request.columns);
	finding = analysis_contains(queries[0], queries[1], schema, analysis.budget,
								&analysis.effort);
	for (int i = 0; i < 2 && finding.untyped; i++)
		check_types(request,
					program_get(print_query(queries[i]), analysis.budget),
					analysis.budget);
	return report(fcinfo, &analysis, finding, schema);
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
	PathQuery *test = parse_lone_test(text_to_cstring(PG_GETARG_TEXT_PP(0)));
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
