/*
 * accepts.c
 *	  rrdpq_accepts(): whether a query matches one given walk.
 *
 * The walk becomes a line of nodes whose edges can be crossed only the way that
 * the walk crosses them, and the evaluator searches that from end to end.  To
 * a side branch the line is the whole graph, and may be crossed either way.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "call/programs.h"
#include "call/settings.h"
#include "search/answers.h"
#include "tables/schema/given.h"

PG_FUNCTION_INFO_V1(rrdpq_accepts);

typedef struct Elements
{
	int count;
	Datum *values;
	bool *nulls;
} Elements;

static Elements
elements_of(ArrayType *array, const char *name)
{
	Elements elements;
	int16 length;
	bool by_value;
	char alignment;

	if (ARR_NDIM(array) > 1)
		ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
				errmsg("%s must be a one-dimensional array", name));
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment,
					  &elements.values, &elements.nulls, &elements.count);
	return elements;
}

static void
check_walk(const Elements *values, const Elements *labels,
		   const Elements *backward)
{
	if (values->count != labels->count + 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("a walk needs one value more than it has labels"),
				errdetail("The lengths of vals and labels are %d and %d.",
						  values->count, labels->count));
	if (backward->values &&
		(backward->count != labels->count ||
		 memchr(backward->nulls, true, backward->count) != NULL))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("backward needs a true or false for each label"));
}

static void
report_missing(bool of_edges, const char *name)
{
	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		errmsg("a walk given as arrays has no %s column \"%s\"",
			   of_edges ? "edge" : "node", name),
		errdetail("Its nodes have one value each, and its edges only labels."),
		errhint("Put the walk in tables and use rrdpq_exists."));
}

static Subgraph *
draw_walk(const Program *program, ValueType type, const Elements *values,
		  const Elements *labels, const Elements *backward, Budget *budget)
{
	GivenColumn column = {VALUE_COLUMN, type};
	GivenEdge *links = budget_array(budget, GivenEdge, labels->count);
	GivenGraph line = {
		.nodes = {values->count, 1, &column, values->values, values->nulls},
		.edges = {labels->count},
		.links = links,
		.one_way = true,
		.report_missing = report_missing};

	for (int i = 0; i < labels->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		links[i] = (GivenEdge){
			{i, i + 1},
			labels->nulls[i] ? NULL : TextDatumGetCString(labels->values[i]),
			backward->values && DatumGetBool(backward->values[i])};
	}
	return given_load(&line, program, budget);
}

static bool
matches_line(Subgraph *subgraph)
{
	Evaluation evaluation;
	Answers answers;
	Domain *ends[2];
	Run run;

	/* The line has no way back, so nothing may search against it. */
	evaluation_init(&evaluation, subgraph, STRATEGY_FORWARD | STRATEGY_PUSH);
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		ends[d] = domain_create(&evaluation.space, subgraph->budget);
		domain_append(ends[d], d == FORWARD ? 0 : subgraph->graph->nnodes - 1);
	}
	answers_init(&answers, &evaluation, GOAL_EXISTS);
	answers_start(&answers, ends);
	return answers_next(&answers, &run);
}

Datum
rrdpq_accepts(PG_FUNCTION_ARGS)
{
	Budget *budget;
	MemoryContext caller;
	const Program *program;
	ArrayType *array;
	ValueType type;
	Elements values;
	Elements labels;
	Elements backward = {0};
	bool matches;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
		PG_RETURN_NULL();
	budget = settings_call_budget(CurrentMemoryContext);
	caller = MemoryContextSwitchTo(budget->context);
	program = program_get(text_to_cstring(PG_GETARG_TEXT_PP(0)), budget);
	program_require_path(program, "rrdpq_accepts");

	array = PG_GETARG_ARRAYTYPE_P(1);
	type =
		value_type(ARR_ELEMTYPE(array), type_is_collatable(ARR_ELEMTYPE(array))
											? PG_GET_COLLATION()
											: InvalidOid);
	if (type_is_collatable(type.oid) && !OidIsValid(type.collation))
		ereport(
			ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
			errmsg(
				"could not determine which collation to compare the values by"),
			errhint("Put a COLLATE clause on vals."));
	values = elements_of(array, "vals");
	labels = elements_of(PG_GETARG_ARRAYTYPE_P(2), "labels");
	if (!PG_ARGISNULL(3))
		backward = elements_of(PG_GETARG_ARRAYTYPE_P(3), "backward");
	check_walk(&values, &labels, &backward);

	matches = matches_line(
		draw_walk(program, type, &values, &labels, &backward, budget));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(budget->context);
	PG_RETURN_BOOL(matches);
}
