/*
 * product.c
 *	  The product of a graph and an automaton, written down once for all seeds;
 *	  for walks in time order, a time-expanded graph.
 *
 * A vertex is a configuration.  For "a (a [edge.ts > pred.edge.ts])*" that is a
 * node with the time of arrival, so there is one for each edge.  Linking each
 * arrival to every later departure would take the square of a node's degree.
 * But those departures are a range of its sorted edges.  With departures at 1,
 * 4, 6 and 9, an arrival at 2 links to a junction that leads to the edge 4 and
 * to the next junction, and so on: a chain of waiting.  A window is closed at
 * both ends, and links to the few junctions of a segment tree that cover it.
 *
 * Invariant: one configuration leads to another here exactly if it does in the
 * product.  Time only moves on along links, so a sweep in topological order is
 * one in time order, and equal times under ">=" are just strong components.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"
#include "search/machine/ranges.h"
#include "search/pairs/product.h"

#define BATCH 4096

/* What a vertex and an edge cost in all, through condensation. */
#define VERTEX_BYTES 64
#define EDGE_BYTES 20

/* More than this is not worth holding: searching seed by seed needs none. */
#define MAX_PRODUCT_BYTES (INT64CONST(1) << 30)

#define MIN_SEEDS_PER_CONTROL 4

/* With fewer edges, a link to each costs no more than an index over them. */
#define MIN_RANGED_EDGES 4

/* Until the end, junctions are numbered apart, with this bit set. */
#define JUNCTION ((uint32) 1 << 31)

/* In an index, zero is for a place not yet made; a vertex is kept plus this. */
#define INDEX_OFFSET 2
#define INDEX_PLACES_PER_EDGE 4

typedef struct Explorer
{
	Product *product;
	Machine *machine;
	Budget *budget;
	int64 room;

	RangeMarks indexes; /* the arrays of each RangeIndex */
	Numbers junctions;	/* the two successors of each */
} Explorer;

/* A bound on the last edge takes one vertex for each edge, and no more. */
bool
product_is_shared(const Automaton *automaton)
{
	const Slot *slots = automaton->vocabulary->slots.items;

	for (int s = 0; automaton->has_bounds && s < automaton->nstates; s++)
	{
		const LiveSet *live = state_recorded_slots(&automaton->states[s]);

		CHECK_FOR_INTERRUPTS();
		for (int m = -1; state_is_recorded(&automaton->states[s]) &&
						 (m = liveset_next(live, m)) >= 0;)
		{
			if (!liveset_has(live, m ^ 1) && slots[m / 2].kind != SLOT_HERE)
				return false;
		}
	}
	return !automaton->looks_ahead;
}

static inline uint32
vertex_of(Explorer *explorer, NodeId node, ControlId control)
{
	Machine *machine = explorer->machine;
	Product *product = explorer->product;
	uint32 *slot = nodemap_slot(&machine_control(machine, control)->visited,
								node, &machine->space);

	if (*slot == 0)
	{
		vector_push(explorer->budget, product->vertices,
					(Configuration){node, control});
		*slot = product->vertices.count;
	}
	return *slot - 1;
}

static inline void
link_to(Explorer *explorer, uint32 vertex)
{
	if (vertex != NO_VERTEX)
		vector_push(explorer->budget, explorer->product->edges.items, vertex);
}

static void
link_outcomes(Explorer *explorer, NodeId node)
{
	const Machine *machine = explorer->machine;

	for (uint32 i = 0; i < machine->outcomes.count; i++)
		link_to(explorer,
				vertex_of(explorer, node, machine->outcomes.items[i].control));
}

/* A vertex that leads to both, either of which may be NO_VERTEX. */
static uint32
junction_of(Explorer *explorer, uint32 left, uint32 right)
{
	Numbers *successors = &explorer->junctions;

	if (left == NO_VERTEX || right == NO_VERTEX || left == right)
		return Min(left, right);
	vector_push(explorer->budget, *successors, left);
	vector_push(explorer->budget, *successors, right);
	return JUNCTION | (successors->count / 2 - 1);
}

