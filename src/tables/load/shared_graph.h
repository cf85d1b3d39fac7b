/* shared_graph.h: a loader with a whole graph, mostly in shared memory. */
#ifndef RRDPQ_SHARED_GRAPH_H
#define RRDPQ_SHARED_GRAPH_H

#include "tables/load/definition.h"

/*
 * A second loader for the same call, which reads no table once this returns.
 * It lives in a child of CurrentMemoryContext.  NULL if there can be none, and
 * then the first one's "sharing" says why.
 */
extern Loader *shared_graph_open(Loader *first,
								 const GraphDefinition *definition);

/* What that would cost if this session has the graph already; else negative. */
extern double shared_graph_resume_cost(const GraphDefinition *definition);

#endif
