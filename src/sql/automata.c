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
#include "sql/automaton_json.h"
#include "sql/inquiry.h"

PG_FUNCTION_INFO_V1(rrdpq_automaton);
PG_FUNCTION_INFO_V1(rrdpq_from_automaton);
PG_FUNCTION_INFO_V1(rrdpq_complement);
PG_FUNCTION_INFO_V1(rrdpq_intersect);
PG_FUNCTION_INFO_V1(rrdpq_except);
PG_FUNCTION_INFO_V1(rrdpq_relabel);
PG_FUNCTION_INFO_V1(rrdpq_rigidify);
PG_FUNCTION_INFO_V1(rrdpq_explain);
PG_FUNCTION_INFO_V1(rrdpq_dot);

static Workshop *
workshop_for(Inquiry *inquiry)
{
	return workshop_create(inquiry->budget, &inquiry->effort);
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
with_registers_stored(Workshop *workshop, const Atom *atom)
{
	if (!atom->has_registers || !repeats_zero_times(atom->pattern))
		return atom->pattern;
	return tidy_registers(workshop->tidy,
						  tidy_pattern(workshop->tidy, atom->pattern));
}

Datum
rrdpq_automaton(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	Workshop *workshop = workshop_for(&inquiry);
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_automaton");
	bool deterministic = PG_GETARG_BOOL(1);
	const Pattern *pattern =
		deterministic ? rigid_pattern(atom, "a deterministic automaton")
					  : with_registers_stored(workshop, atom);
	JsonbValue *value = automaton_to_json(
		workshop, construct_automaton(workshop, pattern, deterministic));
	Jsonb *json;

	MemoryContextSwitchTo(inquiry.caller);
	json = JsonbValueToJsonb(value);
	inquiry_end(&inquiry);
	PG_RETURN_JSONB_P(json);
}

Datum
rrdpq_from_automaton(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	Workshop *workshop = workshop_for(&inquiry);
	const Automaton *left;
	const Automaton *right =
		automaton_from_json(workshop, PG_GETARG_JSONB_P(0), &left);

	return inquiry_return_query(&inquiry,
								construct_query(workshop, right, left));
}

Datum
rrdpq_complement(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	const Pattern *pattern = rigid_argument(fcinfo, 0, "rrdpq_complement");

	return inquiry_return_query(
		&inquiry, construct_complement(workshop_for(&inquiry), pattern));
}

Datum
rrdpq_intersect(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	const Pattern *a = rigid_argument(fcinfo, 0, "rrdpq_intersect");
	const Pattern *b = rigid_argument(fcinfo, 1, "rrdpq_intersect");

	return inquiry_return_query(
		&inquiry, construct_intersection(workshop_for(&inquiry), a, b));
}

Datum
rrdpq_except(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	const Pattern *a = rigid_argument(fcinfo, 0, "rrdpq_except");
	const Pattern *b = rigid_argument(fcinfo, 1, "rrdpq_except");

	return inquiry_return_query(
		&inquiry, construct_difference(workshop_for(&inquiry), a, b));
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
	Inquiry inquiry = inquiry_begin();
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_relabel");
	List *olds = NIL;
	List *news = NIL;

	read_mapping(PG_GETARG_JSONB_P(1), &olds, &news);
	return inquiry_return_query(
		&inquiry, query_from_pattern(relabel(workshop_for(&inquiry),
											 atom->pattern, olds, news),
									 atom->has_registers));
}

Datum
rrdpq_rigidify(PG_FUNCTION_ARGS)
{
	Inquiry inquiry = inquiry_begin();
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_rigidify");

	return inquiry_return_query(
		&inquiry,
		query_from_pattern(rigidify(atom->pattern, inquiry.budget), false));
}

Datum
rrdpq_explain(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;

	if (SRF_IS_FIRSTCALL())
	{
		Inquiry inquiry = inquiry_begin();
		List *lines =
			explain_query(workshop_for(&inquiry), query_argument(fcinfo, 0));
		ListCell *cell;

		call = SRF_FIRSTCALL_INIT();
		MemoryContextSwitchTo(call->multi_call_memory_ctx);
		foreach(cell, lines)
			call->user_fctx = lappend(call->user_fctx, pstrdup(lfirst(cell)));
		inquiry_end(&inquiry);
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
	Inquiry inquiry = inquiry_begin();
	Workshop *workshop = workshop_for(&inquiry);
	const Atom *atom = path_argument(fcinfo, 0, "rrdpq_dot");
	char *source = dot_of_automaton(
		workshop, construct_automaton(workshop, atom->pattern, false));
	text *result;

	MemoryContextSwitchTo(inquiry.caller);
	result = cstring_to_text(source);
	inquiry_end(&inquiry);
	PG_RETURN_TEXT_P(result);
}
