/*
 * formula.c
 *	  Substitution and constant folding on compiled tests.
 *
 * With "false" put for "suc.k = 1", "cur.k = 2 and not suc.k = 1" becomes
 * "cur.k = 2".
 *
 * Invariant: this adds slots and formulas to the vocabulary, but no field and
 * no comparison.  So the columns that are read, and the operators that compare
 * them, stay those of the query as it was written.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "optimize/formula.h"

typedef VECTOR(int) Arguments;

int
formula_constant(Vocabulary *vocabulary, bool value)
{
	return vocabulary_add_formula(
		vocabulary, (Formula){.kind = value ? TEST_TRUE : TEST_FALSE});
}

static int
negation(Vocabulary *vocabulary, int number)
{
	Formula formula = formula_at(vocabulary, number);
	int *args;

	if (formula.kind == TEST_TRUE || formula.kind == TEST_FALSE)
		return formula_constant(vocabulary, formula.kind == TEST_FALSE);
	if (formula.kind == TEST_NOT)
		return formula.args[0];
	args = budget_array(vocabulary->budget, int, 1);
	args[0] = number;
	return vocabulary_add_formula(
		vocabulary, (Formula){.kind = TEST_NOT, .nargs = 1, .args = args});
}

/* Adds to a junction's arguments; returns false if this one decides it. */
static bool
add_argument(Vocabulary *vocabulary, TestKind kind, Arguments *args, int number)
{
	Formula formula = formula_at(vocabulary, number);

	if (formula.kind == TEST_TRUE || formula.kind == TEST_FALSE)
		return (formula.kind == TEST_TRUE) == (kind == TEST_AND);
	for (int i = 0; i < (formula.kind == kind ? formula.nargs : 1); i++)
	{
		int part = formula.kind == kind ? formula.args[i] : number;
		uint32 seen = 0;

		while (seen < args->count && args->items[seen] != part)
			seen++;
		if (seen == args->count)
			vector_push(vocabulary->budget, *args, part);
	}
	return true;
}

static int
junction(Vocabulary *vocabulary, TestKind kind, const int *parts, int count)
{
	Arguments args = {0};

	for (int i = 0; i < count; i++)
	{
		if (!add_argument(vocabulary, kind, &args, parts[i]))
			return formula_constant(vocabulary, kind == TEST_OR);
	}
	if (args.count == 0)
		return formula_constant(vocabulary, kind == TEST_AND);
	if (args.count == 1)
		return args.items[0];
	return vocabulary_add_formula(
		vocabulary,
		(Formula){.kind = kind, .nargs = (int) args.count, .args = args.items});
}

int
formula_join(Vocabulary *vocabulary, TestKind kind, int left, int right)
{
	return junction(vocabulary, kind, (int[]){left, right}, 2);
}

static int
rewrite_under(Vocabulary *vocabulary, int number, bool negated,
			  LeafRewriter rewrite, void *arg)
{
	Formula formula = formula_at(vocabulary, number);
	int *parts;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (formula.kind == TEST_TRUE || formula.kind == TEST_FALSE)
		return number;
	if (formula.kind == TEST_NOT)
		return negation(vocabulary, rewrite_under(vocabulary, formula.args[0],
												  !negated, rewrite, arg));
	if (formula.kind != TEST_AND && formula.kind != TEST_OR)
		return rewrite(vocabulary, number, negated, arg);
	parts = budget_array(vocabulary->budget, int, formula.nargs);
	for (int i = 0; i < formula.nargs; i++)
		parts[i] =
			rewrite_under(vocabulary, formula.args[i], negated, rewrite, arg);
	number = junction(vocabulary, formula.kind, parts, formula.nargs);
	pfree(parts);
	return number;
}

int
formula_rewrite(Vocabulary *vocabulary, int formula, LeafRewriter rewrite,
				void *arg)
{
	return rewrite_under(vocabulary, formula, false, rewrite, arg);
}

typedef struct SlotRewriting
{
	SlotRewriter rewrite;
	void *arg;
	bool failed;
} SlotRewriting;

/* A list's members give only their literals, so they may stay as they are. */
static int
rewrite_operands(Vocabulary *vocabulary, int leaf, bool negated, void *arg)
{
	SlotRewriting *rewriting = arg;
	Formula formula = formula_at(vocabulary, leaf);

	if (formula.kind == TEST_COMPUTED)
	{
		int *args = budget_array(vocabulary->budget, int, formula.nargs);

		for (int i = 0; i < formula.nargs; i++)
			args[i] =
				rewrite_operands(vocabulary, formula.args[i], negated, arg);
		formula.args = args;
	}
	for (int side = 0; side < 2 && formula_has_operands(&formula); side++)
	{
		int *operand = &formula.operands[side];

		if (OPERAND_IS_LITERAL(*operand))
			continue;
		*operand = rewriting->rewrite(vocabulary, *operand, rewriting->arg);
		rewriting->failed |= *operand == NO_SLOT;
	}
	return rewriting->failed ? leaf
							 : vocabulary_add_formula(vocabulary, formula);
}

int
formula_rewrite_slots(Vocabulary *vocabulary, int formula, SlotRewriter rewrite,
					  void *arg)
{
	SlotRewriting rewriting = {rewrite, arg};

	formula =
		formula_rewrite(vocabulary, formula, rewrite_operands, &rewriting);
	return rewriting.failed ? NO_FORMULA : formula;
}

int
slot_prefixed(Vocabulary *vocabulary, SlotKind kind, int suffix)
{
	return vocabulary_add_slot(
		vocabulary, (Slot){.kind = kind,
						   .field = vocabulary->slots.items[suffix].field,
						   .suffix = suffix,
						   .letters = ALL_LETTERS});
}

int
slot_here(Vocabulary *vocabulary, int field)
{
	return vocabulary_add_slot(vocabulary,
							   (Slot){.kind = SLOT_HERE, .field = field});
}
