/*
 * guard.c
 *	  Tests as reduced ordered binary decision diagrams (Bryant), and back.
 *
 * "p and q or p and not q" is the one node that tests p.  The variables are the
 * comparisons, in the order in which they were written, and are taken as
 * independent; minterms.c knows better.  Negation is that of two-valued logic,
 * so undefined positions need no care here.
 *
 * The way back splits a diagram at a node that all ways to true, or to false,
 * pass (Yang and Ciesielski's dominators).  A test that has each comparison
 * once thus comes back at its own length.
 */
#include "postgres.h"

#include "construct/sfa/guard.h"
#include "query/build.h"

/* In the key of an operation, where guard_choose() has its third guard. */
#define OPERATION_RESTRICT (-1)
#define OPERATION_CUT(constant) (-2 - (constant))
#define OPERATION_GIVEN(truth) (-4 - (truth))

static inline GuardNode *
node_of(const Guards *guards, Guard guard)
{
	return &guards->nodes.items[guard];
}

static inline int
atom_of(const Guards *guards, Guard guard)
{
	return node_of(guards, guard)->atom;
}

static inline Guard
branch(const Guards *guards, Guard guard, int atom, bool truth)
{
	return atom_of(guards, guard) == atom
			   ? node_of(guards, guard)->branches[truth]
			   : guard;
}

/* The nearest node that every way to "result" passes, from "a" or from "b". */
static Guard
common_node(const Guards *guards, Guard a, Guard b, Guard result)
{
	if (a == !result || b == !result)
		return a == !result ? b : a;
	while (a != b)
	{
		Guard *upper = atom_of(guards, a) < atom_of(guards, b) ? &a : &b;

		*upper = node_of(guards, *upper)->through[result];
		guards->effort->spent++;
	}
	return a;
}

static Guard
make_node(Guards *guards, int atom, Guard no, Guard yes)
{
	int key[] = {atom, no, yes};
	Guard guard;

	if (no == yes || effort_exhausted(guards->effort))
		return no;
	guard = GUARD_TRUE + 1 +
			(Guard) interner_add(&guards->node_keys, key, sizeof(key));
	if (guard == (Guard) guards->nodes.count)
	{
		GuardNode node = {atom,
						  {no, yes},
						  {common_node(guards, no, yes, GUARD_FALSE),
						   common_node(guards, no, yes, GUARD_TRUE)},
						  .plain = NO_GUARD};

		vector_push(guards->budget, guards->nodes, node);
	}
	return guard;
}

Guards *
guards_create(const Vocabulary *vocabulary, HashCons *cons)
{
	Budget *budget = cons->budget;
	Guards *guards = budget_array(budget, Guards, 1);
	uint32 nformulas = vocabulary->formulas.count;

	*guards = (Guards){vocabulary, cons, budget, cons->effort};
	interner_init(&guards->node_keys, budget);
	interner_init(&guards->operation_keys, budget);
	interner_init(&guards->atom_keys, budget);
	interner_init(&guards->support_keys, budget);
	interner_init(&guards->split_keys, budget);
	for (Guard constant = GUARD_FALSE; constant <= GUARD_TRUE; constant++)
	{
		GuardNode node = {.atom = PG_INT32_MAX,
						  .test = algebra_truth(guards->cons, constant),
						  .checked = true,
						  .impossible = !constant,
						  .plain = constant};

		vector_push(budget, guards->nodes, node);
	}
	guards->of_formula = budget_array(budget, Guard, nformulas);
	for (uint32 f = 0; f < nformulas; f++)
		guards->of_formula[f] = NO_GUARD;
	return guards;
}

/* Returns whether "result" is set, which saves working it out. */
static bool
recall(Guards *guards, const int key[3], Guard *result)
{
	uint32 number =
		interner_find(&guards->operation_keys, key, 3 * sizeof(int));

	check_stack_depth();
	*result =
		number == NOT_INTERNED ? GUARD_FALSE : guards->results.items[number];
	return !guards_spend(guards, 2) || number != NOT_INTERNED;
}

static Guard
remember(Guards *guards, const int key[3], Guard result)
{
	if (!effort_exhausted(guards->effort) &&
		interner_add(&guards->operation_keys, key, 3 * sizeof(int)) ==
			guards->results.count)
		vector_push(guards->budget, guards->results, result);
	return result;
}

