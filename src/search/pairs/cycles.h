/* cycles.h: the nodes that an atom joins to themselves. */
#ifndef RRDPQ_CYCLES_H
#define RRDPQ_CYCLES_H

#include "search/path/searcher.h"

/* The nodes of both domains, in "budget" unless it is one of them, or all. */
extern Domain *cycles_candidates(Searcher *searcher, Domain *sources,
								 Domain *targets, Budget *budget);

/* If it pays, finds out for all these nodes at once, for what follows. */
extern void cycles_decide_together(Searcher *searcher, Domain *nodes);

/* Whether single nodes have cost so much that it would pay now. */
extern bool cycles_are_repeating(const Searcher *searcher);

/* Whether a matching walk leads from the node back to it. */
extern bool cycles_pass_through(Searcher *searcher, NodeId node);

/* The nodes of both domains of which that holds; in "budget". */
extern Domain *cycles_among(Searcher *searcher, Domain *sources,
							Domain *targets, Budget *budget);

#endif
