/* eliminate.h: from an automaton to a pattern. */
#ifndef RRDPQ_ELIMINATE_H
#define RRDPQ_ELIMINATE_H

#include "construct/sfa/construction.h"

/* Higher numbers than these shake the cheapest-first order, each in its way. */
#define ORDER_CHEAPEST 0
#define ORDER_FORWARDS 1

/*
 * A hash-consed pattern with the same walks.  NULL if effort runs out, or if a
 * part grows longer than "max_size" bytes.
 */
extern const Pattern *eliminate_states(Construction *construction,
									   const Automaton *automaton, int order,
									   int64 max_size);

#endif
