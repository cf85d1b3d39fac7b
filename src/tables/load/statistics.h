/* statistics.h: the shape of a graph, from what ANALYZE knows of its tables. */
#ifndef RRDPQ_STATISTICS_H
#define RRDPQ_STATISTICS_H

#include "tables/load/loader.h"

/* Reads no rows.  The result is kept as subgraph.shape. */
extern const GraphShape *statistics_shape(Loader *loader);

/*
 * The common labels of a part whose label varies, if the user may see them.
 * Sets "all" if ANALYZE found no other.
 */
extern List *statistics_labels(const PartLoader *part, bool *all);

#endif
