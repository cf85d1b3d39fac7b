/* pairs.h: the answers of a path query. */
#ifndef RRDPQ_PAIRS_H
#define RRDPQ_PAIRS_H

#include "search/path/search.h"

typedef struct Pairs Pairs;

/* Lives in the evaluation's budget, and can be started again and again. */
extern Pairs *pairs_create(Evaluation *evaluation, const ProgramAtom *atom,
						   Goal goal);

/*
 * Borrows the domains, which are indexed by variable.  With "ends_agree", gives
 * only pairs of a node with itself.
 */
extern void pairs_start(Pairs *pairs, Domain *const *domains, bool ends_agree);

/* Gives each pair once; the run is good until the next call. */
extern bool pairs_next(Pairs *pairs, Run *run);

#endif
