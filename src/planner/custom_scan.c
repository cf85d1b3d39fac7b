/*
 * custom_scan.c
 *	  The custom scan, which streams a call's rows.
 *
 * Arguments and keys are evaluated anew at each rescan.  The call, and with it
 * all that has been read of the graph, is kept while they name the same tables
 * and query, so the inner side of a nested loop reads no row twice.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "commands/explain.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "base/compat.h"
#include "call/call.h"
#include "planner/custom_scan.h"

/* For EXPLAIN ANALYZE, over all calls that a scan has made. */
typedef struct Tally
{
	uint32 strategies;
	uint32 cache_uses;	/* a bit for each CacheUse */
	uint64 by_index[2]; /* edges and nodes */
	uint64 by_scan[2];
	uint64 configurations;
	int64 peak_memory;
} Tally;

typedef struct PathScan
{
	CustomScanState base;
	const Signature *signature;
	List *expressions; /* of ExprState, as in custom_exprs */
	Call *call;
	bool started;
	Tally closed; /* of earlier calls */
} PathScan;

static List *
private_list(const PathScan *scan, ScanPrivate member)
{
	return list_nth(((CustomScan *) scan->base.ss.ps.plan)->custom_private,
					member);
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
}

static void
add_to_tally(Tally *tally, const Call *call)
{
	const Table *tables[] = {&call->loader->edges, &call->loader->nodes};

	for (int i = 0; i < 2; i++)
	{
		tally->by_index[i] += tables[i]->rows_by_index;
		tally->by_scan[i] += tables[i]->rows_by_scan;
	}
	tally->strategies |= call->evaluation.used;
	tally->cache_uses |= 1 << call->loader->kept->use;
	tally->configurations += call->evaluation.configurations;
	tally->peak_memory = Max(
		tally->peak_memory, Max(call->budget->peak, budget_used(call->budget)));
}

static void
end_scan(CustomScanState *node)
{
	PathScan *scan = (PathScan *) node;

	if (scan->call == NULL)
		return;
	add_to_tally(&scan->closed, scan->call);
	call_close(scan->call);
	scan->call = NULL;
}

static void
open_call(PathScan *scan, const NullableDatum *args)
{
	List *names = private_list(scan, PRIVATE_NAMES);
	TupleDesc row = CreateTemplateTupleDesc(list_length(names));

	scan->call =
		call_open(scan->signature, args, scan->base.ss.ps.state->es_query_cxt);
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
	List *expressions = ((CustomScan *) scan->base.ss.ps.plan)->custom_exprs;
	List *key_columns = private_list(scan, PRIVATE_KEY_COLUMNS);
	int nargs = signature_nargs(scan->signature);
	NullableDatum args[MAX_ARGS];

	ResetExprContext(scan->base.ss.ps.ps_ExprContext);
	for (int i = 0; i < nargs; i++)
		args[i] = evaluate(scan, i);
	if (scan->call &&
		(loader_retire(scan->call->loader) || !call_serves(scan->call, args)))
		end_scan(&scan->base);
	if (scan->call == NULL)
		open_call(scan, args);
	if (scan->call)
		call_restart(scan->call, args);
	for (int k = 0; scan->call && k < list_length(key_columns); k++)
	{
		Oid type = getBaseType(exprType(list_nth(expressions, nargs + k)));

		/* A key in text is a filter too, and only that if it may mislead. */
		if (type_is_text(type_is_array(type)
							 ? getBaseType(get_element_type(type))
							 : type) &&
			!ids_survive_text(
				scan->call->loader->binding->roles[ROLE_ID].type.oid))
			continue;
		call_restrict(
			scan->call, list_nth_int(key_columns, k),
			list_nth_int(private_list(scan, PRIVATE_KEY_STRATEGIES), k), type,
			evaluate(scan, nargs + k));
	}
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

	/* A slot that still has the last row, and no copy of it, is ready. */
	if (likely(!found || (!TTS_EMPTY(slot) && !TTS_SHOULDFREE(slot))))
		return found;
	ExecClearTuple(slot);
	memset(slot->tts_isnull, false, slot->tts_tupleDescriptor->natts);
	ExecStoreVirtualTuple(slot);
	return true;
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
		if (!next_tuple(scan))
			break;
		context->ecxt_scantuple = node->ss.ss_ScanTupleSlot;
		if (ExecQual(state->qual, context))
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
	((PathScan *) node)->started = false;
	ExecClearTuple(node->ss.ss_ScanTupleSlot);
}

static char *
deparse(PathScan *scan, Node *expression, List *ancestors,
		ExplainState *explain)
{
	return deparse_expression(expression,
							  set_deparse_context_plan(explain->deparse_cxt,
													   scan->base.ss.ps.plan,
													   ancestors),
							  true, false);
}

