/*
 * call.c
 *	  From a function's arguments to a stream of answers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "call/call.h"
#include "call/programs.h"
#include "call/query_stats.h"
#include "call/settings.h"
#include "notice/notice.h"
#include "optimize/rewrite.h"
#include "tables/load/handover.h"

bool
call_read_graph(const NullableDatum *args, NullableDatum columns,
				GraphRequest *request)
{
	if (args[ARG_EDGES].isnull || args[ARG_QUERY].isnull)
		return false;
	*request = (GraphRequest){
		.edges = DatumGetObjectId(args[ARG_EDGES].value),
		.nodes = args[ARG_NODES].isnull
					 ? InvalidOid
					 : DatumGetObjectId(args[ARG_NODES].value),
		.columns = columns.isnull ? NULL : DatumGetJsonbPCopy(columns.value),
		.text = TextDatumGetCString(args[ARG_QUERY].value)};
	return true;
}

bool
requests_name_one_graph(const GraphRequest *a, const GraphRequest *b)
{
	if (a->edges != b->edges || a->nodes != b->nodes)
		return false;
	if (a->columns == NULL || b->columns == NULL)
		return a->columns == b->columns;
	return VARSIZE(a->columns) == VARSIZE(b->columns) &&
		   memcmp(a->columns, b->columns, VARSIZE(a->columns)) == 0;
}

static void
check_query(const Signature *signature, const Program *program)
{
	int width = list_length(program->query->head);

	if (signature->goal == GOAL_WALKS)
		program_require_path(program, signature->name);
	if (signature->goal == GOAL_ROWS && signature->ids != IDS_DECLARED &&
		width != 2)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s needs a query with two head variables, not %d",
					   signature->name, width),
				errhint("Use rrdpq_match, rrdpq_count or rrdpq_exists."));
}

static ReadMode
read_mode(uint32 strategies)
{
	if (strategies & STRATEGY_SHARED)
		return strategies & STRATEGY_SWITCH ? READ_SHARED_LATE : READ_SHARED;
	if (strategies & STRATEGY_SCAN)
		return READ_BY_SCAN;
	if (strategies & STRATEGY_INDEX)
		return READ_BY_INDEX;
	return strategies & STRATEGY_SWITCH ? READ_SWITCH_EARLY : READ_CHEAPEST;
}

static void
open_loader(Call *call)
{
	const Signature *signature = call->signature;
	Oid id_type;

	call->loader = loader_open(
		&call->request, call->budget, signature->goal == GOAL_WALKS,
		read_mode(rrdpq_strategies), rrdpq_strategies & STRATEGY_SPI);
	id_type = call->loader->binding->ids.type.oid;
	if (signature->ids == IDS_BIGINT && id_type != INT8OID)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s needs integer ids, but these are of type %s",
					   signature->name, format_type_be(id_type)),
				errhint("Use %s_text, which takes ids of any type.",
						signature->name));
}

/* The keys of the bindings, if they are an object. */
static List *
bound_variables(const Signature *signature, const NullableDatum *args)
{
	List *names = NIL;
	JsonbIterator *pairs;
	JsonbIteratorToken token;
	JsonbValue item;

	if (signature->ids != IDS_DECLARED || args[ARG_BINDINGS].isnull)
		return NIL;
	pairs = JsonbIteratorInit(&DatumGetJsonbP(args[ARG_BINDINGS].value)->root);
	while ((token = JsonbIteratorNext(&pairs, &item, true)) != WJB_DONE)
	{
		if (token == WJB_KEY)
			names = lappend(names,
							pnstrdup(item.val.string.val, item.val.string.len));
	}
	return names;
}

const char *
call_rewrite(const Signature *signature, const NullableDatum *args,
			 bool has_keys, Loader *loader)
{
	QueryUse use = {signature->goal,
					bound_variables(signature, args),
					has_keys,
					rrdpq_strategies,
					loader->edges.reader,
					loader->nodes.reader};
	const NullableDatum *columns = &args[signature_nargs(signature) - 1];

	for (int arg = ARG_SOURCES; arg <= signature_last_restriction(signature);
		 arg++)
		use.is_restricted |= !args[arg].isnull;
	use.columns = columns->isnull ? NULL : DatumGetJsonbP(columns->value);
	return rewrite_query(&loader->subgraph,
						 TextDatumGetCString(args[ARG_QUERY].value), &use);
}

/* The query as given is opened first, for its errors and its privileges. */
static void
open_cheapest(Call *call, const NullableDatum *args, bool has_keys)
{
	const char *text;

	open_loader(call);
	call->given_text = call->request.text;
	call->given_program = call->loader->subgraph.program;
	if ((text = call_rewrite(call->signature, args, has_keys, call->loader)) ==
		NULL)
		return;
	loader_close(call->loader);
	call->bound = bound_variables(call->signature, args);
	call->request.text = text;
	call->request.program = program_get_with(text, &call->values, call->budget);
	open_loader(call);
}

