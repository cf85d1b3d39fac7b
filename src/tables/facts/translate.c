/*
 * translate.c
 *	  From SQL's three-valued conditions to the language's two-valued tests, by
 *	  pushing the wanted outcome down to the comparisons.
 *
 * CHECK (amount >= 0 AND NOT (kind = 'fee' AND check_digit(ref))) passes unless
 * it is false.  That becomes "not edge.amount < 0", for the first half.  The
 * function is no test of the language, so the second half may pass anywhere.
 *
 * Invariant: a result is implied by what it translates.  A comparison is taken
 * only if the language would apply the same order to the same values.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_operator_d.h"
#include "catalog/pg_opfamily_d.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "query/build.h"
#include "query/literal.h"
#include "tables/facts/sorts.h"
#include "tables/facts/translate.h"
#include "tables/facts/typed.h"

#define MAX_DOUBLINGS 3

/* What is asked of a condition. */
typedef struct Wanted
{
	bool value;
	bool or_null;
} Wanted;

typedef struct Translator
{
	const Translation *translation;
	bool exact;
	int doublings; /* conditions around this one that are translated twice */
} Translator;

static const Test *translate(Translator *translator, Expr *condition,
							 Wanted wanted);

static ValueSort
sort_of_expression(Expr *expression)
{
	ValueType type = expression_type(expression);

	return sort_of(&type);
}

Expr *
translate_strip(Expr *expression)
{
	while (expression != NULL)
	{
		const FuncExpr *cast = (FuncExpr *) expression;
		Expr *inner;
		Oid types[2];
		ValueSort sorts[2];

		if (IsA(expression, RelabelType))
			inner = ((RelabelType *) expression)->arg;
		else if (IsA(expression, FuncExpr) &&
				 cast->funcformat != COERCE_EXPLICIT_CALL &&
				 cast->funcid < FirstNormalObjectId &&
				 list_length(cast->args) == 1)
			inner = linitial(cast->args);
		else
			return expression;
		sorts[0] = sort_of_expression(expression);
		sorts[1] = sort_of_expression(inner);
		types[0] = getBaseType(exprType((Node *) expression));
		types[1] = getBaseType(exprType((Node *) inner));

		/* A cast between integers fails before it changes a value. */
		if (!(types[0] == types[1]
				  ? IsA(expression, RelabelType) &&
						sorts[0].type.collation == sorts[1].type.collation
				  : sorts_equal(&sorts[0], &sorts[1]) &&
						(IsA(expression, RelabelType) ||
						 types[0] == sorts[0].type.oid ||
						 type_is_integer(types[1]))))
			return expression;
		expression = inner;
	}
	return NULL;
}

const SchemaColumn *
translate_attribute(const Translation *translation, AttrNumber number)
{
	ListCell *cell;

	foreach(cell, translation->expressions)
	{
		const Var *var = (Var *) translate_strip(lfirst(cell));

		if (var && IsA(var, Var) && var->varattno == number)
			return list_nth(translation->columns, foreach_current_index(cell));
	}
	return NULL;
}

static bool
find_operation(const char *name, int nargs, Operation *operation)
{
	static const char *const aliases[][2] = {{"~~", "like"},
											 {"~~*", "ilike"},
											 {"char_length", "length"},
											 {"character_length", "length"}};

	for (size_t i = 0; i < lengthof(aliases); i++)
		name = strcmp(name, aliases[i][0]) == 0 ? aliases[i][1] : name;
	for (*operation = 0; *operation <= OPERATION_GREATEST; (*operation)++)
	{
		const OperationInfo *info = &operations[*operation];

		if (strcmp(info->name, name) == 0 && info->min_args <= nargs &&
			nargs <= info->max_args)
			return true;
	}
	return false;
}

/* The name and arguments of one of the server's own operations, or NULL. */
static const char *
call_name(Expr *expression, List **args)
{
	const OpExpr *operator_call = (OpExpr *) expression;
	const FuncExpr *function_call = (FuncExpr *) expression;

	switch (nodeTag(expression))
	{
		case T_OpExpr:
			*args = operator_call->args;
			return operator_call->opno < FirstNormalObjectId
					   ? get_opname(operator_call->opno)
					   : NULL;
		case T_FuncExpr:
			*args = function_call->args;
			return function_call->funcid < FirstNormalObjectId
					   ? get_func_name(function_call->funcid)
					   : NULL;
		case T_CoalesceExpr:
			*args = ((CoalesceExpr *) expression)->args;
			return "coalesce";
		case T_MinMaxExpr:
			*args = ((MinMaxExpr *) expression)->args;
			return ((MinMaxExpr *) expression)->op == IS_LEAST ? "least"
															   : "greatest";
		default:
			return NULL;
	}
}

