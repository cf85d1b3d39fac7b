/* bidirectional.h: whether any walk joins two sets of nodes, searching from
 * both. */
#ifndef RRDPQ_BIDIRECTIONAL_H
#define RRDPQ_BIDIRECTIONAL_H

#include "search/machine/evaluation.h"

typedef struct Bidirectional Bidirectional;

/* Lives in the evaluation's budget.  NULL if the atom does not lend itself. */
extern Bidirectional *bidirectional_create(Evaluation *evaluation,
										   const ProgramAtom *atom);

extern bool bidirectional_connects(Bidirectional *meeting,
								   const NodeId *sources, uint32 nsources,
								   const NodeId *targets, uint32 ntargets);

#endif
