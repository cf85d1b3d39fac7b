/* cascade.h: containment with expressions, side branches or a schema. */
#ifndef RRDPQ_CASCADE_H
#define RRDPQ_CASCADE_H

#include "analysis/finding.h"
#include "base/effort.h"
#include "tables/facts/schema.h"

/* q1 and the schema may be NULL.  The budget's context must be current. */
extern Finding cascade_decide(const PathQuery *q1, const PathQuery *q2,
							  bool of_walks, const Schema *schema,
							  Budget *budget, Effort *effort);

#endif
