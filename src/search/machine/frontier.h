/* frontier.h: reading what a batch of configurations needs of the graph. */
#ifndef RRDPQ_FRONTIER_H
#define RRDPQ_FRONTIER_H

#include "search/machine/machine.h"

/*
 * Reads the edges by which configurations leave, skipping absent nodes.
 * Returns their ports.
 */
extern uint32 frontier_need_edges(Machine *machine, const Configuration *batch,
								  uint32 count, double backlog);

/* How many edges they leave by, of those that have been read. */
extern uint64 frontier_count_edges(const Machine *machine,
								   const Configuration *batch, uint32 count);

/* The same for one node and these ports. */
extern uint64 frontier_degree(const Subgraph *subgraph, NodeId node,
							  uint32 ports);

/* Reads their nodes, any of which may prove absent: subgraph_lacks_node(). */
extern void frontier_need_nodes(Machine *machine, const Configuration *batch,
								uint32 count, double backlog);

#endif
