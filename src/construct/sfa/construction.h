/* construction.h: what the automata of one construction share. */
#ifndef RRDPQ_CONSTRUCTION_H
#define RRDPQ_CONSTRUCTION_H

#include "automaton/automaton.h"
#include "construct/sfa/guard.h"

/*
 * Everything in construct/ allocates in the construction's budget, whose
 * context must be the current one.
 */
typedef struct Construction
{
	Budget *budget;
	Effort *effort;
	HashCons *cons;
	Vocabulary vocabulary;

	/* Once the alphabet is finished. */
	List **labels_of_class;
	Guards *guards;
} Construction;

extern Construction *construction_create(Budget *budget, Effort *effort);

/* Fixes the letters and comparisons, once all given automata are built. */
extern void construction_finish_alphabet(Construction *construction);

/* Counts work in hash table lookups.  Returns whether it may go on. */
static inline bool
construction_spend(Construction *construction, int64 lookups)
{
	return effort_spend_lookups(construction->effort, construction->budget,
								lookups);
}

/* Raises error 54000 for rrdpq.analysis_limit. */
extern void construction_give_up(const Construction *construction)
	__attribute__((noreturn));

/* Raises error 54000 for the limits of a query. */
extern void refuse_large_result(void) __attribute__((noreturn));

extern const EdgeForm *construction_edge_form(const Construction *construction,
											  int set);

/* The transition as texts that parse_move() takes, one for each edge form. */
extern List *construction_print(const Construction *construction,
								const Transition *transition);

/* An automaton in the making.  It starts as {construction}. */
typedef struct AutomatonBuilder
{
	Construction *construction;
	VECTOR(int) finals;
	VECTOR(ListedTransition) links;
} AutomatonBuilder;

extern void automaton_builder_add(AutomatonBuilder *builder, int from,
								  TransitionKind kind, int on, int to);

/* Adds a transition on an edge form, a test, a store or "()". */
extern void automaton_builder_add_move(AutomatonBuilder *builder, int from,
									   const Pattern *move, int to);
extern void automaton_builder_add_final(AutomatonBuilder *builder, int state);

/* The states and transitions alone, as from automaton_build(). */
extern Automaton *automaton_builder_finish(AutomatonBuilder *builder,
										   int nstates);

#endif
