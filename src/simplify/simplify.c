/*
 * simplify.c
 *	  The way into simplification.
 *
 * Algebra comes first, and then proved edits, the cheapest scope first, until
 * none is left or the effort runs out.  The query is equivalent to the given
 * one after every step, so the work may end anywhere.  The result is short but
 * need not be the shortest: finding that is PSPACE-hard without any tests.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "query/build.h"
#include "query/expression.h"
#include "query/parser.h"
#include "query/printer.h"
#include "simplify/atoms.h"
#include "simplify/guards.h"
#include "simplify/shorten.h"
#include "simplify/simplify.h"

/* Algebra has these steps for each byte of the query, whatever the limit. */
#define FREE_STEPS_PER_BYTE 1000
#define MAX_FREE_STEPS 300000000

static bool
goes_backward(const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	if (pattern->edge)
		return pattern->edge->sides[BACKWARD].cofinite ||
			   pattern->edge->sides[BACKWARD].labels != NIL;
	foreach(cell, pattern->parts)
	{
		if (goes_backward(lfirst(cell)))
			return true;
	}
	return pattern->body && goes_backward(pattern->body);
}

/* A copy with atoms of its own, whose patterns are results of the HashCons. */
static PathQuery *
normalize_query(HashCons *cons, const PathQuery *given, int64 length)
{
	Effort *effort = cons->effort;
	int64 allowance = Min(FREE_STEPS_PER_BYTE * (length + 100), MAX_FREE_STEPS);
	Effort ample = {.limit = Max(effort->limit - effort->spent, allowance)};
	PathQuery *query = query_copy(given);
	ListCell *cell;

	cons->effort = &ample;
	foreach(cell, query->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->pattern =
			algebra_registers(cons, algebra_pattern(cons, atom->pattern));
		atom->has_registers = cons_has_registers(atom->pattern);
	}
	cons->effort = effort;
	effort_spend(effort, Max(ample.spent - allowance, 0));
	return query;
}

static bool
head_is_named(const PathQuery *query, int place, const char *name)
{
	return strcmp(list_nth(query->variables, list_nth_int(query->head, place)),
				  name) == 0;
}

/* Other names than x and y stay, since bindings may refer to them. */
static void
drop_head_if_implied(HashCons *cons, PathQuery *query)
{
	const Atom *atom = linitial(query->atoms);
	const Pattern *pattern;
	bool mirror;

	if (list_length(query->atoms) != 1 || list_length(query->head) != 2 ||
		!head_is_named(query, 0, "x") || !head_is_named(query, 1, "y"))
		return;
	mirror = atom->source != linitial_int(query->head);
	if (mirror && atom->has_registers)
		return;
	pattern =
		mirror ? algebra_pattern(cons, pattern_normalize(atom->pattern, true))
			   : atom->pattern;
	if (cons_size(pattern) < query_length(query))
		*query = *query_from_pattern(pattern, atom->has_registers);
}

static bool
shorten_atoms(Prover *prover, PathQuery *query, Scope scope)
{
	bool changed = false;

	for (int a = 0; a < list_length(query->atoms) && !atoms_have_nothing(query);
		 a++)
		changed |= shorten_atom(prover, query, a, scope);
	return changed;
}

/* Makes some change, by the cheapest means that can; false if there is none. */
static bool
improve(Prover *prover, PathQuery *query, bool of_walks)
{
	if (query->conjunctive)
	{
		while (atoms_normalize(prover->cons, query))
			CHECK_FOR_INTERRUPTS();
		drop_head_if_implied(prover->cons, query);
	}
	if (atoms_have_nothing(query))
		return false;
	if (shorten_atoms(prover, query, SCOPE_NEARBY) ||
		shorten_atoms(prover, query, SCOPE_ATOM))
		return true;
	if (query->conjunctive)
		return atoms_drop_implied(prover, query) ||
			   shorten_atoms(prover, query, SCOPE_QUERY);

	/* For a path that cannot turn around, answers and walks are all one. */
	return !of_walks &&
		   goes_backward(((Atom *) linitial(query->atoms))->pattern) &&
		   shorten_atoms(prover, query, SCOPE_QUERY);
}

