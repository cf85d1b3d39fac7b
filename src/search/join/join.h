/* join.h: the answers of a conjunctive query. */
#ifndef RRDPQ_JOIN_H
#define RRDPQ_JOIN_H

#include "search/machine/evaluation.h"

typedef struct Join Join;

/* Lives in the evaluation's budget, and can be started again and again. */
extern Join *join_create(Evaluation *evaluation, Goal goal);

/* Borrows the domains, which are indexed by variable; none may be empty. */
extern void join_start(Join *join, Domain *const *domains);

/* Gives each answer once; the run is good until the next call. */
extern bool join_next(Join *join, Run *run);

#endif
