/* shields.h: whether an edit has exposed an expression that can fail. */
#ifndef RRDPQ_SHIELDS_H
#define RRDPQ_SHIELDS_H

#include "base/interner.h"
#include "query/tree.h"

/*
 * Whether each expression that can fail still stands behind the tests that
 * guarded it.  It may say no where nothing is lost.
 */
extern bool shields_are_kept(const PathQuery *given, const PathQuery *result,
							 Budget *budget);

#endif
