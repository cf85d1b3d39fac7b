/* plan.h: what the optimizer has found out about a program, for the search. */
#ifndef RRDPQ_PLAN_H
#define RRDPQ_PLAN_H

#include "graph/subgraph.h"

#define MAX_CYCLE_FIELDS 4

/* The automata by which an atom is searched. */
typedef struct AtomVariant
{
	/* By Direction; the mirror image may be NULL. */
	const Automaton *automata[2];

	/*
	 * The mirror image without its tests, which reaches all that it does and
	 * perhaps more.  NULL if the program has a mirror image of its own.
	 */
	const Automaton *relaxed;
} AtomVariant;

/* A test that the node at one end of every matching walk passes. */
typedef struct EndCondition
{
	int formula;			/* reads that node and literals alone */
	const Automaton *check; /* "[formula]"; NULL if there is no condition */
} EndCondition;

/* If the field is the id, every matching walk ends where it began. */
typedef struct CycleCondition
{
	int field;
	AtomVariant variant; /* matches the same walks, among those that do so */
} CycleCondition;

/* Depends on no table, and on no literal's value. */
typedef struct AtomPlan
{
	AtomVariant variant;
	EndCondition ends[2]; /* source and target */
	int ncycles;
	CycleCondition *cycles;

	/* For EXPLAIN. */
	bool postpones_tests;
	bool reads_registers_as_first;
} AtomPlan;

/* The best automaton for all the atom's pairs of nodes; may be NULL. */
static inline const Automaton *
plan_automaton(const ProgramAtom *atom, Direction direction)
{
	return atom->plan ? atom->plan->variant.automata[direction]
					  : atom->automata[direction];
}

/* The condition whose field is this graph's id, or NULL. */
static inline const CycleCondition *
plan_find_cycle(const AtomPlan *plan, Subgraph *subgraph)
{
	for (int c = 0; c < plan->ncycles; c++)
	{
		if (subgraph_is_id(subgraph, plan->cycles[c].field))
			return &plan->cycles[c];
	}
	return NULL;
}

#endif
