/*
 * bottom_up.c
 *	  The bottom-up step of direction-optimizing breadth-first search (Beamer,
 *	  Asanovic and Patterson, 2012).
 *
 * Say that 600,000 of a million nodes are in the frontier and 100,000 are
 * unvisited, with ten edges each.  Pushing from the frontier crosses six
 * million edges, mostly to nodes already visited.  It is cheaper to have each
 * unvisited node pull: it looks for one edge from the frontier, and finds it in
 * about two tries.
 *
 * Invariant: the next level has the same configurations either way.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/path/visit.h"

#define MIN_FRONTIER 1024
#define BLOCK 128
#define SAMPLE_SIZE 64

/* Pulling is costed for the whole level, so few entries may be left out. */
#define MAX_OTHERS_SHARE 8

/* A pushed edge lands at random, while pulled ones are read in order. */
#define PUSH_PENALTY 2

/* The one control that a port leads to from an entry, or else NO_CONTROL. */
static ControlId
sole_successor(Machine *machine, Configuration entry, int port)
{
	const Move *move = machine_move(
		machine, machine_control(machine, entry.control)->info, port, NULL);

	if (machine->automaton->plain)
		return move->sole;
	if (!move->uniform)
		return NO_CONTROL;
	machine_load(machine, entry, 0);
	machine_cross(machine, move, NULL, NO_NODE);
	return machine->outcomes.count == 1 ? machine->outcomes.items[0].control
										: NO_CONTROL;
}

/* Whether a port's edges can be had backwards. */
static bool
can_pull(Search *search, int port, bool forced)
{
	Subgraph *subgraph = search->machine->subgraph;
	double bytes =
		(double) subgraph->graph->capacity * sizeof(Span) +
		(double) subgraph_adjacency(subgraph, port)->size *
			(double) (sizeof(NodeId) + subgraph->ncells * sizeof(Scalar));

	/* Transposing costs more than one search saves. */
	if (!subgraph_adjacency(subgraph, PORT_OPPOSITE(port))->complete &&
		!((subgraph->reused || forced) &&
		  bytes < (double) budget_room(search->memory) / 2))
		return false;
	return subgraph_complete_port(subgraph, PORT_OPPOSITE(port));
}

static bool
pays(const Search *search, int port, double frontier)
{
	const Subgraph *subgraph = search->machine->subgraph;
	double nodes = subgraph->graph->nnodes;
	double degree = subgraph_adjacency(subgraph, port)->size / nodes;
	double unvisited = Max(nodes - search->level_end, 0);

	return nodes / 8 + unvisited * (1 + Min(degree, nodes / frontier)) <
		   frontier * (1 + degree) * PUSH_PENALTY;
}

/* A node, and its edges that are still to be tried. */
typedef struct Candidate
{
	NodeId node;
	uint32 next;
	Edges edges;
} Candidate;

/* Skips to the next edge from the frontier; false if there is none. */
static inline bool
seek_frontier(Candidate *candidate, const uint64 *frontier)
{
	uint32 next = candidate->next;

	while (next < candidate->edges.count &&
		   !bits_have(frontier, candidate->edges.ends[next]))
		next++;
	candidate->next = next;
	return next < candidate->edges.count;
}

static inline bool
passes_tests(Machine *machine, ControlId from, const Move *move,
			 const uint64 *frontier, Candidate candidate)
{
	for (; seek_frontier(&candidate, frontier); candidate.next++)
	{
		NodeId node = candidate.edges.ends[candidate.next];
		const Scalar *cells = candidate.edges.cells +
							  (Size) candidate.next * machine->subgraph->ncells;

		CHECK_FOR_INTERRUPTS();
		if (move->guard.formula)
		{
			if (guard_holds(machine->subgraph, &move->guard, node, cells,
							candidate.node))
				return true;
			continue;
		}
		machine_load(machine, (Configuration){node, from}, 0);
		machine_cross(machine, move, cells, candidate.node);
		if (machine->outcomes.count > 0)
			return true;
	}
	return false;
}

/* A bit for each of 64 nodes, from one whose number is a multiple of that. */
static inline uint64
unvisited_from(const NodeSet *visited, NodeId first, uint32 nnodes)
{
	uint64 bits = 0;

	if (likely(first + 64 <= Min(visited->span, nnodes)))
		return ~((const uint64 *) visited->dense)[first / 64];
	for (NodeId node = first; node < Min(first + 64, nnodes); node++)
		bits |= (uint64) !nodeset_has(visited, node) << (node - first);
	return bits;
}

