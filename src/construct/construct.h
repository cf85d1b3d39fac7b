/* construct.h: the closure properties of rigid automata, as path queries. */
#ifndef RRDPQ_CONSTRUCT_H
#define RRDPQ_CONSTRUCT_H

#include "construct/sfa/construction.h"

/* All raise error 54000 if the effort runs out, or the result is too large. */

/* Finishes the alphabet.  If "deterministic", there must be no registers. */
extern const Automaton *construct_automaton(Construction *construction,
											const Pattern *pattern,
											bool deterministic);

/*
 * A query for an automaton, once the alphabet is finished.  "left" has the
 * moves to the left over the same states, and is NULL if there are none.
 */
extern const PathQuery *construct_query(Construction *construction,
										const Automaton *right,
										const Automaton *left);

/* These take patterns without registers, and a new construction. */
extern const PathQuery *construct_complement(Construction *construction,
											 const Pattern *pattern);
extern const PathQuery *construct_intersection(Construction *construction,
											   const Pattern *a,
											   const Pattern *b);
extern const PathQuery *construct_difference(Construction *construction,
											 const Pattern *a,
											 const Pattern *b);

#endif
