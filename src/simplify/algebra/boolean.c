/*
 * boolean.c
 *	  The laws of Boolean algebra, and lists for "in".
 *
 * "p and q or p and r" becomes "p and (q or r)", and "x = 1 or x = 2" becomes
 * "x in (1, 2)".  Comparisons are opaque here: "not x ~ y" is not "x !~ y",
 * since an operand may be undefined.  What depends on their meaning is left to
 * proofs.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "simplify/algebra/algebra.h"

const Test *
algebra_truth(HashCons *cons, bool truth)
{
	return cons_test(cons, (Test){.kind = truth ? TEST_TRUE : TEST_FALSE});
}

const Test *
algebra_exists(HashCons *cons, const Pattern *pattern)
{
	pattern = algebra_registers(cons, pattern);
	if (algebra_is_nothing(pattern) || cons_node(pattern)->nullable)
		return algebra_truth(cons, !algebra_is_nothing(pattern));
	return cons_test(cons, *test_exists(pattern, cons_has_registers(pattern)));
}

static TestKind
dual(TestKind kind)
{
	return kind == TEST_AND ? TEST_OR : TEST_AND;
}

static const Test *
plain_connective(HashCons *cons, TestKind kind, List *args)
{
	if (args == NIL)
		return algebra_truth(cons, kind == TEST_AND);
	if (list_length(args) == 1)
		return linitial(args);
	return cons_test(cons, (Test){.kind = kind, .args = args});
}

static const Test *
plain_not(HashCons *cons, const Test *test)
{
	if (test->kind == TEST_NOT)
		return linitial(test->args);
	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE)
		return algebra_truth(cons, test->kind == TEST_FALSE);
	return cons_test(cons,
					 (Test){.kind = TEST_NOT, .args = list_add(NIL, test)});
}

const Test *
algebra_not(HashCons *cons, const Test *test)
{
	const Test *outside = plain_not(cons, test);
	const Test *inside;
	List *args = NIL;
	ListCell *cell;

	if ((test->kind != TEST_AND && test->kind != TEST_OR) ||
		!cons_affords(cons, 1))
		return outside;
	foreach(cell, test->args)
		args = list_add(args, plain_not(cons, lfirst(cell)));
	cons->law_depth++;
	inside = algebra_connective(cons, dual(test->kind), args);
	cons->law_depth--;

	/* An "or" may yet need parentheses. */
	return cons_test_size(inside) + 2 <= cons_test_size(outside) ? inside
																 : outside;
}

/* The literals that a test compares its left operand with for equality. */
static List *
equal_literals(const Test *test)
{
	/* In a test that mixes rows, a list has one type for all its members. */
	if (test->left == NULL || test_mixes_rows(test) || test_is_match(test))
		return NIL;
	if (test->kind == TEST_IN)
		return test->args;
	if (test->kind == TEST_EQ && test->left->kind != OPERAND_LITERAL &&
		test->right->kind == OPERAND_LITERAL)
		return list_add(NIL, test->right);
	return NIL;
}

/* "x = 1 or x in (2, 3)" is "x in (1, 2, 3)". */
static List *
merge_lists(HashCons *cons, List *args)
{
	List *merged = NIL;
	List *grown = NIL; /* the places in "merged" not yet hash-consed */
	ListCell *cell;

	cons_clear_marks(cons);
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);
		List *literals = equal_literals(arg);
		int *place;
		Test *list;

		if (literals == NIL)
		{
			merged = list_add(merged, arg);
			continue;
		}
		place =
			cons_mark(cons, cons_test(cons, (Test){TEST_DEFINED, arg->left}));
		if (*place == 0)
		{
			list = test_make(TEST_IN);
			list->left = arg->left;
			grown = lappend_int(grown, list_length(merged));
			merged = lappend(merged, list);
			*place = list_length(merged);
		}
		list = list_nth(merged, *place - 1);
		list->args = list_concat(list->args, literals);
	}
	if (list_length(merged) == list_length(args))
		return args;
	foreach(cell, grown)
	{
		ListCell *list = list_nth_cell(merged, lfirst_int(cell));

		lfirst(list) = (Test *) cons_comparison(cons, lfirst(list));
	}
	return merged;
}

