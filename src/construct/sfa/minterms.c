/*
 * minterms.c
 *	  Satisfiable minterms: guards under what their comparisons mean.
 *
 * "cur < 3" and "cur < 5" have two minterms in which one of them holds, not
 * three, since the first cannot hold without the second.  Analysis is asked,
 * once for each guard, whether it holds at any position of any walk.
 *
 * Invariant: only a proof that it does not is used.  A guard wrongly kept makes
 * a result larger but never wrong, so most proofs get few steps each, and all
 * of those together a share of the limit.
 */
#include "postgres.h"

#include "analysis/analysis.h"
#include "construct/sfa/minterms.h"
#include "query/parser.h"

#define STEPS_PER_PROOF 400000
#define SHARE_OF_PROOFS 4

/* Compiling a test and trying a walk, in lookups. */
#define PROOF_SETUP 600

/* guard_plain() takes so many comparisons, and tries so many earlier guards. */
#define MAX_SUPPORT 24
#define MAX_EARLIER 8

static void
seek_proof(Guards *guards, Guard guard)
{
	Pattern pattern = {PATTERN_TEST, .test = guard_test(guards, guard)};
	bool registers =
		cons_has_registers(algebra_check(guards->cons, pattern.test));
	Budget *budget;
	MemoryContext caller;
	Finding finding;

	if (!guards_spend(guards, PROOF_SETUP + 2 * cons_test_size(pattern.test)))
		return;
	budget = budget_child(guards->budget);
	caller = MemoryContextSwitchTo(budget->context);
	finding = analysis_never_holds(query_from_pattern(&pattern, registers),
								   NULL, budget, guards->effort);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	guards->nodes.items[guard].impossible = verdict_is_proof(finding.verdict);
	guards->nodes.items[guard].checked = !effort_exhausted(guards->effort);
}

bool
guard_is_possible(Guards *guards, Guard guard)
{
	if (!guards->nodes.items[guard].checked)
		seek_proof(guards, guard);
	return !guards->nodes.items[guard].impossible;
}

/* Like guard_is_possible(), but within the share of proofs. */
static bool
may_hold(Guards *guards, Guard guard)
{
	int64 before = guards->effort->spent;

	if (!guards->nodes.items[guard].checked &&
		guards->spent_on_proofs < guards->effort->limit / SHARE_OF_PROOFS)
	{
		int64 limit = effort_begin_attempt(guards->effort, STEPS_PER_PROOF);

		seek_proof(guards, guard);
		effort_end_attempt(guards->effort, limit);
		guards->spent_on_proofs += guards->effort->spent - before;
	}
	return !guards->nodes.items[guard].impossible;
}

static bool
surely_equal(Guards *guards, Guard a, Guard b)
{
	return !may_hold(guards, guard_without(guards, a, b)) &&
		   !may_hold(guards, guard_without(guards, b, a));
}

/* Lists the comparisons, ascending; -1 if there are over MAX_SUPPORT. */
static int
find_support(Guards *guards, Guard guard, int *atoms)
{
	List *waiting = list_make1_int(guard);
	int count = 0;

	while (waiting != NIL && guards_spend(guards, list_length(waiting)))
	{
		List *next = NIL;
		int atom = PG_INT32_MAX;
		ListCell *cell;

		foreach(cell, waiting)
			atom = Min(atom, guards->nodes.items[lfirst_int(cell)].atom);
		if (atom == PG_INT32_MAX)
			return count;
		if (count == MAX_SUPPORT || list_length(waiting) > 4 * MAX_SUPPORT)
			break;
		atoms[count++] = atom;
		foreach(cell, waiting)
		{
			for (int truth = 0; truth < 2; truth++)
				next = list_append_unique_int(
					next, guard_given(guards, lfirst_int(cell), atom, truth));
		}
		list_free(waiting);
		waiting = next;
	}
	return -1;
}

/* An earlier guard over these comparisons that means the same, or itself. */
static Guard
first_of_meaning(Guards *guards, Guard guard, const int *atoms, int count)
{
	uint32 number =
		interner_add(&guards->support_keys, atoms, count * sizeof(int));
	List *earlier;
	ListCell *cell;

	if (number == guards->with_support.count)
		vector_push(guards->budget, guards->with_support, NIL);
	earlier = guards->with_support.items[number];
	if (list_member_int(earlier, guard))
		return guard;
	foreach(cell, earlier)
	{
		if (surely_equal(guards, guard, lfirst_int(cell)))
			return lfirst_int(cell);
	}
	if (list_length(earlier) < MAX_EARLIER)
		guards->with_support.items[number] = lappend_int(earlier, guard);
	return guard;
}

Guard
guard_plain(Guards *guards, Guard guard)
{
	Guard plain = guards->nodes.items[guard].plain;
	int atoms[MAX_SUPPORT];
	int count;

	if (plain != NO_GUARD)
		return plain;
	plain = may_hold(guards, guard) ? guard : GUARD_FALSE;
	count = find_support(guards, plain, atoms);
	for (int i = 2 * count - 1; i >= 0; i--)
	{
		Guard fewer = guard_given(guards, plain, atoms[i / 2], i % 2);

		if (surely_equal(guards, plain, fewer))
			plain = fewer;
	}
	if (count > 0 && (count = find_support(guards, plain, atoms)) > 0)
		plain = first_of_meaning(guards, plain, atoms, count);
	if (!effort_exhausted(guards->effort))
		guards->nodes.items[guard].plain = guards->nodes.items[plain].plain =
			plain;
	return plain;
}

/* Splits each case on one more guard. */
static List *
split_minterms(Guards *guards, List *minterms, Guard by)
{
	int count = list_length(minterms);

	for (int i = 0; i < count && guards_spend(guards, 1); i++)
	{
		Minterm *old = list_nth(minterms, i);
		Guard with = guard_and(guards, old->guard, by);
		Guard without;

		if (!may_hold(guards, with))
			continue;
		without = guard_without(guards, old->guard, by);
		if (may_hold(guards, without))
		{
			Minterm *new = palloc(sizeof(Minterm));

			/* cur = 2 need not add that cur = 1 is false. */
			if (i == 0 &&
				!may_hold(guards, guard_without(guards, by, old->guard)))
				with = by;
			*new = (Minterm){with, list_copy(old->holding)};
			old->guard = without;
			minterms = lappend(minterms, old = new);
		}
		old->holding = lappend_int(old->holding, by);
	}
	return minterms;
}

List *
guard_minterms(Guards *guards, const Guard *given, int count)
{
	uint32 number =
		interner_find(&guards->split_keys, given, count * sizeof(Guard));
	Minterm *rest;
	List *minterms;

	if (number != NOT_INTERNED)
		return guards->splits.items[number];
	rest = palloc(sizeof(Minterm));
	*rest = (Minterm){GUARD_TRUE, NIL};
	minterms = list_make1(rest);
	for (int i = 0; i < count; i++)
		minterms = split_minterms(guards, minterms, given[i]);
	if (effort_exhausted(guards->effort))
		return NIL;
	if (rest->holding == NIL)
		minterms = list_delete_first(minterms);
	interner_add(&guards->split_keys, given, count * sizeof(Guard));
	vector_push(guards->budget, guards->splits, minterms);
	return minterms;
}
