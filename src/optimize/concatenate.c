/*
 * concatenate.c
 *	  Series reduction of a conjunctive query.
 *
 * In Ans(x) <- (x, a, y), (y, b, x), nothing but the two atoms needs y, so this
 * is Ans(x) <- (x, a b, x).  A join would list the y of each x; one path can be
 * searched from both ends, or for all x at once.
 *
 * In Ans(x, y) <- (x, a, y), (y, a+, x), the head needs y.  But the two atoms
 * imply (x, a a+, x), which one pass decides for every x.  With that added, no
 * search is spent on a node that is on no cycle.
 *
 * Invariant: no term changes its meaning.  Those of the first atom must not
 * look past its end, nor those of the second before its start: they were
 * undefined there, and would now see the other's walk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimize/concatenate.h"
#include "query/expression.h"

/* A larger query gets no further atom, which might take it past a limit. */
#define MAX_IMPLYING_STATES 256

/* Whether a column stays within its atom, from a test so many edges into it. */
static bool
stays_within(const Operand *column, bool is_second, int64 edges)
{
	ListCell *cell;

	foreach(cell, column->steps)
	{
		const Step *step = lfirst(cell);

		if (step->kind == STEP_SUC || step->kind == STEP_LAST)
		{
			if (!is_second)
				return false;
			edges += step->kind == STEP_SUC ? step->repeat : 0;
		}
		else if (is_second && (step->kind == STEP_FIRST || step->subscript ||
							   (edges -= step->repeat) < 0))
			return false;
	}
	return !is_second || column->kind != OPERAND_EDGE || edges > 0;
}

static bool
test_stays_within(const Test *test, bool is_second, int64 edges)
{
	ListCell *cell;

	check_stack_depth();
	if (test->kind == TEST_NOT || test->kind == TEST_AND ||
		test->kind == TEST_OR)
	{
		foreach(cell, test->args)
		{
			if (!test_stays_within(lfirst(cell), is_second, edges))
				return false;
		}
		return true;
	}
	foreach(cell, test_columns(test))
	{
		if (!stays_within(lfirst(cell), is_second, edges))
			return false;
	}
	return true;
}

/* Adds to *edges the fewest that a walk of the pattern has. */
static bool
pattern_stays_within(const Pattern *pattern, bool is_second, int64 *edges)
{
	int64 before = *edges;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	*edges += pattern->edge != NULL;
	if (pattern->test)
		return test_stays_within(pattern->test, is_second, before);
	if (pattern->body)
	{
		bool within = pattern_stays_within(pattern->body, is_second, edges);

		*edges = before + pattern->min * (*edges - before);
		return within;
	}
	foreach(cell, pattern->parts)
	{
		int64 after = pattern->kind == PATTERN_CHOICE ? before : *edges;

		if (!pattern_stays_within(lfirst(cell), is_second, &after))
			return false;
		if (pattern->kind == PATTERN_SEQUENCE ||
			foreach_current_index(cell) == 0 || after < *edges)
			*edges = after;
	}
	return true;
}

/* Turns the atom to begin or end at the variable; false if it cannot join. */
static bool
orient(Atom *atom, int variable, bool is_second)
{
	int64 edges = 0;

	if ((is_second ? atom->source : atom->target) != variable)
	{
		if (atom->has_registers)
			return false;
		*atom = (Atom){atom->target, atom->source,
					   pattern_normalize(atom->pattern, true)};
	}
	return pattern_stays_within(atom->pattern, is_second, &edges);
}

/* Puts the two in series in *first, if they can be, through the variable. */
static bool
join_atoms(Atom *first, Atom second, int variable)
{
	Pattern *sequence = pattern_make(PATTERN_SEQUENCE);
	Atom joined = *first;

	if ((first->has_registers && second.has_registers) ||
		!orient(&joined, variable, false) || !orient(&second, variable, true))
		return false;
	sequence->parts =
		list_make2((Pattern *) joined.pattern, (Pattern *) second.pattern);
	*first =
		(Atom){joined.source, second.target, pattern_normalize(sequence, false),
			   joined.has_registers || second.has_registers};
	return true;
}

/* Where an end only has to exist, a semijoin is linear already. */
static bool
far_end_matters(const PathQuery *query, const Atom *atom, int variable,
				const int *degrees)
{
	int far = atom->source == variable ? atom->target : atom->source;

	return far != variable &&
		   (degrees[far] > 1 || list_member_int(query->head, far));
}

/* The variable is at two ends of atoms. */
static void
eliminate(PathQuery *query, int variable, const int *degrees)
{
	List *atoms = NIL;
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		Atom *atom = lfirst(cell);

		if (atom->source != variable && atom->target != variable)
			continue;
		if (!far_end_matters(query, atom, variable, degrees))
			return;

		/* One that already ends there had better come first. */
		atoms = atom->target == variable ? lcons(atom, atoms)
										 : lappend(atoms, atom);
	}
	if (join_atoms(linitial(atoms), *(Atom *) lsecond(atoms), variable))
		query->atoms = list_delete_ptr(query->atoms, lsecond(atoms));
	else if (join_atoms(lsecond(atoms), *(Atom *) linitial(atoms), variable))
		query->atoms = list_delete_ptr(query->atoms, linitial(atoms));
}

static bool
has_loop(const Pattern *pattern)
{
	bool found =
		pattern->body && (pattern->max == UNBOUNDED || has_loop(pattern->body));
	ListCell *cell;

	check_stack_depth();
	foreach(cell, pattern->parts)
		found = found || has_loop(lfirst(cell));
	return found;
}

/* The cycle that some two atoms between the same variables imply, or NULL. */
static Atom *
implied_cycle(const PathQuery *query)
{
	ListCell *outer;
	ListCell *inner;

	foreach(outer, query->atoms)
	{
		const Atom *out = lfirst(outer);

		CHECK_FOR_INTERRUPTS();
		foreach(inner, query->atoms)
		{
			const Atom *back = lfirst(inner);
			Atom cycle = *out;

			if (out->source != out->target && back->source == out->target &&
				back->target == out->source && has_loop(back->pattern) &&
				join_atoms(&cycle, *back, out->target))
				return memcpy(palloc(sizeof(Atom)), &cycle, sizeof(Atom));
		}
	}
	return NULL;
}

const PathQuery *
concatenate_atoms(const PathQuery *given, const Bitmapset *kept)
{
	PathQuery *query = palloc(sizeof(PathQuery));
	int *degrees = palloc0(list_length(given->variables) * sizeof(int));
	Atom *cycle;
	ListCell *cell;

	*query = *given;
	query->atoms = NIL;
	foreach(cell, given->atoms)
	{
		Atom *atom = palloc(sizeof(Atom));

		*atom = *(Atom *) lfirst(cell);
		degrees[atom->source]++;
		degrees[atom->target]++;
		query->atoms = lappend(query->atoms, atom);
	}
	for (int v = 0; v < list_length(given->variables); v++)
	{
		CHECK_FOR_INTERRUPTS();
		if (degrees[v] == 2 && !list_member_int(query->head, v) &&
			!bms_is_member(v, kept))
			eliminate(query, v, degrees);
	}
	if (query_states(query) <= MAX_IMPLYING_STATES &&
		(cycle = implied_cycle(query)) != NULL)
	{
		query->atoms = lappend(query->atoms, cycle);
		return query;
	}
	return list_length(query->atoms) < list_length(given->atoms) ? query
																 : given;
}
