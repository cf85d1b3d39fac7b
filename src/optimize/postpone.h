/* postpone.h: tests on the next position, moved to that position. */
#ifndef RRDPQ_POSTPONE_H
#define RRDPQ_POSTPONE_H

#include "optimize/draft.h"

/*
 * An automaton for the same walks that looks ahead less, or else the given one.
 * "like" is as for draft_of().
 */
extern const Automaton *postpone_tests(const Draft *like,
									   const Automaton *automaton);

#endif
