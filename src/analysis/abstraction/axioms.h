/* axioms.h: what holds of computed columns at every position. */
#ifndef RRDPQ_AXIOMS_H
#define RRDPQ_AXIOMS_H

#include "analysis/abstraction/purify.h"

/* Adds abstract tests to two lists: for any position, and behind an edge. */
extern void axioms_add(Abstraction *abstraction, List **facts);

#endif
