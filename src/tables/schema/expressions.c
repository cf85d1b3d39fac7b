/*
 * expressions.c
 *	  Typing a query's expressions, by the server's own rules.
 *
 * The tree is built bottom up with the parser's functions, so operators,
 * implicit casts and collations are chosen as in SQL.  Columns and literals
 * become parameters; a quoted literal is one of unknown type, which takes a
 * type where it is used, as in PREPARE.
 *
 * No name is looked up along search_path.  Functions come from pg_catalog, and
 * so do operators, unless an operand's type has its own beside it that is
 * immutable and written in C, as citext has for LIKE.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_func.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "query/expression.h"
#include "query/literal.h"
#include "query/printer.h"
#include "tables/schema/expressions.h"

#define HINT_TYPES                                                              \
	"Give a literal its type, as in interval '1 day', or cast the column in a " \
	"view."

typedef struct Planner
{
	ParseState *state;
	ExpressionPlan *plan;
	Param **parameters;
	int inputs_seen;
	int literals_seen;
	const Operand *operand; /* what is being planned: one of these two */
	const Test *test;
	ErrorContextCallback context;
} Planner;

static void
blame_expression(void *arg)
{
	const Planner *planner = arg;
	StringInfoData text;

	initStringInfo(&text);
	if (planner->test)
		print_test(&text, planner->test);
	else
		print_operand(&text, planner->operand);
	errcontext("path query, at %s", text.data);
}

/* A literal of unknown type takes the first type that it is coerced to. */
static Node *
type_parameter(ParseState *state, Param *parameter, Oid type, int32 typmod,
			   int location)
{
	if (parameter->paramtype != UNKNOWNOID)
		return NULL;
	parameter->paramtype = type;
	parameter->paramcollid = get_typcollation(type);
	return (Node *) parameter;
}

static Node *
plan_leaf(Planner *planner, const Operand *leaf)
{
	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXEC;
	parameter->paramtypmod = parameter->location = -1;
	if (leaf->kind == OPERAND_LITERAL)
	{
		Oid type = literal_type(&leaf->literal);

		parameter->paramid = planner->plan->ninputs + planner->literals_seen++;
		parameter->paramtype = OidIsValid(type) ? type : UNKNOWNOID;
	}
	else
	{
		const ValueType *type =
			&planner->plan->parameters[planner->inputs_seen];

		parameter->paramid = planner->inputs_seen++;
		parameter->paramtype = type->oid;
		parameter->paramcollid = type->collation;
	}
	planner->parameters[parameter->paramid] = parameter;
	return (Node *) parameter;
}

Oid
type_schema(Oid type)
{
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	Oid schema;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for type %u", type);
	schema = ((Form_pg_type) GETSTRUCT(tuple))->typnamespace;
	ReleaseSysCache(tuple);
	return schema;
}

/* Only a superuser can make such a function. */
static bool
is_compiled_and_immutable(Oid function)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc row;
	bool result;

	if (!HeapTupleIsValid(tuple))
		return false; /* a shell operator has none */
	row = (Form_pg_proc) GETSTRUCT(tuple);
	result =
		row->provolatile == PROVOLATILE_IMMUTABLE && !row->proretset &&
		(row->prolang == ClanguageId || row->prolang == INTERNALlanguageId);
	ReleaseSysCache(tuple);
	return result;
}

/* The qualified name of the operator, or NIL.  "left" may be InvalidOid. */
static List *
operator_in(Oid schema, const char *symbol, Oid left, Oid right)
{
	List *name = list_make2(makeString(get_namespace_name(schema)),
							makeString(pstrdup(symbol)));
	Operator tuple = OidIsValid(left) ? oper(NULL, name, left, right, true, -1)
									  : left_oper(NULL, name, right, true, -1);
	Oid function;

	if (tuple == NULL)
		return NIL;
	function = oprfuncid(tuple);
	ReleaseSysCache(tuple);
	return schema == PG_CATALOG_NAMESPACE || is_compiled_and_immutable(function)
			   ? name
			   : NIL;
}

/* "spelling" is the query's name for SQL's "symbol". */
static List *
find_operator(const char *symbol, const char *spelling, Oid left, Oid right)
{
	Oid types[] = {left, right};
	List *name = NIL;

	for (int side = 0; side < 2 && name == NIL; side++)
	{
		if (types[side] >= FirstNormalObjectId)
			name = operator_in(type_schema(types[side]), symbol, left, right);
	}
	if (name == NIL)
		name = operator_in(PG_CATALOG_NAMESPACE, symbol, left, right);
	if (name == NIL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("operator does not exist: %s%s%s %s",
					   OidIsValid(left) ? format_type_be(left) : "",
					   OidIsValid(left) ? " " : "", spelling,
					   format_type_be(right)),
				errhint(HINT_TYPES));
	return name;
}

/* "left" is NULL for a prefix operator. */
static Node *
plan_operator(Planner *planner, const char *symbol, const char *spelling,
			  Node *left, Node *right)
{
	return (Node *) make_op(
		planner->state,
		find_operator(symbol, spelling, exprType(left), exprType(right)), left,
		right, NULL, -1);
}

