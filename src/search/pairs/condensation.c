/*
 * condensation.c
 *	  The condensation of the product graph, by Tarjan's algorithm for strong
 *	  components (1972).
 *
 * Searches from many seeds mostly repeat each other: for "a+" on a ring of a
 * thousand nodes, each goes round the whole ring.  So explore the product once
 * from all seeds, writing down its edges, and contract its strong components.
 * The ring becomes one component that accepts at a thousand nodes.
 *
 * Invariant: a seed reaches a node in the product exactly if its component
 * reaches one that accepts there.  Components are numbered in reverse
 * topological order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"
#include "search/pairs/condensation.h"

#define BATCH 4096

/* What a vertex and an edge cost in all, through condensation. */
#define VERTEX_BYTES 64
#define EDGE_BYTES 20

/* More than this is not worth holding: searching seed by seed needs none. */
#define MAX_PRODUCT_BYTES (INT64CONST(1) << 30)

#define MIN_SEEDS_PER_CONTROL 4

#define NO_VERTEX PG_UINT32_MAX

typedef struct Product
{
	Machine *machine;
	Budget *budget;
	Domain *targets;

	VECTOR(Configuration) vertices;
	Lists edges;
} Product;

/* The state of Tarjan's algorithm, with its recursion on a stack of its own. */
typedef struct Tarjan
{
	const Product *product;
	Condensation *result;
	Budget *budget;
	uint32 *order;	   /* by vertex: when it was reached; FINISHED at last */
	uint32 *component; /* by vertex, once it is finished */
	uint32 *stamp;	   /* by component: the last one to list it, plus one */
	Numbers unfinished;
} Tarjan;

#define FINISHED PG_UINT32_MAX

typedef struct Descent
{
	uint32 vertex;
	uint32 edge;
	uint32 low;
} Descent;

bool
condensation_applies(const Automaton *automaton)
{
	return !automaton->looks_ahead && !automaton->has_bounds;
}

static inline uint32
vertex_of(Product *product, NodeId node, ControlId control)
{
	Machine *machine = product->machine;
	uint32 *slot = nodemap_slot(&machine_control(machine, control)->visited,
								node, &machine->space);

	if (*slot == 0)
	{
		vector_push(product->budget, product->vertices,
					(Configuration){node, control});
		*slot = product->vertices.count;
	}
	return *slot - 1;
}

static inline void
link_to(Product *product, NodeId node, ControlId control)
{
	uint32 vertex = vertex_of(product, node, control);

	vector_push(product->budget, product->edges.items, vertex);
}

static void
link_outcomes(Product *product, NodeId node)
{
	for (uint32 i = 0; i < product->machine->outcomes.count; i++)
		link_to(product, node, product->machine->outcomes.items[i].control);
}

static void
link_successors(Product *product, Configuration from)
{
	Machine *machine = product->machine;
	const Subgraph *subgraph = machine->subgraph;
	StateInfo *info = machine_control(machine, from.control)->info;
	bool loaded = info->state->defers;

	if (info->state->defers)
	{
		machine_load(machine, from, 0);
		machine_settle(machine);
		link_outcomes(product, from.node);
	}
	for (uint32 ports = info->ports; ports != 0; ports &= ports - 1)
	{
		int port = __builtin_ctz(ports);
		const Adjacency *adjacency = subgraph_adjacency(subgraph, port);
		Edges edges = adjacency_edges(adjacency, subgraph->ncells, from.node);

		for (Size edge = 0; edge < edges.count; edge++)
		{
			const Scalar *cells = edges.cells + edge * subgraph->ncells;
			const Move *move = machine_move(machine, info, port, cells);

			CHECK_FOR_INTERRUPTS();
			if (!move->certain && move->guard == NULL)
			{
				if (!loaded)
					machine_load(machine, from, 0);
				loaded = true;
				machine_cross(machine, move, cells, edges.ends[edge]);
				link_outcomes(product, edges.ends[edge]);
			}
			else if (move->certain ||
					 move_passes_guard(subgraph, move, from.node, cells,
									   edges.ends[edge]))
				link_to(product, edges.ends[edge], move->sole);
		}
	}
}

/*
 * Gives each seed a vertex.  Where a walk can begin in just one way, and with
 * nothing to remember, that is a configuration.  Otherwise it is a vertex with
 * NO_CONTROL, which leads to all the ways.
 */
