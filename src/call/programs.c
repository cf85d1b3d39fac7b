/*
 * programs.c
 *	  The automaton cache.  A program depends on its text alone, so entries
 *	  leave only to make room.
 */
#include "postgres.h"

#include "base/cache.h"
#include "call/programs.h"
#include "query/parser.h"

static Cache programs = {DLIST_STATIC_INIT(programs.entries), 64,
						 INT64CONST(32) * 1024 * 1024};

const Program *
program_get(const char *text, Budget *budget)
{
	CacheEntry *entry =
		cache_find(&programs, text, strlen(text), budget->context);

	if (entry == NULL)
	{
		MemoryContext caller;
		Budget *own;

		entry = cache_create(&programs, text, strlen(text), budget->context);
		caller = MemoryContextSwitchTo(entry->context);
		own = palloc(sizeof(Budget));
		budget_init(own, entry->context, budget->root->limit);
		entry->value = program_compile(parse_query(text), own);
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
