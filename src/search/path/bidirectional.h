/* bidirectional.h: whether a walk joins two sets of nodes, from both ends. */
#ifndef RRDPQ_BIDIRECTIONAL_H
#define RRDPQ_BIDIRECTIONAL_H

#include "search/machine/evaluation.h"

typedef struct Bidirectional Bidirectional;

/* Lives in the evaluation's budget.  NULL if neither automaton is fit. */
extern Bidirectional *bidirectional_create(Evaluation *evaluation,
										   const Automaton *const *automata);

extern bool bidirectional_connects(Bidirectional *search, const NodeId *sources,
								   uint32 nsources, const NodeId *targets,
								   uint32 ntargets);

#endif
