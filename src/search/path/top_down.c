/*
 * top_down.c
 *	  The ordinary step of breadth-first search: from each entry of a level,
 *	  across its edges.
 *
 * The machine could take every edge.  But most moves are known to need less,
 * and each kind has a loop of its own:
 *
 *	  a+                     one outcome for all of a node's edges
 *	  a+ [cur = first]       the same, and for all nodes with that control
 *	  (a [cur <> pred])+     one outcome where one comparison holds
 *	  (a [edge.ts > ...])+   a range of the node's sorted edges
 *
 * Invariant: each loop queues what the machine would.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/path/visit.h"

#define MAX_CROSSINGS 128

/* An edge to an unvisited node, whose guard is still to be tested. */
typedef struct Crossing
{
	NodeId from;
	NodeId to;
	const Scalar *cells;
} Crossing;

/* They wait together, so that their ends' values come from memory at once. */
typedef struct Crossings
{
	const Move *move;
	int count;
	Crossing items[MAX_CROSSINGS];
} Crossings;

/* The innermost loop of most searches: one outcome for a whole span. */
static inline void
visit_span(Search *search, Outcome outcome, Edges edges)
{
	const Subgraph *subgraph = search->machine->subgraph;
	NodeSet *visited =
		&machine_control(search->machine, outcome.control)->visited;
	Configuration *next;
	uint64 *bits = visited->dense;

	CHECK_FOR_INTERRUPTS();
	if (search->keeps_extras || search->within ||
		visited->span < subgraph->graph->nnodes)
	{
		for (Size edge = 0; edge < edges.count; edge++)
		{
			CHECK_FOR_INTERRUPTS();
			visit(search, outcome, edges.ends[edge]);
		}
		return;
	}

	/* Write every end to the queue, and step past the new ones: no branch. */
	vector_reserve(search->memory, search->entries, edges.count);
	next = search->entries.items + search->entries.count;
	for (uint32 edge = 0; edge < edges.count; edge++)
	{
		NodeId node = edges.ends[edge];

		*next = (Configuration){node, outcome.control};
		next += bits_add(bits, node);
	}
	search->entries.count = next - search->entries.items;
}

static void
test_crossings(Search *search, Crossings *crossings)
{
	const Subgraph *subgraph = search->machine->subgraph;
	const Move *move = crossings->move;
	const Crossing *end = crossings->items + crossings->count;

	CHECK_FOR_INTERRUPTS();
	for (const Crossing *edge = crossings->items; edge < end; edge++)
		subgraph_prefetch_node(subgraph, edge->to);
	for (const Crossing *edge = crossings->items; edge < end; edge++)
	{
		if (guard_holds(subgraph, &move->guard, edge->from, edge->cells,
						edge->to))
			visit(search, (Outcome){move->sole}, edge->to);
	}
	crossings->count = 0;
}

static inline void
cross_guarded(Search *search, Crossings *crossings, const Move *move,
			  NodeId from, Edges edges)
{
	const NodeSet *visited =
		&machine_control(search->machine, move->sole)->visited;
	int ncells = search->machine->subgraph->ncells;

	if (crossings->move != move)
		test_crossings(search, crossings);
	crossings->move = move;
	for (Size edge = 0; edge < edges.count; edge++)
	{
		crossings->items[crossings->count] =
			(Crossing){from, edges.ends[edge], edges.cells + edge * ncells};
		crossings->count += !nodeset_has(visited, edges.ends[edge]);
		if (crossings->count == MAX_CROSSINGS)
			test_crossings(search, crossings);
	}
}

static void
cross_each(Search *search, StateInfo *info, Edges edges, uint32 parent,
		   int port)
{
	Machine *machine = search->machine;
	NodeId from = search->entries.items[parent].node;

	for (Size edge = 0; edge < edges.count; edge++)
	{
		const Scalar *cells = edges.cells + edge * machine->subgraph->ncells;
		const Move *move = machine_move(machine, info, port, cells);
		NodeId node = edges.ends[edge];

		CHECK_FOR_INTERRUPTS();
		if (move->sole != NO_CONTROL &&
			nodeset_has(&machine_control(machine, move->sole)->visited, node))
			continue;
		if (move->guard.formula == NULL)
		{
			machine_cross(machine, move, cells, node);
			visit_outcomes(search, node);
		}
		else if (guard_holds(machine->subgraph, &move->guard, from, cells,
							 node))
			visit(search, (Outcome){move->sole}, node);
	}
}

/*
 * Crosses the edges in the loaded configuration's range, but for those that an
 * earlier one took, which was no farther from the seeds.
 */
