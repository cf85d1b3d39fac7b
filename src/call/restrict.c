/*
 * restrict.c
 *	  Sources, targets, bindings and pushed-down conditions, as domains.
 *
 * They all mean what "= ANY" does: a NULL or unknown key matches nothing, a
 * repeated one counts once, and several restrictions of a variable intersect.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/uuid.h"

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

static int64
integer_of(Oid type, Datum key)
{
	if (type == INT8OID)
		return DatumGetInt64(key);
	return type == INT4OID ? DatumGetInt32(key) : DatumGetInt16(key);
}

static void
add_key(const Restriction *restriction, Oid type, Datum key)
{
	if (type_is_integer(type))
		add_node(restriction, loader_node_of_integer(restriction->call->loader,
													 integer_of(type, key)));
	else if (type == UUIDOID)
		add_text(restriction,
				 DatumGetCString(DirectFunctionCall1(uuid_out, key)));
	else
		add_text(restriction, TextDatumGetCString(key));
}

static void
restrict_to_keys(Call *call, int variable, Oid type, NullableDatum keys)
{
	Restriction restriction = begin_restriction(call, variable);

	if (!keys.isnull &&
		(type_is_integer(type) || type_is_text(type) || type == UUIDOID))
		add_key(&restriction, type, keys.value);
	else if (!keys.isnull)
	{
		ArrayType *array = DatumGetArrayTypeP(keys.value);
		ArrayIterator iterator = array_create_iterator(array, 0, NULL);
		Oid element = getBaseType(ARR_ELEMTYPE(array));

		while (array_iterate(iterator, &keys.value, &keys.isnull))
		{
			if (!keys.isnull)
				add_key(&restriction, element, keys.value);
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
call_restrict(Call *call, int column, StrategyNumber strategy, Oid type,
			  NullableDatum keys)
{
	MemoryContext caller = MemoryContextSwitchTo(call->restrictions->context);
	int variable = list_nth_int(call->request.program->query->head, column);

	if (strategy == BTEqualStrategyNumber || keys.isnull)
		restrict_to_keys(call, variable, type, keys);
	else
		note_range(call, variable, strategy, integer_of(type, keys.value));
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

void
call_restart(Call *call, const NullableDatum *args)
{
	const Signature *signature = call->signature;
	int width = list_length(call->request.program->query->head);

	budget_reset(call->restrictions);
	memset(call->domains, 0, call->answers.nvariables * sizeof(Domain *));
	call->ranges = NIL;
	call->started = false;
	call->next = call->run.count = 0;

	if (signature->ids == IDS_DECLARED)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(call->restrictions->context);

		if (!args[ARG_BINDINGS].isnull)
			restrict_to_bindings(call,
								 DatumGetJsonbP(args[ARG_BINDINGS].value));
		MemoryContextSwitchTo(caller);
		return;
	}
	for (int arg = ARG_SOURCES; arg <= ARG_TARGETS; arg++)
	{
		if (args[arg].isnull)
			continue;
		if (width != 2)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("sources and targets need a query with two head "
						   "variables, not %d",
						   width),
					errhint("Use rrdpq_match with bindings."));
		call_restrict(call, arg - ARG_SOURCES, BTEqualStrategyNumber,
					  signature->ids == IDS_TEXT ? TEXTARRAYOID : INT8ARRAYOID,
					  args[arg]);
	}
}
