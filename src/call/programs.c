/*
 * programs.c
 *	  The automaton cache, in two levels: by text, and by shape.
 *
 * A text that comes again and again costs a lookup.  One that differs from such
 * a text only in its literals, as the results of rrdpq_bind() do, is parsed but
 * not compiled.  A program depends on nothing but its text and what is wanted
 * of the edges, so entries leave only to make room.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "base/cache.h"
#include "call/programs.h"
#include "optimize/template.h"
#include "query/expression.h"
#include "query/literal.h"
#include "query/parser.h"

#define MAX_ENTRIES 64
#define MAX_BYTES (INT64CONST(32) * 1024 * 1024)

static Cache instances = {DLIST_STATIC_INIT(instances.entries), MAX_ENTRIES,
						  MAX_BYTES};
static Cache templates = {DLIST_STATIC_INIT(templates.entries), MAX_ENTRIES,
						  MAX_BYTES};

static Budget *
enter_context(MemoryContext context, const Budget *call)
{
	Budget *budget;

	MemoryContextSwitchTo(context);
	budget = palloc(sizeof(Budget));
	budget_init(budget, context, call->root->limit);
	return budget;
}

static void
in_cost(void *text)
{
	errcontext("argument cost => '%s'", (const char *) text);
}

/* A name alone is taken for a column of the edge. */
static const Operand *
parse_cost(const char *text)
{
	ErrorContextCallback context = {error_context_stack, in_cost,
									(char *) text};
	bool is_name = *text != '\0' && !isdigit((unsigned char) *text);
	const Operand *cost;
	ListCell *cell;

	for (const char *c = text; *c != '\0'; c++)
		is_name &=
			isalnum((unsigned char) *c) || *c == '_' || IS_HIGHBIT_SET(*c);
	error_context_stack = &context;
	cost = parse_lone_operand(is_name ? psprintf("edge.%s", text) : text);
	if (cost->kind == OPERAND_LITERAL &&
		!OidIsValid(literal_type(&cost->literal)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("cost must be a number or an interval"),
				errhint("Write a number without quotes."));
	foreach(cell, operand_columns(NIL, cost))
	{
		const Operand *column = lfirst(cell);

		if (column->kind != OPERAND_EDGE || column->steps != NIL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("cost may read only the edge that is crossed"),
					errhint("Write edge.price or edge.km / edge.speed, for "
							"example. A view can give an edge the columns of "
							"its nodes."));
	}
	error_context_stack = context.previous;
	return cost;
}

static const PathQuery *
parse_with(const char *text, const EdgeValues *values)
{
	PathQuery *query = parse_query(text);
	ListCell *cell;

	if (values->cost)
		query->values = list_make1((Operand *) parse_cost(values->cost));
	foreach(cell, values->carry)
	{
		Operand *column = palloc(sizeof(Operand));

		*column = (Operand){OPERAND_EDGE, .column = pstrdup(lfirst(cell))};
		query->values = lappend(query->values, column);
	}
	return query;
}

static Budget *
enter_child(MemoryContext parent, const Budget *call)
{
	return enter_context(
		AllocSetContextCreate(parent, "rrdpq query", ALLOCSET_DEFAULT_SIZES),
		call);
}

/*
 * The instance lives in "holder", which pins the template.  A new template
 * takes over the trees, since it borrows from them.
 */
static const Program *
make_instance(const char *text, const EdgeValues *values, MemoryContext holder,
			  const Budget *call, bool *is_large)
{
	MemoryContext caller = CurrentMemoryContext;
	Budget *budget = enter_child(holder, call);
	const PathQuery *query = parse_with(text, values);
	Shape shape = shape_of(query, budget);
	Size size = strlen(shape.text);
	CacheEntry *shared = cache_find(&templates, shape.text, size, holder);
	const Program *program;

	if (shared == NULL)
	{
		program_check_tractable(query);
		shared = cache_create(&templates, shape.text, size, holder);
		MemoryContextSetParent(budget->context, shared->context);
		shared->value =
			template_compile(&shape, enter_context(shared->context, call));
		shared->ready = true;
		budget = enter_child(holder, call);
	}
	program =
		template_instantiate(shared->value, query, shape.literals, budget);
	*is_large = MemoryContextMemAllocated(shared->context, true) >
				MAX_BYTES / MAX_ENTRIES;
	MemoryContextSwitchTo(caller);
	return program;
}

/* May be wrong either way.  It keeps texts that come once out of the cache. */
static bool
seen_lately(const StringInfoData *key)
{
	static uint32 hashes[4 * MAX_ENTRIES];
	uint32 hash = hash_bytes((const unsigned char *) key->data, key->len);
	uint32 *slot = &hashes[hash % lengthof(hashes)];
	bool seen = *slot == hash;

	*slot = hash;
	return seen;
}

void
edge_values_append(StringInfo key, const EdgeValues *values)
{
	ListCell *cell;

	if (values->cost)
		appendStringInfo(key, "%c$%s", 0, values->cost);
	if (values->carries)
		appendStringInfo(key, "%c{", 0);
	foreach(cell, values->carry)
		appendStringInfo(key, "%c,%s", 0, (const char *) lfirst(cell));
}

const Program *
program_get_with(const char *text, const EdgeValues *values, Budget *budget)
{
	StringInfoData key;
	CacheEntry *entry;
	const Program *program;
	bool is_large;

	initStringInfo(&key);
	appendStringInfoString(&key, text);
	edge_values_append(&key, values);
	entry = cache_find(&instances, key.data, key.len, budget->context);
	if (entry != NULL)
		program = entry->value;
	else if (!seen_lately(&key))
		program =
			make_instance(text, values, budget->context, budget, &is_large);
	else
	{
		entry = cache_create(&instances, key.data, key.len, budget->context);
		program =
			make_instance(text, values, entry->context, budget, &is_large);
		entry->value = (Program *) program;
		entry->ready = true;

		/* Its pin would keep a large template from being evicted. */
		entry->stale = is_large;
	}
	pfree(key.data);
	return program;
}

const Program *
program_get(const char *text, Budget *budget)
{
	return program_get_with(text, &(EdgeValues){0}, budget);
}

void
program_require_path(const Program *program, const char *function)
{
	if (program->query->conjunctive)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("%s takes a path query, not a conjunctive query", function),
			errdetail(
				"Each atom of a conjunctive query has a walk of its own."),
			errhint("Pass the path of one atom."));
}
