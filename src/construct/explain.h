/* explain.h: what a query costs, in words. */
#ifndef RRDPQ_EXPLAIN_H
#define RRDPQ_EXPLAIN_H

#include "construct/sfa/construction.h"

/* Lines of text.  The construction must be new. */
extern List *explain_query(Construction *construction, const PathQuery *query);

#endif
