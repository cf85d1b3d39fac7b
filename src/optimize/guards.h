/* guards.h: whether a rewritten query can fail where the given one cannot. */
#ifndef RRDPQ_OPTIMIZE_GUARDS_H
#define RRDPQ_OPTIMIZE_GUARDS_H

#include "query/tree.h"

/*
 * Whether each expression that can fail still stands behind all the tests that
 * guarded it.  It may say no where nothing is lost.
 */
extern bool guards_are_kept(const PathQuery *given, const PathQuery *result);

#endif
