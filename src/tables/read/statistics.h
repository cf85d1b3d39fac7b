/* statistics.h: the shape of a graph, from what ANALYZE knows of its tables. */
#ifndef RRDPQ_STATISTICS_H
#define RRDPQ_STATISTICS_H

#include "tables/read/reader.h"
#include "tables/schema/binding.h"

/* Reads no rows.  "nodes" may be NULL.  The result is palloc'd. */
extern GraphShape *statistics_shape(const Binding *binding,
									const Program *program, Reader *edges,
									Reader *nodes);

#endif
