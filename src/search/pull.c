/*
 * pull.c
 *	  Expanding a wide level backwards.
 *
 * When the frontier is a good part of the graph, most of its edges lead to
 * nodes already visited.  It is cheaper then to have each unvisited node look
 * for one edge from the frontier, and stop there (Beamer, Asanovic and
 * Patterson, "Direction-optimizing breadth-first search", 2012).
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/search.h"

#define MIN_FRONTIER 1024

/* A pushed edge lands at random, while pulled ones are read in order. */
#define PUSH_PENALTY 1.5

/* Whether the frontier's way out by a port can be taken backwards. */
static bool
can_pull(Search *search, StateInfo *info, int port, bool forced)
{
	GraphView *view = search->machine->view;

	if (machine_move(search->machine, info, port, NULL)->sole == NO_CONTROL)
		return false;

	/* Transposing costs more than one search saves. */
	return (view_adjacency(view, PORT_OPPOSITE(port))->complete ||
			view->reused || forced) &&
		   view_complete_port(view, PORT_OPPOSITE(port));
}

static bool
pays(const Search *search, int port, double frontier)
{
	const GraphView *view = search->machine->view;
	double nodes = view->graph->nnodes;
	double degree = view_adjacency(view, port)->size / nodes;
	double unvisited = Max(nodes - search->level_end, 0);

	return nodes / 8 + unvisited * (1 + Min(degree, nodes / frontier)) <
		   frontier * (1 + degree) * PUSH_PENALTY;
}

static void
pull_port(Search *search, ControlId from, int port, const uint64 *frontier)
{
	Machine *machine = search->machine;
	const GraphView *view = machine->view;
	const Move *move =
		machine_move(machine, machine_control(machine, from)->info, port, NULL);
	const Adjacency *adjacency = view_adjacency(view, PORT_OPPOSITE(port));

	for (NodeId node = 0; node < view->graph->nnodes; node++)
	{
		NodeSet *visited = &machine_control(machine, move->sole)->visited;
		Span span;

		if (nodeset_has(visited, node))
			continue;
		CHECK_FOR_INTERRUPTS();
		span = adjacency->spans[node];
		for (Size edge = span.begin; edge < span.end; edge++)
		{
			if (!bits_have(frontier, adjacency->ends[edge]))
				continue;
			if (!move->certain)
			{
				machine_load(machine,
							 (Configuration){adjacency->ends[edge], from}, 0);
				machine_cross(machine, move,
							  adjacency->cells + edge * view->ncells, node);
				if (machine->outcomes.count == 0)
					continue;
			}
			nodeset_add(&machine_control(machine, move->sole)->visited, node,
						&machine->space);
			vector_push(search->memory, search->entries,
						(Configuration){node, move->sole});
			break;
		}
	}
	search->work += view->graph->nnodes;
}

/* Handles the common case, in which the whole level is in one state. */
bool
search_pull(Search *search)
{
	Evaluation *evaluation = search->evaluation;
	GraphView *view = evaluation->view;
	bool forced = (evaluation->forced & STRATEGY_PULL) != 0;
	uint32 width = search->level_end - search->expanded;
	const Configuration *level = search->entries.items + search->expanded;
	ControlId from = level[0].control;
	StateInfo *info = machine_control(search->machine, from)->info;
	uint64 *frontier;

	if ((width < MIN_FRONTIER && !forced) ||
		(evaluation->forced & STRATEGY_PUSH) || search->keeps_walks ||
		!view->nodes_ready || view->class_cell != NO_CELL || info->ports == 0)
		return false;
	for (int port = 0; port < NPORTS; port++)
	{
		if ((info->ports & (1 << port)) &&
			!(view_adjacency(view, port)->complete &&
			  (forced || pays(search, port, width)) &&
			  can_pull(search, info, port, forced)))
			return false;
	}
	for (uint32 i = 0; i < width; i++)
	{
		if (level[i].control != from)
			return false;
	}

	frontier =
		budget_array(search->memory, uint64, view->graph->nnodes / 64 + 1);
	for (uint32 i = 0; i < width; i++)
	{
		if (!view_lacks_node(view, level[i].node))
			bits_add(frontier, level[i].node);
	}
	for (int port = 0; port < NPORTS; port++)
	{
		if (info->ports & (1 << port))
			pull_port(search, from, port, frontier);
	}
	pfree(frontier);
	evaluation->used |= STRATEGY_PULL;
	return true;
}
