/*
 * bidirectional.c
 *	  Bidirectional search, balanced by the edges that each side has to read.
 *
 * Take "member* viewer child*", from a user to a folder.  Going up from the
 * user through "member" is cheap, and so is going up from the folder against
 * "child"; the same edges the other way fan out.  So each side keeps a queue
 * for each state and port, and the cheapest queue goes next.  Once those two
 * have run dry, every matching walk must cross a "viewer" edge between their
 * finds.  One side reads those edges, and no other queue is ever looked at.
 *
 * A node is read only up to a limit, which is what the other side would cost.
 * If it has more edges, its queue has proved wide, and waits.
 *
 * Invariant: a walk that the sides have not found leaves the forward side by an
 * edge of a waiting queue, and then, or later, enters the backward side by one.
 * Such two queues are "linked", which the automaton alone decides.  A queue
 * with no waiting link cannot matter, and with none left the answer is no.
 *
 * The sides can only recognize each other if they are in the same product
 * graph, so one runs the automaton's transitions backwards.  That needs a plain
 * automaton, whose configurations can be listed: a node and a state.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/machine/machine.h"
#include "search/path/bidirectional.h"

#define MAX_MEETING_STATES 32
#define MAX_QUEUES 64
#define MAX_BATCH 64

/* Costs are in edges.  Finding a node's edges costs as much as this many. */
#define NODE_COST 4

/* No node with fewer edges is worth putting off. */
#define MIN_LIMIT 16
#define MAX_LIMIT PG_INT32_MAX

/* A queue that has had this many nodes reads in batches, without a limit. */
#define MAX_TRIED_NODES 64

/* A queue that others will still feed may yet prove needless. */
#define DOWNSTREAM_PENALTY 4

/* A join asks about two hubs again and again, so such verdicts are kept. */
#define COSTLY_WORK 256

#define STATE_BIT(state) ((uint32) 1 << (state))
#define QUEUE_BIT(queue) (UINT64CONST(1) << (queue))

/* The nodes of one state, as far as some of its ports are concerned. */
typedef struct Queue
{
	int state;
	uint32 ports;
	uint32 neighbors; /* the states at the far ends of those edges */
	uint32 beyond;	  /* those, and all that the side can go on to */
	uint64 links;	  /* queues of the other side */
	uint64 feeders;	  /* queues of this side that lead here, and not back */

	uint32 next;	 /* among the state's nodes */
	double edges;	 /* read so far */
	double at_least; /* what the next node is known to have */
} Queue;

typedef struct Side
{
	NodeMap states; /* those visited at each node */
	NodeVector nodes[MAX_MEETING_STATES];
	uint64 queues_of[MAX_MEETING_STATES];
	uint64 waiting;
	int nqueues;
	Queue *queues;
} Side;

struct Bidirectional
{
	Machine *machine;
	bool mirrored; /* the machine runs from the targets */
	Side sides[2]; /* with its transitions, and against them */
	bool met;

	Interner costly_pairs; /* of a source and a target */
	VECTOR(bool) verdicts; /* on those */

	uint32 finals;
	ControlId controls[MAX_MEETING_STATES];
};

/* The states that leaving by a port may lead to. */
static uint32
reached_by(Machine *machine, int state, int port)
{
	StateInfo *info = machine_info(machine, state);

	if (!(info->ports & (1 << port)))
		return 0;
	if (machine->subgraph->class_cell != NO_CELL)
		return PG_UINT32_MAX;
	return machine_move(machine, info, port, NULL)->reaches;
}

/* The same for a side, which may go against the transitions. */
static uint32
neighbors_by(Machine *machine, Direction direction, int state, int port)
{
	uint32 sources = 0;

	if (direction == FORWARD)
		return reached_by(machine, state, port);
	for (int s = 0; s < machine->automaton->nstates; s++)
	{
		if (reached_by(machine, s, PORT_OPPOSITE(port)) & STATE_BIT(state))
			sources |= STATE_BIT(s);
	}
	return sources;
}

static inline uint32
opposite_ports(uint32 ports)
{
	return (ports & 0x55555555) << 1 | (ports & 0xAAAAAAAA) >> 1;
}

