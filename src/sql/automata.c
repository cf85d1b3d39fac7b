/*
 * automata.c
 *	  The SQL functions that make automata and queries of one another.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "construct/construct.h"
#include "construct/dot.h"
#include "construct/explain.h"
#include "construct/relabel.h"
#include "construct/rigidify.h"
#include "query/parser.h"
#include "sql/analysis_call.h"
#include "sql/automaton_json.h"

PG_FUNCTION_INFO_V1(rrdpq_automaton);
PG_FUNCTION_INFO_V1(rrdpq_from_automaton);
PG_FUNCTION_INFO_V1(rrdpq_complement);
PG_FUNCTION_INFO_V1(rrdpq_intersect);
PG_FUNCTION_INFO_V1(rrdpq_except);
PG_FUNCTION_INFO_V1(rrdpq_relabel);
PG_FUNCTION_INFO_V1(rrdpq_rigidify);
PG_FUNCTION_INFO_V1(rrdpq_explain);
PG_FUNCTION_INFO_V1(rrdpq_dot);

static Construction *
construction_for(AnalysisCall *analysis)
{
	return construction_create(analysis->budget, &analysis->effort);
}

static const Atom *
path_argument(FunctionCallInfo fcinfo, int number, const char *function)
{
	const PathQuery *query = query_argument(fcinfo, number);

	if (query->conjunctive)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s takes a path query, not a conjunctive query", function),
			errhint("Pass the path of one atom."));
	return linitial(query->atoms);
}

static const Pattern *
rigid_pattern(const Atom *atom, const char *what)
{
	if (atom->has_registers)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s cannot take a query with registers", what),
			errdetail(
				"What a register holds depends on the run, not on the walk alone."),
			errhint(
				"Compare with terms such as first or pred_a, or use rrdpq_rigidify()."));
	return atom->pattern;
}

static const Pattern *
rigid_argument(FunctionCallInfo fcinfo, int number, const char *function)
{
	return rigid_pattern(path_argument(fcinfo, number, function), function);
}

static bool
repeats_zero_times(const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, pattern->parts)
	{
		if (repeats_zero_times(lfirst(cell)))
			return true;
	}
	return pattern->body &&
		   (pattern->max == 0 || repeats_zero_times(pattern->body));
}

/* (@x){0} leaves no transition, so the automaton must not read @x either. */
static const Pattern *
with_registers_stored(Construction *construction, const Atom *atom)
{
	if (!atom->has_registers || !repeats_zero_times(atom->pattern))
		return atom->pattern;
	return algebra_registers(
		construction->cons, algebra_pattern(construction->cons, atom->pattern));
}

Datum
rrdpq_automaton(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	Construction *construction = construction_for(&analysis);
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_automaton");
	bool deterministic = PG_GETARG_BOOL(1);
	const Pattern *pattern =
		deterministic ? rigid_pattern(atom, "a deterministic automaton")
					  : with_registers_stored(construction, atom);
	JsonbValue *value = automaton_to_json(
		construction,
		construct_automaton(construction, pattern, deterministic));
	Jsonb *json;

	MemoryContextSwitchTo(analysis.caller);
	json = JsonbValueToJsonb(value);
	analysis_call_end(&analysis);
	PG_RETURN_JSONB_P(json);
}

Datum
rrdpq_from_automaton(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	Construction *construction = construction_for(&analysis);
	const Automaton *left;
	const Automaton *right =
		automaton_from_json(construction, PG_GETARG_JSONB_P(0), &left);

	return analysis_call_return_query(
		&analysis, construct_query(construction, right, left));
}

Datum
rrdpq_complement(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	const Pattern *pattern = rigid_argument(fcinfo, 0, "rrdpq_complement");

	return analysis_call_return_query(
		&analysis, construct_complement(construction_for(&analysis), pattern));
}

Datum
rrdpq_intersect(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	const Pattern *a = rigid_argument(fcinfo, 0, "rrdpq_intersect");
	const Pattern *b = rigid_argument(fcinfo, 1, "rrdpq_intersect");

	return analysis_call_return_query(
		&analysis, construct_intersection(construction_for(&analysis), a, b));
}

Datum
rrdpq_except(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	const Pattern *a = rigid_argument(fcinfo, 0, "rrdpq_except");
	const Pattern *b = rigid_argument(fcinfo, 1, "rrdpq_except");

	return analysis_call_return_query(
		&analysis, construct_difference(construction_for(&analysis), a, b));
}

static void
read_mapping(Jsonb *mapping, List **olds, List **news)
{
	JsonbIterator *iterator = JsonbIteratorInit(&mapping->root);
	JsonbValue item;

	if (JsonbIteratorNext(&iterator, &item, true) != WJB_BEGIN_OBJECT)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("mapping must be a JSON object"),
				errhint("Write '{\"old\": \"new\"}'."));
	while (JsonbIteratorNext(&iterator, &item, true) == WJB_KEY)
	{
		*olds =
			lappend(*olds, pnstrdup(item.val.string.val, item.val.string.len));
		JsonbIteratorNext(&iterator, &item, true);
		if (item.type != jbvString)
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"%s\" in mapping must be given a label, as a string",
					   (char *) llast(*olds)));
		*news =
			lappend(*news, pnstrdup(item.val.string.val, item.val.string.len));
	}
}

Datum
rrdpq_relabel(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_relabel");
	List *olds = NIL;
	List *news = NIL;

	read_mapping(PG_GETARG_JSONB_P(1), &olds, &news);
	return analysis_call_return_query(
		&analysis, query_from_pattern(relabel(construction_for(&analysis),
											  atom->pattern, olds, news),
									  atom->has_registers));
}

Datum
rrdpq_rigidify(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_rigidify");

	return analysis_call_return_query(
		&analysis,
		query_from_pattern(rigidify(atom->pattern, analysis.budget), false));
}

Datum
rrdpq_explain(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;

	if (SRF_IS_FIRSTCALL())
	{
		AnalysisCall analysis = analysis_call_begin();
		List *lines = explain_query(construction_for(&analysis),
									query_argument(fcinfo, 0));
		ListCell *cell;

		call = SRF_FIRSTCALL_INIT();
		MemoryContextSwitchTo(call->multi_call_memory_ctx);
		foreach(cell, lines)
			call->user_fctx = lappend(call->user_fctx, pstrdup(lfirst(cell)));
		analysis_call_end(&analysis);
	}
	call = SRF_PERCALL_SETUP();
	if ((int) call->call_cntr < list_length(call->user_fctx))
	{
		Datum line = CStringGetTextDatum(
			list_nth(call->user_fctx, (int) call->call_cntr));

		SRF_RETURN_NEXT(call, line);
	}
	SRF_RETURN_DONE(call);
}

Datum
rrdpq_dot(PG_FUNCTION_ARGS)
{
	AnalysisCall analysis = analysis_call_begin();
	Construction *construction = construction_for(&analysis);
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_dot");
	char *source = dot_of_automaton(
		construction, construct_automaton(construction, atom->pattern, false));
	text *result;

	MemoryContextSwitchTo(analysis.caller);
	result = cstring_to_text(source);
	analysis_call_end(&analysis);
	PG_RETURN_TEXT_P(result);
}
