/* eliminate.h: from an automaton to a pattern. */
#ifndef RRDPQ_ELIMINATE_H
#define RRDPQ_ELIMINATE_H

#include "construct/workshop.h"

/*
 * A pattern of the workshop's Tidy with the same walks.  NULL if effort runs
 * out, or if a part grows longer than "max_size" bytes.  Each "variant" takes
 * the states in another order; 0 is the best guess.
 */
extern const Pattern *eliminate_states(Workshop *workshop,
									   const Automaton *automaton, int variant,
									   int64 max_size);

#endif