/* "typed" keeps 2::numeric from becoming the integer 2, as a divisor must. */
static const Operand *
constant_operand(Oid type, Datum value, bool is_null, bool typed)
{
	Literal literal = literal_from_value(type, value, is_null);

	if (typed && literal.kind == LITERAL_NUMBER &&
		literal_type(&literal) != literal.type)
		literal.kind = LITERAL_TYPED;
	return operand_from_literal(literal);
}

/* A literal of the language cannot have a COLLATE clause. */
static bool
has_own_collation(const Const *constant)
{
	return IsA(constant, Const) &&
		   constant->constcollid != get_typcollation(constant->consttype);
}

/* NULL unless the language has an operand with just these values. */
static const Operand *
translate_operand(const Translation *translation, Expr *given, bool in_call)
{
	Expr *expression = translate_strip(given);
	const Const *constant = (Const *) expression;
	ValueType expected = expression_type(expression);
	const Operand *call;
	List *args = NIL;
	List *operands = NIL;
	const char *name;
	Operation operation;
	ValueType type;
	ListCell *cell;

	check_stack_depth();
	if (IsA(expression, Const))
		return constant_operand(constant->consttype, constant->constvalue,
								constant->constisnull, in_call);
	if (IsA(expression, Var))
	{
		const SchemaColumn *column =
			translate_attribute(translation, ((Var *) expression)->varattno);

		return column ? &column->leaf : NULL;
	}
	foreach(cell, translation->expressions)
	{
		if (equal(translate_strip(lfirst(cell)), expression))
			return &((SchemaColumn *) list_nth(translation->columns,
											   foreach_current_index(cell)))
						->leaf;
	}
	if ((name = call_name(expression, &args)) == NULL ||
		!find_operation(name, list_length(args), &operation))
		return NULL;
	foreach(cell, args)
	{
		operands = lappend(operands, (Operand *) translate_operand(
										 translation, lfirst(cell), true));
		if (llast(operands) == NULL || has_own_collation(lfirst(cell)))
			return NULL;
	}
	call = operand_call(operation, operands);
	return typed_operand(translation->schema, call, &type) &&
				   type.oid == expected.oid &&
				   type.collation == expected.collation
			   ? call
			   : NULL;
}

/* Which comparison of the sort's order the operator is; else TEST_TRUE. */
static TestKind
comparison_kind(const ValueSort *sort, Oid operator_id)
{
	static const TestKind kinds[] = {[BTLessStrategyNumber] = TEST_LT,
									 [BTLessEqualStrategyNumber] = TEST_LE,
									 [BTEqualStrategyNumber] = TEST_EQ,
									 [BTGreaterEqualStrategyNumber] = TEST_GE,
									 [BTGreaterStrategyNumber] = TEST_GT};
	Oid families[] = {
		lookup_type_cache(sort->type.oid, TYPECACHE_BTREE_OPFAMILY)->btree_opf,
		INTEGER_BTREE_FAM_OID};

	for (size_t i = 0; i < lengthof(families); i++)
	{
		int strategy = get_op_opfamily_strategy(operator_id, families[i]);

		if (strategy != InvalidStrategy)
			return kinds[strategy];
		if (get_op_opfamily_strategy(get_negator(operator_id), families[i]) ==
			BTEqualStrategyNumber)
			return TEST_NE;
	}
	return TEST_TRUE;
}

/* The operator's comparison, if its arguments are of one sort under it. */
static TestKind
comparison_of(Oid operator_id, Oid collation, Oid left, Oid right,
			  const Translation *translation, const Operand *operand)
{
	ValueType types[] = {
		value_type(left, collation), value_type(right, collation), {0}};
	ValueSort sort;

	if (!typed_operand(translation->schema, operand, &types[2]))
		return TEST_TRUE;
	sort = sort_of(&types[2]);
	for (int side = 0; side < 2; side++)
	{
		ValueSort own = sort_of(&types[side]);

		if (!sorts_equal(&own, &sort))
			return TEST_TRUE;
	}
	return comparison_kind(&sort, operator_id);
}

