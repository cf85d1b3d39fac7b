/*
 * output.c
 *	  Answers as rows: ids in the type asked for, and walks as arrays.
 *
 * Only the columns that a statement reads are made.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "call/call.h"
#include "call/carry.h"

static const ValueType *
id_type(const Call *call)
{
	return &call->loader->binding->roles[ROLE_ID].type;
}

/* A composite key can be given as any row with fields of its parts' types. */
static void
check_composite(const Call *call, Form_pg_attribute column)
{
	const IdPlan *ids = &call->loader->binding->ids;
	TupleDesc row = lookup_rowtype_tupdesc_domain(column->atttypid, -1, true);
	StringInfoData parts;
	int nfields = 0;
	bool fits = row != NULL;

	for (int i = 0; fits && i < row->natts; i++)
	{
		Oid type = TupleDescAttr(row, i)->atttypid;

		if (!TupleDescAttr(row, i)->attisdropped)
			fits = nfields < ids->row->natts &&
				   can_coerce_type(1, &ids->fields[nfields++].oid, &type,
								   COERCION_ASSIGNMENT);
	}
	if (row)
		ReleaseTupleDesc(row);
	if (fits && nfields == ids->row->natts)
		return;
	initStringInfo(&parts);
	for (int i = 0; i < ids->row->natts; i++)
		appendStringInfo(&parts, "%s%s", i > 0 ? ", " : "",
						 format_type_be(ids->fields[i].oid));
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column \"%s\" has type %s, but the ids are rows of (%s)",
				   NameStr(column->attname), format_type_be(column->atttypid),
				   parts.data),
			errhint("Declare it as a composite type with those fields, or as "
					"text."));
}

/* SQL has no empty column list, so an empty head takes one boolean. */
static void
check_column_list(const Call *call, TupleDesc row)
{
	int width = list_length(call->request.program->query->head);
	Oid own = id_type(call)->oid;

	if (row->natts != Max(width, 1) ||
		(width == 0 && TupleDescAttr(row, 0)->atttypid != BOOLOID))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("column list does not fit the head of the query"),
			errdetail_plural("The list has %d column, and the head has %d.",
							 "The list has %d columns, and the head has %d.",
							 row->natts, row->natts, width),
			width == 0 ? errhint("For an empty head use rrdpq_exists, or write "
								 "AS t(found boolean).")
					   : errhint("Declare one column of type %s for each head "
								 "variable.",
								 format_type_be(own)));
	for (int i = 0; i < width; i++)
	{
		Form_pg_attribute column = TupleDescAttr(row, i);
		Oid type = getBaseType(column->atttypid);

		if (own == RECORDOID && !type_is_text(type))
			check_composite(call, column);
		else if (type != own && !type_is_text(type) &&
				 !(type_is_integer(type) &&
				   call->loader->binding->ids.type.oid == INT8OID))
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but the ids have type %s",
					   NameStr(column->attname),
					   format_type_be(column->atttypid), format_type_be(own)),
				errhint("Declare it as %s, or as text.", format_type_be(own)));
	}
}

/* Integers and uuids are printed directly, without an expression. */
static void
cast_ids(const Call *call, OutputColumn *column, Oid type, int32 typmod)
{
	static const IdFormat integers = {1, {{"", KEY_INTEGER}}, ""};
	static const IdFormat uuids = {1, {{"", KEY_UUID}}, ""};
	Oid own = id_type(call)->oid;
	Expr *cast;

	/* An integer is held as a bigint, whatever its column's width. */
	if (type == INT8OID && type_is_integer(own))
		return;
	cast = cast_plan(id_type(call), type, typmod, COERCION_ASSIGNMENT);
	if (type == TEXTOID && (type_is_integer(own) || own == UUIDOID) &&
		IsA(cast, CoerceViaIO))
		column->format = own == UUIDOID ? &uuids : &integers;
	else
		column->cast = cast_prepare(cast);
}

static void
choose_route_column(Call *call, OutputColumn *column, int number, Oid type)
{
	column->part = call->signature->has_options
					   ? number
					   : number - COLUMN_HOPS + COLUMN_NODES;
	column->is_null = column->part == COLUMN_EDGES && !call->values.carries;
	if (column->part == COLUMN_NODES)
		cast_ids(call, column, get_element_type(type), -1);
	else if (column->part == COLUMN_EDGES && !column->is_null)
		call->carrier =
			carrier_create(call->loader, &call->values, call->output);
}

