/*
 * net.h: an automaton with its tests folded into its other transitions.
 *
 * A walk is read as a word.  Each symbol is the truth of every comparison at a
 * position, with the action that follows: crossing an edge, storing a register
 * or, last, ending.  Terms name positions of the walk and not of a run, so that
 * word is the same for all automata without registers, and the textbook
 * constructions apply.
 */
#ifndef RRDPQ_NET_H
#define RRDPQ_NET_H

#include "construct/guard.h"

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

typedef struct NetState
{
	bool initial;
	bool final;
	uint32 first; /* its arcs */
	uint32 end;
} NetState;

typedef struct Net
{
	Workshop *workshop;
	VECTOR(NetState) states;
	ArcVector arcs; /* by state, action and target */
} Net;

/* Whatever returns a net returns NULL if given one, or if effort runs out. */

/* net.c */
extern Net *net_create(Workshop *workshop);
extern int net_add_state(Net *net, bool initial, bool final);

/* Sorts the arcs, and makes one of those that differ in their guards alone. */
extern void arcs_merge(Workshop *workshop, ArcVector *arcs);

/* The guards that the arcs have, distinct and ascending. */
extern void arcs_guards(Workshop *workshop, const Arc *arcs, const Arc *end,
						IntVector *guards);

/*
 * Readies a net for use, without the arcs and states that no accepted word
 * passes.  The states keep their order.
 */
extern Net *net_finish(Net *net);

extern Net *net_reverse(const Net *net);
extern Net *net_product(const Net *a, const Net *b);

/* Accepts every walk. */
extern Net *net_of_all_walks(Workshop *workshop);

/* closure.c; "left" has the moves to the left, over the same states */
extern Net *net_of_automaton(Workshop *workshop, const Automaton *automaton);
extern Net *net_of_two_way(Workshop *workshop, const Automaton *right,
						   const Automaton *left);

/* minimize.c; merges bisimilar states, so a deterministic net is minimal */
extern Net *net_minimize(const Net *net);

/*
 * layout.c; both return NULL as the others do.  With "share", the tests of
 * different states may lead to one state.
 */
extern Automaton *net_to_automaton(const Net *net, bool share);

/* For a deterministic net: each state has either tests or edges. */
extern Automaton *net_to_deterministic(const Net *net);

#endif