static void
add_seeds(Product *product, const NodeId *seeds, uint32 nseeds, uint32 *of_seed)
{
	Machine *machine = product->machine;
	StateInfo *initial = machine_info(machine, INITIAL_STATE);

	if (initial->state->nstays == 0 && initial->carried.count == 0)
	{
		ControlId control = machine_bare_control(machine, initial);

		for (uint32 i = 0; i < nseeds; i++)
		{
			CHECK_FOR_INTERRUPTS();
			of_seed[i] = vertex_of(product, seeds[i], control);
		}
		return;
	}
	subgraph_need_nodes(machine->subgraph, seeds, nseeds, 0);
	for (uint32 i = 0; i < nseeds; i++)
		vector_push(product->budget, product->vertices,
					(Configuration){seeds[i], NO_CONTROL});
	for (uint32 i = 0; i < nseeds; i++)
	{
		CHECK_FOR_INTERRUPTS();
		of_seed[i] = i;
		if (!subgraph_lacks_node(machine->subgraph, seeds[i]))
		{
			machine_start(machine, seeds[i]);
			link_outcomes(product, seeds[i]);
		}
		vector_push(product->budget, product->edges.starts,
					product->edges.items.count);
	}
}

/*
 * Seeds that begin by remembering different values never meet.  That is no
 * matter if the value is a country, but it is if it is an id.
 */
static bool
seeds_overlap(const Product *product, uint32 nseeds)
{
	const Machine *machine = product->machine;

	return machine->controls.count <= (uint32) machine->automaton->nstates +
										  nseeds / MIN_SEEDS_PER_CONTROL ||
		   (machine->evaluation->forced & (STRATEGY_CONDENSE | STRATEGY_LANES));
}

static bool
fits(const Product *product, int64 room)
{
	return (int64) ((uint64) product->vertices.count * VERTEX_BYTES +
					(uint64) product->edges.items.count * EDGE_BYTES) < room &&
		   (int64) product->budget->context->mem_allocated < room;
}

static bool
explore(Product *product, int64 room)
{
	Machine *machine = product->machine;
	uint32 next = product->edges.starts.count - 1;

	while (next < product->vertices.count)
	{
		uint32 count = Min(product->vertices.count - next, BATCH);
		double backlog = product->vertices.count - next - count;

		frontier_need_nodes(machine, product->vertices.items + next, count,
							backlog);
		frontier_need_edges(machine, product->vertices.items + next, count,
							NULL, backlog);
		machine->evaluation->configurations += count;
		for (; count > 0; count--, next++)
		{
			Configuration vertex = product->vertices.items[next];

			CHECK_FOR_INTERRUPTS();
			if (!subgraph_lacks_node(machine->subgraph, vertex.node))
				link_successors(product, vertex);
			vector_push(product->budget, product->edges.starts,
						product->edges.items.count);
			if (!fits(product, room))
				return false;
		}
	}
	return true;
}

static inline bool
is_end(const Product *product, Configuration vertex)
{
	return vertex.control != NO_CONTROL &&
		   machine_accepts(product->machine, vertex, 0) &&
		   !subgraph_lacks_node(product->machine->subgraph, vertex.node) &&
		   domain_has(product->targets, vertex.node);
}

/*
 * Pops the component whose first vertex is "root".  One that leads to no end
 * is dropped, and one that only leads to another is taken to be that other.
 */
static void
finish_component(Tarjan *tarjan, uint32 root)
{
	const Product *product = tarjan->product;
	const Lists *edges = &product->edges;
	Condensation *result = tarjan->result;
	Numbers *successors = &result->successors.items;
	Numbers *ends = &result->ends.items;
	uint32 first_successor = successors->count;
	uint32 first_end = ends->count;
	uint32 number = result->ncomponents;
	uint32 bottom = tarjan->unfinished.count;
	uint32 vertex;

	do
	{
		CHECK_FOR_INTERRUPTS();
		vertex = tarjan->unfinished.items[--bottom];
		if (is_end(product, product->vertices.items[vertex]))
			vector_push(tarjan->budget, *ends,
						product->vertices.items[vertex].node);
		for (uint32 e = edges->starts.items[vertex];
			 e < edges->starts.items[vertex + 1]; e++)
		{
			uint32 next = edges->items.items[e];

			if (tarjan->order[next] != FINISHED ||
				(next = tarjan->component[next]) == NO_COMPONENT ||
				tarjan->stamp[next] == root + 1)
				continue;
			tarjan->stamp[next] = root + 1;
			vector_push(tarjan->budget, *successors, next);
		}
	} while (vertex != root);

	if (ends->count == first_end && successors->count <= first_successor + 1)
		number = successors->count > first_successor
					 ? successors->items[--successors->count]
					 : NO_COMPONENT;
	else
	{
		result->ncomponents++;
		vector_push(tarjan->budget, result->successors.starts,
					successors->count);
		vector_push(tarjan->budget, result->ends.starts, ends->count);
	}
	while (tarjan->unfinished.count > bottom)
	{
		vertex = tarjan->unfinished.items[--tarjan->unfinished.count];
		tarjan->order[vertex] = FINISHED;
		tarjan->component[vertex] = number;
	}
}

