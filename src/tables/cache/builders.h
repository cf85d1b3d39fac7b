/* builders.h: when a copy or a graph is worth building, and who does it. */
#ifndef RRDPQ_BUILDERS_H
#define RRDPQ_BUILDERS_H

#include "tables/cache/registry.h"

/*
 * The right to make a version, so that only one backend does.  Waits for it up
 * to so many milliseconds.  An abort gives it up too.
 */
extern bool build_lock(CopyKey key, double patience);
extern void build_unlock(CopyKey key);

/* Adds to what has lately been spent for want of a graph, and gives the sum. */
extern double demand_add(CopyKey key, double cost);
extern void demand_forget(CopyKey key);

#endif
