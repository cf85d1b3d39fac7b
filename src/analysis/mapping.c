/*
 * mapping.c
 *	  Proves containment of conjunctive queries atom by atom.
 *
 * If the wide query's variables map to the narrow one's, head to head, so that
 * each wide atom includes the atom that it lands on, forwards or mirrored, then
 * every match of the narrow query is one of the wide.  The search backtracks.
 */
#include "postgres.h"

#include "analysis/mapping.h"

#define UNMAPPED (-1)

typedef struct Mapping
{
	Problem *problem;
	int *image; /* of each wide variable */

	/* By wide atom, narrow atom and Direction; open until it is asked. */
	Truth *includes;
} Mapping;

static bool
atom_includes(Mapping *mapping, int wide, int narrow, Direction direction)
{
	Problem *problem = mapping->problem;
	const Automaton *automaton = problem->narrow_automata[direction][narrow];
	Truth *known =
		&mapping->includes[2 * (wide * list_length(problem->narrow->atoms) +
								narrow) +
						   direction];

	if (*known == TRUTH_OPEN)
		*known =
			automaton && problem_proves(problem, problem->wide_automata[wide],
										automaton)
				? TRUTH_TRUE
				: TRUTH_FALSE;
	return *known == TRUTH_TRUE;
}

static bool
map_variable(Mapping *mapping, int variable, int image)
{
	if (mapping->image[variable] == UNMAPPED)
		mapping->image[variable] = image;
	return mapping->image[variable] == image;
}

/* Extends the mapping to the wide atoms from this one on. */
static bool
map_atoms(Mapping *mapping, int number)
{
	Problem *problem = mapping->problem;
	const Atom *atom;
	int source;
	int target;

	check_stack_depth();
	if (number == list_length(problem->wide->atoms))
		return true;
	atom = list_nth(problem->wide->atoms, number);
	source = mapping->image[atom->source];
	target = mapping->image[atom->target];
	for (int i = 0; i < 2 * list_length(problem->narrow->atoms) &&
					effort_spend(problem->effort, 1);
		 i++)
	{
		const Atom *onto = list_nth(problem->narrow->atoms, i / 2);
		int ends[] = {onto->source, onto->target};
		Direction direction = i % 2;

		if (map_variable(mapping, atom->source, ends[direction]) &&
			map_variable(mapping, atom->target, ends[!direction]) &&
			atom_includes(mapping, number, i / 2, direction) &&
			map_atoms(mapping, number + 1))
			return true;
		mapping->image[atom->source] = source;
		mapping->image[atom->target] = target;
	}
	return false;
}

bool
mapping_exists(Problem *problem)
{
	const PathQuery *wide = problem->wide;
	int npairs =
		2 * list_length(wide->atoms) * list_length(problem->narrow->atoms);
	Mapping mapping = {
		problem,
		budget_array(problem->budget, int, list_length(wide->variables)),
		budget_array(problem->budget, Truth, npairs)};

	for (int v = 0; v < list_length(wide->variables); v++)
		mapping.image[v] = UNMAPPED;
	for (int p = 0; p < npairs; p++)
		mapping.includes[p] = TRUTH_OPEN;
	for (int h = 0; h < list_length(wide->head); h++)
	{
		if (!map_variable(&mapping, list_nth_int(wide->head, h),
						  list_nth_int(problem->narrow->head, h)))
			return false;
	}
	return map_atoms(&mapping, 0);
}