static Node *
plan_function(Planner *planner, const char *function, List *args)
{
	List *name =
		list_make2(makeString("pg_catalog"), makeString(pstrdup(function)));
	Oid *types = palloc(list_length(args) * sizeof(Oid));
	Oid found;
	Oid result;
	Oid variadic;
	Oid *declared;
	bool returns_set;
	int nvariadic;
	ListCell *cell;

	foreach(cell, args)
		types[foreach_current_index(cell)] = exprType(lfirst(cell));
	if (func_get_detail(name, args, NIL, list_length(args), types, false, false,
						false, &found, &result, &returns_set, &nvariadic,
						&variadic, &declared, NULL) != FUNCDETAIL_NORMAL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("function %s does not exist",
					   funcname_signature_string(function, list_length(args),
												 NIL, types)),
				errhint(HINT_TYPES));
	return ParseFuncOrColumn(planner->state, name, args, NULL,
							 makeFuncCall(name, NIL, COERCE_EXPLICIT_CALL, -1),
							 false, -1);
}

/* Coerces all to the type that UNION would give them, and returns that. */
static Oid
unify(Planner *planner, List *args, const char *construct)
{
	Oid type = select_common_type(planner->state, args, construct, NULL);
	ListCell *cell;

	foreach(cell, args)
		lfirst(cell) = coerce_to_common_type(planner->state, lfirst(cell), type,
											 construct);
	return type;
}

static Node *
plan_choice(Planner *planner, Operation operation, List *args)
{
	Oid type = unify(planner, args, operations[operation].name);
	CoalesceExpr *coalesce;
	MinMaxExpr *extreme;

	if (operation == OPERATION_COALESCE)
	{
		coalesce = makeNode(CoalesceExpr);
		coalesce->coalescetype = type;
		coalesce->args = args;
		coalesce->location = -1;
		return (Node *) coalesce;
	}
	extreme = makeNode(MinMaxExpr);
	extreme->minmaxtype = type;
	extreme->op = operation == OPERATION_LEAST ? IS_LEAST : IS_GREATEST;
	extreme->args = args;
	extreme->location = -1;
	return (Node *) extreme;
}

static Node *plan_operand(Planner *planner, const Operand *operand);

static List *
plan_operands(Planner *planner, List *operands)
{
	List *nodes = NIL;
	ListCell *cell;

	foreach(cell, operands)
		nodes = lappend(nodes, plan_operand(planner, lfirst(cell)));
	return nodes;
}

static Node *
plan_operand(Planner *planner, const Operand *operand)
{
	Operation operation = operand->operation;
	const char *name = operations[operation].name;
	List *args;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (operand->kind != OPERAND_CALL)
		return plan_leaf(planner, operand);
	args = plan_operands(planner, operand->args);
	if (operation >= OPERATION_COALESCE)
		return plan_choice(planner, operation, args);
	if (operations[operation].precedence == BINDS_AS_FUNCTION)
		return plan_function(planner, name, args);
	return plan_operator(planner,
						 operation == OPERATION_LIKE	? "~~"
						 : operation == OPERATION_ILIKE ? "~~*"
														: name,
						 name, list_length(args) == 2 ? linitial(args) : NULL,
						 llast(args));
}

/* The origin of a window, and its width, as bigint or interval. */
static Node *
plan_window(Planner *planner, const Operand *call)
{
	List *args = plan_operands(planner, call->args);
	Node *origin = linitial(args);
	Oid type = exprType(origin);

	planner->plan->end = call->operation;
	planner->plan->width = (Expr *) coerce_to_specific_type(
		planner->state, lsecond(args),
		type_is_integer(type) || type == DATEOID ? INT8OID : INTERVALOID,
		"window");
	assign_expr_collations(planner->state, (Node *) planner->plan->width);
	return type_is_integer(type)
			   ? coerce_to_specific_type(planner->state, origin, INT8OID,
										 "window")
			   : origin;
}

static Node *
plan_list(Planner *planner, Node *left, List *members)
{
	List *all = lcons(left, plan_operands(planner, members));
	ArrayExpr *array = makeNode(ArrayExpr);

	array->element_typeid = unify(planner, all, "in");
	array->array_typeid = get_array_type(array->element_typeid);
	array->elements = list_copy_tail(all, 1);
	array->location = -1;
	if (!OidIsValid(array->array_typeid))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot look for a computed array in a list"),
				errhint("Write comparisons joined by \"or\"."));
	return (Node *) make_scalar_array_op(
		planner->state,
		find_operator("=", "=", array->element_typeid, array->element_typeid),
		true, linitial(all), (Node *) array, -1);
}

