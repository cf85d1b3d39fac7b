/*
 * hook.c
 *	  Replacing a function scan with the custom scan, and finding its keys.
 *
 * A function scan stores every row and filters afterwards.  The custom scan
 * takes each "column = key" and "column = ANY (keys)" into the search instead,
 * whether the key is a constant, a parameter or a column of another relation.
 * It takes ranges of integers too.
 */
#include "postgres.h"

#include "catalog/pg_opfamily_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "planner/costs.h"
#include "planner/custom_scan.h"

/* Bounds planning time where a call is joined to many relations. */
#define MAX_PARAMETERIZATIONS 16

/* A condition that can restrict the search. */
typedef struct Key
{
	int column; /* from 0 */
	Node *value;
	StrategyNumber strategy; /* of B-trees: how the column compares with it */
	bool exact; /* the search enforces it fully, so no filter need */
} Key;

static set_rel_pathlist_hook_type previous_hook = NULL;

static FuncExpr *
function_of(const RangeTblEntry *entry)
{
	return (FuncExpr *) linitial_node(RangeTblFunction, entry->functions)
		->funcexpr;
}

/* The number of the id column that the expression is, or -1. */
static int
id_column(const RelOptInfo *rel, const Signature *signature, Node *expression)
{
	const Var *var;

	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	var = (Var *) expression;

	/* A type modifier could make a column differ from its id. */
	if (!IsA(var, Var) || (Index) var->varno != rel->relid ||
		var->varlevelsup != 0 || var->vartypmod >= 0 || var->varattno < 1 ||
		(var->varattno > COLUMN_NODES && signature->ids != IDS_DECLARED) ||
		!(type_is_integer(var->vartype) || type_is_text(var->vartype) ||
		  var->vartype == UUIDOID))
		return -1;
	return var->varattno - 1;
}

/*
 * Text is only a spelling of an id: '042' finds node 42, whose text is not
 * '042'.  So a condition on text stays as a filter too.  A range does as well,
 * since a call uses it only when it has nothing better.
 */
static bool
classify_operator(Oid op, Oid collation, Key *key)
{
	Oid function = get_opcode(op);

	if (function == F_TEXTEQ &&
		!(OidIsValid(collation) && get_collation_isdeterministic(collation)))
		return false;
	key->strategy = function == F_TEXTEQ || function == F_UUID_EQ
						? BTEqualStrategyNumber
						: get_op_opfamily_strategy(op, INTEGER_BTREE_FAM_OID);
	key->exact = function != F_TEXTEQ && key->strategy == BTEqualStrategyNumber;
	return key->strategy != InvalidStrategy;
}

static bool
find_key(PlannerInfo *root, const RelOptInfo *rel, const Signature *signature,
		 const RestrictInfo *condition, Key *key)
{
	OpExpr *op = (OpExpr *) condition->clause;
	ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) condition->clause;
	bool is_any = IsA(any, ScalarArrayOpExpr) && any->useOr;
	List *args;

	if (condition->pseudoconstant || !(is_any || IsA(op, OpExpr)) ||
		!(is_any ? classify_operator(any->opno, any->inputcollid, key)
				 : classify_operator(op->opno, op->inputcollid, key)))
		return false;

	/* A range that a join supplies would go over every node at each rescan. */
	if (key->strategy != BTEqualStrategyNumber &&
		(is_any || !bms_equal(condition->clause_relids, rel->relids)))
		return false;
	args = is_any ? any->args : op->args;
	for (int side = 0; side < (is_any ? 1 : 2); side++)
	{
		key->column = id_column(rel, signature, list_nth(args, side));
		key->value = list_nth(args, !side);
		if (key->column >= 0 &&
			!bms_is_member((int) rel->relid, pull_varnos(root, key->value)) &&
			!contain_volatile_functions(key->value))
			return true;
		key->strategy = BTMaxStrategyNumber + 1 - key->strategy;
	}
	return false;
}

/* The scan tuple has just the columns that something above or in it reads. */
static List *
wanted_vars(const RelOptInfo *rel, List *filters)
{
	List *vars = NIL;
	ListCell *cell;

	foreach(cell,
			pull_var_clause((Node *) list_make2(rel->reltarget->exprs, filters),
							PVC_RECURSE_PLACEHOLDERS))
	{
		if ((Index) lfirst_node(Var, cell)->varno == rel->relid)
			vars = list_append_unique(vars, lfirst(cell));
	}
	return vars;
}

static List *
describe_columns(RangeTblEntry *entry, Index relid)
{
	List *names;
	List *vars;
	List *types = NIL;
	List *typmods = NIL;
	ListCell *cell;

	compat_expand_entry(entry, (int) relid, &names, &vars);
	foreach(cell, vars)
	{
		types = lappend_oid(types, lfirst_node(Var, cell)->vartype);
		typmods = lappend_int(typmods, lfirst_node(Var, cell)->vartypmod);
	}
	return list_make4(list_make1_oid(function_of(entry)->funcid), names, types,
					  typmods);
}

