/*
 * call.c
 *	  From a function's arguments to a stream of answers.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "call/call.h"
#include "call/programs.h"
#include "call/settings.h"

bool
call_read_request(const Signature *signature, const NullableDatum *args,
				  GraphRequest *request)
{
	NullableDatum columns = args[signature_nargs(signature) - 1];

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

Call *
call_open(const Signature *signature, const NullableDatum *args,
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
	call->request.program = program_get(call->request.text, budget);
	check_query(signature, call->request.program);
	open_loader(call);
	evaluation_init(&call->evaluation, &call->loader->subgraph,
					rrdpq_strategies);
	answers_init(&call->answers, &call->evaluation, signature->goal);
	call->restrictions = budget_child(budget);
	call->domains = budget_array(budget, Domain *, call->answers.nvariables);
	MemoryContextSwitchTo(caller);
	return call;
}

bool
call_serves(const Call *call, const NullableDatum *args)
{
	const GraphRequest *old = &call->request;
	GraphRequest new;

	if (!call_read_request(call->signature, args, &new) ||
		new.edges != old->edges || new.nodes != old->nodes ||
		strcmp(new.text, old->text) != 0 ||
		call->loader->edges.reader->user != GetUserId())
		return false;
	if (new.columns == NULL || old->columns == NULL)
		return new.columns == old->columns;
	return VARSIZE(new.columns) == VARSIZE(old->columns) &&
		   memcmp(new.columns, old->columns, VARSIZE(new.columns)) == 0;
}

void
call_close(Call *call)
{
	loader_close(call->loader);
	MemoryContextDelete(call->budget->context);
}

bool
call_next_run(Call *call)
{
	MemoryContext caller = MemoryContextSwitchTo(call->budget->context);
	bool found;

	if (!call->started)
	{
		call_apply_ranges(call);
		answers_start(&call->answers, call->domains);
	}
	call->started = true;
	found = answers_next(&call->answers, &call->run);
	call->next = 0;
	if (!found)
		call->run.count = 0;
	MemoryContextSwitchTo(caller);
	return found;
}
