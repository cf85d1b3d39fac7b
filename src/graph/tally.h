/* tally.h: the presence of nodes in a graph whose rows come and go. */
#ifndef RRDPQ_TALLY_H
#define RRDPQ_TALLY_H

#include "graph/graph.h"

/* For a graph with no node relation.  Call graph_own_presence() first. */
static inline void
tally_end(Graph *graph, NodeId node, bool removed)
{
	graph->tallies[node] += removed ? -1 : 1;
	graph->presence[node] =
		graph->tallies[node] > 0 ? NODE_PRESENT : NODE_ABSENT;
}

/*
 * To add or remove a node's row, write its values to all the graph's columns
 * between these two.
 */
extern void tally_before_row(Graph *graph, NodeId node, bool removed);
extern void tally_after_row(Graph *graph, NodeId node, bool removed);

#endif