/*
 * Inside "p and (...)" p is true, and inside "p or (...)" it is false.  Applies
 * that one level down; NIL if nothing changes.
 */
static List *
assume_siblings(HashCons *cons, TestKind kind, List *args)
{
	enum
	{
		ASSERTED = 1,
		DENIED = 2
	};
	List *result = NIL;
	bool changed = false;
	ListCell *cell;

	cons_clear_marks(cons);
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		*cons_mark(cons, arg) |= ASSERTED;
		*cons_mark(cons, plain_not(cons, arg)) |= DENIED;
	}
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);
		List *kept = NIL;
		int known = 0;
		ListCell *member;

		if (*cons_mark(cons, arg) & DENIED)
			return list_add(NIL, algebra_truth(cons, kind == TEST_OR));
		foreach(member, arg->kind == dual(kind) ? arg->args : NIL)
		{
			known |= *cons_mark(cons, lfirst(member));
			if (*cons_mark(cons, lfirst(member)) == 0)
				kept = lappend(kept, lfirst(member));
		}
		changed |= known != 0;
		if (known & ASSERTED)
			arg = algebra_truth(cons, kind == TEST_AND);
		else if (known)
			arg = plain_connective(cons, dual(kind), kept);
		result = list_add(result, arg);
	}
	return changed ? result : NIL;
}

/* What taking out of the arguments would save most; NULL if none is shared. */
static const Test *
commonest_member(HashCons *cons, TestKind kind, List *args)
{
	const Test *best = NULL;
	int64 best_gain = 0;
	ListCell *cell;
	ListCell *member;

	cons_clear_marks(cons);
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		foreach(member, arg->kind == dual(kind) ? arg->args : NIL)
		{
			int64 gain = (*cons_mark(cons, lfirst(member)))++ *
						 (cons_test_size(lfirst(member)) + 4);

			effort_spend(cons->effort, 4);
			if (gain > best_gain)
			{
				best = lfirst(member);
				best_gain = gain;
			}
		}
	}
	return best;
}

/* "p and q or p and r" is "p and (q or r)"; NIL if nothing is shared. */
static List *
factor_args(HashCons *cons, TestKind kind, List *args)
{
	const Test *common = commonest_member(cons, kind, args);
	List *others = NIL;
	List *rests = NIL;
	int place = 0;
	bool leads = true;
	const Test *rest;
	ListCell *cell;

	if (common == NULL)
		return NIL;
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		if (arg->kind != dual(kind) || !list_member_ptr(arg->args, common))
		{
			others = list_add(others, arg);
			continue;
		}
		if (rests == NIL)
		{
			place = list_length(others);
			leads = llast(arg->args) != common;
		}
		rests = list_add(rests,
						 plain_connective(cons, arg->kind,
										  list_delete_ptr(list_copy(arg->args),
														  (Test *) common)));
	}
	rest = algebra_connective(cons, kind, rests);
	return list_insert_nth(others, place,
						   (Test *) algebra_connective(
							   cons, dual(kind),
							   list_add(list_add(NIL, leads ? common : rest),
										leads ? rest : common)));
}

const Test *
algebra_connective(HashCons *cons, TestKind kind, List *args)
{
	TestKind neutral = kind == TEST_AND ? TEST_TRUE : TEST_FALSE;
	List *flat = NIL;
	List *better;
	const Test *result;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		if (arg->kind == neutral)
			continue;
		if (arg->kind == TEST_TRUE || arg->kind == TEST_FALSE)
			return arg;
		flat = arg->kind == kind ? list_concat(flat, arg->args)
								 : list_add(flat, arg);
	}
	flat = cons_distinct(cons, flat);
	if (list_length(flat) < 2 || !cons_affords(cons, 1))
		return plain_connective(cons, kind, flat);

	cons->law_depth++;
	better = assume_siblings(cons, kind, flat);
	if (better == NIL)
		better = factor_args(cons, kind, flat);
	if (better != NIL)
		result = algebra_connective(cons, kind, better);
	else
		result = plain_connective(
			cons, kind, kind == TEST_OR ? merge_lists(cons, flat) : flat);
	cons->law_depth--;
	return result;
}
