/* carry.h: the carried columns of a route's edges, as jsonb. */
#ifndef RRDPQ_CARRY_H
#define RRDPQ_CARRY_H

#include "call/programs.h"
#include "search/routes/route.h"
#include "tables/load/loader.h"

typedef struct Carrier Carrier;

/* These allocate in CurrentMemoryContext; for the first, the budget's. */

/* For a loader whose program was compiled with these values. */
extern Carrier *carrier_create(const Loader *loader, const EdgeValues *values,
							   Budget *budget);

/* An array with an object for each leg, whose cells are the subgraph's. */
extern Datum carrier_to_json(Carrier *carrier, const Subgraph *subgraph,
							 const LegVector *legs);

#endif
