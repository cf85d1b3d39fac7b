/*
 * vocabulary.c
 *	  From tests to formulas over slots, by hash-consing.
 *
 * The slots of a term are its suffixes: pred_b(suc_a).k gives suc_a.pred_b.k,
 * pred_b.k and k.  frame.h has the equations that tie them together.
 *
 * An expression of one row is one more field of that row, and a side branch one
 * more of the nodes.  So "edge.ts <= pred.edge.ts + 5" compares the field ts
 * here with the field "ts + 5" one step back.
 *
 * Invariant: equal things have equal numbers, given in order of first sight.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "automaton/vocabulary.h"
#include "query/expression.h"
#include "query/literal.h"
#include "query/printer.h"

/* Gives "item" the number of its key, adding it to "vector" if that is new. */
#define NUMBER(vocabulary, keys, vector, key, size, item)                      \
	do                                                                         \
	{                                                                          \
		number = (int) interner_add(&(vocabulary)->keys, key, size);           \
		if (number == (int) (vocabulary)->vector.count)                        \
			vector_push((vocabulary)->budget, (vocabulary)->vector, item);     \
	} while (0)

void
vocabulary_init(Vocabulary *vocabulary, Budget *budget)
{
	*vocabulary = (Vocabulary){.budget = budget};
	alphabet_init(&vocabulary->alphabet, budget);
	interner_init(&vocabulary->registers, budget);
	interner_init(&vocabulary->field_keys, budget);
	interner_init(&vocabulary->slot_keys, budget);
	interner_init(&vocabulary->comparison_keys, budget);
	interner_init(&vocabulary->computation_keys, budget);
	interner_init(&vocabulary->formula_keys, budget);
}

int
vocabulary_add_register(Vocabulary *vocabulary, const char *name)
{
	return (int) interner_add(&vocabulary->registers, name, strlen(name));
}

/* "meets" keeps apart the uses of a literal that may differ in type. */
static int
add_field(Vocabulary *vocabulary, Field field, int meets)
{
	char *key =
		psprintf("%d %d %u %d %s", field.kind,
				 field_is_derived(&field) ? -1 : (int) field.literal.kind,
				 field.literal.kind == LITERAL_TYPED ? field.literal.type : 0,
				 meets, field.column ? field.column : field.literal.text);
	int number;

	NUMBER(vocabulary, field_keys, fields, key, strlen(key), field);
	pfree(key);
	return number;
}

static int
add_expression_field(Vocabulary *vocabulary, const Operand *call)
{
	Field field = {FIELD_LITERAL, .expression = operand_at_cur(call)};
	List *columns = operand_columns(NIL, field.expression);
	StringInfoData text;
	ListCell *cell;

	initStringInfo(&text);
	print_operand(&text, field.expression);
	field.column = text.data;
	field.inputs = budget_array(vocabulary->budget, int, list_length(columns));
	foreach(cell, columns)
	{
		const Operand *column = lfirst(cell);
		bool of_edge = column->kind == OPERAND_EDGE;

		CHECK_FOR_INTERRUPTS();
		field.kind = of_edge ? FIELD_EDGE : FIELD_NODE;
		field.inputs[foreach_current_index(cell)] =
			add_field(vocabulary,
					  (Field){of_edge ? FIELD_EDGE_INPUT : FIELD_NODE_INPUT,
							  column->column},
					  0);
	}
	return add_field(vocabulary, field, 0);
}

static int
add_operand_field(Vocabulary *vocabulary, const Operand *operand, int meets)
{
	if (operand->kind == OPERAND_CALL)
		return add_expression_field(vocabulary, operand);
	if (operand->kind == OPERAND_LITERAL)
		return add_field(vocabulary,
						 (Field){FIELD_LITERAL, NULL, operand->literal}, meets);
	return add_field(
		vocabulary,
		(Field){.kind = operand->kind == OPERAND_EDGE ? FIELD_EDGE : FIELD_NODE,
				.column = operand->column},
		0);
}

int
vocabulary_add_field(Vocabulary *vocabulary, const Operand *operand)
{
	Assert(operand_reach(operand) != READS_SEVERAL_ROWS);
	return add_operand_field(vocabulary, operand, 0);
}