static Node *
plan_test(Planner *planner, const Test *test)
{
	static const char *const symbols[] = {
		[TEST_SAME] = "=", [TEST_DIFFERENT] = "=", [TEST_EQ] = "=",
		[TEST_NE] = "<>",  [TEST_LT] = "<",		   [TEST_GE] = ">=",
		[TEST_GT] = ">",   [TEST_LE] = "<="};
	const char *symbol = symbols[test->kind];
	Node *left = plan_operand(planner, test->left);
	Node *result;

	if (test->kind == TEST_IN)
		return plan_list(planner, left, test->args);
	if (test->right == NULL)
	{
		NullTest *null_test = makeNode(NullTest);

		null_test->arg = (Expr *) left;
		null_test->nulltesttype =
			test->kind == TEST_IS_NULL ? IS_NULL : IS_NOT_NULL;
		null_test->location = -1;
		return (Node *) null_test;
	}
	result = plan_operator(planner, symbol, symbol, left,
						   plan_operand(planner, test->right));
	result = coerce_to_boolean(planner->state, result, symbol);
	if (test->kind >= TEST_EQ)
		return result;

	/* As the parser does: the two kinds of node have one structure. */
	NodeSetTag(castNode(OpExpr, result), T_DistinctExpr);
	return test->kind == TEST_SAME ? (Node *) make_notclause((Expr *) result)
								   : result;
}

static void
begin_plan(Planner *planner, List *columns, List *literals,
		   const ValueType *inputs)
{
	ExpressionPlan *plan = planner->plan = palloc0(sizeof(ExpressionPlan));
	int count = list_length(columns) + list_length(literals);

	plan->ninputs = list_length(columns);
	plan->nliterals = list_length(literals);
	plan->parameters = palloc(count * sizeof(ValueType));
	for (int i = 0; i < plan->ninputs; i++)
		plan->parameters[i] = inputs[i];
	planner->parameters = palloc(count * sizeof(Param *));
	planner->state = make_parsestate(NULL);
	planner->state->p_coerce_param_hook = type_parameter;
	planner->context =
		(ErrorContextCallback){error_context_stack, blame_expression, planner};
	error_context_stack = &planner->context;
}

/*
 * The result does not go through the planner, which would inline functions
 * under this role's privileges, though the plan is kept for other roles.
 */
static ExpressionPlan *
end_plan(Planner *planner, Node *expr)
{
	ExpressionPlan *plan = planner->plan;

	plan->builtin = true;
	for (int i = 0; i < plan->ninputs + plan->nliterals; i++)
	{
		Param *parameter = planner->parameters[i];

		type_parameter(NULL, parameter, TEXTOID, -1, -1);
		plan->parameters[i] =
			value_type(parameter->paramtype, parameter->paramcollid);
		plan->builtin &= parameter->paramtype < FirstNormalObjectId;
	}
	assign_expr_collations(planner->state, expr);
	plan->expr = (Expr *) expr;
	plan->type = value_type(exprType(expr), exprCollation(expr));
	if (type_is_collatable(plan->type.oid) && !OidIsValid(plan->type.collation))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("cannot combine columns of different collations"),
				errhint("Give them one collation, with COLLATE in a view."));
	plan->depends_on_zone = contain_mutable_functions(expr) ||
							contain_mutable_functions((Node *) plan->width);
	error_context_stack = planner->context.previous;
	free_parsestate(planner->state);
	return plan;
}

ExpressionPlan *
expression_plan(const Operand *operand, const ValueType *inputs)
{
	Planner planner = {.operand = operand};

	begin_plan(&planner, operand_columns(NIL, operand),
			   operand_literals(NIL, operand), inputs);
	return end_plan(&planner, operand->kind == OPERAND_CALL &&
									  operand->operation > OPERATION_GREATEST
								  ? plan_window(&planner, operand)
								  : plan_operand(&planner, operand));
}

ExpressionPlan *
expression_plan_test(const Test *test, const ValueType *inputs)
{
	Planner planner = {.test = test};

	begin_plan(&planner, test_columns(test), test_literals(test), inputs);
	return end_plan(&planner, plan_test(&planner, test));
}

bool
expression_is_window(const ExpressionPlan *plan, const Test *test)
{
	const OpExpr *comparison = (const OpExpr *) plan->expr;
	const OpExpr *subtraction;
	Difference difference;
	Oid left;
	Oid right;
	Oid width;
	int side;

	if (!test_is_difference(test, &difference) || !plan->builtin)
		return false;
	side = difference.constant == test->left;
	subtraction = list_nth(comparison->args, side);
	if (!IsA(subtraction, OpExpr))
		return false;

	/* A cast, such as that of a date to a timestamp, is in no field. */
	left = exprType(strip_implicit_coercions(linitial(subtraction->args)));
	right = exprType(strip_implicit_coercions(lsecond(subtraction->args)));
	width =
		exprType(strip_implicit_coercions(list_nth(comparison->args, !side)));
	if (type_is_integer(left) && type_is_integer(right))
		return type_is_integer(width);
	if (left != right)
		return false;
	if (left == DATEOID)
		return type_is_integer(width);
	return width == INTERVALOID &&
		   (left == TIMESTAMPOID || left == TIMESTAMPTZOID || left == TIMEOID);
}
