/*
 * custom_scan.c
 *	  The custom scan, which streams a call's rows.
 *
 * Arguments and keys are evaluated anew at each rescan.  The call, and with it
 * all that has been read of the graph, is kept while they name the same tables
 * and query, so the inner side of a nested loop reads no row twice.
 *
 * A search cannot run backwards, nor need it give its rows in the same order
 * twice.  So for a cursor that may scroll, they are also stored as they pass.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/objectaccess.h"
#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "base/compat.h"
#include "call/reuse.h"
#include "planner/custom_scan.h"
#include "planner/keys.h"

/* The one column that decides the filter, from 0; or else -1. */
static int
deciding_column(List *filter)
{
	Bitmapset *columns = NULL;
	int number;

	if (contain_volatile_functions((Node *) filter) ||
		contain_subplans((Node *) filter))
		return -1;
	pull_varattnos((Node *) filter, INDEX_VAR, &columns);
	return bms_get_singleton_member(columns, &number)
			   ? number + FirstLowInvalidHeapAttributeNumber - 1
			   : -1;
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	PathScan *scan = (PathScan *) node;
	Oid function = linitial_oid(private_list(scan, PRIVATE_FUNCTION));
	AclResult result =
		compat_function_aclcheck(function, GetUserId(), ACL_EXECUTE);

	/* No function is called, so nothing else makes this check. */
	if (result != ACLCHECK_OK)
		aclcheck_error(result, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	if ((scan->signature = signature_of(function)) == NULL)
		elog(ERROR, "function %u has changed since it was planned", function);
	scan->expressions = ExecInitExprList(
		((CustomScan *) node->ss.ps.plan)->custom_exprs, &node->ss.ps);
	scan->keys = keys_from_lists(private_list(scan, PRIVATE_KEYS));
	scan->deciding_column = deciding_column(node->ss.ps.plan->qual);
	if (flags & EXEC_FLAG_BACKWARD)
	{
		scan->history = tuplestore_begin_heap(true, false, work_mem);
		scan->history_slot = ExecInitExtraTupleSlot(
			estate, node->ss.ss_ScanTupleSlot->tts_tupleDescriptor,
			&TTSOpsMinimalTuple);
	}
}

static void
release_call(PathScan *scan)
{
	if (scan->call == NULL)
		return;
	if (scan->base.ss.ps.instrument)
		call_add_counters(scan->call, &scan->closed);
	call_release(scan->call);
	scan->call = NULL;
}

static void
end_scan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;

	release_call(scan);
	if (scan->history)
		tuplestore_end(scan->history);
}

/* A call whose counters are to be shown is shared with nothing. */
static void
open_call(PathScan *scan, const NullableDatum *args)
{
	List *names = private_list(scan, PRIVATE_NAMES);
	TupleDesc row = CreateTemplateTupleDesc(list_length(names));

	scan->call = (scan->base.ss.ps.instrument ? call_open : call_acquire)(
		scan->signature, args, scan->keys != NIL,
		scan->base.ss.ps.state->es_query_cxt);
	if (scan->call == NULL)
		return;
	for (int i = 0; i < row->natts; i++)
		TupleDescInitEntry(row, i + 1, strVal(list_nth(names, i)),
						   list_nth_oid(private_list(scan, PRIVATE_TYPES), i),
						   list_nth_int(private_list(scan, PRIVATE_TYPMODS), i),
						   0);
	call_choose_columns(scan->call, row, private_list(scan, PRIVATE_WANTED));
}

static NullableDatum
evaluate(PathScan *scan, int index)
{
	NullableDatum result;

	result.value =
		ExecEvalExpr(list_nth(scan->expressions, index),
					 scan->base.ss.ps.ps_ExprContext, &result.isnull);
	return result;
}