static inline bool
is_rewritten(const Call *call)
{
	return call->request.text != call->given_text;
}

/* Rewriting has kept only the variables that were bound at the time. */
static bool
binds_the_same(const Call *call, const NullableDatum *args)
{
	List *bound = bound_variables(call->signature, args);
	bool same = list_length(bound) == list_length(call->bound);

	for (int i = 0; same && i < list_length(bound); i++)
		same = strcmp(list_nth(bound, i), list_nth(call->bound, i)) == 0;
	return same;
}

Call *
call_open(const Signature *signature, const NullableDatum *args, bool has_keys,
		  MemoryContext parent)
{
	Budget *budget = settings_call_budget(parent);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Call *call = palloc0(sizeof(Call));

	call->signature = signature;
	call->budget = budget;
	if (!call_read_request(signature, args, &call->request))
	{
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(budget->context);
		return NULL;
	}
	scope_begin(&call->scope, call->request.edges, call->request.nodes,
				query_stats_begin());
	if (signature->has_options)
		call->values = read_edge_values(args);
	call->options = FEWEST_EDGES;
	call->request.program =
		program_get_with(call->request.text, &call->values, budget);
	check_query(signature, call->request.program);
	open_cheapest(call, args, has_keys);
	evaluation_init(&call->evaluation, &call->loader->subgraph,
					rrdpq_strategies);
	answers_init(&call->answers, &call->evaluation, signature->goal);
	call->restrictions = budget_child(budget);
	call->domains = budget_array(budget, Domain *, call->answers.nvariables);
	scope_leave(&call->scope);
	MemoryContextSwitchTo(caller);
	return call;
}