/* With too many states for a queue for each port, a state has only one. */
static void
make_queues(Machine *machine, Side *side, Direction direction)
{
	int nstates = machine->automaton->nstates;
	int nports = 2 * machine->subgraph->nsets;

	side->queues =
		budget_array(machine->budget, Queue, Min(nstates * nports, MAX_QUEUES));
	for (int s = 0; s < nstates; s++)
	{
		for (int port = 0; port < nports; port++)
		{
			uint32 neighbors = neighbors_by(machine, direction, s, port);
			Queue *queue;

			if (neighbors == 0)
				continue;
			if (side->queues_of[s] == 0 ||
				side->nqueues + (nstates - s) <= MAX_QUEUES)
				side->queues_of[s] |= QUEUE_BIT(side->nqueues++);
			queue = &side->queues[side->nqueues - 1];
			queue->state = s;
			queue->ports |= 1 << port;
			queue->neighbors |= neighbors;
		}
	}
	for (Queue *queue = side->queues; queue < side->queues + side->nqueues;
		 queue++)
	{
		for (uint32 found = queue->neighbors; found != queue->beyond;)
		{
			queue->beyond = found;
			for (int q = 0; q < side->nqueues; q++)
			{
				if (found & STATE_BIT(side->queues[q].state))
					found |= side->queues[q].neighbors;
			}
		}
	}
}

static inline bool
leads_to(const Queue *from, const Queue *to)
{
	return (from->beyond & STATE_BIT(to->state)) != 0;
}

static void
link_queues(Side *side, const Side *other)
{
	for (Queue *queue = side->queues; queue < side->queues + side->nqueues;
		 queue++)
	{
		for (int q = 0; q < other->nqueues; q++)
		{
			const Queue *far = &other->queues[q];

			/* Both have the same edge, or one leads on to the other's. */
			if (((queue->ports & opposite_ports(far->ports)) &&
				 (queue->neighbors & STATE_BIT(far->state))) ||
				(queue->beyond & far->neighbors))
				queue->links |= QUEUE_BIT(q);
		}
		for (int q = 0; q < side->nqueues; q++)
		{
			if (leads_to(&side->queues[q], queue) &&
				!leads_to(queue, &side->queues[q]))
				queue->feeders |= QUEUE_BIT(q);
		}
	}
}

Bidirectional *
bidirectional_create(Evaluation *evaluation, const Automaton *const *automata)
{
	bool mirrored = !automata[FORWARD]->plain;
	const Automaton *automaton = automata[mirrored];
	Bidirectional *search;

	if (automaton == NULL || !automaton->plain ||
		automaton->nstates > MAX_MEETING_STATES ||
		(evaluation->forced & (STRATEGY_FORWARD | STRATEGY_BACKWARD)))
		return NULL;

	search = budget_array(evaluation->budget, Bidirectional, 1);
	search->mirrored = mirrored;
	interner_init(&search->costly_pairs, evaluation->budget);
	search->machine =
		machine_create(evaluation, automaton, evaluation->budget, false);
	for (int s = 0; s < automaton->nstates; s++)
	{
		StateInfo *info = machine_info(search->machine, s);

		search->controls[s] = machine_bare_control(search->machine, info);
		search->finals |= info->state->final ? STATE_BIT(s) : 0;
	}
	for (int d = FORWARD; d <= BACKWARD; d++)
		make_queues(search->machine, &search->sides[d], d);
	for (int d = FORWARD; d <= BACKWARD; d++)
		link_queues(&search->sides[d], &search->sides[!d]);
	return search;
}

