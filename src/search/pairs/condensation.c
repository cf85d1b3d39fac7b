/*
 * condensation.c
 *	  The condensation of the product graph, by Tarjan's algorithm for strong
 *	  components (1972).
 *
 * Searches from many seeds mostly repeat each other: for "a+" on a ring of a
 * thousand nodes, each goes round the whole ring.  So explore the product once
 * from all seeds, and contract its strong components.  The ring becomes one
 * component that accepts at a thousand nodes.
 *
 * Where only cycles are wanted, a first pass links each end back to the seed of
 * its node.  A walk that returns is then a cycle of the product, so it lies in
 * one component, and all links between components can go.  Of a graph without
 * cycles, nothing is left.
 *
 * Invariant: a seed reaches a node in the product exactly if its component
 * reaches one that accepts there.  Components are numbered in reverse
 * topological order.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/pairs/condensation.h"

/* For fewer seeds, bit lanes cost less than a first pass could save. */
#define MIN_PRUNED_SEEDS 4096

/* The state of Tarjan's algorithm, with its recursion on a stack of its own. */
typedef struct Tarjan
{
	const Product *product;
	Domain *targets;
	Budget *scratch;
	Condensation *result; /* NULL if components are only to be told apart */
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

static inline bool
is_end(const Tarjan *tarjan, Configuration vertex)
{
	Machine *machine = tarjan->product->machine;

	return vertex.control != NO_CONTROL &&
		   machine_accepts(machine, vertex, 0) &&
		   !subgraph_lacks_node(machine->subgraph, vertex.node) &&
		   domain_has(tarjan->targets, vertex.node);
}

/* Pops the vertices down to "bottom" as one component. */
static inline void
pop_component(Tarjan *tarjan, uint32 bottom, uint32 number)
{
	while (tarjan->unfinished.count > bottom)
	{
		uint32 vertex = tarjan->unfinished.items[--tarjan->unfinished.count];

		tarjan->order[vertex] = FINISHED;
		tarjan->component[vertex] = number;
	}
}

/* Pops the component whose first vertex is "root", and names it after that. */
static void
name_component(Tarjan *tarjan, uint32 root)
{
	uint32 bottom = tarjan->unfinished.count - 1;

	while (tarjan->unfinished.items[bottom] != root)
		bottom--;
	pop_component(tarjan, bottom, root);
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
		if (is_end(tarjan, product->vertices.items[vertex]))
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
	pop_component(tarjan, bottom, number);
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
		is_end(tarjan, tarjan->product->vertices.items[vertex]))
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
	Budget *budget = tarjan->scratch;
	VECTOR(Descent) path = {0};
	uint32 reached = 0;

	/* From the last one found, most vertices' successors are finished first. */
	for (uint32 root = tarjan->product->vertices.count; root-- > 0;)
	{
		uint32 next = tarjan->order[root] == 0 ? root : NO_VERTEX;

		CHECK_FOR_INTERRUPTS();
		if (next != NO_VERTEX && tarjan->result &&
			finish_trivially(tarjan, root))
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
			else if (path.count--, top->low != tarjan->order[top->vertex])
				top[-1].low = Min(top[-1].low, top->low);
			else if (tarjan->result)
				finish_component(tarjan, top->vertex);
			else
				name_component(tarjan, top->vertex);
			next = NO_VERTEX;
		}
	}
}

/* A copy of the edges, in which each end's last leads to its node's seed. */
static Lists
link_ends_to_seeds(const Tarjan *tarjan, const Domain *seeds)
{
	const Product *product = tarjan->product;
	const uint32 *starts = product->edges.starts.items;
	NodeMap seed_of = {0};
	Lists lists = {0};

	for (uint32 i = 0; i < seeds->nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		*nodemap_slot(&seed_of, seeds->nodes.items[i],
					  &product->machine->space) = product->of_seed[i] + 1;
	}
	vector_reserve(tarjan->scratch, lists.starts, product->vertices.count + 1);
	vector_reserve(tarjan->scratch, lists.items,
				   (uint64) product->edges.items.count +
					   product->vertices.count);
	lists.starts.items[lists.starts.count++] = 0;
	for (uint32 v = 0; v < product->vertices.count; v++)
	{
		Configuration vertex = product->vertices.items[v];

		CHECK_FOR_INTERRUPTS();
		for (uint32 e = starts[v]; e < starts[v + 1]; e++)
			lists.items.items[lists.items.count++] =
				product->edges.items.items[e];
		if (is_end(tarjan, vertex))
			lists.items.items[lists.items.count++] =
				nodemap_get(&seed_of, vertex.node) - 1;
		lists.starts.items[lists.starts.count++] = lists.items.count;
	}
	return lists;
}