void
call_inspect(const Signature *signature, const NullableDatum *args,
			 void (*inspect)(Loader *loader, void *arg), void *arg)
{
	Budget *budget = settings_call_budget(CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	GraphRequest request;

	if (call_read_request(signature, args, &request))
	{
		Scope *scope = palloc(sizeof(Scope));
		Loader *loader;

		request.program = program_get(request.text, budget);
		scope_begin(scope, request.edges, request.nodes, false);
		loader = loader_open_for_planning(&request, budget,
										  signature->goal == GOAL_WALKS);
		inspect(loader, arg);
		loader_close(loader);
		scope_leave(scope);
		scope_end(scope);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(budget->context);
}

bool
call_serves(const Call *call, const NullableDatum *args)
{
	GraphRequest new;

	return scope_is_intact(&call->scope) &&
		   call_read_request(call->signature, args, &new) &&
		   requests_name_one_graph(&new, &call->request) &&
		   strcmp(new.text, call->given_text) == 0 &&
		   call->scope.user == GetUserId() &&
		   (!call->signature->has_options ||
			has_edge_values(args, &call->values)) &&
		   (!is_rewritten(call) || binds_the_same(call, args));
}

static void
count_rows(const Loader *loader, CallCounters *counters)
{
	const Table *tables[] = {&loader->edges, &loader->nodes};
	const Sharing *sharing = loader->sharing;
	ListCell *cell;

	for (int i = 0; i < 2; i++)
	{
		counters->by_index[i] += tables[i]->rows_by_index;
		counters->by_scan[i] += tables[i]->rows_by_scan;
	}
	sharing_counters_add(&counters->sharing,
						 &(SharingCounters){sharing->work, sharing->objection,
											sharing->successor != NULL,
											sharing->built});
	foreach(cell, loader->branches)
		count_rows(lfirst(cell), counters);
}

/* All but its memory, which takes a walk over its contexts. */
static CallCounters
counters_of(const Call *call)
{
	CallCounters counters = {.calls = call->searches,
							 .rows = call->rows,
							 .milliseconds =
								 INSTR_TIME_GET_MILLISEC(call->scope.time),
							 .configurations = call->evaluation.configurations,
							 .strategies = call->evaluation.used,
							 .cache_uses = 1 << call->loader->kept->use};

	count_rows(call->loader, &counters);
	return counters;
}

void
call_add_counters(const Call *call, CallCounters *counters)
{
	CallCounters own = counters_of(call);

	own.peak_memory = Max(call->budget->peak, budget_used(call->budget));
	counters_add(counters, &own);
}

void
call_close(Call *call)
{
	const Table *edges = &call->loader->edges;

	if (!is_rewritten(call))
		rewrite_note_work(call->given_program, call->evaluation.configurations +
												   edges->rows_by_index +
												   edges->rows_by_scan);
	if (scope_is_intact(&call->scope))
	{
		ResourceOwner outer = CurrentResourceOwner;

		if (call->scope.timed && call->searches > 0)
			query_stats_record(&call->scope, call->given_program,
							   counters_of(call));
		CurrentResourceOwner = call->scope.owner;
		loader_close(call->loader);
		CurrentResourceOwner = outer;
	}
	scope_end(&call->scope);
	MemoryContextDelete(call->budget->context);
}

static bool
has_empty_domain(const Call *call)
{
	for (int v = 0; v < call->answers.nvariables; v++)
	{
		if (call->domains[v] && call->domains[v]->nodes.count == 0)
			return true;
	}
	return false;
}

static void
search_on(void *arg)
{
	Call *call = arg;

	if (!call->started)
	{
		call_apply_ranges(call);
		if (call->answers.routes)
			routes_choose(call->answers.routes, &call->options);
		call->answers.ends_agree = call->ends_agree;
		answers_start(&call->answers, call->domains);
	}
	call->started = true;
	call->exhausted = !answers_next(&call->answers, &call->run);
}

static Domain *
translate_domain(Call *call, const Domain *old, const Loader *from)
{
	Domain *new = domain_create(&call->evaluation.space, call->restrictions);

	for (uint32 i = 0; i < old->nodes.count; i++)
	{
		NodeId node = loader_translate(from, old->nodes.items[i], call->loader);

		CHECK_FOR_INTERRUPTS();
		if (node != NO_NODE)
			domain_append(new, node);
	}
	return new;
}

/* The search starts again, on a graph that numbers its nodes otherwise. */
static void
move_to(Call *call, Loader *loader)
{
	const Loader *old = call->loader;
	uint64 configurations = call->evaluation.configurations;

	call->loader = loader;
	evaluation_init(&call->evaluation, &loader->subgraph,
					call->evaluation.forced);
	call->evaluation.configurations = configurations;
	answers_init(&call->answers, &call->evaluation, call->signature->goal);
	for (int v = 0; v < call->answers.nvariables; v++)
	{
		if (call->domains[v])
			call->domains[v] = translate_domain(call, call->domains[v], old);
	}
	repeats_restart(&call->repeats, old, loader);
	call->started = false;
}

/* Leaves in "run", from "next" on, answers that have not been given before. */
static void
find_answers(Call *call)
{
	Repeats *repeats = &call->repeats;
	Loader *successor;

	while (!repeats->lost && loader_may_hand_over(call->loader))
	{
		if ((successor = loader_search(call->loader, search_on, call)) != NULL)
			move_to(call, successor);
		else
		{
			call->next = 0;
			if (!call->exhausted)
				repeats_note(repeats, &call->run);
			return;
		}
	}
	call->next = call->run.count;
	while (!repeats_skip(repeats, &call->run, &call->next))
	{
		search_on(call);
		if (call->exhausted)
			return;
		call->next = 0;
		if (!repeats_begin_run(repeats, &call->run))
			return;
	}
}

/* They are about the query as it was written. */
static void
give_notices(const Call *call)
{
	GraphRequest given = call->request;

	given.text = call->given_text;
	given.program = call->given_program;
	notice_slips(call->loader, &given, call->exhausted);
}

bool
call_next_run(Call *call)
{
	bool was_searched = call->searched;
	MemoryContext caller;

	if (call->exhausted)
		return false;
	caller = MemoryContextSwitchTo(call->budget->context);
	scope_enter(&call->scope);
	if (!call->searched && !has_empty_domain(call))
	{
		scope_check_rewrites(&call->scope);
		call->searched = true;
	}
	call->searches += !call->started;
	find_answers(call);
	if (call->exhausted)
		call->next = call->run.count = 0;
	if (!signature_returns_rows(call->signature))
		call->rows += call->signature->goal == GOAL_COUNT ? call->run.count
														  : !call->exhausted;
	if (call->searched && !was_searched)
		give_notices(call);
	scope_leave(&call->scope);
	MemoryContextSwitchTo(caller);
	return !call->exhausted;
}

/* A test may read a literal by the time zone, or print a value by a style. */
bool
call_ignores_settings(const Call *call)
{
	const Loader *loader = call->loader;

	return loader->binding->stable &&
		   call->given_program->vocabulary.fields.count == 0 &&
		   loader->edges.reader->expansion->immutable &&
		   (loader->nodes.reader == NULL ||
			loader->nodes.reader->expansion->immutable);
}

bool
call_holds_cached_graph(const Call *call)
{
	CacheUse use = call->loader->kept->use;

	return use != CACHE_OFF && use != CACHE_UNSAFE;
}
