/*
 * carry.c
 *	  The column "edges" of rrdpq_routes().  Each value is as to_jsonb() has it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"

#include "call/carry.h"

typedef struct CarriedColumn
{
	JsonbValue name;
	int field;
	ValueType type;
	FmgrInfo to_jsonb;
} CarriedColumn;

struct Carrier
{
	int count;
	CarriedColumn columns[FLEXIBLE_ARRAY_MEMBER];
};

Carrier *
carrier_create(const Loader *loader, const EdgeValues *values)
{
	int count = list_length(values->carry);
	Carrier *carrier =
		palloc(offsetof(Carrier, columns) + count * sizeof(CarriedColumn));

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
json_of(CarriedColumn *column, const Subgraph *subgraph, const Scalar *cells)
{
	Scalar scalar = cells[subgraph->cell_of_field[column->field]];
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

Datum
carrier_to_json(Carrier *carrier, const Subgraph *subgraph,
				const LegVector *legs)
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
	for (uint32 leg = 0; leg < legs->count; leg++)
	{
		CHECK_FOR_INTERRUPTS();
		pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
		for (int i = 0; i < carrier->count; i++)
		{
			JsonbValue value =
				json_of(&carrier->columns[i], subgraph, legs->items[leg].cells);

			pushJsonbValue(&state, WJB_KEY, &carrier->columns[i].name);
			pushJsonbValue(&state, WJB_VALUE, &value);
		}
		pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	}
	return JsonbPGetDatum(
		JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_ARRAY, NULL)));
}
