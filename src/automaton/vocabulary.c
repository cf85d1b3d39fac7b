/*
 * vocabulary.c
 *	  From tests to formulas over slots.
 *
 * The slots of a term are its suffixes: pred_b(suc_a).k gives suc_a.pred_b.k,
 * pred_b.k and k.  frame.h has the equations that tie them together.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "automaton/vocabulary.h"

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
	char *key = psprintf("%d %d %d %s", field.kind, field.literal.kind, meets,
						 field.column ? field.column : field.literal.text);
	int number;

	NUMBER(vocabulary, field_keys, fields, key, strlen(key), field);
	pfree(key);
	return number;
}

static int
add_operand_field(Vocabulary *vocabulary, const Operand *operand, int meets)
{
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

	if (operand->kind == OPERAND_LITERAL)
		return LITERAL_OPERAND(end.field);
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

int
vocabulary_add_formula(Vocabulary *vocabulary, Formula formula)
{
	StringInfoData key;
	int head[] = {formula.kind, formula.operands[0], formula.operands[1],
				  formula.comparison};
	int number;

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

	/* If both are literals, the negative number keeps this pair to itself. */
	fields[first] = add_operand_field(vocabulary, sides[first],
									  -1 - (int) vocabulary->fields.count);
	fields[!first] =
		add_operand_field(vocabulary, sides[!first], fields[first]);
	for (int side = 0; side < 2; side++)
		operands[side] = add_operand(vocabulary, sides[side], fields[side]);
	return add_compared(vocabulary, kind, fields, operands);
}

/* Takes the slot, since reading a long term for each member is quadratic. */
static int
add_member(Vocabulary *vocabulary, int slot, const Operand *member)
{
	int fields[2] = {vocabulary->slots.items[slot].field};

	fields[1] = add_operand_field(vocabulary, member, fields[0]);
	return add_compared(vocabulary, TEST_EQ, fields,
						(int[]){slot, LITERAL_OPERAND(fields[1])});
}

static int
add_test(Vocabulary *vocabulary, const Test *test)
{
	Formula formula = {.kind = test->kind};
	const Operand *left = test->left;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (test->kind == TEST_GT || test->kind == TEST_LE)
		return add_comparison(vocabulary,
							  test->kind == TEST_GT ? TEST_LT : TEST_GE,
							  test->right, left);
	if (test->right)
		return add_comparison(vocabulary, test->kind, left, test->right);

	if (left && left->kind == OPERAND_LITERAL && test->kind != TEST_IN)
		formula.kind = test->kind == TEST_IS_NULL ? TEST_FALSE : TEST_TRUE;
	else if (left && left->kind == OPERAND_LITERAL)
		formula.kind = TEST_OR; /* each pair finds its own type */
	else if (left)
		formula.operands[0] = formula.operands[1] =
			test->kind == TEST_DEFINED
				? add_existence(vocabulary, left)
				: add_operand(vocabulary, left,
							  add_operand_field(vocabulary, left, 0));

	if (test->args != NIL)
		formula.args =
			budget_array(vocabulary->budget, int, list_length(test->args));
	foreach(cell, test->args)
	{
		int *arg = &formula.args[formula.nargs++];

		CHECK_FOR_INTERRUPTS();
		if (test->kind != TEST_IN)
			*arg = vocabulary_add_test(vocabulary, lfirst(cell));
		else if (left->kind == OPERAND_LITERAL)
			*arg = add_comparison(vocabulary, TEST_EQ, left, lfirst(cell));
		else
			*arg = add_member(vocabulary, formula.operands[0], lfirst(cell));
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
