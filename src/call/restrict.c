/*
 * restrict.c
 *	  Sources, targets, bindings and pushed-down conditions, as domains.
 *
 * They all mean what "= ANY" does: a NULL or unknown key matches nothing, a
 * repeated one counts once, and several restrictions of a variable intersect.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"

#include "call/call.h"

#define BINDINGS_HINT "Write bindings => '{\"x\": 42, \"y\": [1, 2]}'."

/* A variable's domain being made, from keys and the domain that it had. */
typedef struct Restriction
{
	Call *call;
	Domain *old;
	Domain *new;
} Restriction;

static Restriction
begin_restriction(Call *call, int variable)
{
	Restriction restriction = {
		call, call->domains[variable],
		domain_create(&call->evaluation.space, call->restrictions)};

	call->domains[variable] = restriction.new;
	return restriction;
}

static void
add_node(const Restriction *restriction, NodeId node)
{
	CHECK_FOR_INTERRUPTS();
	if (node != NO_NODE && domain_has(restriction->old, node) &&
		!domain_has(restriction->new, node))
		domain_append(restriction->new, node);
}

static void
add_text(const Restriction *restriction, char *id)
{
	add_node(restriction, loader_node_of_text(restriction->call->loader, id));
	pfree(id);
}

static char *
text_of(Oid type, Datum value)
{
	Oid output;
	bool is_varlena;

	if (type_is_text(type))
		return TextDatumGetCString(value);
	if (type == BPCHAROID)
		return TextDatumGetCString(DirectFunctionCall1(rtrim1, value));
	getTypeOutputInfo(type, &output, &is_varlena);
	return OidOutputFunctionCall(output, value);
}

static void
add_value(const Restriction *restriction, const SearchKey *key, Datum value)
{
	Loader *loader = restriction->call->loader;
	Oid own = loader->binding->roles[ROLE_ID].type.oid;

	if (key->table)
		add_text(restriction,
				 psprintf("%s:%s", key->table, text_of(key->type, value)));
	else if (type_is_integer(key->type) &&
			 (type_is_integer(own) || loader->binding->ids.type.oid == INT8OID))
		add_node(restriction, loader_node_of_integer(
								  loader, widen_integer(key->type, value)));
	else if (key->type == own && own != RECORDOID)
		add_node(restriction, loader_node_of_value(loader, value));
	else
		add_text(restriction, text_of(key->type, value));
}

static int
variable_of(const Call *call, const SearchKey *key)
{
	return list_nth_int(call->request.program->query->head, key->column);
}

static void
restrict_to_values(Call *call, const SearchKey *key, NullableDatum values)
{
	Restriction restriction = begin_restriction(call, variable_of(call, key));

	if (!values.isnull && !key->is_array)
		add_value(&restriction, key, values.value);
	else if (!values.isnull)
	{
		ArrayIterator iterator =
			array_create_iterator(DatumGetArrayTypeP(values.value), 0, NULL);

		while (array_iterate(iterator, &values.value, &values.isnull))
		{
			if (!values.isnull)
				add_value(&restriction, key, values.value);
		}
	}
}

static void
note_range(Call *call, int variable, StrategyNumber strategy, int64 bound)
{
	IdRange *range = palloc(sizeof(IdRange));

	*range = (IdRange){variable, PG_INT64_MIN, PG_INT64_MAX};
	if (strategy < BTEqualStrategyNumber)
		range->high =
			bound - (strategy == BTLessStrategyNumber && bound > PG_INT64_MIN);
	else
		range->low = bound + (strategy == BTGreaterStrategyNumber &&
							  bound < PG_INT64_MAX);
	call->ranges = lappend(call->ranges, range);
}

