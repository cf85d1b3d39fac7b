/*
 * homomorphism.c
 *	  Containment of conjunctive queries by a homomorphism (Chandra and Merlin),
 *	  with language inclusion between the atoms.
 *
 * Ans(x) <- (x, a+, u) contains Ans(x) <- (x, a, y), (y, b, z): map u to y, and
 * "a+" includes "a".
 *
 * If q1's variables map to q2's, head to head, so that each atom of q1 includes
 * the atom that it lands on, forwards or mirrored, then every match of q2 is
 * one of q1.  The converse fails, so this only proves.  The search backtracks.
 */
#include "postgres.h"

#include "analysis/homomorphism.h"

#define UNMAPPED (-1)

typedef struct Homomorphism
{
	Problem *problem;
	int *image; /* of each variable of q1 */

	/* By atom of q1, atom of q2 and Direction; open until it is asked. */
	Truth *includes;
} Homomorphism;

static bool
atom_includes(Homomorphism *mapping, int q1, int q2, Direction direction)
{
	Problem *problem = mapping->problem;
	const Automaton *automaton = problem->q2_automata[direction][q2];
	Truth *known =
		&mapping->includes[2 * (q1 * list_length(problem->q2->atoms) + q2) +
						   direction];

	if (*known == TRUTH_OPEN)
		*known = automaton && problem_proves(problem, problem->q1_automata[q1],
											 automaton)
					 ? TRUTH_TRUE
					 : TRUTH_FALSE;
	return *known == TRUTH_TRUE;
}

static bool
map_variable(Homomorphism *mapping, int variable, int image)
{
	if (mapping->image[variable] == UNMAPPED)
		mapping->image[variable] = image;
	return mapping->image[variable] == image;
}

/* Extends the mapping to q1's atoms from this one on. */
static bool
map_atoms(Homomorphism *mapping, int number)
{
	Problem *problem = mapping->problem;
	const Atom *atom;
	int source;
	int target;

	check_stack_depth();
	if (number == list_length(problem->q1->atoms))
		return true;
	atom = list_nth(problem->q1->atoms, number);
	source = mapping->image[atom->source];
	target = mapping->image[atom->target];
	for (int i = 0; i < 2 * list_length(problem->q2->atoms) &&
					effort_spend(problem->effort, 1);
		 i++)
	{
		const Atom *onto = list_nth(problem->q2->atoms, i / 2);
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
homomorphism_exists(Problem *problem)
{
	const PathQuery *q1 = problem->q1;
	int npairs = 2 * list_length(q1->atoms) * list_length(problem->q2->atoms);
	Homomorphism mapping = {
		problem, budget_array(problem->budget, int, list_length(q1->variables)),
		budget_array(problem->budget, Truth, npairs)};

	for (int v = 0; v < list_length(q1->variables); v++)
		mapping.image[v] = UNMAPPED;
	for (int p = 0; p < npairs; p++)
		mapping.includes[p] = TRUTH_OPEN;
	for (int h = 0; h < list_length(q1->head); h++)
	{
		if (!map_variable(&mapping, list_nth_int(q1->head, h),
						  list_nth_int(problem->q2->head, h)))
			return false;
	}
	return map_atoms(&mapping, 0);
}
