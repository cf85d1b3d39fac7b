/*
 * carry.c
 *	  The column "edges" of rrdpq_routes().  Each value is as to_jsonb() has it.
 *
 * Routes share most of their edges, so the objects of recent ones are kept.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"

#include "call/carry.h"

#define MAX_KEPT_BYTES (1024 * 1024)

typedef struct CarriedColumn
{
	JsonbValue name;
	int field;
	ValueType type;
	FmgrInfo to_jsonb;
} CarriedColumn;

struct Carrier
{
	Budget *memory;			  /* has the objects */
	const Subgraph *subgraph; /* whose scalars the keys are */
	Interner keys;
	VECTOR(JsonbValue) objects; /* by key */
	Scalar *key;
	int count;
	CarriedColumn columns[FLEXIBLE_ARRAY_MEMBER];
};

Carrier *
carrier_create(const Loader *loader, const EdgeValues *values, Budget *budget)
{
	int count = list_length(values->carry);
	Carrier *carrier =
		palloc0(offsetof(Carrier, columns) + count * sizeof(CarriedColumn));

	carrier->memory = budget_child(budget);
	carrier->key = palloc(count * sizeof(Scalar));
	carrier->count = count;
	for (int i = 0; i < count; i++)
	{
		CarriedColumn *column = &carrier->columns[i];
		char *name = list_nth(values->carry, i);
		Const *argument;

		column->name =
			(JsonbValue){jbvString, .val.string = {(int) strlen(name), name}};
		column->field =
			loader->subgraph.program->value_fields[(values->cost != NULL) + i];
		column->type = loader->binding->typing.types[column->field];

		/* It finds its argument's type in the call's expression. */
		argument = makeNullConst(column->type.oid, -1, InvalidOid);
		fmgr_info(F_TO_JSONB, &column->to_jsonb);
		fmgr_info_set_expr(
			(Node *) makeFuncExpr(F_TO_JSONB, JSONBOID, list_make1(argument),
								  InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL),
			&column->to_jsonb);
	}
	return carrier;
}

static JsonbValue
json_of(CarriedColumn *column, const Subgraph *subgraph, Scalar scalar)
{
	JsonbValue value = {jbvNull};
	Jsonb *json;

	if (scalar == SCALAR_NULL)
		return value;
	json = DatumGetJsonbP(
		FunctionCall1(&column->to_jsonb, scalar_decode(&subgraph->graph->pool,
													   &column->type, scalar)));
	if (!JsonbExtractScalar(&json->root, &value))
		JsonbToJsonbValue(json, &value);
	return value;
}

static JsonbValue
object_of(Carrier *carrier, const Scalar *cells)
{
	JsonbParseState *state = NULL;
	MemoryContext caller;
	JsonbValue object;
	uint32 number;

	for (int i = 0; i < carrier->count; i++)
		carrier->key[i] =
			cells[carrier->subgraph->cell_of_field[carrier->columns[i].field]];
	number = interner_add(&carrier->keys, carrier->key,
						  carrier->count * sizeof(Scalar));
	if (number < carrier->objects.count)
		return carrier->objects.items[number];

	caller = MemoryContextSwitchTo(carrier->memory->context);
	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	for (int i = 0; i < carrier->count; i++)
	{
		JsonbValue value =
			json_of(&carrier->columns[i], carrier->subgraph, carrier->key[i]);

		pushJsonbValue(&state, WJB_KEY, &carrier->columns[i].name);
		pushJsonbValue(&state, WJB_VALUE, &value);
	}
	object = *pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	MemoryContextSwitchTo(caller);
	vector_push(carrier->memory, carrier->objects, object);
	return object;
}

Datum
carrier_to_json(Carrier *carrier, const Subgraph *subgraph,
				const LegVector *legs)
{
	JsonbValue *objects = palloc(legs->count * sizeof(JsonbValue));

	if (subgraph != carrier->subgraph ||
		(int64) carrier->memory->context->mem_allocated >
			Min(MAX_KEPT_BYTES, carrier->memory->root->limit / 16))
	{
		budget_reset(carrier->memory);
		interner_init(&carrier->keys, carrier->memory);
		memset(&carrier->objects, 0, sizeof(carrier->objects));
		carrier->subgraph = subgraph;
	}
	for (uint32 leg = 0; leg < legs->count; leg++)
	{
		CHECK_FOR_INTERRUPTS();
		objects[leg] = object_of(carrier, legs->items[leg].cells);
	}
	return JsonbPGetDatum(JsonbValueToJsonb(
		&(JsonbValue){jbvArray, .val.array = {(int) legs->count, objects}}));
}