/*
 * The vertices over one node's sorted edges, each made when it is first needed,
 * and then only over edges that are in the loaded configuration's range.
 */
typedef struct RangeIndex
{
	Explorer *explorer;
	const RangeScan *scan;
	Edges edges;
	uint32 *tree;	   /* place i is above 2i and 2i + 1; edge e is count + e */
	uint32 *chains[2]; /* by edge: for it and all after it; all before it */
} RangeIndex;

static uint32
tree_vertex(const RangeIndex *index, Size place)
{
	Explorer *explorer = index->explorer;
	Machine *machine = explorer->machine;
	Edges edges = index->edges;
	uint32 vertex = NO_VERTEX;

	if (index->tree[place] != 0)
		return index->tree[place] - INDEX_OFFSET;
	if (place < edges.count)
	{
		vertex = tree_vertex(index, 2 * place);
		vertex =
			junction_of(explorer, vertex, tree_vertex(index, 2 * place + 1));
	}
	else
	{
		Size edge = place - edges.count;

		CHECK_FOR_INTERRUPTS();
		machine_cross(machine, &index->scan->move,
					  edges.cells + edge * machine->subgraph->ncells,
					  edges.ends[edge]);
		for (uint32 i = 0; i < machine->outcomes.count; i++)
			vertex = junction_of(explorer, vertex,
								 vertex_of(explorer, edges.ends[edge],
										   machine->outcomes.items[i].control));
	}
	index->tree[place] = vertex + INDEX_OFFSET;
	return vertex;
}

/* The vertex for the edges from "first" in steps of 1 or -1, up to "stop". */
static uint32
chain_vertex(const RangeIndex *index, int64 first, int64 stop, int step)
{
	uint32 *chain = index->chains[step < 0];
	int64 edge = first;
	uint32 vertex;

	while (edge != stop && chain[edge] == 0)
		edge += step;
	vertex = edge == stop ? NO_VERTEX : chain[edge] - INDEX_OFFSET;
	while (edge != first)
	{
		edge -= step;
		vertex =
			junction_of(index->explorer,
						tree_vertex(index, index->edges.count + edge), vertex);
		chain[edge] = vertex + INDEX_OFFSET;
	}
	return vertex;
}

static void
link_through_index(const RangeIndex *index, const EdgeRange *range)
{
	Explorer *explorer = index->explorer;

	if (range->open_above)
		link_to(explorer, chain_vertex(index, range->begin, range->end, 1));
	else if (range->open_below)
		link_to(explorer, chain_vertex(index, (int64) range->end - 1,
									   (int64) range->begin - 1, -1));
	else
	{
		for (Size low = (Size) range->edges.count + range->begin,
				  high = (Size) range->edges.count + range->end;
			 low < high; low /= 2, high /= 2)
		{
			if (low % 2 == 1)
				link_to(explorer, tree_vertex(index, low++));
			if (high % 2 == 1)
				link_to(explorer, tree_vertex(index, --high));
		}
	}
}

static void
link_range(Explorer *explorer, const RangeScan *scan, Edges edges)
{
	Machine *machine = explorer->machine;
	EdgeRange range = {edges, 0, edges.count};
	Size count = edges.count;
	uint32 *marks;

	if (ranges_find(machine, scan, true, &range) && range.exact &&
		range.begin < range.end &&
		(marks = range_marks_get(&explorer->indexes, machine, scan, &range,
								 true)) != NULL)
	{
		link_through_index(
			&(RangeIndex){explorer,
						  scan,
						  range.edges,
						  marks,
						  {marks + 2 * count, marks + 3 * count}},
			&range);
		return;
	}
	for (Size edge = range.begin; edge < range.end; edge++)
	{
		CHECK_FOR_INTERRUPTS();
		machine_cross(machine, &scan->move,
					  range.edges.cells + edge * machine->subgraph->ncells,
					  range.edges.ends[edge]);
		link_outcomes(explorer, range.edges.ends[edge]);
	}
}

