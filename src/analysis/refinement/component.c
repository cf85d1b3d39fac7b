/*
 * component.c
 *	  The connected components of q1, once it is cut at its head variables.
 *
 * Ans(x) <- (x, a, y), (y, b, z), (x, c, u) has two: the first two atoms, and
 * the third.  The head variables are bound to q2's, so the components do not
 * constrain each other.  A query is contained in a conjunction exactly if it is
 * contained in each part, and the cost of a proof is exponential only in one
 * component's size.
 */
#include "postgres.h"

#include "analysis/refinement/component.h"
#include "query/parser.h"

#define UNNUMBERED (-1)

typedef struct Cutter
{
	Problem *problem;
	int *junctions; /* by variable of q1 */
	int *numbers;	/* the same: in the component that has it */
	bool *taken;	/* by atom of q1 */
} Cutter;

static Component *
add_component(Problem *problem, List **components)
{
	Component *component = budget_array(problem->budget, Component, 1);

	component->query.conjunctive = true;
	*components = lappend(*components, component);
	return component;
}

static int
add_variable(Problem *problem, Component *component, int junction)
{
	int number = component->nvariables++;

	vector_push(problem->budget, component->junctions, junction);
	component->query.variables =
		lappend(component->query.variables, psprintf("v%d", number));
	component->query.head = lappend_int(component->query.head, number);
	return number;
}

static void
add_atom(Problem *problem, Component *component, Atom atom,
		 const Automaton *automaton)
{
	component->natoms++;
	component->query.atoms =
		lappend(component->query.atoms,
				memcpy(palloc(sizeof(Atom)), &atom, sizeof(Atom)));
	vector_push(problem->budget, component->automata, automaton);
}

/* Each use of a head variable is a variable of its own. */
static int
renumber(Cutter *cutter, Component *component, int variable)
{
	int junction = cutter->junctions[variable];

	if (junction != NOT_IN_HEAD)
		return add_variable(cutter->problem, component, junction);
	if (cutter->numbers[variable] == UNNUMBERED)
		cutter->numbers[variable] =
			add_variable(cutter->problem, component, NOT_IN_HEAD);
	return cutter->numbers[variable];
}

/* Takes the atom, and then all that are connected to it. */
static void
take_atoms(Cutter *cutter, Component *component, int number)
{
	Problem *problem = cutter->problem;
	List *atoms = problem->q1->atoms;
	Atom atom = *(Atom *) list_nth(atoms, number);

	check_stack_depth();
	effort_spend(problem->effort, list_length(atoms));
	cutter->taken[number] = true;
	atom.source = renumber(cutter, component, atom.source);
	atom.target = renumber(cutter, component, atom.target);
	add_atom(problem, component, atom, problem->whole_automata[number]);
	for (int a = 0; a < list_length(atoms); a++)
	{
		const Atom *next = list_nth(atoms, a);

		if (!cutter->taken[a] && (cutter->numbers[next->source] != UNNUMBERED ||
								  cutter->numbers[next->target] != UNNUMBERED))
			take_atoms(cutter, component, a);
	}
}

/* A variable that the head repeats asks for two answers to be one node. */
static void
add_equality(Problem *problem, List **components, int junction, int other)
{
	Component *component = add_component(problem, components);
	Atom atom = {.pattern = pattern_make(PATTERN_EMPTY)};

	atom.source = add_variable(problem, component, junction);
	atom.target = add_variable(problem, component, other);
	add_atom(problem, component, atom,
			 automaton_build(&problem->vocabulary, atom.pattern));
}

List *
components_of(Problem *problem)
{
	const PathQuery *q1 = problem->q1;
	int nvariables = list_length(q1->variables);
	Cutter cutter = {
		problem, budget_array(problem->budget, int, nvariables),
		budget_array(problem->budget, int, nvariables),
		budget_array(problem->budget, bool, list_length(q1->atoms))};
	List *components = NIL;

	for (int v = 0; v < nvariables; v++)
	{
		cutter.junctions[v] = NOT_IN_HEAD;
		cutter.numbers[v] = UNNUMBERED;
	}
	for (int h = 0; h < list_length(q1->head); h++)
	{
		int *junction = &cutter.junctions[list_nth_int(q1->head, h)];
		int q2 = list_nth_int(problem->q2->head, h);

		if (*junction == NOT_IN_HEAD)
			*junction = q2;
		else if (*junction != q2)
			add_equality(problem, &components, *junction, q2);
	}
	for (int a = 0; a < list_length(q1->atoms); a++)
	{
		if (!cutter.taken[a])
			take_atoms(&cutter, add_component(problem, &components), a);
	}
	return components;
}

const Program *
component_program(Problem *problem, Component *component, int atom)
{
	MemoryContext caller = MemoryContextSwitchTo(problem->budget->context);

	if (component->programs == NULL)
		component->programs =
			budget_array(problem->budget, Program *, component->natoms + 1);
	if (component->programs[atom] == NULL)
		component->programs[atom] = program_compile(
			atom == component->natoms
				? &component->query
				: query_from_pattern(
					  component_atom(component, atom)->pattern,
					  component_atom(component, atom)->has_registers),
			problem->budget);
	MemoryContextSwitchTo(caller);
	return component->programs[atom];
}
