/*
 * explain.c
 *	  The custom scan's lines in EXPLAIN.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/ruleutils.h"

#include "base/compat.h"
#include "call/settings.h"
#include "optimize/describe.h"
#include "planner/custom_scan.h"
#include "tables/load/describe.h"
#include "tables/load/fetch.h"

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

static char *
key_operand(const PathScan *scan, const SearchKey *key)
{
	char *text = pstrdup(quote_identifier(
		strVal(list_nth(private_list(scan, PRIVATE_NAMES), key->column))));

	if (key->table)
		text =
			psprintf("rrdpq_key(%s, %s)", text, quote_literal_cstr(key->table));
	if (OidIsValid(key->cast))
		text = psprintf("(%s)::%s", text,
						key->has_typmod
							? format_type_with_typemod(key->cast, key->typmod)
							: format_type_be(key->cast));
	return text;
}

static void
explain_restrictions(PathScan *scan, List *ancestors, ExplainState *explain)
{
	List *expressions = ((CustomScan *) scan->base.ss.ps.plan)->custom_exprs;
	int nargs = signature_nargs(scan->signature);
	StringInfoData conditions;

	for (int arg = ARG_QUERY; arg < nargs - 1; arg++)
	{
		static const char *const names[] = {
			[ARG_QUERY] = "Query",		 [ARG_SOURCES] = "Sources",
			[ARG_TARGETS] = "Targets",	 [ARG_MODE] = "Mode",
			[ARG_KEEP] = "Keep",		 [ARG_COST] = "Edge Cost",
			[ARG_MAX_COST] = "Max Cost", [ARG_CARRY] = "Carry"};
		Node *value = list_nth(expressions, arg);

		if (!IsA(value, Const) || !((Const *) value)->constisnull)
			ExplainPropertyText(
				arg == ARG_BINDINGS && scan->signature->ids == IDS_DECLARED
					? "Bindings"
					: names[arg],
				deparse(scan, value, ancestors, explain), explain);
	}
	initStringInfo(&conditions);
	for (int k = 0; k < list_length(scan->keys); k++)
	{
		static const char *const operators[] = {
			NULL, "<", "<=", "=", ">=", ">"};
		const SearchKey *key = list_nth(scan->keys, k);

		if (key->strategy == ENDS_AGREE)
		{
			appendStringInfo(&conditions, "%s(%s = %s)", k > 0 ? " AND " : "",
							 key_operand(scan, key),
							 key_operand(scan, &(SearchKey){.column = 1}));
			continue;
		}

		appendStringInfo(
			&conditions, "%s(%s %s %s%s%s)", k > 0 ? " AND " : "",
			key_operand(scan, key), operators[key->strategy],
			key->is_array ? "ANY (" : "",
			deparse(scan, list_nth(expressions, nargs + k), ancestors, explain),
			key->is_array ? ")" : "");
	}
	if (scan->keys != NIL)
		ExplainPropertyText("Search Cond", conditions.data, explain);
}

/* A plan depends on which column is the id, on operators and on statistics. */
static Subgraph *
with_types(Loader *loader)
{
	loader->subgraph.methods = &fetch_methods;
	typing_install(&loader->binding->typing, &loader->subgraph, NULL);
	return &loader->subgraph;
}

static void
explain_parts(Loader *loader, void *arg)
{
	ExplainState *explain = arg;
	Subgraph *subgraph = with_types(loader);
	List *plan = describe_plan(subgraph, rrdpq_strategies);

	if (plan != NIL)
		ExplainPropertyList("Search Plan", plan, explain);
	for (int i = 0; i < (loader->nodes.reader ? 2 : 1); i++)
	{
		List *parts = describe_parts(
			loader, i ? &loader->nodes : &loader->edges, explain->verbose);

		if (parts != NIL)
			ExplainPropertyList(i ? "Node Parts" : "Edge Parts", parts,
								explain);
	}
}

typedef struct Rewritten
{
	const PathScan *scan;
	const NullableDatum *args;
	MemoryContext context;
	const char *text; /* NULL if the query is searched as it is written */
} Rewritten;

static void
find_rewriting(Loader *loader, void *arg)
{
	Rewritten *rewritten = arg;
	const char *text;

	with_types(loader);
	text = call_rewrite(rewritten->scan->signature, rewritten->args,
						rewritten->scan->keys != NIL, loader);

	rewritten->text =
		text ? MemoryContextStrdup(rewritten->context, text) : NULL;
}

