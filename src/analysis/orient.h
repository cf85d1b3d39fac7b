/* orient.h: turns atoms the way that is cheaper to analyse. */
#ifndef RRDPQ_ORIENT_H
#define RRDPQ_ORIENT_H

#include "base/effort.h"
#include "query/tree.h"

/* Has the same answers.  It is palloc'd, and shares parts with the query. */
extern const PathQuery *orient_atoms(const PathQuery *query, Budget *budget,
									 Effort *effort);

#endif