static Plan *
make_plan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path,
		  List *target_list, List *conditions, List *children)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	FuncExpr *function = function_of(entry);
	const Signature *signature = signature_of(function->funcid);
	CustomScan *scan = makeNode(CustomScan);
	List *key_columns = NIL;
	List *strategies = NIL;
	List *wanted = NIL;
	ListCell *cell;

	scan->methods = &scan_plan_methods;
	scan->scan.plan.targetlist = target_list;
	scan->custom_exprs = list_copy(function->args);
	foreach(cell, conditions)
	{
		RestrictInfo *condition = lfirst(cell);
		Key key;
		bool is_key = find_key(root, rel, signature, condition, &key);

		if (is_key)
		{
			key_columns = lappend_int(key_columns, key.column);
			strategies = lappend_int(strategies, key.strategy);
			scan->custom_exprs =
				lappend(scan->custom_exprs, copyObject(key.value));
		}
		if (!condition->pseudoconstant && !(is_key && key.exact))
			scan->scan.plan.qual =
				lappend(scan->scan.plan.qual, condition->clause);
	}
	foreach(cell, wanted_vars(rel, scan->scan.plan.qual))
	{
		wanted = lappend_int(wanted, lfirst_node(Var, cell)->varattno - 1);
		scan->custom_scan_tlist = lappend(
			scan->custom_scan_tlist,
			makeTargetEntry(lfirst(cell), list_length(wanted), NULL, false));
	}
	scan->custom_private =
		list_concat(describe_columns(entry, rel->relid),
					list_make3(wanted, key_columns, strategies));
	record_plan_function_dependency(root, function->funcid);
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {"rrdpq", make_plan};

static void
add_scan_path(PlannerInfo *root, RelOptInfo *rel, const Signature *signature,
			  Forecast forecast, Relids outer)
{
	CustomPath *path = makeNode(CustomPath);
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	List *filters = NIL;
	ListCell *cell;

	foreach(cell, list_concat_copy(rel->baserestrictinfo,
								   parameters ? parameters->ppi_clauses : NIL))
	{
		Key key;

		if (find_key(root, rel, signature, lfirst(cell), &key) &&
			key.strategy == BTEqualStrategyNumber)
			forecast_restrict(&forecast, root, key.column, key.value);
		else
			filters = lappend(filters, lfirst(cell));
	}
	path->methods = &path_methods;
	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = parameters;
	path->path.rows = clamp_row_est(
		forecast.rows * clauselist_selectivity(root, filters, (int) rel->relid,
											   JOIN_INNER, NULL));
	forecast_cost(&forecast, parameters != NULL, &path->path.startup_cost,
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
	const Signature *signature;
	int column;
} WantedColumn;

static bool
is_wanted_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *class,
				 EquivalenceMember *member, void *arg)
{
	const WantedColumn *wanted = arg;

	return id_column(rel, wanted->signature, (Node *) member->em_expr) ==
		   wanted->column;
}

/* The join conditions that could be checked here; inner joins' are implied. */
static List *
join_conditions(PlannerInfo *root, RelOptInfo *rel, const Signature *signature)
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
										root, rel, is_wanted_column,
										&(WantedColumn){signature, column},
										rel->lateral_referencers));
	return conditions;
}

/* The sets of other relations that could supply keys, the least one first. */
static List *
parameterizations(PlannerInfo *root, RelOptInfo *rel,
				  const Signature *signature)
{
	List *sets = list_make1(rel->lateral_relids);
	ListCell *cell;

	foreach(cell, join_conditions(root, rel, signature))
	{
		RestrictInfo *condition = lfirst(cell);
		int known = list_length(sets);
		Key key;

		if (!find_key(root, rel, signature, condition, &key))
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

/* NULL for any relation that must stay a function scan. */
static const Signature *
replaceable_call(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *entry)
{
	const Signature *signature;
	FuncExpr *function;
	ListCell *cell;

	if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1 || IS_DUMMY_REL(rel) ||
		!IsA(function = function_of(entry), FuncExpr) ||
		(signature = signature_of(function->funcid)) == NULL)
		return NULL;

	/* A function scan evaluates volatile arguments once, not at rescans. */
	if (list_length(function->args) != signature_nargs(signature) ||
		contain_volatile_functions((Node *) function->args) ||
		root->rowMarks != NIL)
		return NULL;

	/* The scan tuple has no place for a whole-row reference. */
	foreach(cell, wanted_vars(rel, extract_actual_clauses(
									   list_concat_copy(rel->baserestrictinfo,
														rel->joininfo),
									   false)))
	{
		if (lfirst_node(Var, cell)->varattno < 1)
			return NULL;
	}
	return signature;
}

static void
add_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index relid,
			   RangeTblEntry *entry)
{
	const Signature *signature;
	Forecast forecast;
	ListCell *cell;

	if (previous_hook)
		previous_hook(root, rel, relid, entry);
	if ((signature = replaceable_call(root, rel, entry)) == NULL)
		return;
	forecast = forecast_call(root, signature, function_of(entry));
	rel->pathlist = NIL;
	foreach(cell, parameterizations(root, rel, signature))
		add_scan_path(root, rel, signature, forecast, lfirst(cell));
}

void
planner_install(void)
{
	RegisterCustomScanMethods(&scan_plan_methods);
	previous_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_scan_paths;
}
