/*
 * sfa.h: a symbolic finite automaton, whose tests are guards on its other
 * transitions.
 *
 * A walk is read as a word.  Each symbol is the truth of every comparison at a
 * position, with the action that follows: crossing an edge, storing a register
 * or, last, ending.  Terms name positions of the walk and not of a run, so that
 * word is the same for all automata without registers, and the textbook
 * constructions apply.
 */
#ifndef RRDPQ_SFA_H
#define RRDPQ_SFA_H

#include "construct/sfa/construction.h"

typedef struct Arc
{
	int from;
	int action; /* a Letter, or one of those below */
	int to;
	Guard guard;
} Arc;

#define ACTION_END (-1)
#define ACTION_STORE(number) (-2 - (number))
#define ACTION_REGISTER(action) (-2 - (action))

typedef VECTOR(Arc) ArcVector;
typedef VECTOR(int) IntVector;

typedef struct SfaState
{
	bool initial;
	bool final;
	uint32 first; /* its arcs */
	uint32 end;
} SfaState;

typedef struct Sfa
{
	Construction *construction;
	VECTOR(SfaState) states;
	ArcVector arcs; /* by state, action and target */
} Sfa;

/* Whatever returns an Sfa returns NULL if given one, or if effort runs out. */

/* sfa.c */
extern Sfa *sfa_create(Construction *construction);
extern int sfa_add_state(Sfa *sfa, bool initial, bool final);

/* Sorts the arcs, and makes one of those that differ in their guards alone. */
extern void arcs_merge(Construction *construction, ArcVector *arcs);

/* The guards that the arcs have, distinct and ascending. */
extern void arcs_guards(Construction *construction, const Arc *arcs,
						const Arc *end, IntVector *guards);

/*
 * Readies it for use, without the arcs and states that no accepted word passes.
 * The states keep their order.
 */
extern Sfa *sfa_finish(Sfa *sfa);

extern Sfa *sfa_reverse(const Sfa *sfa);
extern Sfa *sfa_product(const Sfa *a, const Sfa *b);

/* Accepts every walk. */
extern Sfa *sfa_of_all_walks(Construction *construction);

/* from_automaton.c; "left" has the moves to the left, over the same states */
extern Sfa *sfa_of_automaton(Construction *construction,
							 const Automaton *automaton);
extern Sfa *sfa_of_two_way(Construction *construction, const Automaton *right,
						   const Automaton *left);

/* minimize.c; merges bisimilar states, so a deterministic one is minimal */
extern Sfa *sfa_minimize(const Sfa *sfa);

/*
 * to_automaton.c; both return NULL as the others do.  With "share", the tests
 * of different states may lead to one state.
 */
extern Automaton *sfa_to_automaton(const Sfa *sfa, bool share);

/* For a deterministic one: each state has either tests or edges. */
extern Automaton *sfa_to_deterministic(const Sfa *sfa);

#endif
