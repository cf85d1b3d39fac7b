/* workshop.h: what the automata of one construction share. */
#ifndef RRDPQ_WORKSHOP_H
#define RRDPQ_WORKSHOP_H

#include "analysis/effort.h"
#include "automaton/automaton.h"
#include "simplify/tidy.h"

/*
 * Everything in this folder allocates in the workshop's budget, whose context
 * must be the current one.
 */
typedef struct Workshop
{
	Budget *budget;
	Effort *effort;
	Tidy *tidy;
	Vocabulary vocabulary;

	/* Once it is sealed. */
	List **labels_of_class;
	struct Guards *guards;
} Workshop;

extern Workshop *workshop_create(Budget *budget, Effort *effort);

/* Fixes the letters and comparisons, once all given automata are built. */
extern void workshop_seal(Workshop *workshop);

/* Counts work in hash table lookups.  Returns whether it may go on. */
extern bool workshop_spend(Workshop *workshop, int64 lookups);

/*
 * Between these two, the effort is used up after "steps" more, or half of those
 * left.  The first returns what the second takes; the second returns whether
 * the steps sufficed.
 */
extern int64 workshop_begin_attempt(Workshop *workshop, int64 steps);
extern bool workshop_end_attempt(Workshop *workshop, int64 limit);

/* Raises error 54000 for rrdpq.analysis_limit. */
extern void workshop_give_up(const Workshop *workshop)
	__attribute__((noreturn));

/* Raises error 54000 for the limits of a query. */
extern void refuse_large_result(void) __attribute__((noreturn));

extern const EdgeForm *workshop_edge_form(const Workshop *workshop, int set);

/* The transition as texts that parse_move() takes, one for each edge form. */
extern List *workshop_spell(const Workshop *workshop,
							const Transition *transition);

typedef struct Link
{
	int from;
	Transition transition;
} Link;

/* An automaton in the making.  It starts as {workshop}. */
typedef struct Assembly
{
	Workshop *workshop;
	VECTOR(int) finals;
	VECTOR(Link) links;
} Assembly;

extern void assembly_add(Assembly *assembly, int from, TransitionKind kind,
						 int on, int to);

/* Adds a transition on an edge form, a test, a store or "()". */
extern void assembly_add_move(Assembly *assembly, int from, const Pattern *move,
							  int to);
extern void assembly_add_final(Assembly *assembly, int state);

/* The states and transitions alone, as from automaton_build(). */
extern Automaton *assembly_finish(Assembly *assembly, int nstates);

#endif