static void
visit(Bidirectional *search, Direction direction, NodeId node, uint32 states)
{
	Machine *machine = search->machine;
	Side *side = &search->sides[direction];

	if (states == 0 || (states &= ~nodemap_get(&side->states, node)) == 0)
		return;
	*nodemap_slot(&side->states, node, &machine->space) |= states;
	if (nodemap_get(&search->sides[!direction].states, node) & states)
	{
		subgraph_need_nodes(machine->subgraph, &node, 1, 0);
		search->met |= !subgraph_lacks_node(machine->subgraph, node);
	}
	for (; states != 0; states &= states - 1)
	{
		int state = __builtin_ctz(states);

		vector_push(machine->budget, side->nodes[state], node);
		side->waiting |= side->queues_of[state];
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

/* The states that one edge leads to from a node in a state. */
static inline uint32
cross(Bidirectional *search, NodeId from, int state, int port,
	  const Scalar *cells, NodeId to)
{
	Machine *machine = search->machine;
	const Move *move =
		machine_move(machine, machine_info(machine, state), port, cells);

	if (move->certain)
		return move->reaches;
	machine_load(machine, (Configuration){from, search->controls[state]}, 0);
	machine_cross(machine, move, cells, to);
	return outcome_states(machine);
}

/* The states at the far end of an edge from which it leads to the queue's. */
static inline uint32
cross_back(Bidirectional *search, const Queue *queue, NodeId to, int port,
		   const Scalar *cells, NodeId from)
{
	uint32 states = 0;

	for (uint32 left = queue->neighbors; left != 0; left &= left - 1)
	{
		int s = __builtin_ctz(left);

		if ((machine_info(search->machine, s)->ports & (1 << port)) &&
			(cross(search, from, s, port, cells, to) & STATE_BIT(queue->state)))
			states |= STATE_BIT(s);
	}
	return states;
}

static void
expand_node(Bidirectional *search, Direction direction, const Queue *queue,
			NodeId near)
{
	Subgraph *subgraph = search->machine->subgraph;

	for (uint32 ports = queue->ports; ports != 0; ports &= ports - 1)
	{
		int port = __builtin_ctz(ports);
		Edges edges;

		if (search->machine->automaton->reads_nodes)
			subgraph_need_edges(subgraph, port, &near, 1, 0, true);
		edges = adjacency_edges(subgraph_adjacency(subgraph, port),
								subgraph->ncells, near);
		for (Size edge = 0; edge < edges.count && !search->met; edge++)
		{
			const Scalar *cells = edges.cells + edge * subgraph->ncells;
			NodeId far = edges.ends[edge];

			CHECK_FOR_INTERRUPTS();
			visit(search, direction, far,
				  direction == FORWARD
					  ? cross(search, near, queue->state, port, cells, far)
					  : cross_back(search, queue, near, PORT_OPPOSITE(port),
								   cells, far));
		}
	}
}

/* Reads the edges of a queue's next nodes, whatever their number. */
static void
read_batch(Machine *machine, const Queue *queue, const NodeId *batch,
		   uint32 count, double backlog)
{
	machine->frontier.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		if (!subgraph_lacks_node(machine->subgraph, batch[i]))
			vector_push(machine->budget, machine->frontier, batch[i]);
	}
	for (uint32 ports = queue->ports; ports != 0; ports &= ports - 1)
		subgraph_need_edges(machine->subgraph, __builtin_ctz(ports),
							machine->frontier.items, machine->frontier.count,
							backlog, machine->automaton->reads_nodes);
}

/* The number of the node's edges; one above the limit may be a guess. */
static double
count_edges(Subgraph *subgraph, const Queue *queue, NodeId node, double limit)
{
	double count = 0;

	for (uint32 ports = queue->ports; ports != 0; ports &= ports - 1)
	{
		int port = __builtin_ctz(ports);

		if (!(subgraph->ports_ready & (1 << port)) &&
			!subgraph_try_edges(subgraph, port, node,
								(uint32) Min(limit, MAX_LIMIT)))
			return 2 * limit;
		count += adjacency_edges(subgraph_adjacency(subgraph, port),
								 subgraph->ncells, node)
					 .count;
	}
	return count;
}

/* Batches start small, since the sides may meet at any edge. */
static void
advance(Bidirectional *search, Direction direction, int number, double lead)
{
	Machine *machine = search->machine;
	Subgraph *subgraph = machine->subgraph;
	Side *side = &search->sides[direction];
	Queue *queue = &side->queues[number];
	const NodeVector *nodes = &side->nodes[queue->state];
	uint32 count =
		Min(nodes->count - queue->next, Min(1 + queue->next / 4, MAX_BATCH));
	double backlog = nodes->count - queue->next - count;

	subgraph_need_nodes(subgraph, nodes->items + queue->next, count, backlog);
	if (queue->at_least > MAX_LIMIT ||
		((queue->next >= MAX_TRIED_NODES || subgraph->remote) &&
		 subgraph_is_local(subgraph, queue->ports)))
		read_batch(machine, queue, nodes->items + queue->next, count, backlog);
	for (; count > 0 && !search->met; count--, queue->next++)
	{
		NodeId node = nodes->items[queue->next];
		double limit = MIN_LIMIT + lead + queue->at_least;
		double edges;

		if (subgraph_lacks_node(subgraph, node))
			continue;
		if ((edges = count_edges(subgraph, queue, node, limit)) > limit)
		{
			queue->at_least = edges;
			return;
		}
		queue->at_least = 0;
		queue->edges += edges;
		machine->evaluation->edges_crossed += (uint64) edges;
		expand_node(search, direction, queue, node);
	}
	if (queue->next == nodes->count)
		side->waiting &= ~QUEUE_BIT(number);
}

/*
 * What a queue will have cost once its present nodes are done.  Work done
 * counts too, or a long thin side would starve the other.
 */
static double
queue_cost(const Side *side, const Queue *queue)
{
	double degree = (queue->edges + 1) / (queue->next + 1);
	double cost = side->nodes[queue->state].count * (NODE_COST + degree) +
				  queue->at_least;

	return (queue->feeders & side->waiting) ? DOWNSTREAM_PENALTY * cost : cost;
}

/* The side's cheapest queue that can matter; false if there is none. */
static bool
choose_queue(const Side *side, const Side *other, int *best, double *least)
{
	*best = -1;
	for (uint64 left = side->waiting; left != 0; left &= left - 1)
	{
		int number = __builtin_ctzll(left);
		double cost;

		if (!(side->queues[number].links & other->waiting))
			continue;
		cost = queue_cost(side, &side->queues[number]);
		if (*best < 0 || cost < *least)
		{
			*best = number;
			*least = cost;
		}
	}
	return *best >= 0;
}

static void
restart(Bidirectional *search, Direction direction)
{
	Side *side = &search->sides[direction];

	for (int s = 0; s < search->machine->automaton->nstates; s++)
	{
		for (uint32 i = 0; i < side->nodes[s].count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			nodemap_wipe(&side->states, side->nodes[s].items[i]);
		}
		side->nodes[s].count = 0;
	}
	for (int q = 0; q < side->nqueues; q++)
	{
		side->queues[q].next = 0;
		side->queues[q].edges = side->queues[q].at_least = 0;
	}
	side->waiting = 0;
}

static void
add_seeds(Bidirectional *search, Direction direction, const NodeId *seeds,
		  uint32 count)
{
	Machine *machine = search->machine;

	subgraph_need_nodes(machine->subgraph, seeds, count, 0);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (subgraph_lacks_node(machine->subgraph, seeds[i]))
			continue;
		if (direction == FORWARD)
			machine_start(machine, seeds[i]);
		visit(search, direction, seeds[i],
			  direction == FORWARD ? outcome_states(machine) : search->finals);
	}
}