void
call_restrict(Call *call, const SearchKey *key, NullableDatum value)
{
	MemoryContext caller = MemoryContextSwitchTo(call->budget->context);
	const List *head = call->request.program->query->head;

	if (call->id_types == NULL)
		call->id_types = id_types_of(call->loader);
	MemoryContextSwitchTo(caller);
	if (key->strategy == ENDS_AGREE)
	{
		const Binding *binding = call->loader->binding;

		/* The columns might be of one variable, or two nodes print alike. */
		call->ends_agree = linitial_int(head) != lsecond_int(head) &&
						   binding->ids.can_probe[ROLE_ID] &&
						   key_tells_ids_apart(key, call->id_types) &&
						   ids_survive_text(binding->roles[ROLE_ID].type.oid);
		return;
	}

	/* The one column of an empty head is no id. */
	if (head == NIL || !key_finds_ids(key, call->id_types))
		return;
	MemoryContextSwitchTo(call->restrictions->context);
	scope_enter(&call->scope);
	if (key->strategy == BTEqualStrategyNumber || value.isnull)
		restrict_to_values(call, key, value);
	else
		note_range(call, variable_of(call, key), key->strategy,
				   widen_integer(key->type, value.value));
	scope_leave(&call->scope);
	MemoryContextSwitchTo(caller);
}

/* Listing the nodes in a range reads them all; a bound search need not. */
void
call_apply_ranges(Call *call)
{
	bool bound = false;
	ListCell *cell;

	for (int v = 0; call->ranges != NIL && v < call->answers.nvariables; v++)
		bound |= call->domains[v] != NULL;
	foreach(cell, call->ranges)
	{
		const IdRange *range = lfirst(cell);
		Domain *old = call->domains[range->variable];
		Domain *new;

		if (old == NULL && bound)
			continue;
		old = evaluation_enumerate(&call->evaluation, old);
		new = begin_restriction(call, range->variable).new;
		for (uint32 i = 0; i < old->nodes.count; i++)
		{
			int64 id = loader_integer_of(call->loader, old->nodes.items[i]);

			CHECK_FOR_INTERRUPTS();
			if (id >= range->low && id <= range->high)
				domain_append(new, old->nodes.items[i]);
		}
	}
}

static void
add_json(const Restriction *restriction, const char *variable,
		 const JsonbValue *value)
{
	switch (value->type)
	{
		case jbvNull:
			break;
		case jbvString:
			add_text(restriction,
					 pnstrdup(value->val.string.val, value->val.string.len));
			break;
		case jbvNumeric:
			add_text(
				restriction,
				restriction->call->loader->binding->ids.type.oid == INT8OID
					? numeric_normalize(value->val.numeric)
					: DatumGetCString(DirectFunctionCall1(
						  numeric_out, NumericGetDatum(value->val.numeric))));
			break;
		case jbvBool:
			add_text(restriction,
					 pstrdup(value->val.boolean ? "true" : "false"));
			break;
		default:
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("binding of \"%s\" must be an id or an array of ids",
						   variable),
					errhint(BINDINGS_HINT));
	}
}

static int
find_variable(const PathQuery *query, const char *name)
{
	StringInfoData names;
	ListCell *cell;

	initStringInfo(&names);
	foreach(cell, query->variables)
	{
		if (strcmp(lfirst(cell), name) == 0)
			return foreach_current_index(cell);
		appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
						 (char *) lfirst(cell));
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("unknown variable \"%s\" in bindings", name),
			errdetail("The query's variables are %s.", names.data));
	pg_unreachable();
}

static void
restrict_to_bindings(Call *call, Jsonb *bindings)
{
	JsonbIterator *pairs = JsonbIteratorInit(&bindings->root);
	JsonbValue item;

	if (JsonbIteratorNext(&pairs, &item, true) != WJB_BEGIN_OBJECT)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("bindings must be a JSON object"),
				errhint(BINDINGS_HINT));
	while (JsonbIteratorNext(&pairs, &item, true) == WJB_KEY)
	{
		char *name = pnstrdup(item.val.string.val, item.val.string.len);
		Restriction restriction = begin_restriction(
			call, find_variable(call->request.program->query, name));
		JsonbIterator *elements;

		JsonbIteratorNext(&pairs, &item, true);
		if (item.type != jbvBinary ||
			!JsonContainerIsArray(item.val.binary.data))
		{
			add_json(&restriction, name, &item);
			continue;
		}
		elements = JsonbIteratorInit(item.val.binary.data);
		JsonbIteratorNext(&elements, &item, true);
		while (JsonbIteratorNext(&elements, &item, true) == WJB_ELEM)
			add_json(&restriction, name, &item);
	}
}

