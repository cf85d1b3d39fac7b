/* route_options.h: the arguments that only rrdpq_routes() has. */
#ifndef RRDPQ_ROUTE_OPTIONS_H
#define RRDPQ_ROUTE_OPTIONS_H

#include "call/programs.h"
#include "search/routes/route.h"
#include "tables/load/loader.h"

/* They follow the targets. */
#define ARG_MODE 5
#define ARG_KEEP 6
#define ARG_COST 7
#define ARG_MAX_COST 8
#define ARG_CARRY 9

/* These allocate in CurrentMemoryContext. */

/* "cost" and "carry", which are compiled with the query. */
extern EdgeValues read_edge_values(const NullableDatum *args);

/* Whether it would give these. */
extern bool has_edge_values(const NullableDatum *args,
							const EdgeValues *values);

/* The rest, for a loader whose program was compiled with those values. */
extern RouteOptions read_route_options(const NullableDatum *args,
									   const EdgeValues *values,
									   const Loader *loader);

#endif