int
vocabulary_add_slot(Vocabulary *vocabulary, Slot slot)
{
	int number;

	NUMBER(vocabulary, slot_keys, slots, &slot, sizeof(slot), slot);
	if (number >= MAX_SLOTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("path query has too many different position terms"),
				errdetail("Its terms, their mirror images and all their inner "
						  "terms may number %d.",
						  MAX_SLOTS),
				errhint("Store nodes in registers instead."));
	return number;
}

/* The operand's term, followed by the slot "end". */
static int
add_term(Vocabulary *vocabulary, const Operand *operand, Slot end)
{
	static const SlotKind kinds[] = {[STEP_SUC] = SLOT_SUC,
									 [STEP_PRED] = SLOT_PRED,
									 [STEP_FIRST] = SLOT_FIRST,
									 [STEP_LAST] = SLOT_LAST};
	int slot;

	if (operand_reach(operand) == READS_NO_ROW)
		return LITERAL_OPERAND(end.field);
	if (operand->kind == OPERAND_CALL)
		operand = linitial(operand_columns(NIL, operand));
	if (operand->kind == OPERAND_REGISTER)
	{
		end.kind = SLOT_REGISTER;
		end.register_number =
			vocabulary_add_register(vocabulary, operand->register_name);
	}
	slot = vocabulary_add_slot(vocabulary, end);
	for (int i = list_length(operand->steps) - 1; i >= 0; i--)
	{
		const Step *step = list_nth(operand->steps, i);
		int letters = alphabet_add(&vocabulary->alphabet, step->subscript);

		for (int r = 0; r < step->repeat; r++)
			slot = vocabulary_add_slot(
				vocabulary,
				(Slot){kinds[step->kind], end.field, slot, letters});
	}
	return slot;
}

static int
add_operand(Vocabulary *vocabulary, const Operand *operand, int field)
{
	return add_term(vocabulary, operand,
					(Slot){.kind = SLOT_HERE, .field = field});
}

/* A slot that is undefined exactly where the operand is, and reads no data. */
static int
add_existence(Vocabulary *vocabulary, const Operand *operand)
{
	int field =
		add_field(vocabulary, (Field){.kind = FIELD_EXISTS, .column = ""}, 0);
	Slot end = {.kind = SLOT_HERE, .field = field};

	/* A column that is spelled out must exist, though nothing reads it. */
	if (operand->kind == OPERAND_EDGE ||
		strcmp(operand->column, VALUE_COLUMN) != 0)
		add_operand_field(vocabulary, operand, 0);
	if (operand->kind == OPERAND_EDGE)
		end = (Slot){SLOT_PRED, field, vocabulary_add_slot(vocabulary, end),
					 ALL_LETTERS};
	return add_term(vocabulary, operand, end);
}

static bool
formula_may_fail(const Vocabulary *vocabulary, const Formula *formula)
{
	bool may_fail = formula->kind == TEST_COMPUTED;

	for (int side = 0; side < 2 && formula_has_operands(formula); side++)
	{
		int slot = formula->operands[side];

		may_fail |=
			!OPERAND_IS_LITERAL(slot) &&
			vocabulary->fields.items[vocabulary->slots.items[slot].field]
				.expression;
	}
	for (int i = 0; i < formula->nargs && !formula_has_operands(formula); i++)
		may_fail |= vocabulary->formulas.items[formula->args[i]].may_fail;
	return may_fail;
}

int
vocabulary_add_formula(Vocabulary *vocabulary, Formula formula)
{
	StringInfoData key;
	int head[] = {formula.kind, formula.operands[0], formula.operands[1],
				  formula.comparison};
	int number;

	formula.may_fail = formula_may_fail(vocabulary, &formula);
	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) head, sizeof(head));
	if (formula.nargs > 0)
		appendBinaryStringInfo(&key, (char *) formula.args,
							   formula.nargs * (int) sizeof(int));
	NUMBER(vocabulary, formula_keys, formulas, key.data, key.len, formula);
	pfree(key.data);
	return number;
}

static int
add_compared(Vocabulary *vocabulary, TestKind kind, const int *fields,
			 const int *operands)
{
	Comparison comparison = {{fields[0], fields[1]},
							 kind == TEST_LT || kind == TEST_GE};
	int key[] = {fields[0], fields[1], comparison.ordered};
	int number;

	NUMBER(vocabulary, comparison_keys, comparisons, key, sizeof(key),
		   comparison);
	return vocabulary_add_formula(
		vocabulary, (Formula){kind, {operands[0], operands[1]}, number});
}

