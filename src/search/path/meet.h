/* meet.h: whether any walk joins two sets of nodes, searching from both. */
#ifndef RRDPQ_MEET_H
#define RRDPQ_MEET_H

#include "search/machine/evaluation.h"

typedef struct Meeting Meeting;

/* Lives in the evaluation's budget.  NULL if the atom does not lend itself. */
extern Meeting *meeting_create(Evaluation *evaluation, const ProgramAtom *atom);

extern bool meeting_connects(Meeting *meeting, const NodeId *sources,
							 uint32 nsources, const NodeId *targets,
							 uint32 ntargets);

#endif