/* Most seeds are no end, and have one finished successor or none. */
static inline bool
finish_trivially(Tarjan *tarjan, uint32 vertex)
{
	const Lists *edges = &tarjan->product->edges;
	uint32 first = edges->starts.items[vertex];
	uint32 degree = edges->starts.items[vertex + 1] - first;

	if (degree > 1 ||
		(degree == 1 && tarjan->order[edges->items.items[first]] != FINISHED) ||
		is_end(tarjan->product, tarjan->product->vertices.items[vertex]))
		return false;
	tarjan->order[vertex] = FINISHED;
	tarjan->component[vertex] =
		degree == 1 ? tarjan->component[edges->items.items[first]]
					: NO_COMPONENT;
	return true;
}

static void
find_components(Tarjan *tarjan)
{
	const Lists *edges = &tarjan->product->edges;
	Budget *budget = tarjan->product->budget;
	VECTOR(Descent) path = {0};
	uint32 reached = 0;

	/* From the last one found, most vertices' successors are finished first. */
	for (uint32 root = tarjan->product->vertices.count; root-- > 0;)
	{
		uint32 next = tarjan->order[root] == 0 ? root : NO_VERTEX;

		CHECK_FOR_INTERRUPTS();
		if (next != NO_VERTEX && finish_trivially(tarjan, root))
			continue;
		while (next != NO_VERTEX || path.count > 0)
		{
			Descent *top;

			if (next != NO_VERTEX)
			{
				CHECK_FOR_INTERRUPTS();
				tarjan->order[next] = ++reached;
				vector_push(budget, tarjan->unfinished, next);
				vector_push(
					budget, path,
					(Descent){next, edges->starts.items[next], reached});
			}
			top = &path.items[path.count - 1];
			if (top->edge < edges->starts.items[top->vertex + 1])
			{
				next = edges->items.items[top->edge++];
				if (tarjan->order[next] == 0)
					continue;
				top->low = Min(top->low, tarjan->order[next]);
			}
			else if (path.count--, top->low == tarjan->order[top->vertex])
				finish_component(tarjan, top->vertex);
			else
				top[-1].low = Min(top[-1].low, top->low);
			next = NO_VERTEX;
		}
	}
}

Condensation *
condensation_build(Evaluation *evaluation, const Automaton *automaton,
				   const NodeId *seeds, uint32 nseeds, Domain *targets,
				   Budget *budget)
{
	int64 room = Min(budget_room(budget) / 2, MAX_PRODUCT_BYTES);
	Product product = {.targets = targets};
	Tarjan tarjan = {&product, NULL, budget};
	Condensation *result;

	if ((int64) nseeds * 4 * VERTEX_BYTES > room)
		return NULL;
	product.budget = budget_child(budget);
	product.machine =
		machine_create(evaluation, automaton, product.budget, false);
	if (automaton->plain)
		product.machine->space.expected = nseeds / automaton->nstates;
	tarjan.result = result = budget_array(budget, Condensation, 1);
	result->of_seed = budget_array(budget, uint32, nseeds);
	vector_reserve(product.budget, product.vertices, nseeds);
	vector_reserve(product.budget, product.edges.starts, nseeds);
	vector_push(product.budget, product.edges.starts, 0);
	add_seeds(&product, seeds, nseeds, result->of_seed);

	if (seeds_overlap(&product, nseeds) && explore(&product, room))
	{
		tarjan.order =
			budget_array(product.budget, uint32, product.vertices.count);
		tarjan.component =
			budget_array(product.budget, uint32, product.vertices.count);
		tarjan.stamp =
			budget_array(product.budget, uint32, product.vertices.count);
		vector_push(budget, result->successors.starts, 0);
		vector_push(budget, result->ends.starts, 0);
		find_components(&tarjan);
		for (uint32 i = 0; i < nseeds; i++)
			result->of_seed[i] = tarjan.component[result->of_seed[i]];
	}
	else
		result = NULL;
	budget_delete(product.budget);
	return result;
}