static int
add_comparison(Vocabulary *vocabulary, TestKind kind, const Operand *left,
			   const Operand *right)
{
	const Operand *sides[] = {left, right};
	int first = left->kind == OPERAND_LITERAL;
	int fields[2];
	int operands[2];

	if (kind == TEST_GT || kind == TEST_LE)
		return add_comparison(vocabulary, kind == TEST_GT ? TEST_LT : TEST_GE,
							  right, left);

	/* If both are literals, the negative number keeps this pair to itself. */
	fields[first] = add_operand_field(vocabulary, sides[first],
									  -1 - (int) vocabulary->fields.count);
	fields[!first] =
		add_operand_field(vocabulary, sides[!first], fields[first]);
	for (int side = 0; side < 2; side++)
		operands[side] = add_operand(vocabulary, sides[side], fields[side]);
	return add_compared(vocabulary, kind, fields, operands);
}

/* Takes a slot, since reading a long term for each member is quadratic. */
static int
add_member(Vocabulary *vocabulary, int left, const Operand *member)
{
	int fields[2] = {OPERAND_IS_LITERAL(left)
						 ? OPERAND_FIELD(left)
						 : vocabulary->slots.items[left].field};

	fields[1] = add_operand_field(vocabulary, member, fields[0]);
	return add_compared(vocabulary, TEST_EQ, fields,
						(int[]){left, LITERAL_OPERAND(fields[1])});
}

static int
add_unary(Vocabulary *vocabulary, TestKind kind, int operand)
{
	return vocabulary_add_formula(vocabulary,
								  (Formula){kind, {operand, operand}});
}

static Formula
formula_with_args(Vocabulary *vocabulary, TestKind kind, int nargs)
{
	return (Formula){kind, .nargs = nargs,
					 .args = nargs > 0
								 ? budget_array(vocabulary->budget, int, nargs)
								 : NULL};
}

/* An expression is defined where all of its columns are. */
static int
add_defined(Vocabulary *vocabulary, const Operand *operand)
{
	List *columns = operand_columns(NIL, operand);
	Formula all = formula_with_args(vocabulary, columns ? TEST_AND : TEST_TRUE,
									list_length(columns));

	for (int i = 0; i < all.nargs; i++)
		all.args[i] =
			add_unary(vocabulary, TEST_DEFINED,
					  add_existence(vocabulary, list_nth(columns, i)));
	return all.nargs == 1 ? all.args[0]
						  : vocabulary_add_formula(vocabulary, all);
}

/* With "not" too it is one comparison, which a search makes without a frame. */
static int
add_branch(Vocabulary *vocabulary, const Test *test, bool negated)
{
	Slot here = {.kind = SLOT_HERE};
	StringInfoData text;

	initStringInfo(&text);
	print_test(&text, test);
	here.field = add_field(
		vocabulary, (Field){FIELD_NODE, text.data, .branch = test->branch}, 0);
	return add_unary(vocabulary, negated ? TEST_IS_NULL : TEST_NOT_NULL,
					 vocabulary_add_slot(vocabulary, here));
}

static int
add_computation(Vocabulary *vocabulary, const Test *test)
{
	Computation computation = {test};
	StringInfoData key;
	Difference difference;
	int number;

	/* Without its terms, "(a - b) - c" does not show whether it is one. */
	initStringInfo(&key);
	appendStringInfoChar(&key,
						 test_is_difference(test, &difference) ? 'd' : ' ');
	print_test(&key, test_at_cur(test));
	NUMBER(vocabulary, computation_keys, computations, key.data, key.len,
		   computation);
	pfree(key.data);
	return number;
}

bool
vocabulary_splits(Vocabulary *vocabulary, const Test *test)
{
	return bms_is_member(add_computation(vocabulary, test), vocabulary->splits);
}

