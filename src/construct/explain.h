/* explain.h: what a query costs, in words. */
#ifndef RRDPQ_EXPLAIN_H
#define RRDPQ_EXPLAIN_H

#include "construct/workshop.h"

/* Lines of text.  The workshop must be new. */
extern List *explain_query(Workshop *workshop, const PathQuery *query);

#endif