Guard
guard_choose(Guards *guards, Guard condition, Guard yes, Guard no)
{
	int key[] = {condition, yes, no};
	Guard results[2];
	int atom;

	if (condition <= GUARD_TRUE || yes == no)
		return condition == GUARD_TRUE ? yes : no;
	if (yes == GUARD_TRUE && no == GUARD_FALSE)
		return condition;
	if (recall(guards, key, results))
		return results[0];
	atom = Min(atom_of(guards, yes), atom_of(guards, no));
	atom = Min(atom, atom_of(guards, condition));
	for (int truth = 0; truth < 2; truth++)
		results[truth] = guard_choose(
			guards, branch(guards, condition, atom, truth),
			branch(guards, yes, atom, truth), branch(guards, no, atom, truth));
	return remember(guards, key,
					make_node(guards, atom, results[0], results[1]));
}

/* A simpler guard that agrees wherever "care" holds (Coudert and Madre). */
static Guard
guard_restrict(Guards *guards, Guard guard, Guard care)
{
	int key[] = {guard, care, OPERATION_RESTRICT};
	int atom = Min(atom_of(guards, guard), atom_of(guards, care));
	Guard cares[] = {branch(guards, care, atom, false),
					 branch(guards, care, atom, true)};
	Guard results[2];

	if (guard <= GUARD_TRUE || care <= GUARD_TRUE)
		return guard;
	if (recall(guards, key, results))
		return results[0];
	if (atom != atom_of(guards, guard))
		return remember(guards, key,
						guard_restrict(guards, guard,
									   guard_or(guards, cares[0], cares[1])));
	for (int truth = 0; truth < 2; truth++)
	{
		bool side = cares[truth] == GUARD_FALSE ? !truth : truth;

		results[truth] = guard_restrict(
			guards, branch(guards, guard, atom, side), cares[side]);
	}
	return remember(guards, key,
					make_node(guards, atom, results[0], results[1]));
}

Guard
guard_given(Guards *guards, Guard guard, int atom, bool truth)
{
	int key[] = {guard, atom, OPERATION_GIVEN(truth)};
	GuardNode node = *node_of(guards, guard);
	Guard results[2];

	if (node.atom >= atom)
		return branch(guards, guard, atom, truth);
	if (recall(guards, key, results))
		return results[0];
	for (int side = 0; side < 2; side++)
		results[side] = guard_given(guards, node.branches[side], atom, truth);
	return remember(guards, key,
					make_node(guards, node.atom, results[0], results[1]));
}

/* The guard with a constant in place of one of its nodes. */
static Guard
cut(Guards *guards, Guard guard, Guard inner, Guard constant)
{
	int key[] = {guard, inner, OPERATION_CUT(constant)};
	GuardNode node = *node_of(guards, guard);
	Guard results[2];

	if (node.atom >= atom_of(guards, inner))
		return guard == inner ? constant : guard;
	if (recall(guards, key, results))
		return results[0];
	for (int side = 0; side < 2; side++)
		results[side] = cut(guards, node.branches[side], inner, constant);
	return remember(guards, key,
					make_node(guards, node.atom, results[0], results[1]));
}

/* x ~ y and y ~ x are one variable. */
static int
atom_of_formula(Guards *guards, int number)
{
	const Formula *formula = &guards->vocabulary->formulas.items[number];
	int key[] = {formula->kind, Min(formula->operands[0], formula->operands[1]),
				 Max(formula->operands[0], formula->operands[1])};
	uint32 known;

	if (formula->kind < TEST_SAME || formula->kind > TEST_NE)
		return number;
	known = interner_add(&guards->atom_keys, key, sizeof(key));
	if (known == guards->atoms.count)
		vector_push(guards->budget, guards->atoms, number);
	return guards->atoms.items[known];
}

static const Test *
shorter(const Test *a, const Test *b)
{
	return a == NULL || (b && cons_test_size(b) < cons_test_size(a)) ? b : a;
}

