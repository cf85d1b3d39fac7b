/*
 * functions.c
 *	  The evaluation functions.
 *
 * In FROM, the planner replaces those that return rows with a custom scan.
 * What is here serves where it cannot, and in a select list.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "common/int.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "call/reuse.h"

static Datum run_function(PGFunction function, FunctionCallInfo fcinfo);

#define EVALUATION_FUNCTIONS(X)                                                \
	X(rrdpq_eval, GOAL_ROWS, IDS_BIGINT, false)                                \
	X(rrdpq_eval_text, GOAL_ROWS, IDS_TEXT, false)                             \
	X(rrdpq_paths, GOAL_WALKS, IDS_BIGINT, false)                              \
	X(rrdpq_paths_text, GOAL_WALKS, IDS_TEXT, false)                           \
	X(rrdpq_routes, GOAL_WALKS, IDS_BIGINT, true)                              \
	X(rrdpq_routes_text, GOAL_WALKS, IDS_TEXT, true)                           \
	X(rrdpq_exists, GOAL_EXISTS, IDS_BIGINT, false)                            \
	X(rrdpq_exists_text, GOAL_EXISTS, IDS_TEXT, false)                         \
	X(rrdpq_reaches, GOAL_EXISTS, IDS_ANY, false)                              \
	X(rrdpq_count, GOAL_COUNT, IDS_BIGINT, false)                              \
	X(rrdpq_count_text, GOAL_COUNT, IDS_TEXT, false)                           \
	X(rrdpq_match, GOAL_ROWS, IDS_DECLARED, false)

#define ENTRY_POINT(name, goal, ids, has_options)                              \
	PG_FUNCTION_INFO_V1(name);                                                 \
	Datum name(PG_FUNCTION_ARGS)                                               \
	{                                                                          \
		return run_function(name, fcinfo);                                     \
	}
EVALUATION_FUNCTIONS(ENTRY_POINT)

#define SIGNATURE(name, goal, ids, has_options)                                \
	{#name, name, goal, ids, has_options},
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
 * The address of a function in C whose first argument has that type, or NULL;
 * this loads no library for most others.  A function that was given SECURITY
 * DEFINER or a SET clause has another address, and so keeps them.
 */
static PGFunction
address_of(Oid function, Oid first_type)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	FmgrInfo info = {0};
	Form_pg_proc form;

	if (!HeapTupleIsValid(tuple))
		return NULL;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	if (form->prolang == ClanguageId && form->pronargs > 0 &&
		form->proargtypes.values[0] == first_type)
		fmgr_info(function, &info);
	ReleaseSysCache(tuple);
	return info.fn_addr;
}

const Signature *
signature_of(Oid function)
{
	return find_signature(address_of(function, REGCLASSOID));
}

PG_FUNCTION_INFO_V1(rrdpq_key);

/* What follows "table:" in an id.  planner/keys.c relies on just this. */
Datum
rrdpq_key(PG_FUNCTION_ARGS)
{
	const text *id = PG_GETARG_TEXT_PP(0);
	const text *table = PG_GETARG_TEXT_PP(1);
	const char *bytes = VARDATA_ANY(id);
	int prefix = (int) VARSIZE_ANY_EXHDR(table) + 1;
	int rest = (int) VARSIZE_ANY_EXHDR(id) - prefix;

	if (rest < 0 || bytes[prefix - 1] != ':' ||
		memcmp(bytes, VARDATA_ANY(table), prefix - 1) != 0)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text_with_len(bytes + prefix, rest));
}

bool
is_key_function(Oid function)
{
	return address_of(function, TEXTOID) == rrdpq_key;
}

extern Datum rrdpq_bind(PG_FUNCTION_ARGS);

bool
is_bind_function(Oid function)
{
	return address_of(function, TEXTOID) == rrdpq_bind;
}

static void
abandon_call(Datum call)
{
	call_release((Call *) DatumGetPointer(call));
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

	state->user_fctx = call = call_acquire(signature, fcinfo->args, false,
										   state->multi_call_memory_ctx);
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
		bool *nulls = palloc(call->ncolumns * sizeof(bool));

		for (int i = 0; i < call->ncolumns; i++)
			nulls[i] = call->columns[i].is_null;
		if (call_next_row(call, values))
			SRF_RETURN_NEXT(state, HeapTupleGetDatum(heap_form_tuple(
									   state->tuple_desc, values, nulls)));
		UnregisterExprContextCallback(
			((ReturnSetInfo *) fcinfo->resultinfo)->econtext, abandon_call,
			PointerGetDatum(call));
		call_release(call);
	}
	SRF_RETURN_DONE(state);
}

/* The base types of the source and the target. */
static const Oid *
end_types(FmgrInfo *site)
{
	Oid types[2];

	if (site->fn_extra)
		return site->fn_extra;
	for (int end = 0; end < 2; end++)
	{
		types[end] = get_fn_expr_argtype(site, ARG_SOURCES + end);
		if (!OidIsValid(types[end]))
			elog(ERROR, "could not determine the type of an id");
		types[end] = getBaseType(types[end]);
	}
	return site->fn_extra =
			   memcpy(MemoryContextAlloc(site->fn_mcxt, sizeof(types)), types,
					  sizeof(types));
}

static Datum
run_function(PGFunction function, FunctionCallInfo fcinfo)
{
	const Signature *signature = find_signature(function);
	int64 count = 0;
	Call *call;

	if (signature_returns_rows(signature))
		return next_row(signature, fcinfo);
	if ((call = call_acquire(signature, fcinfo->args, false,
							 CurrentMemoryContext)) == NULL)
	{
		fcinfo->isnull =
			signature->ids != IDS_ANY ||
			!(PG_ARGISNULL(ARG_SOURCES) || PG_ARGISNULL(ARG_TARGETS));
		return BoolGetDatum(false);
	}
	if (signature->ids == IDS_ANY)
		memcpy(call->end_types, end_types(fcinfo->flinfo),
			   sizeof(call->end_types));
	call_restart(call, fcinfo->args);
	while (call_next_run(call))
	{
		if (pg_add_s64_overflow(count, call->run.count, &count))
			report_too_many_answers();
		if (signature->goal == GOAL_EXISTS)
			break;
	}
	call_release(call);
	return signature->goal == GOAL_EXISTS ? BoolGetDatum(count > 0)
										  : Int64GetDatum(count);
}
