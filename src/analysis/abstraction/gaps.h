/* gaps.h: the values of a dense order that a column's type lacks. */
#ifndef RRDPQ_GAPS_H
#define RRDPQ_GAPS_H

#include "analysis/abstraction/purify.h"

/*
 * Adds abstract tests to the two lists: for any position, and behind an edge.
 * All other tests must have been purified.
 */
extern void gaps_add(Abstraction *abstraction, List **facts);

#endif
