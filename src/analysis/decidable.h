/* decidable.h: the containing queries for which containment is decidable. */
#ifndef RRDPQ_DECIDABLE_H
#define RRDPQ_DECIDABLE_H

#include "analysis/effort.h"
#include "automaton/automaton.h"

/*
 * Whether the automaton can cross an edge and at once cross the same label the
 * other way.  True if the effort runs out.
 */
extern bool automaton_turns(const Automaton *automaton, Effort *effort);

/*
 * NULL if the query is in the class, or else what puts it outside, as a phrase
 * such as "uses the register @x".  The budget's context must be current.
 */
extern const char *decidable_obstacle(const PathQuery *query, Budget *budget,
									  Effort *effort);

#endif
