/* seeds.h: the nodes that a query's own tests allow at its atoms' ends. */
#ifndef RRDPQ_SEEDS_H
#define RRDPQ_SEEDS_H

#include "search/machine/evaluation.h"

typedef struct Seeds Seeds;

/* Lives in the evaluation's budget.  NULL if no atom tests an end. */
extern Seeds *seeds_create(Evaluation *evaluation);

/*
 * The same domains, by variable, or smaller ones, also for variables that had
 * none.  They are good until the next call.
 */
extern Domain *const *seeds_narrow(Seeds *seeds, Domain *const *domains);

/* Whether an end's condition allows only nodes whose ids it names. */
extern bool seeds_are_named(Subgraph *subgraph, int formula);

#endif
