/* lookback.h: what lies between some vertices and the seed. */
#ifndef RRDPQ_LOOKBACK_H
#define RRDPQ_LOOKBACK_H

#include "search/routes/reverse.h"

typedef bool (*ArcFilter)(const InArc *arc, void *arg);

/* Begins with no vertices.  Only walks within the limit will count. */
extern void lookback_begin(Reverse *reverse, WeightLimit limit);

/* Adds a vertex, from which the rest of the walk costs so much. */
extern void lookback_add(Reverse *reverse, uint32 vertex, Weight rest);

/*
 * The least cost of a whole walk through one of them that comes there by
 * allowed arcs, or WEIGHT_INFINITE.  Adds the arcs that it tried to *work.
 */
extern Weight lookback_least(Reverse *reverse, ArcFilter allows, void *arg,
							 uint64 *work);

/* Whether there are infinitely many walks through them. */
extern bool lookback_is_endless(Reverse *reverse);

#endif