static void
drop_links_off_cycles(Tarjan *tarjan, Product *product, const Domain *seeds)
{
	Lists edges = product->edges;
	uint32 kept = 0;

	product->edges = link_ends_to_seeds(tarjan, seeds);
	find_components(tarjan);
	vector_free(product->edges.starts);
	vector_free(product->edges.items);
	for (uint32 v = 0, e = 0; v < product->vertices.count; v++)
	{
		CHECK_FOR_INTERRUPTS();
		for (; e < edges.starts.items[v + 1]; e++)
		{
			if (tarjan->component[edges.items.items[e]] == tarjan->component[v])
				edges.items.items[kept++] = edges.items.items[e];
		}
		edges.starts.items[v + 1] = kept;
	}
	edges.items.count = kept;
	product->edges = edges;
	zero_in_steps(tarjan->order, product->vertices.count * sizeof(uint32));
}

static Condensation *
condense(Evaluation *evaluation, const Automaton *automaton,
		 const NodeId *seeds, uint32 nseeds, Domain *targets, bool of_cycles,
		 Budget *budget)
{
	Product product;
	Tarjan tarjan = {&product, targets, budget_child(budget), NULL, budget};
	Condensation *result = NULL;

	if (product_explore(&product, evaluation, automaton, seeds, nseeds,
						tarjan.scratch))
	{
		uint32 nvertices = product.vertices.count;

		tarjan.order = budget_array(tarjan.scratch, uint32, nvertices);
		tarjan.component = budget_array(tarjan.scratch, uint32, nvertices);
		tarjan.stamp = budget_array(tarjan.scratch, uint32, nvertices);
		if (of_cycles && (nseeds >= MIN_PRUNED_SEEDS ||
						  (evaluation->forced & STRATEGY_CONDENSE)))
			drop_links_off_cycles(&tarjan, &product, targets);
		tarjan.result = result = budget_array(budget, Condensation, 1);
		result->of_seed = budget_array(budget, uint32, nseeds);
		vector_push(budget, result->successors.starts, 0);
		vector_push(budget, result->ends.starts, 0);
		find_components(&tarjan);
		for (uint32 i = 0; i < nseeds; i++)
			result->of_seed[i] = tarjan.component[product.of_seed[i]];
	}
	budget_delete(tarjan.scratch);
	return result;
}

Condensation *
condensation_build(Evaluation *evaluation, const Automaton *automaton,
				   const NodeId *seeds, uint32 nseeds, Domain *targets,
				   Budget *budget)
{
	return condense(evaluation, automaton, seeds, nseeds, targets, false,
					budget);
}

Condensation *
condensation_of_cycles(Evaluation *evaluation, const Automaton *automaton,
					   Domain *seeds, Budget *budget)
{
	return condense(evaluation, automaton, seeds->nodes.items,
					seeds->nodes.count, seeds, true, budget);
}

/*
 * A counting sort.  Groups come in the order of their first seeds, since one by
 * components would make the first groups a poor sample of the work to come.
 */
const NodeId *
condensation_group_seeds(Condensation *graph, const NodeId *seeds,
						 uint32 *nseeds, Budget *budget)
{
	uint32 *old = graph->of_seed;
	uint32 *sizes = budget_array(budget, uint32, graph->ncomponents);
	uint32 *ends = budget_array(budget, uint32, graph->ncomponents);
	NodeId *grouped = budget_array(budget, NodeId, *nseeds);
	uint32 count = 0;

	graph->of_seed = budget_array(budget, uint32, *nseeds);
	for (uint32 i = 0; i < *nseeds; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old[i] != NO_COMPONENT)
			sizes[old[i]]++;
	}
	for (uint32 i = 0; i < *nseeds; i++)
	{
		uint32 component = old[i];
		uint32 place;

		CHECK_FOR_INTERRUPTS();
		if (component == NO_COMPONENT)
			continue;
		if (ends[component] == 0)
			ends[component] = count += sizes[component];
		place = ends[component] - sizes[component]--;
		grouped[place] = seeds[i];
		graph->of_seed[place] = component;
	}
	pfree(old);
	pfree(sizes);
	pfree(ends);
	*nseeds = count;
	return grouped;
}
