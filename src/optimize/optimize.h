/* optimize.h: the planning stage between a compiled query and the search. */
#ifndef RRDPQ_OPTIMIZE_H
#define RRDPQ_OPTIMIZE_H

#include "search/plan/plan.h"

/*
 * Sets the plans of the atoms that gain by one, in the vocabulary's budget,
 * whose context must be the current one.  Call it once, before anything else
 * uses the program: it adds slots and formulas to the vocabulary.
 */
extern void optimize_program(Program *program);

#endif
