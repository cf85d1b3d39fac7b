/* index_probe.h: looking rows of a part up in an index.  See PartMethods. */
#ifndef RRDPQ_INDEX_PROBE_H
#define RRDPQ_INDEX_PROBE_H

#include "tables/read/reader.h"

extern Probe *index_probe_create(PartReader *part, const RowRequest *request,
								 List *fields, bool at_any_cost);

#endif