Guard
guard_of_formula(Guards *guards, int number)
{
	const Formula *formula = &guards->vocabulary->formulas.items[number];
	bool all = formula->kind == TEST_AND || formula->kind == TEST_TRUE;
	Guard guard = all;
	const Test *written;

	if (guards->of_formula[number] != NO_GUARD)
		return guards->of_formula[number];
	check_stack_depth();
	if (formula_has_operands(formula))
		guard = make_node(guards, atom_of_formula(guards, number), GUARD_FALSE,
						  GUARD_TRUE);
	else if (formula->kind == TEST_NOT)
		guard = guard_not(guards, guard_of_formula(guards, formula->args[0]));
	else if (formula->nargs > 0 && !test_is_connective(formula->source->kind))
	{
		/* It was written as one comparison, so its parts have no tests. */
		guard = make_node(guards, number, GUARD_FALSE, GUARD_TRUE);
	}
	else
	{
		/* From the last, since a new top variable takes a single step. */
		for (int i = formula->nargs - 1; i >= 0; i--)
			guard = (all ? guard_and : guard_or)(
				guards, guard_of_formula(guards, formula->args[i]), guard);
	}
	written = algebra_test(guards->cons, formula->source);
	if (!guards_spend(guards, 1 + cons_test_size(written) / 8))
		return GUARD_FALSE;
	node_of(guards, guard)->written =
		shorter(node_of(guards, guard)->written, written);
	return guards->of_formula[number] = guard;
}

/* The test of "a and b", or of "a or b". */
static const Test *
join(Guards *guards, TestKind kind, const Test *a, const Test *b)
{
	return algebra_connective(guards->cons, kind,
							  list_make2((Test *) a, (Test *) b));
}

/* The guard as the "and" (for true) or "or" of its parts between dominators. */
static const Test *
test_of_dominators(Guards *guards, Guard guard, Guard result)
{
	List *parts = NIL;

	while (guard > GUARD_TRUE)
	{
		Guard next = node_of(guards, guard)->through[result];

		parts = lappend(parts, (Test *) guard_test(
								   guards, next == result ? guard
														  : cut(guards, guard,
																next, result)));
		guard = next;
	}
	return algebra_connective(guards->cons, result ? TEST_AND : TEST_OR, parts);
}

/* A guard without dominators, as cases of its first comparison. */
static const Test *
test_of_decision(Guards *guards, GuardNode node)
{
	const Test *holds = algebra_test(
		guards->cons, guards->vocabulary->formulas.items[node.atom].source);
	const Test *literals[] = {algebra_not(guards->cons, holds), holds};
	const Test *tests[2];

	for (int side = 0; side < 2; side++)
	{
		Guard more = node.branches[side];
		Guard less = node.branches[!side];
		const Test *sum;

		if (guard_without(guards, less, more) != GUARD_FALSE)
			continue;

		/* This outcome of the comparison never hurts. */
		tests[0] = guard_test(
			guards, guard_restrict(guards, more, guard_not(guards, less)));
		tests[1] = guard_test(guards, guard_restrict(guards, less, more));
		sum = join(guards, TEST_OR,
				   join(guards, TEST_AND, literals[side], tests[0]),
				   guard_test(guards, less));
		return shorter(sum,
					   join(guards, TEST_AND,
							join(guards, TEST_OR, literals[side], tests[1]),
							guard_test(guards, more)));
	}
	for (int side = 0; side < 2; side++)
		tests[side] = join(guards, TEST_AND, literals[side],
						   guard_test(guards, node.branches[side]));
	return join(guards, TEST_OR, tests[1], tests[0]);
}

const Test *
guard_test(Guards *guards, Guard guard)
{
	GuardNode node = *node_of(guards, guard);
	Guard opposite;
	const Test *test;

	check_stack_depth();
	if (node.test || !guards_spend(guards, 8))
		return node.test ? node.test : node_of(guards, GUARD_FALSE)->test;
	if (node.through[GUARD_TRUE] != GUARD_TRUE)
		test = test_of_dominators(guards, guard, GUARD_TRUE);
	else if (node.through[GUARD_FALSE] != GUARD_FALSE)
		test = test_of_dominators(guards, guard, GUARD_FALSE);
	else
		test = test_of_decision(guards, node);
	opposite = guard_not(guards, guard);
	if (node_of(guards, opposite)->written)
		test = shorter(test, algebra_not(guards->cons,
										 node_of(guards, opposite)->written));
	test = shorter(node.written, test);

	/* Its parts are shared, but whoever reads it pays for each use. */
	if (!guards_spend(guards, cons_test_size(test) / 16))
		return node_of(guards, GUARD_FALSE)->test;
	return node_of(guards, guard)->test = test;
}
