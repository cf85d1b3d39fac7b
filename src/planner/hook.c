/*
 * hook.c
 *	  Replacing a function scan with the custom scan.
 *
 * A function scan stores every row and filters afterwards.  The custom scan
 * takes conditions into the search, as an index scan takes them into its index.
 * Like that, it gets one path for the constant conditions, and a parameterized
 * path for each set of relations whose join conditions could supply more.  For
 *
 *	  FROM people p JOIN rrdpq_eval(...) r ON r.source = p.id
 *
 * one path finds all pairs, and one searches from p.id in a nested loop.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "planner/custom_scan.h"
#include "planner/keys.h"
#include "planner/planner.h"

/* Bounds planning time where a call is joined to many relations. */
#define MAX_PARAMETERIZATIONS 16

static set_rel_pathlist_hook_type previous_hook = NULL;

static FuncExpr *
function_of(const RangeTblEntry *entry)
{
	return (FuncExpr *) linitial_node(RangeTblFunction, entry->functions)
		->funcexpr;
}

static List *
vars_of(const RelOptInfo *rel, List *expressions)
{
	List *vars = NIL;
	ListCell *cell;

	foreach(cell,
			pull_var_clause((Node *) expressions, PVC_RECURSE_PLACEHOLDERS))
	{
		if ((Index) lfirst_node(Var, cell)->varno == rel->relid)
			vars = list_append_unique(vars, lfirst(cell));
	}
	return vars;
}

static bool
is_whole_row(const ListCell *var)
{
	return lfirst_node(Var, var)->varattno == InvalidAttrNumber;
}

/* A reference to the whole row comes last, after all the columns in order. */
static List *
scan_tuple_of(List *needed, List *all_columns)
{
	List *rows = NIL;
	ListCell *cell;

	foreach(cell, needed)
	{
		if (is_whole_row(cell))
			rows = lappend(rows, lfirst(cell));
	}
	return rows == NIL ? needed : list_concat_copy(all_columns, rows);
}

static List *
describe_columns(RangeTblEntry *entry, List *names, List *vars)
{
	List *types = NIL;
	List *typmods = NIL;
	ListCell *cell;

	foreach(cell, vars)
	{
		types = lappend_oid(types, lfirst_node(Var, cell)->vartype);
		typmods = lappend_int(typmods, lfirst_node(Var, cell)->vartypmod);
	}
	return list_make4(list_make1_oid(function_of(entry)->funcid), names, types,
					  typmods);
}

static KeyContext
key_context(PlannerInfo *root, const RelOptInfo *rel)
{
	const FuncExpr *function = function_of(planner_rt_fetch(rel->relid, root));
	const Signature *signature = signature_of(function->funcid);

	return (KeyContext){root, rel, signature,
						costs_estimate_call(root, signature, function)};
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path,
		  List *target_list, List *conditions, List *children)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	FuncExpr *function = function_of(entry);
	KeyContext context = key_context(root, rel);
	CustomScan *scan = makeNode(CustomScan);
	List *keys = NIL;
	List *wanted = NIL;
	List *names;
	List *columns;
	List *needed;
	ListCell *cell;

	scan->methods = &scan_plan_methods;
	scan->flags = path->flags;
	scan->scan.plan.targetlist = target_list;
	scan->custom_exprs = list_copy(function->args);
	foreach(cell, conditions)
	{
		RestrictInfo *condition = lfirst(cell);
		KeyCondition key;
		bool is_key = keys_match_condition(&context, condition, &key);

		if (is_key)
		{
			keys = lappend(keys, keys_to_list(&key.key));
			scan->custom_exprs =
				lappend(scan->custom_exprs, copyObject(key.value));
		}

		/* A row that is rechecked does not come from the search. */
		if (!condition->pseudoconstant &&
			!(is_key && key.exact && root->rowMarks == NIL))
			scan->scan.plan.qual =
				lappend(scan->scan.plan.qual, condition->clause);
	}

	/*
	 * The scan tuple has just the columns that are read in or above it.  The
	 * relation's target may have been replaced since the path was made.
	 */
	needed = vars_of(rel, list_make4(path->path.pathtarget->exprs,
									 rel->reltarget->exprs, target_list,
									 scan->scan.plan.qual));
	compat_expand_entry(entry, (int) rel->relid, &names, &columns);
	foreach(cell, scan_tuple_of(needed, columns))
	{
		if (!is_whole_row(cell))
			wanted = lappend_int(wanted, lfirst_node(Var, cell)->varattno - 1);
		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist,
			makeTargetEntry(lfirst(cell), foreach_current_index(cell) + 1, NULL,
							false));
	}
	scan->custom_private = list_concat(describe_columns(entry, names, columns),
									   list_make2(wanted, keys));
	record_plan_function_dependency(root, function->funcid);
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {"rrdpq", make_plan};

