/*
 * invariants.c
 *	  Loop-invariant code motion for the filters and columns of parts.
 *
 * In "tenant = current_setting('app.tenant')::int" the right side reads no
 * column and is not volatile.  It becomes a parameter, which a call evaluates
 * when the first row needs it, and which can be a key of an index.  So does a
 * subquery that does not refer to the row, as the planner makes it an InitPlan.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "tables/read/invariants.h"

#define ROW_SUBQUERY "a subquery that depends on the row"

static bool
has_correlated_subquery(Node *node, void *context)
{
	if (node != NULL && IsA(node, Query))
		return contain_vars_of_level(node, 1);
	return expression_tree_walker(node, has_correlated_subquery, context);
}

const char *
invariants_obstacle(Node *expression)
{
	if (has_correlated_subquery(expression, NULL))
		return ROW_SUBQUERY;
	return contain_volatile_functions(expression) ? "a volatile function"
												  : NULL;
}

/* "x = ANY (ARRAY(SELECT ...))", or the same test again if there is no such. */
static Node *
membership_as_array(SubLink *test)
{
	OpExpr *comparison = (OpExpr *) test->testexpr;
	ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);
	SubLink *array = makeNode(SubLink);
	RegProcedure hashes[2];
	Node *member;

	if (test->subLinkType != ANY_SUBLINK || !IsA(comparison, OpExpr))
		return (Node *) test;
	member = lsecond(comparison->args);
	if (IsA(member, RelabelType))
		member = (Node *) ((RelabelType *) member)->arg;
	if (!IsA(member, Param) || type_is_array_domain(exprType(member)) ||
		!OidIsValid(get_array_type(exprType(member))) ||
		exprType(member) == RECORDOID)
		return (Node *) test;

	array->subLinkType = ARRAY_SUBLINK;
	array->subselect = test->subselect;
	array->location = any->location = -1;
	any->opno = comparison->opno;
	any->opfuncid = get_opcode(any->opno);
	any->useOr = true;
	any->inputcollid = comparison->inputcollid;
	any->args = list_make2(linitial(comparison->args), array);
	if (op_hashjoinable(any->opno, exprType(member)) &&
		get_op_hash_functions(any->opno, &hashes[0], &hashes[1]) &&
		hashes[0] == hashes[1])
		any->hashfuncid = hashes[0];
	return (Node *) any;
}

/*
 * Only where NULL is as good as false: a hashed array gives NULL for a NULL
 * operand even if it is empty.  Only for policies: in a view's WHERE, the test
 * is a join, which the planner may do without reading the whole subquery.
 */
List *
invariants_split_memberships(List *conditions)
{
	List *result = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, conditions)
	{
		Node *condition = lfirst(cell);

		if (is_andclause(condition) || is_orclause(condition))
			condition = (Node *) makeBoolExpr(
				((BoolExpr *) condition)->boolop,
				invariants_split_memberships(((BoolExpr *) condition)->args),
				-1);
		else if (IsA(condition, SubLink))
			condition = membership_as_array((SubLink *) condition);
		result = lappend(result, condition);
	}
	return result;
}

/* Whether it reads the row, or a value that an enclosing expression gives. */
static bool
varies(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, Var) || IsA(node, CaseTestExpr) ||
		   expression_tree_walker(node, varies, context);
}

/* "(SELECT f())", which people write to have f called once, needs no plan. */
static Node *
unwrap_subquery(Node *node)
{
	const SubLink *link = (SubLink *) node;
	const Query *query;

	if (!IsA(node, SubLink) || link->subLinkType != EXPR_SUBLINK)
		return node;
	query = castNode(Query, link->subselect);
	if (query->rtable != NIL || query->cteList != NIL ||
		query->jointree->quals || query->havingQual || query->hasAggs ||
		query->hasWindowFuncs || query->hasTargetSRFs || query->hasSubLinks ||
		query->groupingSets != NIL || query->limitCount || query->limitOffset)
		return node;
	return (Node *) expression_planner(
		linitial_node(TargetEntry, query->targetList)->expr);
}

/* A tree has other nodes too, such as lists and the arms of a CASE. */
static bool
is_computation(const Node *node)
{
	return IsA(node, FuncExpr) || IsA(node, OpExpr) || IsA(node, SubLink) ||
		   IsA(node, CoerceViaIO) || IsA(node, RelabelType) ||
		   IsA(node, CoerceToDomain) || IsA(node, SQLValueFunction) ||
		   IsA(node, CoalesceExpr) || IsA(node, NullIfExpr) ||
		   IsA(node, CaseExpr) || IsA(node, BoolExpr) || IsA(node, ArrayExpr) ||
		   IsA(node, ScalarArrayOpExpr);
}

static Node *
hoist(Node *node, List **invariants)
{
	Param *parameter;
	int number = 0;

	if (node == NULL || IsA(node, Const) || IsA(node, Param))
		return node;
	if (IsA(node, SubLink) && varies(node, NULL))
		return node;
	if (!is_computation(node) || varies(node, NULL))
		return expression_tree_mutator(node, hoist, invariants);

	parameter = makeNode(Param);
	parameter->paramkind = PARAM_EXTERN;
	parameter->paramtype = exprType(node);
	parameter->paramtypmod = exprTypmod(node);
	parameter->paramcollid = exprCollation(node);
	parameter->location = -1;

	node = unwrap_subquery(node);
	while (number < list_length(*invariants) &&
		   !equal(list_nth(*invariants, number), node))
		number++;
	if (number == list_length(*invariants))
		*invariants = lappend(*invariants, node);
	parameter->paramid = number + 1;
	return (Node *) parameter;
}

Expr *
invariants_hoist(Expr *expression, List **invariants, const char **obstacle)
{
	if (*obstacle == NULL)
		*obstacle = invariants_obstacle((Node *) expression);
	if (*obstacle)
		return expression;
	expression = (Expr *) hoist((Node *) expression, invariants);
	if (checkExprHasSubLink((Node *) expression))
		*obstacle = ROW_SUBQUERY;
	return expression;
}
