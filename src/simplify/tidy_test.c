/*
 * tidy_test.c
 *	  The laws of Boolean algebra, and lists for "in".
 *
 * Comparisons are opaque here: "not x ~ y" is not "x !~ y", since an operand
 * may be undefined.  What depends on their meaning is left to proofs.
 */
#include "postgres.h"

#include "simplify/shape.h"

const Test *
tidy_truth(Tidy *tidy, bool truth)
{
	return shape_test(tidy, (Test){.kind = truth ? TEST_TRUE : TEST_FALSE});
}

const Test *
shape_comparison(Tidy *tidy, const Test *test)
{
	List *literals = NIL;
	List *equalities = NIL;
	ListCell *cell;

	if (test->kind != TEST_IN)
		return shape_test(tidy, *test);
	foreach(cell, test->args)
		equalities = list_add(
			equalities,
			shape_test(tidy, (Test){TEST_EQ, test->left, lfirst(cell)}));
	shape_clear_slots(tidy);
	foreach(cell, equalities)
	{
		if ((*shape_slot(tidy, lfirst(cell)))++ == 0)
			literals = lappend(
				literals, list_nth(test->args, foreach_current_index(cell)));
	}
	if (list_length(literals) == 1)
		return linitial(equalities);
	return shape_test(tidy, (Test){TEST_IN, test->left, NULL, literals});
}

static TestKind
dual(TestKind kind)
{
	return kind == TEST_AND ? TEST_OR : TEST_AND;
}

static const Test *
plain_junction(Tidy *tidy, TestKind kind, List *args)
{
	if (args == NIL)
		return tidy_truth(tidy, kind == TEST_AND);
	if (list_length(args) == 1)
		return linitial(args);
	return shape_test(tidy, (Test){.kind = kind, .args = args});
}

static const Test *
plain_not(Tidy *tidy, const Test *test)
{
	if (test->kind == TEST_NOT)
		return linitial(test->args);
	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE)
		return tidy_truth(tidy, test->kind == TEST_FALSE);
	return shape_test(tidy,
					  (Test){.kind = TEST_NOT, .args = list_add(NIL, test)});
}

const Test *
tidy_not(Tidy *tidy, const Test *test)
{
	const Test *outside = plain_not(tidy, test);
	const Test *inside;
	List *args = NIL;
	ListCell *cell;

	if ((test->kind != TEST_AND && test->kind != TEST_OR) ||
		!shape_affords(tidy, 1))
		return outside;
	foreach(cell, test->args)
		args = list_add(args, plain_not(tidy, lfirst(cell)));
	tidy->law_depth++;
	inside = tidy_junction(tidy, dual(test->kind), args);
	tidy->law_depth--;

	/* An "or" may yet need parentheses. */
	return tidy_test_size(inside) + 2 <= tidy_test_size(outside) ? inside
																 : outside;
}

/* The literals that a test compares its left operand with for equality. */
static List *
equal_literals(const Test *test)
{
	if (test->kind == TEST_IN)
		return test->args;
	if (test->kind == TEST_EQ && test->left->kind != OPERAND_LITERAL &&
		test->right->kind == OPERAND_LITERAL)
		return list_add(NIL, test->right);
	return NIL;
}

/* "x = 1 or x in (2, 3)" is "x in (1, 2, 3)". */
static List *
merge_lists(Tidy *tidy, List *args)
{
	List *merged = NIL;
	List *grown = NIL; /* the places in "merged" that hold no shape yet */
	ListCell *cell;

	shape_clear_slots(tidy);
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
			shape_slot(tidy, shape_test(tidy, (Test){TEST_DEFINED, arg->left}));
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

		lfirst(list) = (Test *) shape_comparison(tidy, lfirst(list));
	}
	return merged;
}

/*
 * Inside "p and (...)" p is true, and inside "p or (...)" it is false.  Applies
 * that one level down; NIL if nothing changes.
 */
static List *
assume_siblings(Tidy *tidy, TestKind kind, List *args)
{
	enum
	{
		ASSERTED = 1,
		DENIED = 2
	};
	List *result = NIL;
	bool changed = false;
	ListCell *cell;

	shape_clear_slots(tidy);
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		*shape_slot(tidy, arg) |= ASSERTED;
		*shape_slot(tidy, plain_not(tidy, arg)) |= DENIED;
	}
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);
		List *kept = NIL;
		int known = 0;
		ListCell *member;

		if (*shape_slot(tidy, arg) & DENIED)
			return list_add(NIL, tidy_truth(tidy, kind == TEST_OR));
		foreach(member, arg->kind == dual(kind) ? arg->args : NIL)
		{
			known |= *shape_slot(tidy, lfirst(member));
			if (*shape_slot(tidy, lfirst(member)) == 0)
				kept = lappend(kept, lfirst(member));
		}
		changed |= known != 0;
		if (known & ASSERTED)
			arg = tidy_truth(tidy, kind == TEST_AND);
		else if (known)
			arg = plain_junction(tidy, dual(kind), kept);
		result = list_add(result, arg);
	}
	return changed ? result : NIL;
}

/* What taking out of the arguments would save most; NULL if none is shared. */
static const Test *
commonest_member(Tidy *tidy, TestKind kind, List *args)
{
	const Test *best = NULL;
	int64 best_gain = 0;
	ListCell *cell;
	ListCell *member;

	shape_clear_slots(tidy);
	foreach(cell, args)
	{
		const Test *arg = lfirst(cell);

		foreach(member, arg->kind == dual(kind) ? arg->args : NIL)
		{
			int64 gain = (*shape_slot(tidy, lfirst(member)))++ *
						 (tidy_test_size(lfirst(member)) + 4);

			effort_spend(tidy->effort, 4);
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
factor_args(Tidy *tidy, TestKind kind, List *args)
{
	const Test *common = commonest_member(tidy, kind, args);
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
		rests =
			list_add(rests, plain_junction(tidy, arg->kind,
										   list_delete_ptr(list_copy(arg->args),
														   (Test *) common)));
	}
	rest = tidy_junction(tidy, kind, rests);
	return list_insert_nth(
		others, place,
		(Test *) tidy_junction(tidy, dual(kind),
							   list_add(list_add(NIL, leads ? common : rest),
										leads ? rest : common)));
}

const Test *
tidy_junction(Tidy *tidy, TestKind kind, List *args)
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
	flat = shape_distinct(tidy, flat);
	if (list_length(flat) < 2 || !shape_affords(tidy, 1))
		return plain_junction(tidy, kind, flat);

	tidy->law_depth++;
	better = assume_siblings(tidy, kind, flat);
	if (better == NIL)
		better = factor_args(tidy, kind, flat);
	if (better != NIL)
		result = tidy_junction(tidy, kind, better);
	else
		result = plain_junction(
			tidy, kind, kind == TEST_OR ? merge_lists(tidy, flat) : flat);
	tidy->law_depth--;
	return result;
}
