/*
 * gaps.c
 *	  Discrete types in a dense order, by forbidding its empty intervals.
 *
 * If the queries compare an integer column x with 3, 5 and 100, then 4 joins
 * those constants, and each position gets the fact
 *
 *		not (x > 3 and x < 5) or x = 4
 *
 * An enum or a boolean is the same, with nothing below its first value or above
 * its last.  An interval with more than a few values stays dense.  So a verdict
 * that needs a long chain x < y < ... to overflow such an interval is not
 * found.
 */
#include "postgres.h"

#include "analysis/abstraction/gaps.h"

#define MAX_LISTED 8
#define STEPS_PER_GAP 400

/* The distinct values that a column's family meets, ascending. */
static List *
family_values(Abstraction *abstraction, AbstractColumn *column)
{
	List *all = NIL;
	List *distinct = NIL;
	ListCell *cell;

	foreach(cell, abstraction->values)
	{
		if (purify_family(((RankedValue *) lfirst(cell))->column) ==
			purify_family(column))
			all = lappend(all, lfirst(cell));
	}
	list_sort(all, purify_compare_values);
	foreach(cell, all)
	{
		if (distinct == NIL ||
			purify_compare_values(list_last_cell(distinct), cell) != 0)
			distinct = lappend(distinct, lfirst(cell));
	}
	effort_spend(abstraction->effort,
				 list_length(abstraction->values) +
					 STEPS_PER_GAP * (int64) list_length(distinct));
	return distinct;
}

static Carrier
carrier_of(const Abstraction *abstraction, const AbstractColumn *column)
{
	if (column->value->kind == OPERAND_CALL)
		return (Carrier){column->type.oid, -1, false};
	return (Carrier){column->type.oid,
					 schema_column(abstraction->schema, column->value)->typmod,
					 true};
}

/* Gap g lies just below the value with that index, or above the last. */
static const RankedValue *
bound(const List *values, int index)
{
	return index >= 0 && index < list_length(values) ? list_nth(values, index)
													 : NULL;
}

static int
list_gap(const Carrier *carrier, ValueSort *sort, const List *values, int gap,
		 Datum *members, int most)
{
	const RankedValue *low = bound(values, gap - 1);
	const RankedValue *high = bound(values, gap);

	return carrier_between(carrier, sort, low ? &low->value : NULL,
						   high ? &high->value : NULL, members, most);
}

static void
fill_small_gaps(Abstraction *abstraction, AbstractColumn *column)
{
	Carrier carrier = carrier_of(abstraction, column);
	List *values = family_values(abstraction, column);
	Datum members[MAX_LISTED];

	for (int gap = 0; gap <= list_length(values); gap++)
	{
		for (int i = list_gap(&carrier, column->sort, values, gap, members,
							  MAX_LISTED) -
					 1;
			 i >= 0; i--)
			purify_value(abstraction, column, column->sort, members[i]);
	}
}

/* Between two bounds, of which NULL is none, the leaf is one of the members. */
static const Test *
only_members(const Operand *leaf, const RankedValue *low,
			 const RankedValue *high, List *members)
{
	const Test *inside = test_compare(TEST_NOT_NULL, leaf, NULL);
	Test *listed = test_make(members ? TEST_IN : TEST_FALSE);

	if (low)
		inside = test_and(inside, test_compare(TEST_GT, leaf, &low->rank));
	if (high)
		inside = test_and(inside, test_compare(TEST_LT, leaf, &high->rank));
	listed->left = members ? leaf : NULL;
	listed->args = members;
	return test_or(test_negate(inside), listed);
}

static List *
forbid_gaps(Abstraction *abstraction, AbstractColumn *column, List *facts)
{
	Carrier carrier = carrier_of(abstraction, column);
	List *values = family_values(abstraction, column);
	const Operand *leaf = purify_leaf(column);

	for (int gap = 0; gap <= list_length(values); gap++)
	{
		int first = gap;
		List *members = NIL;

		/* A run of empty gaps makes one fact. */
		for (; gap <= list_length(values) &&
			   list_gap(&carrier, column->sort, values, gap, NULL, 0) == 0;
			 gap++)
		{
			if (gap > first)
				members =
					lappend(members, (Operand *) &bound(values, gap - 1)->rank);
		}
		if (gap > first)
			facts = lappend(
				facts, (Test *) only_members(leaf, bound(values, first - 1),
											 bound(values, gap - 1), members));
	}
	for (int k = 0; k < list_length(values); k++)
	{
		if (!carrier_has(&carrier, column->sort, bound(values, k)->value))
			facts =
				lappend(facts, (Test *) test_negate(test_compare(
								   TEST_EQ, leaf, &bound(values, k)->rank)));
	}
	return facts;
}

void
gaps_add(Abstraction *abstraction, List **facts)
{
	for (int pass = 0; pass < 2; pass++)
	{
		ListCell *cell;

		foreach(cell, abstraction->columns)
		{
			AbstractColumn *column = lfirst(cell);

			if (column->sort == NULL || !column->compared ||
				effort_exhausted(abstraction->effort))
				continue;
			if (pass == 0)
				fill_small_gaps(abstraction, column);
			else
				facts[column->of_edges] =
					forbid_gaps(abstraction, column, facts[column->of_edges]);
		}
	}
}