/* Puts the query that is searched for in place of the one in the arguments. */
static void
explain_rewriting(PathScan *scan, NullableDatum *args, ExplainState *explain)
{
	Rewritten rewritten = {scan, args, CurrentMemoryContext};
	const Call *call = scan->call;

	if (call && call->request.text != call->given_text)
		rewritten.text = call->request.text;
	else if (call == NULL &&
			 (scan->signature->ids != IDS_DECLARED ||
			  args[ARG_BINDINGS].isnull || args[ARG_BINDINGS].value != 0))
		call_inspect(scan->signature, args, find_rewriting, &rewritten);
	if (rewritten.text == NULL)
		return;
	ExplainPropertyText("Rewritten Query", rewritten.text, explain);
	args[ARG_QUERY].value = CStringGetTextDatum(rewritten.text);
}

/* Only if the relations and the query are constants. */
static void
explain_tables(PathScan *scan, ExplainState *explain)
{
	List *expressions = ((CustomScan *) scan->base.ss.ps.plan)->custom_exprs;
	int nargs = signature_nargs(scan->signature);
	NullableDatum args[MAX_ARGS] = {0};

	for (int i = 0; i < nargs; i++)
	{
		const Const *arg = list_nth(expressions, i);

		if (IsA(arg, Const))
			args[i] = (NullableDatum){arg->constvalue, arg->constisnull};
		else if (i <= ARG_QUERY || i == nargs - 1)
			return;
	}
	explain_rewriting(scan, args, explain);
	call_inspect(scan->signature, args, explain_parts, explain);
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

/* A call that had no use for a shared graph says nothing of it. */
static void
explain_sharing(const SharingCounters *sharing, ExplainState *explain)
{
	const char *use = !sharing->used   ? "not used"
					  : sharing->built ? "built"
									   : "used";

	if (sharing->objection)
		use = psprintf("%s%s: %s", use,
					   sharing->used ? ", but the graph is private" : "",
					   sharing->objection);
	if (sharing->used || sharing->objection)
		ExplainPropertyText("Shared Copy", use, explain);
	if (!sharing->used)
		return;
	ExplainPropertyUInteger("Pages Copied", NULL, sharing->work.pages_copied,
							explain);
	ExplainPropertyUInteger("Pages Checked", NULL, sharing->work.pages_checked,
							explain);
	ExplainPropertyUInteger("Pages Reread", NULL, sharing->work.pages_reread,
							explain);
}

static void
explain_counters(const CallCounters *counters, ExplainState *explain)
{
	static const FlagName directions[] = {{STRATEGY_FORWARD, "forward"},
										  {STRATEGY_BACKWARD, "backward"},
										  {STRATEGY_MEET, "both ends"},
										  {0, "none"}};
	static const FlagName methods[] = {
		{STRATEGY_JOIN, "semijoins"},
		{STRATEGY_DIJKSTRA, "Dijkstra"},
		{STRATEGY_PULL, "pull"},
		{STRATEGY_RANGES, "sorted ranges"},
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

	explain_flags("Direction", counters->strategies, directions, explain);
	explain_flags("Method", counters->strategies, methods, explain);
	ExplainPropertyUInteger("Edges Read by Index", NULL, counters->by_index[0],
							explain);
	ExplainPropertyUInteger("Edges Read by Scan", NULL, counters->by_scan[0],
							explain);
	ExplainPropertyUInteger("Nodes Read by Index", NULL, counters->by_index[1],
							explain);
	ExplainPropertyUInteger("Nodes Read by Scan", NULL, counters->by_scan[1],
							explain);
	ExplainPropertyUInteger("Configurations", NULL, counters->configurations,
							explain);
	ExplainPropertyInteger("Peak Memory", "kB",
						   (counters->peak_memory + 1023) / 1024, explain);
	explain_flags("Graph Cache", counters->cache_uses, cache_uses, explain);
	explain_sharing(&counters->sharing, explain);
}

void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	PathScan *scan = (PathScan *) node;
	CallCounters counters = scan->closed;

	ExplainPropertyText("Function", scan->signature->name, explain);
	explain_restrictions(scan, ancestors, explain);
	explain_tables(scan, explain);
	if (scan->call)
		call_add_counters(scan->call, &counters);
	if (explain->analyze)
		explain_counters(&counters, explain);
}