/*
 * The laws prefer "[p and q]" to "[p] [q]", and "(e | f)?" to "e? | f", though
 * they can be longer.  This is the other spelling, and no result of the
 * HashCons.
 */
static const Pattern *
respell(const Pattern *pattern, bool is_root)
{
	Pattern *copy = pattern_make(pattern->kind);
	ListCell *cell;

	check_stack_depth();
	*copy = *pattern;
	if (is_root && pattern->body && pattern->max == 1 &&
		pattern->body->kind == PATTERN_CHOICE)
	{
		Pattern *choice = (Pattern *) respell(pattern->body, false);

		foreach(cell, choice->parts)
		{
			copy->body = lfirst(cell);
			if (copy->body->edge)
			{
				lfirst(cell) = copy;
				return choice;
			}
		}
	}
	copy->parts = NIL;
	if (pattern->body)
		copy->body = respell(pattern->body, false);
	foreach(cell, pattern->parts)
		copy->parts = list_add(copy->parts, respell(lfirst(cell), false));
	if (pattern->test && pattern->test->kind == TEST_AND)
	{
		*copy = (Pattern){.kind = PATTERN_SEQUENCE};
		foreach(cell, pattern->test->args)
			copy->parts = list_add(copy->parts, pattern_of_test(lfirst(cell)));
	}
	return copy;
}

static const PathQuery *
respell_query(const PathQuery *query)
{
	PathQuery *copy = query_copy(query);
	ListCell *cell;

	foreach(cell, copy->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->pattern = pattern_normalize(respell(atom->pattern, true), false);
	}
	return copy;
}

/* The laws count bytes, and so may prefer "e{2}" to "e e" for a long letter. */
static bool
has_more_characters(const PathQuery *query, const PathQuery *given)
{
	return pg_mbstrlen(print_query(query)) > pg_mbstrlen(print_query(given));
}

static bool
operand_divides(const Operand *operand)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, operand ? operand->args : NIL)
	{
		if (operand_divides(lfirst(cell)))
			return true;
	}
	return operand && operand->kind == OPERAND_CALL &&
		   (operand->operation == OPERATION_DIVIDE ||
			operand->operation == OPERATION_MODULO) &&
		   operand_reach(lsecond(operand->args)) != READS_NO_ROW;
}

static bool divides_by_column(const PathQuery *query);

static bool
test_divides(const Test *test, bool repeated, void *arg)
{
	return test->branch
			   ? divides_by_column(test->branch)
			   : operand_divides(test->left) || operand_divides(test->right);
}

/* An edit may have moved or dropped the test that kept zero from a divisor. */
static bool
divides_by_column(const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		if (pattern_visit_tests(((Atom *) lfirst(cell))->pattern, test_divides,
								NULL))
			return true;
	}
	return false;
}

static const PathQuery *
simplify(const PathQuery *given, bool of_walks, const Schema *schema,
		 Budget *budget, Effort *effort)
{
	int64 length = query_length(given);
	PathQuery *query;
	const PathQuery *result;
	Prover prover;
	ListCell *cell;

	prover_init(&prover, schema, budget, effort);
	result = query = normalize_query(prover.cons, given, length);
	while (improve(&prover, query, of_walks) || prover_deepen(&prover))
		CHECK_FOR_INTERRUPTS();

	foreach(cell, query->atoms)
	{
		if (!cons_fits(((Atom *) lfirst(cell))->pattern))
			return given;
	}
	if (query_length(query) > length)
	{
		/* A gain that lies in the spelling alone is not worth a change. */
		result = respell_query(query);
		if (query_length(result) >=
			Min(length, query_length(respell_query(given))))
			return given;
	}
	if (query_states(result) > MAX_STATES ||
		has_more_characters(result, given) || divides_by_column(result))
		return given;
	return result;
}

const PathQuery *
simplify_query(const PathQuery *query, const Schema *schema, Budget *budget,
			   Effort *effort)
{
	const PathQuery *result = simplify(query, false, schema, budget, effort);

	return guards_are_kept(query, result, false) ? result : query;
}

const PathQuery *
simplify_walks(const PathQuery *query, const Schema *schema, Budget *budget,
			   Effort *effort)
{
	Assert(!query->conjunctive);
	return simplify(query, true, schema, budget, effort);
}
