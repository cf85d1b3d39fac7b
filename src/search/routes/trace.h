/* trace.h: reading one cheapest walk off a search that kept ARCS_ONE. */
#ifndef RRDPQ_ROUTE_TRACE_H
#define RRDPQ_ROUTE_TRACE_H

#include "search/routes/dijkstra.h"
#include "search/routes/route.h"

/*
 * Appends the legs to the first vertex that ends a walk at its node, from the
 * last on.  The vector must have room for them.
 */
extern void trace_tree(const Dijkstra *search, uint32 vertex, LegVector *legs);

#endif
