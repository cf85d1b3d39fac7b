/* guards.h: whether an edit has exposed an expression that can fail. */
#ifndef RRDPQ_GUARDS_H
#define RRDPQ_GUARDS_H

#include "query/tree.h"

/*
 * Whether each expression that can fail still stands behind the tests that
 * guarded it.  It may say no where nothing is lost.  Unless "strict", it
 * disregards what fails only at the ends of the calendar.
 */
extern bool guards_are_kept(const PathQuery *given, const PathQuery *result,
							bool strict);

#endif
