/* describe.h: which tables a loader reads, and by which indexes. */
#ifndef RRDPQ_LOAD_DESCRIBE_H
#define RRDPQ_LOAD_DESCRIBE_H

#include "tables/load/loader.h"

/*
 * A line for each part that the query needs, such as
 * "grants (source: grants_pkey; target: no index)".  NIL for a relation that is
 * just one table, unless "always".
 */
extern List *describe_parts(Loader *loader, Table *table, bool always);

#endif