static void
cross_range(Search *search, const RangeScan *scan, Edges edges)
{
	Machine *machine = search->machine;
	EdgeRange range = {edges, 0, edges.count};
	uint32 *taken = NULL;

	if (ranges_find(machine, scan, search->evaluation->forced & STRATEGY_RANGES,
					&range) &&
		range.begin < range.end)
	{
		if (search->taken.budget == NULL)
			range_marks_init(&search->taken,
							 budget_child(search->evaluation->budget), 1);
		taken = range_marks_get(&search->taken, machine, scan, &range, false);
	}
	for (uint32 edge = range_skip_taken(taken, range.begin); edge < range.end;
		 edge = range_skip_taken(taken, edge + 1))
	{
		const Scalar *cells =
			range.edges.cells + (Size) edge * machine->subgraph->ncells;

		CHECK_FOR_INTERRUPTS();
		machine_cross(machine, &scan->move, cells, range.edges.ends[edge]);
		if (taken && (range.exact || machine->outcomes.count > 0))
			taken[edge] = edge + 1;
		visit_outcomes(search, range.edges.ends[edge]);
		search->work++;
	}
}

/* Each of these loads needs the one before, so they are staggered. */
static inline void
prefetch_ahead(const Machine *machine, const Adjacency *adjacency,
			   const Configuration *entry, bool with_ends)
{
	NodeId next = entry[2 * PREFETCH_DISTANCE].node;
	int ncells = machine->subgraph->ncells;
	Edges edges = adjacency_edges(adjacency, ncells, next);

	adjacency_prefetch(adjacency, entry[3 * PREFETCH_DISTANCE].node);
	__builtin_prefetch(edges.ends);
	if (ncells > 0)
		__builtin_prefetch(edges.cells);
	subgraph_prefetch_node(machine->subgraph, next);
	if (!with_ends)
		return;
	edges = adjacency_edges(adjacency, ncells, entry[PREFETCH_DISTANCE].node);
	for (uint32 edge = 0; edge < Min(edges.count, PREFETCH_DISTANCE); edge++)
		subgraph_prefetch_node(machine->subgraph, edges.ends[edge]);
}

/* False, having done nothing, if the edges give no ranges. */
static inline bool
cross_ranges(Search *search, uint32 entry, StateInfo *info, int port,
			 Edges edges)
{
	Machine *machine = search->machine;
	const RangeScans *ranges;

	if (!ranges_are_worth_trying(search->evaluation, edges) ||
		(ranges = ranges_of(machine, info, port)) == NULL)
		return false;
	machine_load(machine, search->entries.items[entry],
				 extra_of(search, entry));
	for (int s = 0; s < ranges->count; s++)
		cross_range(search, &ranges->scans[s], edges);
	return true;
}

void
search_top_down(Search *search, int port, uint32 begin, uint32 end)
{
	Machine *machine = search->machine;
	const Subgraph *subgraph = machine->subgraph;
	const Adjacency *adjacency = subgraph_adjacency(subgraph, port);
	bool by_port = subgraph->class_cell == NO_CELL;

	/* Other automata mostly put their tests off until arrival. */
	bool tests_ends =
		machine->automaton->plain && machine->automaton->reads_nodes;

	/* The control whose uniform move has left the machine's outcomes. */
	ControlId crossed = NO_CONTROL;
	Crossings crossings;

	crossings.move = NULL;
	crossings.count = 0;
	for (uint32 i = begin; i < end && !must_retreat(search); i++)
	{
		Configuration entry = search->entries.items[i];
		const Control *control = machine_control(machine, entry.control);
		StateInfo *info = control->info;
		bool has_extra = control->extra_kind != EXTRA_NONE;
		const Move *move;
		Edges edges;

		if (!(info->ports & (1 << port)) || entry.control == search->pulled)
			continue;
		if (i + 3 * PREFETCH_DISTANCE < end)
			prefetch_ahead(machine, adjacency, &search->entries.items[i],
						   tests_ends && crossings.move == NULL);
		edges = adjacency_edges(adjacency, subgraph->ncells, entry.node);
		if (edges.count == 0 || subgraph_lacks_node(subgraph, entry.node) ||
			is_superseded(search, control, i))
			continue;
		move = by_port ? machine_move(machine, info, port, NULL) : NULL;
		if (entry.control != crossed)
			crossed = NO_CONTROL;
		if (move && crossed == NO_CONTROL &&
			cross_ranges(search, i, info, port, edges))
			continue;
		search->work += edges.count;
		if (move && move->certain)
			visit_span(search, (Outcome){move->sole}, edges);
		else if (move && move->guard.formula)
			cross_guarded(search, &crossings, move, entry.node, edges);
		else if (move && move->blind)
		{
			if (crossed == NO_CONTROL)
			{
				machine_load(machine, entry, extra_of(search, i));
				machine_cross(machine, move, NULL, NO_NODE);
			}
			crossed = move->uniform && !has_extra ? entry.control : NO_CONTROL;
			for (uint32 o = 0; o < machine->outcomes.count; o++)
				visit_span(search, machine->outcomes.items[o], edges);
		}
		else
		{
			machine_load(machine, entry, extra_of(search, i));
			cross_each(search, info, edges, i, port);
		}
	}
	test_crossings(search, &crossings);
}