void
call_choose_columns(Call *call, TupleDesc row, List *wanted)
{
	MemoryContext caller = MemoryContextSwitchTo(call->budget->context);
	List *head = call->request.program->query->head;

	if (call->signature->ids == IDS_DECLARED)
		check_column_list(call, row);
	if (call->output)
		budget_delete(call->output);
	call->output = budget_child(call->budget);
	MemoryContextSwitchTo(call->output->context);
	call->ncolumns = list_length(wanted);
	call->columns = palloc0(call->ncolumns * sizeof(OutputColumn));
	call->plain_ids = true;
	for (int i = 0; i < call->ncolumns; i++)
	{
		OutputColumn *column = &call->columns[i];
		int number = list_nth_int(wanted, i);
		Form_pg_attribute attribute = TupleDescAttr(row, number);

		column->variable =
			number < list_length(head) ? list_nth_int(head, number) : -1;
		if (column->variable >= 0)
			cast_ids(call, column, attribute->atttypid, attribute->atttypmod);
		else if (call->signature->goal == GOAL_WALKS)
			choose_route_column(call, column, number, attribute->atttypid);
		call->plain_ids &= column->variable >= 0 &&
						   column->cast.state == NULL && column->format == NULL;
	}
	MemoryContextSwitchTo(caller);
}

static Datum
id_datum(const Call *call, const OutputColumn *column, NodeId node)
{
	Datum id = loader_id_of(call->loader, node);

	if (column->format)
		return PointerGetDatum(
			id_format_print(column->format, &(NullableDatum){id}));
	return cast_apply(&column->cast, id);
}

/* An array of a type that is passed by value, for the caller to fill. */
static ArrayType *
blank_array(Oid type, Size width, int count)
{
	Size size = ARR_OVERHEAD_NONULLS(1) + count * width;
	ArrayType *array;

	if (count == 0)
		return construct_empty_array(type);
	array = palloc0(size);
	SET_VARSIZE(array, size);
	array->ndim = 1;
	array->elemtype = type;
	ARR_DIMS(array)[0] = count;
	ARR_LBOUND(array)[0] = 1;
	return array;
}

static ArrayType *
text_array(Datum *elements, bool *nulls, int count)
{
	return construct_md_array(elements, nulls, 1, &count, (int[]){1}, TEXTOID,
							  -1, false, TYPALIGN_INT);
}

static ArrayType *
nodes_array(const Call *call, const OutputColumn *column, const LegVector *walk)
{
	int count = (int) walk->count + 1;
	bool as_text = call->signature->ids == IDS_TEXT;
	ArrayType *array =
		as_text ? NULL : blank_array(INT8OID, sizeof(int64), count);
	Datum *ids =
		as_text ? palloc(count * sizeof(Datum)) : (Datum *) ARR_DATA_PTR(array);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		ids[i] = id_datum(call, column,
						  i == 0 ? run_node(&call->run, 0, call->next)
								 : walk->items[i - 1].node);
		if (as_text && column->cast.state)
			ids[i] = datumCopy(ids[i], false, -1);
	}
	return as_text ? text_array(ids, NULL, count) : array;
}

static ArrayType *
labels_array(const Call *call, const LegVector *walk)
{
	Datum *labels = palloc(walk->count * (sizeof(Datum) + sizeof(bool)));
	bool *nulls = (bool *) (labels + walk->count);

	for (uint32 i = 0; i < walk->count; i++)
	{
		Scalar label = walk->items[i].cells[call->loader->subgraph.label_cell];

		CHECK_FOR_INTERRUPTS();
		nulls[i] = label == SCALAR_NULL;
		labels[i] = nulls[i] ? 0
							 : PointerGetDatum(interner_get(
								   &call->loader->subgraph.graph->pool,
								   SCALAR_POOL_NUMBER(label)));
	}
	return text_array(labels, nulls, (int) walk->count);
}

static ArrayType *
backward_array(const LegVector *walk)
{
	ArrayType *array = blank_array(BOOLOID, sizeof(bool), (int) walk->count);

	for (uint32 i = 0; i < walk->count; i++)
		((bool *) ARR_DATA_PTR(array))[i] =
			walk->items[i].direction == BACKWARD;
	return array;
}

/* The walk is traced for the first column that needs it. */
static Datum
route_datum(Call *call, const OutputColumn *column, const LegVector **walk)
{
	Routes *routes = call->answers.routes;
	uint32 index = (uint32) call->next;

	if (column->part == COLUMN_HOPS)
		return Int32GetDatum((int32) routes_hops(routes, index));
	if (column->part == COLUMN_COST)
		return routes_cost(routes, index);
	if (column->is_null)
		return 0;
	if (*walk == NULL)
		*walk = routes_legs(routes, index);
	if (column->part == COLUMN_EDGES)
		return carrier_to_json(call->carrier, &call->loader->subgraph, *walk);
	return PointerGetDatum(
		column->part == COLUMN_NODES	? nodes_array(call, column, *walk)
		: column->part == COLUMN_LABELS ? labels_array(call, *walk)
										: backward_array(*walk));
}

void
call_fill_row(Call *call, Datum *values)
{
	const LegVector *walk = NULL;

	for (int i = 0; i < call->ncolumns; i++)
	{
		const OutputColumn *column = &call->columns[i];

		if (column->variable >= 0)
			values[i] =
				id_datum(call, column,
						 run_node(&call->run, column->variable, call->next));
		else if (call->signature->goal == GOAL_WALKS)
			values[i] = route_datum(call, column, &walk);
		else
			values[i] = BoolGetDatum(true);
	}
}
