/* decidable.h: the containing queries for which containment is decidable. */
#ifndef RRDPQ_DECIDABLE_H
#define RRDPQ_DECIDABLE_H

#include "automaton/automaton.h"
#include "base/effort.h"

/* The same class of labels, crossed the other way. */
static inline Letter
letter_opposite(Letter letter)
{
	return LETTER(LETTER_CLASS(letter), !LETTER_DIRECTION(letter));
}

/*
 * Whether the automaton can cross an edge and at once cross the same label the
 * other way.  True if the effort runs out.
 */
extern bool automaton_turns(const Automaton *automaton, Effort *effort);

typedef bool (*AutomatonProperty)(const Automaton *automaton, Effort *effort);

/* Asks that of the pattern's own automaton, which is built and dropped. */
extern bool pattern_satisfies(const Pattern *pattern,
							  AutomatonProperty property, Budget *parent,
							  Effort *effort);

/*
 * NULL if the query is in the class, or else what puts it outside, as a phrase
 * such as "uses the register @x".  The budget's context must be current.
 */
extern const char *decidable_obstacle(const PathQuery *query, Budget *budget,
									  Effort *effort);

#endif