static void
explain_restrictions(PathScan *scan, List *ancestors, ExplainState *explain)
{
	List *expressions = ((CustomScan *) scan->base.ss.ps.plan)->custom_exprs;
	List *key_columns = private_list(scan, PRIVATE_KEY_COLUMNS);
	int nargs = signature_nargs(scan->signature);
	StringInfoData conditions;

	for (int arg = ARG_QUERY; arg < nargs - 1; arg++)
	{
		static const char *const names[] = {[ARG_QUERY] = "Query",
											[ARG_SOURCES] = "Sources",
											[ARG_TARGETS] = "Targets"};
		Node *value = list_nth(expressions, arg);

		if (!IsA(value, Const) || !((Const *) value)->constisnull)
			ExplainPropertyText(
				arg == ARG_BINDINGS && scan->signature->ids == IDS_DECLARED
					? "Bindings"
					: names[arg],
				deparse(scan, value, ancestors, explain), explain);
	}
	initStringInfo(&conditions);
	for (int k = 0; k < list_length(key_columns); k++)
	{
		static const char *const operators[] = {
			NULL, "<", "<=", "=", ">=", ">"};
		Node *key = list_nth(expressions, nargs + k);
		bool is_array = type_is_array_domain(exprType(key));

		appendStringInfo(
			&conditions, "%s(%s %s %s%s%s)", k > 0 ? " AND " : "",
			quote_identifier(strVal(list_nth(private_list(scan, PRIVATE_NAMES),
											 list_nth_int(key_columns, k)))),
			operators[list_nth_int(private_list(scan, PRIVATE_KEY_STRATEGIES),
								   k)],
			is_array ? "ANY (" : "", deparse(scan, key, ancestors, explain),
			is_array ? ")" : "");
	}
	if (key_columns != NIL)
		ExplainPropertyText("Search Cond", conditions.data, explain);
}

typedef struct FlagName
{
	uint32 flag;
	const char *name;
} FlagName;

/* "names" ends with a zero flag, whose name is for when no other applies. */
static void
explain_flags(const char *property, uint32 flags, const FlagName *names,
			  ExplainState *explain)
{
	StringInfoData text;

	initStringInfo(&text);
	for (; names->flag != 0; names++)
	{
		if (flags & names->flag)
			appendStringInfo(&text, "%s%s", text.len > 0 ? ", " : "",
							 names->name);
	}
	ExplainPropertyText(property, text.len > 0 ? text.data : names->name,
						explain);
}

static void
explain_tally(const Tally *tally, ExplainState *explain)
{
	static const FlagName directions[] = {{STRATEGY_FORWARD, "forward"},
										  {STRATEGY_BACKWARD, "backward"},
										  {STRATEGY_MEET, "both ends"},
										  {0, "none"}};
	static const FlagName methods[] = {
		{STRATEGY_JOIN, "semijoins"},
		{STRATEGY_PULL, "pull"},
		{STRATEGY_CONDENSE, "condensation"},
		{STRATEGY_PORTABLE, "bit lanes (portable)"},
		{STRATEGY_AVX2, "bit lanes (AVX2)"},
		{STRATEGY_AVX512, "bit lanes (AVX-512)"},
		{0, "breadth-first"}};
	static const FlagName cache_uses[] = {{1 << CACHE_HIT, "hit"},
										  {1 << CACHE_MISS, "miss"},
										  {1 << CACHE_UNSAFE, "not cacheable"},
										  {1 << CACHE_OFF, "off"},
										  {0, "unused"}};

	explain_flags("Direction", tally->strategies, directions, explain);
	explain_flags("Method", tally->strategies, methods, explain);
	ExplainPropertyUInteger("Edges Read by Index", NULL, tally->by_index[0],
							explain);
	ExplainPropertyUInteger("Edges Read by Scan", NULL, tally->by_scan[0],
							explain);
	ExplainPropertyUInteger("Nodes Read by Index", NULL, tally->by_index[1],
							explain);
	ExplainPropertyUInteger("Nodes Read by Scan", NULL, tally->by_scan[1],
							explain);
	ExplainPropertyUInteger("Configurations", NULL, tally->configurations,
							explain);
	ExplainPropertyInteger("Peak Memory", "kB",
						   (tally->peak_memory + 1023) / 1024, explain);
	explain_flags("Graph Cache", tally->cache_uses, cache_uses, explain);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	PathScan *scan = (PathScan *) node;
	Tally tally = scan->closed;

	ExplainPropertyText("Function", scan->signature->name, explain);
	explain_restrictions(scan, ancestors, explain);
	if (scan->call)
		add_to_tally(&tally, scan->call);
	if (explain->analyze)
		explain_tally(&tally, explain);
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