static void
add_scan_path(const KeyContext *context, RelOptInfo *rel, Relids outer)
{
	PlannerInfo *root = context->root;
	CallEstimate estimate = context->estimate;
	CustomPath *path = makeNode(CustomPath);
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	List *filters = NIL;
	ListCell *cell;

	foreach(cell, list_concat_copy(rel->baserestrictinfo,
								   parameters ? parameters->ppi_clauses : NIL))
	{
		KeyCondition key;

		if (keys_match_condition(context, lfirst(cell), &key) &&
			key.key.strategy == BTEqualStrategyNumber)
			costs_restrict(&estimate, root, key.key.column,
						   key.key.is_array ? key.value : NULL);
		else
			filters = lappend(filters, lfirst(cell));
	}
	path->methods = &path_methods;
	path->flags = CUSTOMPATH_SUPPORT_BACKWARD_SCAN;
	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = parameters;
	path->path.rows = clamp_row_est(
		estimate.rows * clauselist_selectivity(root, filters, (int) rel->relid,
											   JOIN_INNER, NULL));
	costs_of_scan(&estimate, parameters != NULL, &path->path.startup_cost,
				  &path->path.total_cost);

	/* The planner's own figures take a key to select a fixed fraction. */
	if (parameters)
		parameters->ppi_rows = path->path.rows;
	if (bms_equal(outer, rel->lateral_relids))
		rel->rows = path->path.rows;
	add_path(rel, &path->path);
}

typedef struct WantedColumn
{
	const KeyContext *context;
	int column;
} WantedColumn;

static bool
is_wanted_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
				 EquivalenceMember *member, void *arg)
{
	const WantedColumn *wanted = arg;

	return keys_column_of(wanted->context, (Node *) member->em_expr) ==
		   wanted->column;
}

/* The join conditions that could be checked here; inner joins' are implied. */
static List *
join_conditions(const KeyContext *context, RelOptInfo *rel)
{
	List *conditions = NIL;
	ListCell *cell;

	foreach(cell, rel->joininfo)
	{
		if (join_clause_is_movable_to(lfirst(cell), rel))
			conditions = lappend(conditions, lfirst(cell));
	}
	for (int column = 0; rel->has_eclass_joins && column < rel->max_attr;
		 column++)
		conditions =
			list_concat(conditions, generate_implied_equalities_for_column(
										context->root, rel, is_wanted_column,
										&(WantedColumn){context, column},
										rel->lateral_referencers));
	return conditions;
}

/* The sets of other relations that could supply keys, the least one first. */
static List *
parameterizations(const KeyContext *context, RelOptInfo *rel)
{
	List *sets = list_make1(rel->lateral_relids);
	ListCell *cell;

	foreach(cell, join_conditions(context, rel))
	{
		RestrictInfo *condition = lfirst(cell);
		int known = list_length(sets);
		KeyCondition key;

		if (!keys_match_condition(context, condition, &key))
			continue;
		for (int i = 0;
			 i < known && (i == 0 || list_length(sets) < MAX_PARAMETERIZATIONS);
			 i++)
		{
			Relids set = bms_del_member(
				bms_union(list_nth(sets, i), condition->clause_relids),
				(int) rel->relid);
			int same = 0;

			while (same < list_length(sets) &&
				   !bms_equal(list_nth(sets, same), set))
				same++;
			if (same == list_length(sets))
				sets = lappend(sets, set);
		}
	}
	return sets;
}

static bool
is_replaceable(RelOptInfo *rel, RangeTblEntry *entry)
{
	const Signature *signature;
	FuncExpr *function;

	if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1 || IS_DUMMY_REL(rel) ||
		!IsA(function = function_of(entry), FuncExpr) ||
		!function->funcretset ||
		!OidIsValid(get_func_support(function->funcid)) ||
		(signature = signature_of(function->funcid)) == NULL)
		return false;

	/* A function scan evaluates volatile arguments once, not at rescans. */
	return list_length(function->args) == signature_nargs(signature) &&
		   !contain_volatile_functions((Node *) function->args);
}

/* A later hook may have added paths; the server's own is known by its cost. */
static void
replace_function_scan(PlannerInfo *root, RelOptInfo *rel)
{
	KeyContext context = key_context(root, rel);
	Path *own = create_functionscan_path(root, rel, NIL, rel->lateral_relids);
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		const Path *path = lfirst(cell);

		if (path->pathtype == T_FunctionScan &&
			path->total_cost == own->total_cost)
			rel->pathlist = foreach_delete_current(rel->pathlist, cell);
	}
	foreach(cell, parameterizations(&context, rel))
		add_scan_path(&context, rel, lfirst(cell));
}

/* An earlier hook runs last, so that its paths compete with the real ones. */
static void
set_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
	if (is_replaceable(rel, entry))
		replace_function_scan(root, rel);
	if (previous_hook)
		previous_hook(root, rel, relid, entry);
}

void
planner_install_paths(void)
{
	RegisterCustomScanMethods(&scan_plan_methods);
	previous_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_paths;
}