static bool
meet(Bidirectional *search, const NodeId *sources, uint32 nsources,
	 const NodeId *targets, uint32 ntargets)
{
	Side *sides = search->sides;
	int queues[2];
	double costs[2] = {0};

	restart(search, FORWARD);
	restart(search, BACKWARD);
	search->met = false;
	search->machine->evaluation->used |= STRATEGY_MEET;
	add_seeds(search, search->mirrored, sources, nsources);
	add_seeds(search, !search->mirrored, targets, ntargets);
	while (!search->met &&
		   choose_queue(&sides[0], &sides[1], &queues[0], &costs[0]) &&
		   choose_queue(&sides[1], &sides[0], &queues[1], &costs[1]))
	{
		Direction direction = costs[BACKWARD] < costs[FORWARD];

		CHECK_FOR_INTERRUPTS();
		advance(search, direction, queues[direction],
				costs[!direction] - costs[direction]);
	}
	return search->met;
}

bool
bidirectional_connects(Bidirectional *search, const NodeId *sources,
					   uint32 nsources, const NodeId *targets, uint32 ntargets)
{
	Evaluation *evaluation = search->machine->evaluation;
	uint64 before = evaluation_work(evaluation);
	NodeId pair[2];
	uint32 known;

	if (nsources != 1 || ntargets != 1)
		return meet(search, sources, nsources, targets, ntargets);
	pair[0] = *sources;
	pair[1] = *targets;
	known = interner_find(&search->costly_pairs, pair, sizeof(pair));
	if (known != NOT_INTERNED)
		return search->verdicts.items[known];
	meet(search, sources, 1, targets, 1);
	if (evaluation_work(evaluation) - before >= COSTLY_WORK &&
		search->verdicts.count < evaluation->subgraph->graph->nnodes)
	{
		interner_add(&search->costly_pairs, pair, sizeof(pair));
		vector_push(evaluation->budget, search->verdicts, search->met);
	}
	return search->met;
}
