/*
 * accepts.c
 *	  rrdpq_accepts(): whether a query matches one given walk.
 *
 * The walk becomes a line of nodes whose edges can be crossed only the way that
 * the walk crosses them, and the evaluator searches that from end to end.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "call/programs.h"
#include "call/settings.h"
#include "graph/builder.h"
#include "search/answers.h"
#include "tables/schema/typing.h"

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
install_types(Subgraph *subgraph, ValueType type)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	Typing *typing = palloc(sizeof(Typing));

	typing->types = palloc0(vocabulary->fields.count * sizeof(ValueType));
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->kind != FIELD_NODE && field->kind != FIELD_EDGE)
			continue;
		if (field->kind == FIELD_EDGE ||
			strcmp(field->column, VALUE_COLUMN) != 0)
			ereport(
				ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("a walk given as arrays has no %s column \"%s\"",
					   field->kind == FIELD_EDGE ? "edge" : "node",
					   field->column),
				errdetail(
					"Its nodes have one value each, and its edges only labels."),
				errhint("Put the walk in tables and use rrdpq_exists."));
		typing->types[f] = type;
	}
	typing_resolve(typing, vocabulary);
	typing_install(typing, subgraph);
}

static void
draw_walk(GraphBuilder *builder, const ValueType *type, const Elements *values,
		  const Elements *labels, const Elements *backward)
{
	uint32 nfields = builder->subgraph.program->vocabulary.fields.count;
	Scalar *fields = palloc(nfields * sizeof(Scalar));

	for (int i = 0; i < values->count; i++)
	{
		Scalar value = values->nulls[i]
						   ? SCALAR_NULL
						   : scalar_encode(&builder->subgraph.graph->pool, type,
										   values->values[i]);

		CHECK_FOR_INTERRUPTS();
		for (uint32 f = 0; f < nfields; f++)
			fields[f] = value;
		builder_add_node(builder, fields);
	}
	for (int i = 0; i < labels->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		builder_add_crossing(
			builder, i, i + 1,
			labels->nulls[i] ? NULL : TextDatumGetCString(labels->values[i]),
			backward->values && DatumGetBool(backward->values[i]), fields);
	}
	builder_finish(builder);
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
	GraphBuilder *builder;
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

	builder = builder_create(program, budget);
	install_types(&builder->subgraph, type);
	draw_walk(builder, &type, &values, &labels, &backward);
	matches = matches_line(&builder->subgraph);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(budget->context);
	PG_RETURN_BOOL(matches);
}
