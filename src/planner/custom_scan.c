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
 *
 * Beside FOR UPDATE, or the target of an UPDATE, the plan carries a copy of
 * each whole row.  If the locked row then proves to have changed, the server
 * runs the plan again, and the scan must give just that copy, with no search.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/objectaccess.h"
#include "funcapi.h"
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
deciding_column(List *filter, int ncolumns)
{
	Bitmapset *columns = NULL;
	int number;

	if (contain_volatile_functions((Node *) filter) ||
		contain_subplans((Node *) filter))
		return -1;
	pull_varattnos((Node *) filter, INDEX_VAR, &columns);
	if (!bms_get_singleton_member(columns, &number))
		return -1;
	number += FirstLowInvalidHeapAttributeNumber - 1;
	return number < ncolumns ? number : -1;
}

static void
prepare_whole_row(PathScan *scan, int ncolumns)
{
	EState *estate = scan->base.ss.ps.state;
	const EPQState *recheck = estate->es_epq_active;
	List *entries = ((CustomScan *) scan->base.ss.ps.plan)->custom_scan_tlist;

	if (list_length(entries) == ncolumns)
		return;
	scan->row_type =
		ExecTypeFromTL(list_truncate(list_copy(entries), ncolumns));
	ExecTypeSetColNames(scan->row_type, private_list(scan, PRIVATE_NAMES));
	BlessTupleDesc(scan->row_type);
	scan->row_entry =
		castNode(Var, llast_node(TargetEntry, entries)->expr)->varno;
	if (recheck)
		scan->marked_row =
			ExecInitExtraTupleSlot(estate, scan->row_type, &TTSOpsVirtual);
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	PathScan *scan = (PathScan *) node;
	Oid function = linitial_oid(private_list(scan, PRIVATE_FUNCTION));
	int ncolumns = list_length(private_list(scan, PRIVATE_WANTED));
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
	scan->deciding_column = deciding_column(node->ss.ps.plan->qual, ncolumns);
	prepare_whole_row(scan, ncolumns);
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
	scan->is_bare = false;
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
	scan->is_bare = scan->call && call_rows_take_no_memory(scan->call) &&
					scan->history == NULL && scan->row_type == NULL &&
					scan->base.ss.ps.qual == NULL &&
					scan->base.ss.ps.ps_ProjInfo == NULL;
	MemoryContextSwitchTo(caller);
}

/* From the columns that the scan slot has. */
static pg_noinline void
form_whole_row(PathScan *scan)
{
	TupleTableSlot *slot = scan->base.ss.ss_ScanTupleSlot;
	MemoryContext caller = MemoryContextSwitchTo(
		scan->base.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	Datum row = HeapTupleGetDatum(
		heap_form_tuple(scan->row_type, slot->tts_values, slot->tts_isnull));

	for (int i = scan->row_type->natts; i < slot->tts_nvalid; i++)
	{
		slot->tts_values[i] = row;
		slot->tts_isnull[i] = false;
	}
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
	if (unlikely(scan->row_type != NULL))
		form_whole_row(scan);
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

static inline TupleTableSlot *
project(PlanState *state)
{
	return state->ps_ProjInfo ? ExecProject(state->ps_ProjInfo)
							  : state->ps_ExprContext->ecxt_scantuple;
}

/* The row that the recheck is about, once, if it still meets the conditions. */
static pg_noinline TupleTableSlot *
recheck_row(PathScan *scan)
{
	PlanState *state = &scan->base.ss.ps;
	EPQState *recheck = state->state->es_epq_active;
	TupleTableSlot *slot = scan->base.ss.ss_ScanTupleSlot;
	bool *done = &recheck->relsubs_done[scan->row_entry - 1];

	if (*done)
		return NULL;
	*done = true;
	if (!EvalPlanQualFetchRowMark(recheck, scan->row_entry, scan->marked_row))
		return NULL;
	ResetExprContext(state->ps_ExprContext);
	ExecStoreVirtualTuple(ExecClearTuple(slot));
	for (int i = 0; i < scan->row_type->natts; i++)
		slot->tts_values[i] =
			slot_getattr(scan->marked_row, i + 1, &slot->tts_isnull[i]);
	form_whole_row(scan);
	state->ps_ExprContext->ecxt_scantuple = slot;
	return ExecQual(state->qual, state->ps_ExprContext) ? project(state) : NULL;
}

static inline bool
is_rechecking(const PathScan *scan)
{
	return scan->marked_row != NULL &&
		   scan->base.ss.ps.state->es_epq_active
				   ->relsubs_rowmark[scan->row_entry - 1] != NULL;
}

/*
 * Not ExecScan(): during an EvalPlanQual recheck, that can take a scan with no
 * relation for a pushed-down join, and give no rows.
 */
static pg_noinline TupleTableSlot *
exec_in_general(PathScan *scan)
{
	CustomScanState *node = &scan->base;
	PlanState *state = &node->ss.ps;
	ExprContext *context = state->ps_ExprContext;

	if (unlikely(!scan->started))
	{
		if (is_rechecking(scan))
			return recheck_row(scan);
		start(scan);
	}
	while (likely(scan->call != NULL))
	{
		if (!context->ecxt_per_tuple_memory->isReset)
			ResetExprContext(context);
		if (!(scan->history ? scroll(scan) : next_tuple(scan)))
			break;
		context->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
		if (passes_filter(scan))
			return project(state);
		InstrCountFiltered1(state, 1);
		CHECK_FOR_INTERRUPTS();
	}
	return NULL;
}

/* Most rows are a few ids, and the server's work on each is what is left. */
static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	Call *call = scan->call;

	if (!scan->is_bare || !call_has_row(call) || TTS_EMPTY(slot) ||
		TTS_SHOULDFREE(slot))
		return exec_in_general(scan);
	call_take_row(call, slot->tts_values);
	for (int i = 0; i < call->ncolumns; i++)
		slot->tts_isnull[i] = false;
	return slot;
}

static void
rescan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;

	ExecClearTuple(node->ss.ss_ScanTupleSlot);
	if (is_rechecking(scan))
		node->ss.ps.state->es_epq_active->relsubs_done[scan->row_entry - 1] =
			false;
	scan->past_end = false;
	if (scan->history && node->ss.ps.chgParam == NULL)
	{
		tuplestore_rescan(scan->history);
		return;
	}
	if (scan->history)
		tuplestore_clear(scan->history);
	scan->started = scan->is_bare = false;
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
