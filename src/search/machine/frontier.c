/*
 * frontier.c
 *	  Reading what a batch of configurations needs of the graph.
 *
 * The machine's steps never read.  A search calls these first, for many
 * configurations at once, so that the tables are asked once for each port.
 */
#include "postgres.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"

static inline uint32
ports_of(const Machine *machine, Configuration configuration)
{
	return machine_control(machine, configuration.control)->info->ports;
}

uint64
frontier_degree(const Subgraph *subgraph, NodeId node, uint32 ports)
{
	uint64 edges = 0;

	for (; ports != 0; ports &= ports - 1)
	{
		const Adjacency *adjacency =
			subgraph_adjacency(subgraph, __builtin_ctz(ports));

		/* An unread node has none. */
		if (adjacency->size > 0)
			edges += adjacency_edges(adjacency, subgraph->ncells, node).count;
	}
	return edges;
}

uint64
frontier_count_edges(const Machine *machine, const Configuration *batch,
					 uint32 count)
{
	uint64 edges = 0;

	for (uint32 i = 0; i < count; i++)
		edges += frontier_degree(machine->subgraph, batch[i].node,
								 ports_of(machine, batch[i]));
	return edges;
}

uint32
frontier_need_edges(Machine *machine, const Configuration *batch, uint32 count,
					double backlog)
{
	Subgraph *subgraph = machine->subgraph;
	bool with_ends = machine->automaton->reads_nodes && !subgraph->nodes_ready;
	uint32 all = 0;

	for (uint32 i = 0; i < count; i++)
		all |= ports_of(machine, batch[i]);
	for (uint32 left = with_ends ? all : all & ~subgraph->ports_ready;
		 left != 0; left &= left - 1)
	{
		int port = __builtin_ctz(left);

		machine->frontier.count = 0;
		for (uint32 i = 0; i < count; i++)
		{
			if ((ports_of(machine, batch[i]) & (1 << port)) &&
				!subgraph_lacks_node(subgraph, batch[i].node))
				vector_push(machine->budget, machine->frontier, batch[i].node);
		}
		subgraph_need_edges(
			subgraph, port, machine->frontier.items, machine->frontier.count,
			backlog * machine->frontier.count / count, with_ends);
	}
	return all;
}

void
frontier_need_nodes(Machine *machine, const Configuration *batch, uint32 count,
					double backlog)
{
	if (machine->subgraph->nodes_ready)
		return;
	machine->frontier.count = 0;
	for (uint32 i = 0; i < count; i++)
		vector_push(machine->budget, machine->frontier, batch[i].node);
	subgraph_need_nodes(machine->subgraph, machine->frontier.items, count,
						backlog);
}