/* False, having done nothing, if the port's edges give no ranges. */
static bool
link_ranges(Explorer *explorer, Configuration from, int port, Edges edges)
{
	Machine *machine = explorer->machine;
	StateInfo *info = machine_control(machine, from.control)->info;
	const RangeScans *ranges;

	if (machine->subgraph->class_cell != NO_CELL ||
		(edges.count < MIN_RANGED_EDGES &&
		 !(machine->evaluation->forced & STRATEGY_RANGES)))
		return false;
	machine_move(machine, info, port, NULL);
	ranges = ranges_of(machine, info, port);
	for (int s = 0; ranges && s < ranges->count; s++)
		link_range(explorer, &ranges->scans[s], edges);
	return ranges != NULL;
}

static void
link_successors(Explorer *explorer, Configuration from)
{
	Machine *machine = explorer->machine;
	const Subgraph *subgraph = machine->subgraph;
	StateInfo *info = machine_control(machine, from.control)->info;
	bool loaded = !machine->automaton->plain;

	if (loaded)
		machine_load(machine, from, 0);
	if (info->state->defers)
	{
		machine_settle(machine);
		link_outcomes(explorer, from.node);
	}
	for (uint32 ports = info->ports; ports != 0; ports &= ports - 1)
	{
		int port = __builtin_ctz(ports);
		const Adjacency *adjacency = subgraph_adjacency(subgraph, port);
		Edges edges = adjacency_edges(adjacency, subgraph->ncells, from.node);

		if (!machine->automaton->plain && edges.count > 0 &&
			link_ranges(explorer, from, port, edges))
			continue;
		for (Size edge = 0; edge < edges.count; edge++)
		{
			const Scalar *cells = edges.cells + edge * subgraph->ncells;
			const Move *move = machine_move(machine, info, port, cells);

			CHECK_FOR_INTERRUPTS();
			if (!move->certain && move->guard.formula == NULL)
			{
				if (!loaded)
					machine_load(machine, from, 0);
				loaded = true;
				machine_cross(machine, move, cells, edges.ends[edge]);
				link_outcomes(explorer, edges.ends[edge]);
			}
			else if (move->certain ||
					 guard_holds(subgraph, &move->guard, from.node, cells,
								 edges.ends[edge]))
				link_to(explorer,
						vertex_of(explorer, edges.ends[edge], move->sole));
		}
	}
}

/* Makes the junctions vertices like the others, after them. */
static void
append_junctions(Explorer *explorer)
{
	Product *product = explorer->product;
	Numbers *links = &product->edges.items;
	const Numbers *successors = &explorer->junctions;
	uint32 first = product->vertices.count;

	if (successors->count == 0)
		return;
	vector_reserve(explorer->budget, *links, successors->count);
	for (uint32 i = 0; i < successors->count; i += 2)
	{
		CHECK_FOR_INTERRUPTS();
		links->items[links->count++] = successors->items[i];
		links->items[links->count++] = successors->items[i + 1];
		vector_push(explorer->budget, product->vertices,
					(Configuration){NO_NODE, NO_CONTROL});
		vector_push(explorer->budget, product->edges.starts, links->count);
	}
	for (uint32 i = 0; i < links->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (links->items[i] & JUNCTION)
			links->items[i] = first + (links->items[i] & ~JUNCTION);
	}
}

/*
 * Gives each seed a vertex.  Where a walk can begin in just one way, and with
 * nothing to remember, that is a configuration.  Otherwise it is a vertex with
 * NO_CONTROL, which leads to all the ways.
 */
