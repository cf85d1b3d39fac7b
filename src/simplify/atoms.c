/*
 * atoms.c
 *	  Minimizes a conjunctive query, by dropping the atoms that the rest imply.
 *
 * Ans(x) <- (x, a, y), (x, a+, z) loses its second atom.  Two atoms are never
 * joined into one path: that would change what their terms see, and which walk
 * their registers belong to.
 */
#include "postgres.h"

#include "query/printer.h"
#include "simplify/atoms.h"
#include "simplify/edits.h"

int64
query_length(const PathQuery *query)
{
	char *text = print_query(query);
	int64 length = (int64) strlen(text);

	pfree(text);
	return length;
}

bool
atoms_have_nothing(const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		if (algebra_is_nothing(((Atom *) lfirst(cell))->pattern))
			return true;
	}
	return false;
}

/* "numbers" holds each old variable's new number, plus one. */
static int
renumber(const PathQuery *old, PathQuery *query, int *numbers, int variable)
{
	if (numbers[variable] == 0)
	{
		query->variables =
			lappend(query->variables, list_nth(old->variables, variable));
		numbers[variable] = list_length(query->variables);
	}
	return numbers[variable] - 1;
}

/*
 * Makes the query of copies of these atoms and their variables alone; false if
 * they lack one of the head.
 */
static bool
query_with_atoms(HashCons *cons, const PathQuery *old, List *atoms,
				 PathQuery *result)
{
	int *numbers = palloc0(list_length(old->variables) * sizeof(int));
	PathQuery query = {.conjunctive = true};
	ListCell *cell;

	effort_spend(cons->effort, 100 * list_length(atoms));
	foreach(cell, atoms)
	{
		Atom *atom = palloc(sizeof(Atom));

		*atom = *(Atom *) lfirst(cell);
		atom->source = renumber(old, &query, numbers, atom->source);
		atom->target = renumber(old, &query, numbers, atom->target);
		query.atoms = lappend(query.atoms, atom);
	}
	foreach(cell, old->head)
	{
		if (numbers[lfirst_int(cell)] == 0)
			return false;
		query.head = lappend_int(query.head, numbers[lfirst_int(cell)] - 1);
	}
	pfree(numbers);
	*result = query;
	return true;
}

static bool
query_without_atom(HashCons *cons, const PathQuery *old, int number,
				   PathQuery *result)
{
	return list_length(old->atoms) > 1 &&
		   query_with_atoms(cons, old,
							list_delete_nth_cell(list_copy(old->atoms), number),
							result);
}

/* A query without answers needs only enough atoms to name its head. */
static bool
collapse(HashCons *cons, PathQuery *query)
{
	List *names = list_concat_unique_int(NIL, query->head);
	List *atoms = NIL;
	PathQuery least;

	if (names == NIL)
		names = list_make1_int(0);
	for (int i = 0; i < list_length(names); i += 2)
	{
		Atom *atom = palloc(sizeof(Atom));

		*atom = (Atom){list_nth_int(names, i),
					   list_nth_int(names, Min(i + 1, list_length(names) - 1)),
					   i == 0 ? algebra_nothing(cons) : algebra_empty(cons)};
		atoms = lappend(atoms, atom);
	}
	if (!query_with_atoms(cons, query, atoms, &least) ||
		query_length(&least) >= query_length(query))
		return false;
	*query = least;
	return true;
}

/* (x, (), z) makes z another name for x, unless the head has them both. */
static void
identify_ends(PathQuery *query, const Atom *empty)
{
	int kept = empty->source;
	int gone = empty->target;
	ListCell *cell;

	if (list_member_int(query->head, gone))
	{
		kept = empty->target;
		gone = empty->source;
	}
	if (list_member_int(query->head, gone))
		return;
	foreach(cell, query->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->source = atom->source == gone ? kept : atom->source;
		atom->target = atom->target == gone ? kept : atom->target;
	}
}

static bool
is_needless(const PathQuery *query, int number)
{
	const Atom *atom = list_nth(query->atoms, number);

	if (atom->source == atom->target && cons_node(atom->pattern)->nullable)
		return true;
	for (int i = 0; i < number; i++)
	{
		const Atom *other = list_nth(query->atoms, i);

		if (other->source == atom->source && other->target == atom->target &&
			other->pattern == atom->pattern)
			return true;
	}
	return false;
}

bool
atoms_normalize(HashCons *cons, PathQuery *query)
{
	bool changed = false;

	if (atoms_have_nothing(query))
		return collapse(cons, query);
	for (int i = list_length(query->atoms) - 1; i >= 0; i--)
	{
		const Atom *atom = list_nth(query->atoms, i);

		effort_spend(cons->effort, i);
		if (atom->pattern->kind == PATTERN_EMPTY)
			identify_ends(query, atom);
		if (is_needless(query, i))
			changed |= query_without_atom(cons, query, i, query);
	}

	/* A variable may have lost its last use while its atom had to stay. */
	query_with_atoms(cons, query, query->atoms, query);
	return changed;
}

/* Drops all atoms at a variable, if it has several; one is dropped alone. */
static bool
drop_variable(Prover *prover, PathQuery *query, int variable)
{
	List *others = NIL;
	PathQuery rest;
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		const Atom *atom = lfirst(cell);

		if (atom->source != variable && atom->target != variable)
			others = list_add(others, atom);
	}
	if (!effort_spend(prover->effort, 16 * list_length(query->atoms)) ||
		others == NIL || list_length(others) > list_length(query->atoms) - 2 ||
		!query_with_atoms(prover->cons, query, others, &rest) ||
		!prove_same_answers(prover, query, &rest, MAY_GAIN))
		return false;
	*query = rest;
	return true;
}

/* Of two atoms that imply each other, the longer or later one goes. */
static bool
drop_single_atoms(Prover *prover, PathQuery *query)
{
	int count = list_length(query->atoms);
	List *patterns = NIL;
	int *order;
	ListCell *cell;

	foreach(cell, query->atoms)
		patterns = list_add(patterns, ((Atom *) lfirst(cell))->pattern);
	order = cons_longest_first(patterns);
	for (int i = 0; i < count && !effort_exhausted(prover->effort); i++)
	{
		PathQuery rest;

		if (!query_without_atom(prover->cons, query, order[i], &rest) ||
			!prove_same_answers(prover, query, &rest, MAY_GAIN))
			continue;
		*query = rest;
		for (int later = i + 1; later < count; later++)
			order[later] -= order[later] > order[i];
	}
	return list_length(query->atoms) < count;
}

bool
atoms_drop_implied(Prover *prover, PathQuery *query)
{
	bool changed = false;

	for (int v = list_length(query->variables) - 1; v >= 0; v--)
	{
		if (v < list_length(query->variables))
			changed |= drop_variable(prover, query, v);
	}
	return drop_single_atoms(prover, query) || changed;
}
