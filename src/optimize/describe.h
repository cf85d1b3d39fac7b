/* describe.h: a program's plan in words, for EXPLAIN. */
#ifndef RRDPQ_OPTIMIZE_DESCRIBE_H
#define RRDPQ_OPTIMIZE_DESCRIBE_H

#include "search/machine/evaluation.h"

/*
 * A phrase for each thing that the optimizer does with the subgraph's program,
 * such as "target fixed by id".  Reads no row.
 */
extern List *describe_plan(Subgraph *subgraph, uint32 forced);

#endif