static void
add_seeds(Explorer *explorer, const NodeId *seeds, uint32 nseeds)
{
	Product *product = explorer->product;
	Machine *machine = explorer->machine;
	StateInfo *initial = machine_info(machine, INITIAL_STATE);

	if (initial->state->nstays == 0 && initial->carried.count == 0)
	{
		ControlId control = machine_bare_control(machine, initial);

		for (uint32 i = 0; i < nseeds; i++)
		{
			CHECK_FOR_INTERRUPTS();
			product->of_seed[i] = vertex_of(explorer, seeds[i], control);
		}
		return;
	}
	subgraph_need_nodes(machine->subgraph, seeds, nseeds, 0);
	for (uint32 i = 0; i < nseeds; i++)
		vector_push(explorer->budget, product->vertices,
					(Configuration){seeds[i], NO_CONTROL});
	for (uint32 i = 0; i < nseeds; i++)
	{
		CHECK_FOR_INTERRUPTS();
		product->of_seed[i] = i;
		if (!subgraph_lacks_node(machine->subgraph, seeds[i]))
		{
			machine_start(machine, seeds[i]);
			link_outcomes(explorer, seeds[i]);
		}
		vector_push(explorer->budget, product->edges.starts,
					product->edges.items.count);
	}
}

/*
 * Seeds that begin by remembering different values never meet.  That is no
 * matter if the value is a country, but it is if it is an id.
 */
static bool
seeds_overlap(const Explorer *explorer, uint32 nseeds)
{
	const Machine *machine = explorer->machine;

	return machine->controls.count <= (uint32) machine->automaton->nstates +
										  nseeds / MIN_SEEDS_PER_CONTROL ||
		   (machine->evaluation->forced & (STRATEGY_CONDENSE | STRATEGY_LANES));
}

static bool
fits(const Explorer *explorer)
{
	const Product *product = explorer->product;
	uint64 junctions = explorer->junctions.count / 2;

	return (int64) ((product->vertices.count + junctions) * VERTEX_BYTES +
					(product->edges.items.count + 2 * junctions) * EDGE_BYTES) <
			   explorer->room &&
		   (int64) explorer->budget->context->mem_allocated < explorer->room;
}

static bool
explore(Explorer *explorer)
{
	Product *product = explorer->product;
	Machine *machine = explorer->machine;
	uint32 next = product->edges.starts.count - 1;

	while (next < product->vertices.count)
	{
		uint32 count = Min(product->vertices.count - next, BATCH);
		double backlog = product->vertices.count - next - count;

		frontier_need_nodes(machine, product->vertices.items + next, count,
							backlog);
		frontier_need_edges(machine, product->vertices.items + next, count,
							backlog);
		machine->evaluation->configurations += count;
		for (; count > 0; count--, next++)
		{
			Configuration vertex = product->vertices.items[next];

			CHECK_FOR_INTERRUPTS();
			if (!subgraph_lacks_node(machine->subgraph, vertex.node))
				link_successors(explorer, vertex);
			vector_push(explorer->budget, product->edges.starts,
						product->edges.items.count);
			if (!fits(explorer))
				return false;
		}
	}
	return true;
}

bool
product_explore(Product *product, Evaluation *evaluation,
				const Automaton *automaton, const NodeId *seeds, uint32 nseeds,
				Budget *budget)
{
	Explorer explorer = {product, NULL, budget,
						 Min(budget_room(budget) / 2, MAX_PRODUCT_BYTES)};

	if ((int64) nseeds * 4 * VERTEX_BYTES > explorer.room)
		return false;
	*product = (Product){machine_create(evaluation, automaton, budget, false),
						 budget_array(budget, uint32, nseeds)};
	explorer.machine = product->machine;
	if (automaton->plain)
		product->machine->space.expected = nseeds / automaton->nstates;
	range_marks_init(&explorer.indexes, budget, INDEX_PLACES_PER_EDGE);
	vector_reserve(budget, product->vertices, nseeds);
	vector_reserve(budget, product->edges.starts, nseeds);
	vector_push(budget, product->edges.starts, 0);
	add_seeds(&explorer, seeds, nseeds);
	if (!seeds_overlap(&explorer, nseeds) || !explore(&explorer))
		return false;
	append_junctions(&explorer);
	return true;
}