static pg_noinline void
start(PathScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(
		scan->base.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	int nargs = signature_nargs(scan->signature);
	NullableDatum args[MAX_ARGS];

	ResetExprContext(scan->base.ss.ps.ps_ExprContext);
	for (int i = 0; i < nargs; i++)
		args[i] = evaluate(scan, i);
	if (scan->call &&
		(loader_retire(scan->call->loader) || !call_serves(scan->call, args)))
		release_call(scan);
	if (scan->call == NULL)
		open_call(scan, args);
	if (scan->call)
		call_restart(scan->call, args);
	for (int k = 0; scan->call && k < list_length(scan->keys); k++)
		call_restrict(scan->call, list_nth(scan->keys, k),
					  evaluate(scan, nargs + k));
	scan->decided = NO_NODE;
	scan->started = true;
	MemoryContextSwitchTo(caller);
}

/* Fills the scan slot; false at the end. */
static inline bool
next_tuple(PathScan *scan)
{
	TupleTableSlot *slot = scan->base.ss.ss_ScanTupleSlot;
	MemoryContext caller = MemoryContextSwitchTo(
		scan->base.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = call_next_row(scan->call, slot->tts_values);

	MemoryContextSwitchTo(caller);

	if (!found)
		return false;

	/* A node above may have stored a row of its own in the slot. */
	if (unlikely(TTS_EMPTY(slot) || TTS_SHOULDFREE(slot)))
		ExecStoreVirtualTuple(ExecClearTuple(slot));
	for (int i = 0; i < scan->call->ncolumns; i++)
		slot->tts_isnull[i] = scan->call->columns[i].is_null;
	return true;
}

/* The same in either direction, by way of the rows that have passed. */
static pg_noinline bool
scroll(PathScan *scan)
{
	TupleTableSlot *slot = scan->base.ss.ss_ScanTupleSlot;
	bool forward =
		!ScanDirectionIsBackward(scan->base.ss.ps.state->es_direction);

	/* Its position is past the last row then, even if it gave that row. */
	if (!forward && tuplestore_ateof(scan->history) && !scan->past_end)
		tuplestore_advance(scan->history, false);
	scan->past_end = false;
	if (tuplestore_gettupleslot(scan->history, forward, true,
								scan->history_slot))
	{
		ExecCopySlot(slot, scan->history_slot);
		return true;
	}
	if (!forward)
		return false;
	scan->past_end = !next_tuple(scan);
	if (!scan->past_end)
		tuplestore_puttupleslot(scan->history, slot);
	return !scan->past_end;
}

/* A key stays as a filter, which need not be tested again for the same node. */
static inline bool
passes_filter(PathScan *scan)
{
	PlanState *state = &scan->base.ss.ps;
	NodeId node;

	if (scan->deciding_column < 0 || scan->history ||
		scan->call->columns[scan->deciding_column].variable < 0)
		return ExecQual(state->qual, state->ps_ExprContext);
	node = call_last_node(scan->call, scan->deciding_column);
	if (node != scan->decided || scan->call->loader != scan->decided_in)
		scan->passes = ExecQual(state->qual, state->ps_ExprContext);
	scan->decided = node;
	scan->decided_in = scan->call->loader;
	return scan->passes;
}

/*
 * Not ExecScan(): during an EvalPlanQual recheck, that can take a scan with no
 * relation for a pushed-down join, and give no rows.
 */
static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;
	PlanState *state = &node->ss.ps;
	ExprContext *context = state->ps_ExprContext;

	if (unlikely(!scan->started))
		start(scan);
	while (likely(scan->call != NULL))
	{
		if (!context->ecxt_per_tuple_memory->isReset)
			ResetExprContext(context);
		if (!(scan->history ? scroll(scan) : next_tuple(scan)))
			break;
		context->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
		if (passes_filter(scan))
			return state->ps_ProjInfo ? ExecProject(state->ps_ProjInfo)
									  : context->ecxt_scantuple;
		InstrCountFiltered1(state, 1);
		CHECK_FOR_INTERRUPTS();
	}
	return NULL;
}

static void
rescan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	scan->past_end = false;
	if (scan->history && node->ss.ps.chgParam == NULL)
	{
		tuplestore_rescan(scan->history);
		return;
	}
	if (scan->history)
		tuplestore_clear(scan->history);
	scan->started = false;
}

static const CustomExecMethods exec_methods = {.CustomName = "rrdpq",
											   .BeginCustomScan = begin_scan,
											   .ExecCustomScan = exec_scan,
											   .EndCustomScan = end_scan,
											   .ReScanCustomScan = rescan,
											   .ExplainCustomScan =
												   explain_scan};

static Node *
create_state(CustomScan *plan)
{
	PathScan *scan = palloc0(sizeof(PathScan));

	NodeSetTag(scan, T_CustomScanState);
	scan->base.methods = &exec_methods;
	return (Node *) scan;
}

const CustomScanMethods scan_plan_methods = {"rrdpq", create_state};