/* Any single value has a text, and so may stand for an id that is a string. */
static bool
may_stand_for(Oid type, Oid own)
{
	return type == own || type == UNKNOWNOID || type_is_text(type) ||
		   (type_is_text(own) && !type_is_array(type)) ||
		   (type_is_integer(type) && type_is_integer(own)) ||
		   (type_is_rowtype(type) && type_is_rowtype(own)) ||
		   can_coerce_type(1, &type, &own, COERCION_IMPLICIT);
}

static void
check_row(const Call *call, Datum value)
{
	const IdPlan *ids = &call->loader->binding->ids;
	HeapTupleHeader header = DatumGetHeapTupleHeader(value);
	TupleDesc row = lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(header),
										   HeapTupleHeaderGetTypMod(header));
	int nfields = 0;

	for (int i = 0; i < row->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(row, i);

		if (!field->attisdropped && nfields++ < ids->row->natts &&
			!may_stand_for(getBaseType(field->atttypid),
						   ids->fields[nfields - 1].oid))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("%s was given a row whose field %d has type %s, but "
						   "that of the ids has type %s",
						   call->signature->name, nfields,
						   format_type_be(field->atttypid),
						   format_type_be(ids->fields[nfields - 1].oid)),
					errhint("Cast the field, or pass the id as text."));
	}
	ReleaseTupleDesc(row);
	if (nfields != ids->row->natts)
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg(
				"%s was given a row of length %d, but the ids have length %d",
				call->signature->name, nfields, ids->row->natts),
			errhint("Pass one field for each column of the key."));
}

static void
check_id(const Call *call, Oid type, NullableDatum id)
{
	const Binding *binding = call->loader->binding;
	Oid own = binding->roles[ROLE_ID].type.oid;

	if (!may_stand_for(type, own))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("%s was given an id of type %s, but the ids have type %s",
				   call->signature->name, format_type_be(type),
				   format_type_be(own)),
			errhint("Pass one id in that type, or as text."));
	if (binding->ids.row && !id.isnull && type_is_rowtype(type))
		check_row(call, id.value);
}

static void
restrict_to_ends(Call *call, const NullableDatum *args)
{
	IdForm form = call->signature->ids;
	int width = list_length(call->request.program->query->head);

	for (int end = 0; end < 2; end++)
	{
		SearchKey key = {.column = end,
						 .type = form == IDS_ANY	? call->end_types[end]
								 : form == IDS_TEXT ? TEXTOID
													: INT8OID,
						 .is_array = form != IDS_ANY};

		if (form == IDS_ANY)
			check_id(call, key.type, args[ARG_SOURCES + end]);
		else if (args[ARG_SOURCES + end].isnull)
			continue;
		if (width != 2)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("sources and targets need a query with two head "
						   "variables, not %d",
						   width),
					errhint("Use rrdpq_match with bindings."));
		restrict_to_values(call, &key, args[ARG_SOURCES + end]);
	}
}

void
call_restart(Call *call, const NullableDatum *args)
{
	MemoryContext caller;

	budget_reset(call->restrictions);
	memset(call->domains, 0, call->answers.nvariables * sizeof(Domain *));
	call->ranges = NIL;
	call->ends_agree = false;
	call->started = call->exhausted = false;
	call->next = call->run.count = 0;
	repeats_init(&call->repeats, call->restrictions, call->signature->goal,
				 call->request.program->query->head);

	caller = MemoryContextSwitchTo(call->restrictions->context);
	scope_enter(&call->scope);
	if (call->signature->has_options)
		call->options = read_route_options(args, &call->values, call->loader);
	if (call->signature->ids != IDS_DECLARED)
		restrict_to_ends(call, args);
	else if (!args[ARG_BINDINGS].isnull)
		restrict_to_bindings(call, DatumGetJsonbP(args[ARG_BINDINGS].value));
	scope_leave(&call->scope);
	MemoryContextSwitchTo(caller);
}
