/* handover.h: when a call leaves its indexes for a shared graph. */
#ifndef RRDPQ_HANDOVER_H
#define RRDPQ_HANDOVER_H

#include "tables/load/loader.h"

/*
 * Call before each read, with its cost and that of the reads that are sure to
 * follow.  If a shared graph is the better buy, this does not return: see
 * loader_search().
 */
extern void handover_consider(Loader *loader, double cost, bool scans);

/* Tells later calls what this one has spent for want of a shared graph. */
extern void handover_report(Loader *loader);

static inline bool
loader_may_hand_over(const Loader *loader)
{
	return loader->kept->use != CACHE_OFF &&
		   loader->sharing->objection == NULL &&
		   loader->sharing->successor == NULL;
}

/*
 * Runs a search, which must hold nothing but memory.  Gives NULL, or else a
 * loader with a shared graph: then the search was cut short, and must be
 * started again on that one.  The first loader is good only for
 * loader_translate().
 */
extern Loader *loader_search(Loader *loader, void (*search)(void *arg),
							 void *arg);

/* The same node in the other loader's graph, or NO_NODE. */
extern NodeId loader_translate(const Loader *from, NodeId node, Loader *to);

#endif
