/*
 * meet.c
 *	  Bidirectional search.
 *
 * Two searches of half the depth touch far fewer nodes than one, and if either
 * end is in a small corner of the graph, the answer is no as soon as that is
 * exhausted.  The side with the smaller frontier goes next.
 *
 * The sides can only recognize each other if they are in the same product
 * graph, so one runs the automaton's transitions backwards.  That needs a plain
 * automaton, whose configurations can be listed: a node and a state.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"
#include "search/path/bidirectional.h"

#define MAX_MEETING_STATES 32
#define BATCH 64

#define STATE_BIT(state) ((uint32) 1 << (state))

typedef struct Side
{
	NodeMap states; /* those visited at each node */
	VECTOR(Configuration) entries;
	uint32 expanded;
} Side;

struct Bidirectional
{
	Machine *machine;
	bool mirrored; /* the machine runs from the targets */
	Side sides[2]; /* with its transitions, and against them */
	bool met;

	uint32 finals;
	ControlId controls[MAX_MEETING_STATES];
	uint32 ports_in[MAX_MEETING_STATES]; /* the opposites of those that enter */
};

/* The states that leaving by a port may lead to. */
static uint32
reached_by(Machine *machine, StateInfo *info, int port)
{
	if (!(info->ports & (1 << port)))
		return 0;
	if (machine->subgraph->class_cell != NO_CELL)
		return PG_UINT32_MAX;
	return machine_move(machine, info, port, NULL)->reaches;
}

Bidirectional *
bidirectional_create(Evaluation *evaluation, const ProgramAtom *atom)
{
	bool mirrored = !atom->automata[FORWARD]->plain;
	const Automaton *automaton = atom->automata[mirrored];
	uint32 ports;
	uint32 opposites;
	Bidirectional *meeting;

	if (automaton == NULL || !automaton->plain ||
		automaton->nstates > MAX_MEETING_STATES ||
		(evaluation->forced & (STRATEGY_FORWARD | STRATEGY_BACKWARD)))
		return NULL;

	/* If just one end has an index, a search from there alone avoids a scan. */
	ports = automaton_ports(evaluation->subgraph, automaton);
	opposites = (ports & 0x5555) << 1 | (ports & 0xAAAA) >> 1;
	if (subgraph_is_local(evaluation->subgraph, ports) !=
			subgraph_is_local(evaluation->subgraph, opposites) &&
		!(evaluation->forced & STRATEGY_MEET))
		return NULL;

	meeting = budget_array(evaluation->budget, Bidirectional, 1);
	meeting->mirrored = mirrored;
	meeting->machine =
		machine_create(evaluation, automaton, evaluation->budget, false);
	for (int s = 0; s < automaton->nstates; s++)
	{
		StateInfo *info = machine_info(meeting->machine, s);

		meeting->controls[s] = machine_bare_control(meeting->machine, info);
		meeting->finals |= info->state->final ? STATE_BIT(s) : 0;
		for (int port = 0; port < NPORTS; port++)
		{
			uint32 reached = reached_by(meeting->machine, info, port);

			for (int t = 0; t < automaton->nstates; t++)
			{
				if (reached & STATE_BIT(t))
					meeting->ports_in[t] |= 1 << PORT_OPPOSITE(port);
			}
		}
	}
	return meeting;
}

static void
visit(Bidirectional *meeting, Direction direction, NodeId node, uint32 states)
{
	Machine *machine = meeting->machine;
	Side *side = &meeting->sides[direction];

	states &= ~nodemap_get(&side->states, node);
	if (states == 0)
		return;
	*nodemap_slot(&side->states, node, &machine->space) |= states;
	if (nodemap_get(&meeting->sides[!direction].states, node) & states)
	{
		subgraph_need_nodes(machine->subgraph, &node, 1, 0);
		meeting->met |= !subgraph_lacks_node(machine->subgraph, node);
	}
	for (; states != 0; states &= states - 1)
	{
		vector_push(
			machine->budget, side->entries,
			(Configuration){node, meeting->controls[__builtin_ctz(states)]});
		machine->evaluation->configurations++;
	}
}

static uint32
outcome_states(const Machine *machine)
{
	uint32 states = 0;

	for (uint32 i = 0; i < machine->outcomes.count; i++)
		states |= STATE_BIT(
			machine_control(machine, machine->outcomes.items[i].control)
				->info->number);
	return states;
}

/* The states that one edge leads to from a configuration. */
static uint32
cross(Machine *machine, Configuration from, int port, const Scalar *cells,
	  NodeId to)
{
	const Move *move = machine_move(
		machine, machine_control(machine, from.control)->info, port, cells);

	if (move->certain)
		return move->reaches;
	machine_load(machine, from, 0);
	machine_cross(machine, move, cells, to);
	return outcome_states(machine);
}

