/*
 * cases.c
 *	  Guards under what the comparisons mean.
 *
 * Analysis is asked, once for each guard, whether it holds at any position of
 * any walk.  Only a proof that it does not is used.  A guard wrongly kept makes
 * a result larger but never wrong, so most proofs get few steps each, and all
 * of those together a share of the limit.
 */
#include "postgres.h"

#include "analysis/analysis.h"
#include "construct/cases.h"
#include "query/parser.h"

#define STEPS_PER_PROOF 400000
#define SHARE_OF_PROOFS 4

/* Compiling a test and trying a walk, in lookups. */
#define PROOF_SETUP 600

/* guard_plain() takes so many comparisons, and tries so many earlier guards. */
#define MAX_SUPPORT 24
#define MAX_RIVALS 8

static void
seek_proof(Guards *guards, Guard guard)
{
	Workshop *workshop = guards->workshop;
	Pattern pattern = {PATTERN_TEST, .test = guard_test(guards, guard)};
	bool registers =
		tidy_has_registers(tidy_check(workshop->tidy, pattern.test));
	Budget *budget;
	MemoryContext caller;
	Finding finding;

	if (!workshop_spend(workshop,
						PROOF_SETUP + 2 * tidy_test_size(pattern.test)))
		return;
	budget = budget_child(workshop->budget);
	caller = MemoryContextSwitchTo(budget->context);
	finding = analysis_never_holds(query_from_pattern(&pattern, registers),
								   budget, workshop->effort);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	guards->nodes.items[guard].impossible = verdict_is_proof(finding.verdict);
	guards->nodes.items[guard].checked = !effort_exhausted(workshop->effort);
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
	Workshop *workshop = guards->workshop;
	int64 before = workshop->effort->spent;

	if (!guards->nodes.items[guard].checked &&
		guards->spent_on_proofs < workshop->effort->limit / SHARE_OF_PROOFS)
	{
		int64 limit = workshop_begin_attempt(workshop, STEPS_PER_PROOF);

		seek_proof(guards, guard);
		workshop_end_attempt(workshop, limit);
		guards->spent_on_proofs += workshop->effort->spent - before;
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

	while (waiting != NIL &&
		   workshop_spend(guards->workshop, list_length(waiting)))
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
	List *rivals;
	ListCell *cell;

	if (number == guards->with_support.count)
		vector_push(guards->workshop->budget, guards->with_support, NIL);
	rivals = guards->with_support.items[number];
	if (list_member_int(rivals, guard))
		return guard;
	foreach(cell, rivals)
	{
		if (surely_equal(guards, guard, lfirst_int(cell)))
			return lfirst_int(cell);
	}
	if (list_length(rivals) < MAX_RIVALS)
		guards->with_support.items[number] = lappend_int(rivals, guard);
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
	if (!effort_exhausted(guards->workshop->effort))
		guards->nodes.items[guard].plain = guards->nodes.items[plain].plain =
			plain;
	return plain;
}

/* Splits each case on one more guard. */
static List *
split_cases(Guards *guards, List *cases, Guard by)
{
	int count = list_length(cases);

	for (int i = 0; i < count && workshop_spend(guards->workshop, 1); i++)
	{
		Case *old = list_nth(cases, i);
		Guard with = guard_and(guards, old->guard, by);
		Guard without;

		if (!may_hold(guards, with))
			continue;
		without = guard_without(guards, old->guard, by);
		if (may_hold(guards, without))
		{
			Case *new = palloc(sizeof(Case));

			/* cur = 2 need not add that cur = 1 is false. */
			if (i == 0 &&
				!may_hold(guards, guard_without(guards, by, old->guard)))
				with = by;
			*new = (Case){with, list_copy(old->holding)};
			old->guard = without;
			cases = lappend(cases, old = new);
		}
		old->holding = lappend_int(old->holding, by);
	}
	return cases;
}

List *
guard_cases(Guards *guards, const Guard *given, int count)
{
	uint32 number =
		interner_find(&guards->split_keys, given, count * sizeof(Guard));
	Case *rest;
	List *cases;

	if (number != NOT_INTERNED)
		return guards->splits.items[number];
	rest = palloc(sizeof(Case));
	*rest = (Case){GUARD_TRUE, NIL};
	cases = list_make1(rest);
	for (int i = 0; i < count; i++)
		cases = split_cases(guards, cases, given[i]);
	if (effort_exhausted(guards->workshop->effort))
		return NIL;
	if (rest->holding == NIL)
		cases = list_delete_first(cases);
	interner_add(&guards->split_keys, given, count * sizeof(Guard));
	vector_push(guards->workshop->budget, guards->splits, cases);
	return cases;
}