/* Compares "a - b" with c, for an order, as a with an end of b's window. */
static int
add_window_end(Vocabulary *vocabulary, const Difference *difference,
			   TestKind kind)
{
	bool top = kind == TEST_LT || kind == TEST_LE;
	const Operand *strict = operand_from_literal(
		LITERAL_OF_TRUTH(kind == TEST_LT || kind == TEST_GT));

	return add_comparison(
		vocabulary, top ? TEST_LE : TEST_GE, difference->minuend,
		operand_call(top ? OPERATION_TOP_OF_WINDOW : OPERATION_FLOOR_OF_WINDOW,
					 list_make3((Operand *) difference->subtrahend,
								(Operand *) difference->constant,
								(Operand *) strict)));
}

static int
add_split(Vocabulary *vocabulary, const Difference *difference)
{
	bool equal = difference->kind == TEST_EQ;
	Formula both;

	if (!equal && difference->kind != TEST_NE)
		return add_window_end(vocabulary, difference, difference->kind);
	both = formula_with_args(vocabulary, equal ? TEST_AND : TEST_OR, 2);
	both.args[0] =
		add_window_end(vocabulary, difference, equal ? TEST_GE : TEST_GT);
	both.args[1] =
		add_window_end(vocabulary, difference, equal ? TEST_LE : TEST_LT);
	return vocabulary_add_formula(vocabulary, both);
}

static int
add_mixed(Vocabulary *vocabulary, const Test *test)
{
	int number = add_computation(vocabulary, test);
	List *columns = test_columns(test);
	Difference difference;
	Formula formula;
	int *inputs;

	if (bms_is_member(number, vocabulary->splits) &&
		test_is_difference(test, &difference))
		return add_split(vocabulary, &difference);
	formula =
		formula_with_args(vocabulary, TEST_COMPUTED, list_length(columns));
	formula.comparison = number;
	inputs = budget_array(vocabulary->budget, int, formula.nargs);
	for (int i = 0; i < formula.nargs; i++)
	{
		const Operand *column = list_nth(columns, i);

		CHECK_FOR_INTERRUPTS();
		inputs[i] = add_operand_field(vocabulary, column, 0);
		formula.args[i] = add_unary(vocabulary, TEST_DEFINED,
									add_operand(vocabulary, column, inputs[i]));
	}
	vocabulary->computations.items[number].inputs = inputs;
	return vocabulary_add_formula(vocabulary, formula);
}

static int
add_test(Vocabulary *vocabulary, const Test *test)
{
	const Operand *left = test->left;
	Formula formula;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (test->kind == TEST_EXISTS)
		return add_branch(vocabulary, test, false);
	if (test->kind == TEST_NOT &&
		((const Test *) linitial(test->args))->kind == TEST_EXISTS)
		return add_branch(vocabulary, linitial(test->args), true);
	if (test->kind == TEST_DEFINED)
		return add_defined(vocabulary, left);
	if (test_mixes_rows(test))
		return add_mixed(vocabulary, test);
	if (test->right)
		return add_comparison(vocabulary, test->kind, left, test->right);

	formula =
		formula_with_args(vocabulary, test->kind, list_length(test->args));
	if (left && left->kind == OPERAND_LITERAL && test->kind != TEST_IN)
		formula.kind =
			(test->kind == TEST_IS_NULL) == (left->literal.kind == LITERAL_NULL)
				? TEST_TRUE
				: TEST_FALSE;
	else if (left && left->kind == OPERAND_LITERAL)
		formula.kind = TEST_OR; /* each pair finds its own type */
	else if (left)
		formula.operands[0] = formula.operands[1] = add_operand(
			vocabulary, left, add_operand_field(vocabulary, left, 0));

	for (int i = 0; i < formula.nargs; i++)
	{
		const void *arg = list_nth(test->args, i);

		CHECK_FOR_INTERRUPTS();
		if (test->kind != TEST_IN)
			formula.args[i] = vocabulary_add_test(vocabulary, arg);
		else if (left->kind == OPERAND_LITERAL)
			formula.args[i] = add_comparison(vocabulary, TEST_EQ, left, arg);
		else
			formula.args[i] = add_member(vocabulary, formula.operands[0], arg);
	}
	return vocabulary_add_formula(vocabulary, formula);
}

int
vocabulary_add_test(Vocabulary *vocabulary, const Test *test)
{
	int number = add_test(vocabulary, test);

	if (vocabulary->formulas.items[number].source == NULL)
		vocabulary->formulas.items[number].source = test;
	return number;
}
