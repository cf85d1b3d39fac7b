/*
 * advise.c
 *	  rrdpq_advise(): opens the relations as a call would, and asks advisers.
 *
 * Invariant: following a piece of advice changes no answer, and the advice is
 * then no longer given.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "call/call.h"
#include "call/programs.h"
#include "call/settings.h"
#include "sql/advice/advice.h"
#include "sql/result.h"
#include "tables/facts/schema.h"

PG_FUNCTION_INFO_V1(rrdpq_advise);

#define ARG_COLUMNS 3

/* Three advisers prove things, each with this share of rrdpq.analysis_limit. */
#define EFFORT_SHARE 8

bool
was_advised(const Advisor *advisor, const char *text)
{
	ListCell *cell;

	foreach(cell, advisor->given)
	{
		if (strcmp(lfirst(cell), text) == 0)
			return true;
	}
	return false;
}

void
advise(Advisor *advisor, const char *kind, const char *advice,
	   const char *statement)
{
	const char *key = statement ? statement : advice;

	if (was_advised(advisor, key))
		return;
	advisor->given = lappend(advisor->given, pstrdup(key));
	result_add(advisor->result,
			   (Datum[]){CStringGetTextDatum(kind), CStringGetTextDatum(advice),
						 CStringGetTextDatum(key)},
			   (bool[]){false, false, statement == NULL});
}

static List *
add_loaders(List *loaders, Loader *loader)
{
	ListCell *cell;

	check_stack_depth();
	loaders = lappend(loaders, loader);
	foreach(cell, loader->branches)
		loaders = add_loaders(loaders, lfirst(cell));
	return loaders;
}

static void
ask_advisers(Advisor *advisor)
{
	bool empty = advise_on_emptiness(advisor);

	advise_on_labels(advisor);
	if (empty)
		return;
	advise_on_rewriting(advisor);
	advise_on_indexes(advisor);
	advise_on_statistics(advisor);
	advise_on_opaque_parts(advisor);
	advise_on_stored_answers(advisor);
}

Datum
rrdpq_advise(PG_FUNCTION_ARGS)
{
	Advisor advisor = {.result = result_begin(fcinfo),
					   .steps = rrdpq_analysis_limit / EFFORT_SHARE};
	GraphRequest *request = &advisor.request;
	Budget *budget;
	MemoryContext caller;
	Scope *scope;

	if (!call_read_graph(fcinfo->args, fcinfo->args[ARG_COLUMNS], request))
		return (Datum) 0;
	budget = settings_call_budget(CurrentMemoryContext);
	caller = MemoryContextSwitchTo(budget->context);
	scope_begin(scope = palloc(sizeof(Scope)), request->edges, request->nodes,
				false);
	request->program = program_get(request->text, budget);
	advisor.query = request->program->query;
	advisor.loader = loader_open(request, budget, false, READ_CHEAPEST, false);
	advisor.loaders = add_loaders(NIL, advisor.loader);
	advisor.schema =
		schema_of_tables(request->edges, request->nodes, request->columns);
	ask_advisers(&advisor);
	loader_close(advisor.loader);
	scope_leave(scope);
	scope_end(scope);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(budget->context);
	return (Datum) 0;
}
