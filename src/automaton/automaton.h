/* automaton.h: a path expression as a nondeterministic automaton. */
#ifndef RRDPQ_AUTOMATON_H
#define RRDPQ_AUTOMATON_H

#include "nodes/bitmapset.h"

#include "automaton/liveset.h"
#include "automaton/vocabulary.h"

typedef enum TransitionKind
{
	TRANSITION_EDGE,  /* "on" is a set of letters */
	TRANSITION_TEST,  /* "on" is a formula */
	TRANSITION_STORE, /* "on" is a register */
	TRANSITION_EMPTY  /* kept only where removing it would add too much */
} TransitionKind;

typedef struct Transition
{
	TransitionKind kind;
	int on;
	int target;
} Transition;

/* An arc: a transition with the state that it leaves. */
typedef struct ListedTransition
{
	int from;
	Transition transition;
} ListedTransition;

typedef struct State
{
	bool final;
	int nedges;
	Transition *edges; /* those that cross an edge */
	int nstays;
	Transition *stays; /* those that stay at the position */

	LiveSet live_on_entry;
	LiveSet live_at_rest; /* once the stays are behind */

	/*
	 * A search normally follows stays at once, and records only where they
	 * lead.  It records a state that defers first, and follows its stays later.
	 */
	bool defers;
} State;

#define INITIAL_STATE 0

typedef struct Automaton
{
	const Vocabulary *vocabulary;
	int nstates;
	State *states;

	bool looks_ahead; /* has a term with suc or last */
	int open_slots;	  /* of those, the ones that may stay open for many edges */
	bool reads_first; /* has a term with first */
	bool reads_nodes; /* reads a column of the nodes */
	bool has_registers;
	bool has_loops;	   /* has *, + or {n,} */
	bool has_bounds;   /* some state has a slot where one value is best */
	bool may_be_empty; /* might match a walk with no edge */

	/* Node and state are all that a search must record, and nothing defers. */
	bool plain;
} Automaton;

/* Whether a search records configurations in this state. */
static inline bool
state_is_recorded(const State *state)
{
	return state->final || state->nedges > 0 || state->defers;
}

/* The slots that a configuration in this state has. */
static inline const LiveSet *
state_recorded_slots(const State *state)
{
	return state->defers ? &state->live_on_entry : &state->live_at_rest;
}

/* Adds the members that are live on entry to a state. */
static inline Bitmapset *
state_add_live(Bitmapset *live, const State *state)
{
	for (int m = -1; (m = liveset_next(&state->live_on_entry, m)) >= 0;)
		live = bms_add_member(live, m);
	return live;
}

/* The states and transitions alone, in the vocabulary's budget. */
extern Automaton *automaton_build(Vocabulary *vocabulary,
								  const Pattern *pattern);

/* The same from arcs, among whose states ARCS_FINAL is the one final state. */
#define ARCS_FINAL 1
extern Automaton *automaton_assemble(Vocabulary *vocabulary,
									 const ListedTransition *arcs, uint32 narcs,
									 int nstates, bool has_loops);

/* Fills in the rest, once the alphabet is finished. */
extern void automaton_analyze(Automaton *automaton);

#endif