static TestKind
opposite(TestKind kind)
{
	static const TestKind opposites[] = {
		[TEST_EQ] = TEST_NE, [TEST_NE] = TEST_EQ, [TEST_LT] = TEST_GE,
		[TEST_GE] = TEST_LT, [TEST_GT] = TEST_LE, [TEST_LE] = TEST_GT};

	return opposites[kind];
}

/* These give the test that a condition has this value, or else NULL. */

static const Test *
exact_boolean(const Translation *translation, Expr *condition, bool value)
{
	const Operand *operand = translate_operand(translation, condition, false);

	return operand ? test_compare(TEST_EQ, operand,
								  operand_from_literal(LITERAL_OF_TRUTH(value)))
				   : NULL;
}

/* Also for IS DISTINCT FROM, whose node has the same structure. */
static const Test *
exact_operator(const Translation *translation, const OpExpr *call, bool value)
{
	const char *name = get_opname(call->opno);
	const Operand *sides[2];
	TestKind kind;

	if (list_length(call->args) != 2 || name == NULL)
		return NULL;
	if (strncmp(name, "~~", 2) == 0)
		return exact_boolean(translation, (Expr *) call, value);
	if (strncmp(name, "!~~", 3) == 0 && call->opno < FirstNormalObjectId)
	{
		OpExpr like = *call;

		like.opno = get_negator(call->opno);
		return exact_boolean(translation, (Expr *) &like, !value);
	}
	for (int side = 0; side < 2; side++)
	{
		if ((sides[side] = translate_operand(
				 translation, list_nth(call->args, side), false)) == NULL)
			return NULL;
	}
	kind = comparison_of(call->opno, call->inputcollid,
						 exprType(linitial(call->args)),
						 exprType(lsecond(call->args)), translation,
						 sides[sides[0]->kind == OPERAND_LITERAL]);
	if (kind == TEST_TRUE)
		return NULL;
	if (IsA(call, DistinctExpr))
		return kind == TEST_EQ
				   ? test_compare(value ? TEST_DIFFERENT : TEST_SAME, sides[0],
								  sides[1])
				   : NULL;
	return test_compare(value ? kind : opposite(kind), sides[0], sides[1]);
}

