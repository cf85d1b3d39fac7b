/* routes.h: the walks that match a path query. */
#ifndef RRDPQ_ROUTES_H
#define RRDPQ_ROUTES_H

#include "search/machine/evaluation.h"
#include "search/routes/route.h"

typedef struct Routes Routes;

/* Lives in the evaluation's budget.  At first it gives FEWEST_EDGES. */
extern Routes *routes_create(Evaluation *evaluation, const ProgramAtom *atom);

/* For the next start.  The cost's field and type may be set only once. */
extern void routes_choose(Routes *routes, const RouteOptions *options);

/*
 * Borrows the domains, which are indexed by variable.  May be called again.
 * With "ends_agree", only walks that end where they began are wanted.
 */
extern void routes_start(Routes *routes, Domain *const *domains,
						 bool ends_agree);

/* Gives a pair once for each of its routes; good until the next call. */
extern bool routes_next(Routes *routes, Run *run);

/* These tell of one route of the last run. */

extern uint32 routes_hops(const Routes *routes, uint32 index);

/* From its source on.  Good until the next call of any function here. */
extern const LegVector *routes_legs(Routes *routes, uint32 index);

/* A numeric, in CurrentMemoryContext. */
extern Datum routes_cost(Routes *routes, uint32 index);

#endif
