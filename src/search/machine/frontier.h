/* frontier.h: reading what a batch of configurations needs of the graph. */
#ifndef RRDPQ_FRONTIER_H
#define RRDPQ_FRONTIER_H

#include "search/machine/machine.h"

/*
 * Reads the edges by which configurations leave: through their states' ports,
 * or through ports[state] if that is given.  Absent nodes are skipped.
 * Returns all those ports.
 */
extern uint32 frontier_need_edges(Machine *machine, const Configuration *batch,
								  uint32 count, const uint32 *ports,
								  double backlog);

/* Reads their nodes, any of which may prove absent: subgraph_lacks_node(). */
extern void frontier_need_nodes(Machine *machine, const Configuration *batch,
								uint32 count, double backlog);

#endif