/* "x = ANY (a, b)" is true where one comparison is, and false where all are. */
static const Test *
exact_list(const Translation *translation, const ScalarArrayOpExpr *call,
		   bool value)
{
	const Operand *left =
		translate_operand(translation, linitial(call->args), false);
	const Const *list = lsecond(call->args);
	List *tests = NIL;
	ArrayType *array;
	ArrayIterator iterator;
	TestKind kind;
	Datum member;
	bool is_null;

	if (left == NULL || left->kind == OPERAND_LITERAL || !IsA(list, Const) ||
		list->constisnull)
		return NULL;
	array = DatumGetArrayTypeP(list->constvalue);
	kind = comparison_of(call->opno, call->inputcollid,
						 exprType(linitial(call->args)), ARR_ELEMTYPE(array),
						 translation, left);
	if (kind == TEST_TRUE)
		return NULL;
	kind = value ? kind : opposite(kind);
	iterator = array_create_iterator(array, 0, NULL);
	while (array_iterate(iterator, &member, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		tests = lappend(tests, (Test *) test_compare(
								   kind, left,
								   constant_operand(ARR_ELEMTYPE(array), member,
													is_null, false)));
	}
	return test_combine(call->useOr == value ? TEST_OR : TEST_AND, tests);
}

static const Test *
exact_test(const Translation *translation, Expr *condition, bool value)
{
	const NullTest *null_test = (NullTest *) condition;
	const Operand *operand;

	/* What held under the writer's settings need not hold under ours. */
	if (contain_mutable_functions((Node *) condition))
		return NULL;
	switch (nodeTag(condition))
	{
		case T_Const:
			return test_make(
				!((Const *) condition)->constisnull &&
						DatumGetBool(((Const *) condition)->constvalue) == value
					? TEST_TRUE
					: TEST_FALSE);
		case T_NullTest:
			operand =
				null_test->argisrow
					? NULL
					: translate_operand(translation, null_test->arg, false);
			return operand ? test_compare(
								 (null_test->nulltesttype == IS_NULL) == value
									 ? TEST_IS_NULL
									 : TEST_NOT_NULL,
								 operand, NULL)
						   : NULL;
		case T_OpExpr:
		case T_DistinctExpr:
			return exact_operator(translation, (OpExpr *) condition, value);
		case T_ScalarArrayOpExpr:
			return exact_list(translation, (ScalarArrayOpExpr *) condition,
							  value);
		default:
			return exact_boolean(translation, condition, value);
	}
}

static const Test *
translate_both(Translator *translator, TestKind kind, Expr *a, Wanted of_a,
			   Expr *b, Wanted of_b)
{
	return test_combine(kind,
						list_make2((Test *) translate(translator, a, of_a),
								   (Test *) translate(translator, b, of_b)));
}

/* IS TRUE and its like, which are never NULL. */
static const Test *
translate_truth_test(Translator *translator, const BooleanTest *test,
					 bool value)
{
	BoolTestType kind = test->booltesttype;
	bool is =
		value == (kind == IS_TRUE || kind == IS_FALSE || kind == IS_UNKNOWN);
	bool named = kind == IS_TRUE || kind == IS_NOT_TRUE;

	if (kind == IS_UNKNOWN || kind == IS_NOT_UNKNOWN)
		return translate_both(translator, is ? TEST_AND : TEST_OR, test->arg,
							  (Wanted){true, is}, test->arg,
							  (Wanted){false, is});
	return translate(translator, test->arg, (Wanted){is == named, !is});
}

/* Whether it is "=" or "<>" of conditions, as in (a IS NULL) = (b IS NULL). */
static bool
compares_conditions(const OpExpr *call)
{
	return IsA(call, OpExpr) &&
		   (call->opno == BooleanEqualOperator ||
			call->opno == BooleanNotEqualOperator) &&
		   !(IsA(linitial(call->args), Var) && IsA(lsecond(call->args), Var));
}

static const Test *
translate_equivalence(Translator *translator, const OpExpr *call, Wanted wanted)
{
	bool same = wanted.value == (call->opno == BooleanEqualOperator);
	List *ways = NIL;

	for (int left = false; left <= true; left++)
		ways = lappend(ways,
					   (Test *) translate_both(
						   translator, TEST_AND, linitial(call->args),
						   (Wanted){left, wanted.or_null}, lsecond(call->args),
						   (Wanted){left == same, wanted.or_null}));
	return test_combine(TEST_OR, ways);
}

static const Test *
translate(Translator *translator, Expr *condition, Wanted wanted)
{
	const BoolExpr *connective = (BoolExpr *) condition;
	bool doubles = IsA(condition, BooleanTest) ||
				   compares_conditions((OpExpr *) condition);
	const Test *test = NULL;
	List *parts = NIL;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (IsA(condition, BoolExpr) && connective->boolop == NOT_EXPR)
		return translate(translator, linitial(connective->args),
						 (Wanted){!wanted.value, wanted.or_null});
	if (IsA(condition, BoolExpr))
	{
		foreach(cell, connective->args)
			parts = lappend(
				parts, (Test *) translate(translator, lfirst(cell), wanted));
		return test_combine((connective->boolop == AND_EXPR) == wanted.value
								? TEST_AND
								: TEST_OR,
							parts);
	}
	if (doubles && translator->doublings < MAX_DOUBLINGS)
	{
		translator->doublings++;
		test = IsA(condition, BooleanTest)
				   ? translate_truth_test(translator, (BooleanTest *) condition,
										  wanted.value)
				   : translate_equivalence(translator, (OpExpr *) condition,
										   wanted);
		translator->doublings--;
		return test;
	}
	test = exact_test(translator->translation, condition,
					  wanted.value != wanted.or_null);
	translator->exact &= test != NULL;
	return test == NULL		? test_make(TEST_TRUE)
		   : wanted.or_null ? test_negate(test)
							: test;
}

const Test *
translate_condition(const Translation *translation, Expr *condition,
					bool null_passes, bool *exact)
{
	Translator translator = {translation, true};
	const Test *test = translate(
		&translator, (Expr *) eval_const_expressions(NULL, (Node *) condition),
		(Wanted){true, null_passes});

	*exact = translator.exact;
	return test;
}

const Test *
translate_definition(const Translation *translation, const SchemaColumn *column,
					 Expr *value)
{
	const Operand *operand = translate_operand(
		translation, (Expr *) eval_const_expressions(NULL, (Node *) value),
		false);
	ValueSort sort = sort_of(&column->type);

	return operand && sort_exists(&sort)
			   ? test_compare(TEST_SAME, &column->leaf, operand)
			   : NULL;
}
