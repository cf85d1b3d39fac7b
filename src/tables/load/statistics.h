/* statistics.h: the shape of a graph, from what ANALYZE knows of its tables. */
#ifndef RRDPQ_STATISTICS_H
#define RRDPQ_STATISTICS_H

#include "tables/load/loader.h"

/* Reads no rows.  The result is kept as subgraph.shape. */
extern const GraphShape *statistics_shape(Loader *loader);

#endif
