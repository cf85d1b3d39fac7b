/* candidates.h: the values that are worth trying for a cell. */
#ifndef RRDPQ_CANDIDATES_H
#define RRDPQ_CANDIDATES_H

#include "analysis/realize/csp.h"

/*
 * For the first cell that has no value.  Most cells take the first candidate,
 * so the others are made only when asked for.
 */
extern void candidates_begin(Csp *csp);
extern void candidates_widen(Csp *csp);

#endif
