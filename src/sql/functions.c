/*
 * functions.c
 *	  The evaluation functions.
 *
 * In FROM, the planner replaces those that return rows with a custom scan.
 * What is here serves where it cannot, and in a select list.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "common/int.h"
#include "funcapi.h"
#include "utils/lsyscache.h"

#include "call/call.h"

static Datum run_function(PGFunction function, FunctionCallInfo fcinfo);

#define EVALUATION_FUNCTIONS(X)                                                \
	X(rrdpq_eval, GOAL_ROWS, IDS_BIGINT)                                       \
	X(rrdpq_eval_text, GOAL_ROWS, IDS_TEXT)                                    \
	X(rrdpq_paths, GOAL_WALKS, IDS_BIGINT)                                     \
	X(rrdpq_paths_text, GOAL_WALKS, IDS_TEXT)                                  \
	X(rrdpq_exists, GOAL_EXISTS, IDS_BIGINT)                                   \
	X(rrdpq_exists_text, GOAL_EXISTS, IDS_TEXT)                                \
	X(rrdpq_count, GOAL_COUNT, IDS_BIGINT)                                     \
	X(rrdpq_count_text, GOAL_COUNT, IDS_TEXT)                                  \
	X(rrdpq_match, GOAL_ROWS, IDS_DECLARED)

#define ENTRY_POINT(name, goal, ids)                                           \
	PG_FUNCTION_INFO_V1(name);                                                 \
	Datum name(PG_FUNCTION_ARGS)                                               \
	{                                                                          \
		return run_function(name, fcinfo);                                     \
	}
EVALUATION_FUNCTIONS(ENTRY_POINT)

#define SIGNATURE(name, goal, ids) {#name, name, goal, ids},
static const Signature signatures[] = {EVALUATION_FUNCTIONS(SIGNATURE)};

static const Signature *
find_signature(PGFunction function)
{
	for (size_t i = 0; i < lengthof(signatures); i++)
	{
		if (signatures[i].function == function)
			return &signatures[i];
	}
	return NULL;
}

/*
 * Going by the address, a function that was given SECURITY DEFINER or a SET
 * clause is not recognized, and so keeps them.
 */
const Signature *
signature_of(Oid function)
{
	FmgrInfo info;

	if (!OidIsValid(get_func_support(function)))
		return NULL;
	fmgr_info(function, &info);
	return info.fn_retset ? find_signature(info.fn_addr) : NULL;
}

static void
abandon_call(Datum call)
{
	call_close((Call *) DatumGetPointer(call));
}

static void
begin_rows(const Signature *signature, FunctionCallInfo fcinfo)
{
	FuncCallContext *state = SRF_FIRSTCALL_INIT();
	MemoryContext caller = MemoryContextSwitchTo(state->multi_call_memory_ctx);
	List *wanted = NIL;
	Call *call;

	if (get_call_result_type(fcinfo, NULL, &state->tuple_desc) !=
		TYPEFUNC_COMPOSITE)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s needs a column list", signature->name),
			errhint("Call it in FROM, followed by AS t(x bigint, y bigint)."));
	state->tuple_desc = BlessTupleDesc(CreateTupleDescCopy(state->tuple_desc));
	for (int i = 0; i < state->tuple_desc->natts; i++)
		wanted = lappend_int(wanted, i);
	MemoryContextSwitchTo(caller);

	state->user_fctx = call =
		call_open(signature, fcinfo->args, state->multi_call_memory_ctx);
	if (call == NULL)
		return;
	RegisterExprContextCallback(
		((ReturnSetInfo *) fcinfo->resultinfo)->econtext, abandon_call,
		PointerGetDatum(call));
	call_choose_columns(call, state->tuple_desc, wanted);
	call_restart(call, fcinfo->args);
}

static Datum
next_row(const Signature *signature, FunctionCallInfo fcinfo)
{
	FuncCallContext *state;
	Call *call;

	if (SRF_IS_FIRSTCALL())
		begin_rows(signature, fcinfo);
	state = SRF_PERCALL_SETUP();
	if ((call = state->user_fctx) != NULL)
	{
		Datum *values = palloc(call->ncolumns * sizeof(Datum));
		bool *nulls = palloc0(call->ncolumns * sizeof(bool));

		if (call_next_row(call, values))
			SRF_RETURN_NEXT(state, HeapTupleGetDatum(heap_form_tuple(
									   state->tuple_desc, values, nulls)));
		UnregisterExprContextCallback(
			((ReturnSetInfo *) fcinfo->resultinfo)->econtext, abandon_call,
			PointerGetDatum(call));
		call_close(call);
	}
	SRF_RETURN_DONE(state);
}

static Datum
run_function(PGFunction function, FunctionCallInfo fcinfo)
{
	const Signature *signature = find_signature(function);
	int64 count = 0;
	Call *call;

	if (signature->goal == GOAL_ROWS || signature->goal == GOAL_WALKS)
		return next_row(signature, fcinfo);
	if ((call = call_open(signature, fcinfo->args, CurrentMemoryContext)) ==
		NULL)
		PG_RETURN_NULL();
	call_restart(call, fcinfo->args);
	while (call_next_run(call))
	{
		if (pg_add_s64_overflow(count, call->run.count, &count))
			report_too_many_answers();
		if (signature->goal == GOAL_EXISTS)
			break;
	}
	call_close(call);
	return signature->goal == GOAL_EXISTS ? BoolGetDatum(count > 0)
										  : Int64GetDatum(count);
}
