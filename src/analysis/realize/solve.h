/* solve.h: values for all the cells of a problem. */
#ifndef RRDPQ_SOLVE_H
#define RRDPQ_SOLVE_H

#include "analysis/realize/csp.h"

/*
 * Returns whether it found some.  That it found none proves nothing.  Sets
 * "met_key" if a unique key has turned a value away.
 */
extern bool csp_solve(Csp *csp, bool *met_key);

#endif
