/* opaque.h: reading a part that needs a plan.  See PartMethods. */
#ifndef RRDPQ_OPAQUE_H
#define RRDPQ_OPAQUE_H

#include "tables/read/reader.h"

extern void opaque_estimate(PartReader *part);
extern void opaque_scan(PartReader *part, const RowRequest *request);
extern Probe *opaque_probe(PartReader *part, const RowRequest *request,
						   List *fields, bool at_any_cost);

#endif
