/*
 * abstraction.c
 *	  The order of the work: purify both queries, gather what is assumed of
 *	  their columns, and put that into q2.
 */
#include "postgres.h"

#include "analysis/abstraction/abstraction.h"
#include "analysis/abstraction/assumptions.h"
#include "analysis/abstraction/axioms.h"
#include "analysis/abstraction/gaps.h"

typedef struct Purification
{
	Abstraction *abstraction;
	bool weaker;
} Purification;

static const Pattern *
purify_part(const Pattern *leaf, void *arg)
{
	const Purification *purification = arg;
	Abstraction *abstraction = purification->abstraction;

	for (int d = FORWARD; leaf->edge && d <= BACKWARD; d++)
	{
		ListCell *cell;

		foreach(cell, leaf->edge->sides[d].labels)
			interner_add(&abstraction->labels, lfirst(cell),
						 strlen(lfirst(cell)));
	}
	effort_spend(abstraction->effort, 8);
	return leaf->test ? pattern_of_test(purify_test(abstraction, leaf->test,
													purification->weaker))
					  : leaf;
}

/* A counterexample must have a walk for each side branch that is to exist. */
static void
purify_branches(Abstraction *abstraction)
{
	for (int c = 0; c < list_length(abstraction->columns); c++)
	{
		AbstractColumn *column = list_nth(abstraction->columns, c);

		if (column->condition && column->condition->kind == TEST_EXISTS)
			column->witness =
				pattern_map(branch_pattern(column->condition), purify_part,
							&(Purification){abstraction, true});
	}
}

static void
gather_assumptions(Abstraction *abstraction, List *facts,
				   Assumptions *assumptions)
{
	ListCell *cell;

	foreach(cell, facts)
		assumptions->facts[false] =
			lappend(assumptions->facts[false],
					(Test *) purify_fact(abstraction, lfirst(cell)));
	if (abstraction->schema && !abstraction->effort->only_proofs)
		purify_branches(abstraction);
	for (int side = false; side <= true; side++)
		abstraction->asked[side] = bms_copy(abstraction->read[side]);
	if (!(abstraction->options & ABSTRACT_AXIOMS))
		return;
	if (abstraction->schema)
		assumptions_add_schema(abstraction, assumptions);
	axioms_add(abstraction, assumptions->facts);
	if (abstraction->schema && abstraction->columns != NIL)
		abstraction->relevant |= ABSTRACT_GAPS;
	if (abstraction->schema && (abstraction->options & ABSTRACT_GAPS))
		gaps_add(abstraction, assumptions->facts);
}

Abstraction *
abstraction_create(const PathQuery *q1, const PathQuery *q2, List *facts,
				   const Schema *schema, int options, Budget *budget,
				   Effort *effort)
{
	Abstraction *abstraction = budget_array(budget, Abstraction, 1);
	Assumptions assumptions = {abstraction};
	ListCell *cell;

	*abstraction = (Abstraction){schema, options, budget, effort,
								 .relevant = ABSTRACT_AXIOMS};
	interner_init(&abstraction->keys, budget);
	interner_init(&abstraction->labels, budget);
	abstraction->q1 =
		query_map(q1, purify_part, &(Purification){abstraction, false});
	abstraction->q2 =
		query_map(q2, purify_part, &(Purification){abstraction, true});
	gather_assumptions(abstraction, facts, &assumptions);
	purify_finish(abstraction);

	foreach(cell, abstraction->q2->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->pattern = assumptions_apply(&assumptions, atom->pattern);
	}
	foreach(cell, abstraction->columns)
	{
		AbstractColumn *column = lfirst(cell);

		if (column->witness == NULL)
			continue;
		column->prefixed = pattern_normalize(
			pattern_then(column->witness, pattern_of_star(pattern_any_edge())),
			false);
		column->witness = assumptions_apply(&assumptions, column->witness);
	}
	return abstraction;
}
