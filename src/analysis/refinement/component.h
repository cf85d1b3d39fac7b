/* component.h: the parts of q1 that can be matched separately. */
#ifndef RRDPQ_COMPONENT_H
#define RRDPQ_COMPONENT_H

#include "analysis/problem/problem.h"

#define NOT_IN_HEAD (-1)

/* Atoms that are connected through variables outside the head. */
typedef struct Component
{
	/*
	 * Each atom but the first shares a variable with an earlier one, and the
	 * variables are numbered in order of appearance.  All are in its head.
	 */
	PathQuery query;
	int natoms;
	int nvariables;

	/* By variable, that of q2 which it must match, or NOT_IN_HEAD. */
	VECTOR(int) junctions;

	VECTOR(const Automaton *) automata; /* by atom */

	/* Once needed: one program for each atom, and then one for them all. */
	Program **programs;
} Component;

/*
 * q1 has the answer of q2 exactly if all of these match.  The list and its
 * Components live in the problem's budget.
 */
extern List *components_of(Problem *problem);

/* For one atom as a path query or, given "natoms", for the whole. */
extern const Program *component_program(Problem *problem, Component *component,
										int atom);

static inline const Atom *
component_atom(const Component *component, int number)
{
	return list_nth(component->query.atoms, number);
}

#endif
