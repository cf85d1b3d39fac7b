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
 *
 * A bound NULL has lost its type, and SQL would guess: "ts - null" is an
 * interval, and "day + null" is ambiguous.  But either is null whichever
 * operator is meant.  So it becomes a constant, as no other operand is, and
 * gives up the guessed type where that does not fit.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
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

static void
blame_value(void *literal)
{
	StringInfoData text;

	initStringInfo(&text);
	print_literal(&text, literal);
	errcontext("path query, at %s", text.data);
	if (ERRCODE_TO_CATEGORY(geterrcode()) == ERRCODE_DATA_EXCEPTION)
		errhint(
			"A quoted literal, or text given to rrdpq_bind, takes the type "
			"that it meets. For any of an array's values, write x in ($1).");
}

Datum
literal_value(const ValueType *type, const Literal *literal)
{
	ErrorContextCallback context = {error_context_stack, blame_value,
									(Literal *) literal};
	Datum value;

	error_context_stack = &context;
	value = value_read(type, literal->text);
	error_context_stack = context.previous;
	return value;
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
null_of(const Node *guess)
{
	return guess ? (Node *) makeNullConst(exprType(guess), -1,
										  get_typcollation(exprType(guess)))
				 : (Node *) makeNullConst(UNKNOWNOID, -1, InvalidOid);
}

static Node *
untype_null(Node *node)
{
	return IsA(node, Const) ? null_of(NULL) : node;
}

static int
count_nulls(List *args)
{
	int count = 0;
	ListCell *cell;

	foreach(cell, args)
		count += IsA(lfirst(cell), Const);
	return count;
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
	return leaf->kind == OPERAND_LITERAL && leaf->literal.kind == LITERAL_NULL
			   ? null_of(NULL)
			   : (Node *) parameter;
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

static List *
builtin_name(const char *name)
{
	return list_make2(makeString("pg_catalog"), makeString(pstrdup(name)));
}

static List *
find_operator(const char *symbol, Oid left, Oid right)
{
	Oid types[] = {left, right};
	List *name = NIL;

	for (int side = 0; side < 2 && name == NIL; side++)
	{
		if (types[side] >= FirstNormalObjectId)
			name = operator_in(type_schema(types[side]), symbol, left, right);
	}
	return name ? name : operator_in(PG_CATALOG_NAMESPACE, symbol, left, right);
}

/* "spelling" is the query's name for SQL's "symbol".  "left" may be NULL. */
static Node *
plan_operator(Planner *planner, const char *symbol, const char *spelling,
			  Node *left, Node *right, bool missing_ok)
{
	Oid types[] = {exprType(left), exprType(right)};
	List *name = find_operator(symbol, types[0], types[1]);
	FuncCandidateList fitting;
	bool several;

	if (name != NIL)
		return (Node *) make_op(planner->state, name, left, right, NULL, -1);
	if (missing_ok)
		return NULL;
	several =
		func_match_argtypes(2, types,
							OpernameGetCandidates(builtin_name(symbol),
												  left ? 'b' : 'l', false),
							&fitting) > 1;
	ereport(ERROR,
			errcode(several ? ERRCODE_AMBIGUOUS_FUNCTION
							: ERRCODE_UNDEFINED_FUNCTION),
			errmsg(several ? "operator is not unique: %s%s%s %s"
						   : "operator does not exist: %s%s%s %s",
				   left ? format_type_be(types[0]) : "", left ? " " : "",
				   spelling, format_type_be(types[1])),
			errhint(HINT_TYPES));
}

static Node *
plan_function(Planner *planner, const char *function, List *args,
			  bool missing_ok)
{
	List *name = builtin_name(function);
	Oid *types = palloc(list_length(args) * sizeof(Oid));
	FuncDetailCode outcome;
	Oid found;
	Oid result;
	Oid variadic;
	Oid *declared;
	bool returns_set;
	int nvariadic;
	ListCell *cell;

	foreach(cell, args)
		types[foreach_current_index(cell)] = exprType(lfirst(cell));
	outcome = func_get_detail(name, args, NIL, list_length(args), types, false,
							  false, false, &found, &result, &returns_set,
							  &nvariadic, &variadic, &declared, NULL);
	if (outcome == FUNCDETAIL_NORMAL)
		return ParseFuncOrColumn(
			planner->state, name, args, NULL,
			makeFuncCall(name, NIL, COERCE_EXPLICIT_CALL, -1), false, -1);
	if (missing_ok)
		return NULL;
	ereport(
		ERROR,
		errcode(outcome == FUNCDETAIL_MULTIPLE ? ERRCODE_AMBIGUOUS_FUNCTION
											   : ERRCODE_UNDEFINED_FUNCTION),
		errmsg(
			outcome == FUNCDETAIL_MULTIPLE ? "function %s is not unique"
										   : "function %s does not exist",
			funcname_signature_string(function, list_length(args), NIL, types)),
		errhint(HINT_TYPES));
}

/* Coerces all to the type that UNION would give them, and returns that. */
static Oid
unify(Planner *planner, List *args, const char *construct)
{
	Oid type = select_common_type(planner->state, args, NULL, NULL);
	ListCell *cell;

	if (!OidIsValid(type))
	{
		foreach(cell, args)
			lfirst(cell) = untype_null(lfirst(cell));
		type = select_common_type(planner->state, args, construct, NULL);
	}
	foreach(cell, args)
		lfirst(cell) = coerce_to_common_type(planner->state, lfirst(cell), type,
											 construct);
	return type;
}

static Node *
plan_choice(Planner *planner, Operation operation, List *args)
{
	bool all_null = count_nulls(args) == list_length(args);
	Oid type = unify(planner, args, operations[operation].name);
	CoalesceExpr *coalesce;
	MinMaxExpr *extreme;

	if (all_null)
		return null_of(linitial(args));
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
	Node *call;
	bool is_null;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (operand->kind != OPERAND_CALL)
		return plan_leaf(planner, operand);
	args = plan_operands(planner, operand->args);
	if (operation >= OPERATION_COALESCE)
		return plan_choice(planner, operation, args);

	/* All the others are strict. */
	is_null = count_nulls(args) > 0;
	if (operations[operation].precedence == BINDS_AS_FUNCTION)
		call = plan_function(planner, name, args, is_null);
	else
		call =
			plan_operator(planner,
						  operation == OPERATION_LIKE	 ? "~~"
						  : operation == OPERATION_ILIKE ? "~~*"
														 : name,
						  name, list_length(args) == 2 ? linitial(args) : NULL,
						  llast(args), is_null);
	return is_null ? null_of(call) : call;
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
		planner->state, untype_null(lsecond(args)),
		type_is_integer(type) || type == DATEOID ? INT8OID : INTERVALOID,
		"window");
	assign_expr_collations(planner->state, (Node *) planner->plan->width);
	return type_is_integer(type)
			   ? coerce_to_specific_type(planner->state, origin, INT8OID,
										 "window")
			   : origin;
}

static Node *
plan_comparison(Planner *planner, const char *symbol, Node *left, Node *right)
{
	return coerce_to_boolean(planner->state,
							 plan_operator(planner, symbol, symbol,
										   untype_null(left),
										   untype_null(right), false),
							 symbol);
}

/* Each member is compared as by "=", with a value that is computed once. */
static Node *
plan_list(Planner *planner, Node *left, List *members)
{
	CaseExpr *choice = makeNode(CaseExpr);
	CaseTestExpr *value = makeNode(CaseTestExpr);
	ListCell *cell;

	assign_expr_collations(planner->state, left);
	value->typeId = exprType(left);
	value->typeMod = -1;
	value->collation = exprCollation(left);
	choice->casetype = BOOLOID;
	choice->arg = (Expr *) left;
	choice->defresult = (Expr *) makeBoolConst(false, false);
	choice->location = -1;
	foreach(cell, members)
	{
		CaseWhen *when = makeNode(CaseWhen);

		when->expr = (Expr *) plan_comparison(
			planner, "=", IsA(left, Const) ? left : (Node *) value,
			plan_operand(planner, lfirst(cell)));
		when->result = (Expr *) makeBoolConst(true, false);
		when->location = -1;
		choice->args = lappend(choice->args, when);
	}
	return (Node *) choice;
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
		return (Node *) make_null_test(
			(Expr *) left, test->kind == TEST_IS_NULL ? IS_NULL : IS_NOT_NULL);
	result = plan_comparison(planner, symbol, left,
							 plan_operand(planner, test->right));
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
	plan->always_null = IsA(expr, Const);
	if (exprType(expr) == UNKNOWNOID)
		expr = coerce_to_specific_type(planner->state, expr, TEXTOID, "null");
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
