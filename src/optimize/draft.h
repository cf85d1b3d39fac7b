/* draft.h: an automaton as a list of arcs, which is easy to rewrite. */
#ifndef RRDPQ_DRAFT_H
#define RRDPQ_DRAFT_H

#include "automaton/automaton.h"

/* No arc enters INITIAL_STATE or leaves ARCS_FINAL, the one final state. */
typedef struct Draft
{
	Vocabulary *vocabulary;
	Budget *scratch; /* has the arcs */
	bool has_loops;
	int nstates;
	VECTOR(ListedTransition) arcs;
} Draft;

/* In draft_of(), the states of the automaton come after those two. */
#define DRAFT_OWN_STATES 2

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define foreach_arc(arc, draft)                                                \
	for (const ListedTransition *arc = (draft)->arcs.items;                    \
		 (arc) < (draft)->arcs.items + (draft)->arcs.count; (arc)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* These take the vocabulary, the memory and "has_loops" from "like". */
extern Draft draft_of(const Draft *like, const Automaton *automaton);
extern Draft draft_without_arcs(const Draft *like);

/* A test that is "true" becomes an empty arc, and one that is "false" none. */
extern void draft_add(Draft *draft, int from, Transition transition);

/* Each arc turned around, with its letters or test unchanged. */
extern Draft draft_transposed(const Draft *draft);

/* Whether no sequence of arcs leads to the final state. */
extern bool draft_is_empty(const Draft *draft);

/* The same with fewer states, and without empty arcs but at the two ends. */
extern Draft draft_reduced(const Draft *draft);

/* An automaton that is ready to run, in the vocabulary's budget. */
extern const Automaton *draft_finish(const Draft *draft);

#endif
