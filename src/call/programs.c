/*
 * programs.c
 *	  The automaton cache, in two levels: by text, and by shape.
 *
 * A text that was seen before costs a lookup.  One that differs from such a
 * text only in its literals, as the results of rrdpq_bind() do, is parsed but
 * not compiled.  A program depends on its text alone, so entries leave only to
 * make room.
 */
#include "postgres.h"

#include "base/cache.h"
#include "call/programs.h"
#include "optimize/template.h"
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

/* The instance's entry pins the template's, which may take over its trees. */
static void
make_instance(CacheEntry *entry, const char *text, const Budget *call)
{
	MemoryContext trees = AllocSetContextCreate(entry->context, "rrdpq query",
												ALLOCSET_DEFAULT_SIZES);
	Budget *budget = enter_context(trees, call);
	const PathQuery *query = parse_query(text);
	Shape shape = shape_of(query, budget);
	Size size = strlen(shape.text);
	CacheEntry *shared =
		cache_find(&templates, shape.text, size, entry->context);

	if (shared == NULL)
	{
		program_check_tractable(query);
		shared = cache_create(&templates, shape.text, size, entry->context);
		MemoryContextSetParent(trees, shared->context);
		shared->value =
			template_compile(&shape, enter_context(shared->context, call));
		shared->ready = true;
	}
	entry->value =
		(Program *) template_instantiate(shared->value, query, shape.literals,
										 enter_context(entry->context, call));

	/* What is pinned cannot be evicted, so a large template must not stay so.
	 */
	entry->stale = MemoryContextMemAllocated(shared->context, true) >
				   MAX_BYTES / MAX_ENTRIES;
}

const Program *
program_get(const char *text, Budget *budget)
{
	CacheEntry *entry =
		cache_find(&instances, text, strlen(text), budget->context);

	if (entry == NULL)
	{
		MemoryContext caller = CurrentMemoryContext;

		entry = cache_create(&instances, text, strlen(text), budget->context);
		make_instance(entry, text, budget);
		entry->ready = true;
		MemoryContextSwitchTo(caller);
	}
	return entry->value;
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