/* The states at the far end of an edge from which it leads to "to". */
static uint32
cross_back(Bidirectional *meeting, Configuration to, int port,
		   const Scalar *cells, NodeId from)
{
	Machine *machine = meeting->machine;
	uint32 wanted =
		STATE_BIT(machine_control(machine, to.control)->info->number);
	uint32 states = 0;

	for (int s = 0; s < machine->automaton->nstates; s++)
	{
		if (reached_by(machine, machine_info(machine, s), port) & wanted &&
			cross(machine, (Configuration){from, meeting->controls[s]}, port,
				  cells, to.node) &
				wanted)
			states |= STATE_BIT(s);
	}
	return states;
}

static void
expand_entry(Bidirectional *meeting, Direction direction, Configuration entry)
{
	Machine *machine = meeting->machine;
	const Subgraph *subgraph = machine->subgraph;
	const StateInfo *info = machine_control(machine, entry.control)->info;

	for (uint32 ports = direction == FORWARD ? info->ports
											 : meeting->ports_in[info->number];
		 ports != 0; ports &= ports - 1)
	{
		int port = __builtin_ctz(ports);
		const Adjacency *adjacency = subgraph_adjacency(subgraph, port);
		Edges edges = adjacency_edges(adjacency, subgraph->ncells, entry.node);

		for (Size edge = 0; edge < edges.count && !meeting->met; edge++)
		{
			const Scalar *cells = edges.cells + edge * subgraph->ncells;
			NodeId node = edges.ends[edge];

			CHECK_FOR_INTERRUPTS();
			visit(meeting, direction, node,
				  direction == FORWARD
					  ? cross(machine, entry, port, cells, node)
					  : cross_back(meeting, entry, PORT_OPPOSITE(port), cells,
								   node));
		}
	}
}

/* Batches start small, since the sides may meet at any edge. */
static void
expand_batch(Bidirectional *meeting, Direction direction)
{
	Machine *machine = meeting->machine;
	Side *side = &meeting->sides[direction];
	uint32 begin = side->expanded;
	uint32 end = Min(side->entries.count, begin + Min(1 + begin / 4, BATCH));
	double backlog = side->entries.count - end;

	frontier_need_nodes(machine, side->entries.items + begin, end - begin,
						backlog);
	frontier_need_edges(machine, side->entries.items + begin, end - begin,
						direction == FORWARD ? NULL : meeting->ports_in,
						backlog);
	for (uint32 i = begin; i < end; i++)
	{
		if (!subgraph_lacks_node(machine->subgraph,
								 side->entries.items[i].node))
			expand_entry(meeting, direction, side->entries.items[i]);
	}
	side->expanded = end;
}

static void
add_seeds(Bidirectional *meeting, Direction direction, const NodeId *seeds,
		  uint32 count)
{
	Machine *machine = meeting->machine;

	subgraph_need_nodes(machine->subgraph, seeds, count, 0);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (subgraph_lacks_node(machine->subgraph, seeds[i]))
			continue;
		if (direction == FORWARD)
			machine_start(machine, seeds[i]);
		visit(meeting, direction, seeds[i],
			  direction == FORWARD ? outcome_states(machine) : meeting->finals);
	}
}

bool
bidirectional_connects(Bidirectional *meeting, const NodeId *sources,
					   uint32 nsources, const NodeId *targets, uint32 ntargets)
{
	Side *sides = meeting->sides;

	for (Side *side = sides; side < sides + 2; side++)
	{
		for (uint32 i = 0; i < side->entries.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			nodemap_wipe(&side->states, side->entries.items[i].node);
		}
		side->entries.count = side->expanded = 0;
	}
	meeting->met = false;
	meeting->machine->evaluation->used |= STRATEGY_MEET;
	add_seeds(meeting, meeting->mirrored, sources, nsources);
	add_seeds(meeting, !meeting->mirrored, targets, ntargets);
	while (!meeting->met)
	{
		uint32 ahead = sides[FORWARD].entries.count - sides[FORWARD].expanded;
		uint32 behind =
			sides[BACKWARD].entries.count - sides[BACKWARD].expanded;

		if (ahead == 0 || behind == 0)
			return false;

		/* Work done counts too, or a long thin side would starve the other. */
		expand_batch(meeting, ahead + sides[FORWARD].expanded / 4 >
								  behind + sides[BACKWARD].expanded / 4);
	}
	return true;
}