/* Takes the nodes a block at a time, so as to prefetch what tests read. */
static void
pull_port(Search *search, ControlId from, int port, ControlId to,
		  const uint64 *frontier)
{
	Machine *machine = search->machine;
	const Subgraph *subgraph = machine->subgraph;
	const Move *move =
		machine_move(machine, machine_control(machine, from)->info, port, NULL);
	const Adjacency *adjacency =
		subgraph_adjacency(subgraph, PORT_OPPOSITE(port));
	uint32 nnodes = subgraph->graph->nnodes;

	for (NodeId first = 0; first < nnodes; first += BLOCK)
	{
		const NodeSet *visited = &machine_control(machine, to)->visited;
		Candidate candidates[BLOCK];
		int unvisited = 0;
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		for (NodeId word = first; word < Min(first + BLOCK, nnodes); word += 64)
		{
			for (uint64 left = unvisited_from(visited, word, nnodes); left != 0;
				 left &= left - 1)
			{
				NodeId node = word + __builtin_ctzll(left);
				Edges edges =
					adjacency_edges(adjacency, subgraph->ncells, node);

				/* The test cannot be predicted, so it is no branch. */
				__builtin_prefetch(edges.ends);
				candidates[unvisited] = (Candidate){node, 0, edges};
				unvisited += edges.count > 0;
			}
		}
		for (int i = 0; i < unvisited; i++)
		{
			if (!seek_frontier(&candidates[i], frontier))
				continue;
			if (!move->blind)
				subgraph_prefetch_node(
					subgraph, candidates[i].edges.ends[candidates[i].next]);
			candidates[count++] = candidates[i];
		}
		for (int i = 0; i < count; i++)
		{
			if (!move->blind &&
				!passes_tests(machine, from, move, frontier, candidates[i]))
				continue;
			nodeset_add(&machine_control(machine, to)->visited,
						candidates[i].node, &machine->space);
			vector_push(search->memory, search->entries,
						(Configuration){candidates[i].node, to});
		}
	}
	search->work += nnodes;
}

/* An entry with the control that most have, if any does (Boyer and Moore). */
static Configuration
majority_of(const Configuration *level, uint32 width)
{
	Configuration leader = level[0];
	uint32 lead = 0;

	for (uint32 i = 0; i < width; i += 1 + width / SAMPLE_SIZE)
	{
		if (lead == 0)
			leader = level[i];
		lead += level[i].control == leader.control ? 1 : -1;
	}
	return leader;
}

/* Fills in where each of the leader's ports leads; false if one cannot pull. */
static bool
plan_pulls(Search *search, Configuration leader, uint32 width,
		   ControlId *successors)
{
	Machine *machine = search->machine;
	uint32 ports = machine_control(machine, leader.control)->info->ports;
	bool forced = (search->evaluation->forced & STRATEGY_PULL) != 0;

	for (uint32 left = ports; left != 0; left &= left - 1)
	{
		int port = __builtin_ctz(left);

		if (!subgraph_adjacency(machine->subgraph, port)->complete ||
			!(forced || pays(search, port, width)))
			return false;
		successors[port] = sole_successor(machine, leader, port);
		if (successors[port] == NO_CONTROL || !can_pull(search, port, forced))
			return false;
	}
	return ports != 0;
}

bool
search_bottom_up(Search *search)
{
	Evaluation *evaluation = search->evaluation;
	Subgraph *subgraph = evaluation->subgraph;
	Machine *machine = search->machine;
	bool forced = (evaluation->forced & STRATEGY_PULL) != 0;
	uint32 width = search->level_end - search->expanded;
	const Configuration *level = search->entries.items + search->expanded;
	ControlId successors[NPORTS];
	Configuration leader;
	uint32 others = 0;
	uint32 other_ports = 0;
	uint64 *frontier;

	if ((width < MIN_FRONTIER && !forced) ||
		(evaluation->forced & STRATEGY_PUSH) || search->within ||
		search->keeps_extras || !subgraph->nodes_ready ||
		subgraph->class_cell != NO_CELL)
		return false;
	leader = majority_of(level, width);
	if (!plan_pulls(search, leader, width, successors))
		return false;

	frontier =
		budget_array(search->memory, uint64, subgraph->graph->nnodes / 64 + 1);
	for (uint32 i = 0; i < width; i++)
	{
		if (level[i].control != leader.control)
		{
			others++;
			other_ports |=
				machine_control(machine, level[i].control)->info->ports;
		}
		else if (!subgraph_lacks_node(subgraph, level[i].node))
			bits_add(frontier, level[i].node);
	}
	if (forced || others <= width / MAX_OTHERS_SHARE)
	{
		for (uint32 ports =
				 machine_control(machine, leader.control)->info->ports;
			 ports != 0; ports &= ports - 1)
			pull_port(search, leader.control, __builtin_ctz(ports),
					  successors[__builtin_ctz(ports)], frontier);
		search->pulled = leader.control;
		evaluation->used |= STRATEGY_PULL;
	}
	pfree(frontier);
	return search->pulled != NO_CONTROL && other_ports == 0;
}
