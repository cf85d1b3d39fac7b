/*
 * transitive_closure.c
 *	  The transitive closure of a condensation: the ends that each seed reaches.
 *
 * There are two ways.  A traversal for each seed costs what that seed reaches,
 * which is best in a taxonomy, where each of 80,000 words has ten ancestors.
 * Bit lanes cost the whole graph for every 512 seeds, which is best where each
 * reaches much of it.  Seeds are traversed until the work per seed shows that
 * lanes would cost less.
 *
 * Invariant: each seed is served by one way only, so no pair comes twice.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "search/pairs/lanes.h"
#include "search/pairs/transitive_closure.h"

/* What lanes cost for a component or an edge, a traversal's cost being 1. */
#define LANE_COST 4

#define PREFETCH_DISTANCE 16

struct Closure
{
	Evaluation *evaluation;
	const Condensation *graph;
	Budget *budget;
	Goal goal;
	const NodeId *seeds;
	uint32 nseeds;
	uint32 next_seed;

	/* Traversal: what was last seen, by which seed's index plus one. */
	uint32 *component_stamps;
	uint32 *node_stamps;
	uint32 *stack;
	NodeId *found;
	uint32 nfound;
	uint32 traversed; /* the component that "found" is for */
	double work;

	/* Lanes: the batch under way, and each node's accepting components. */
	Lanes *lanes;
	uint32 batch;
	NodeVector ends;
	Lists components;
	uint32 next_end;
};

Closure *
closure_create(Evaluation *evaluation, const Condensation *graph,
			   const NodeId *seeds, uint32 nseeds, Goal goal, Budget *budget)
{
	Closure *closure = budget_array(budget, Closure, 1);

	*closure = (Closure){evaluation, graph, budget, goal, seeds, nseeds};
	closure->component_stamps =
		budget_array(budget, uint32, graph->ncomponents);
	closure->node_stamps =
		budget_array(budget, uint32, evaluation->subgraph->graph->nnodes);
	closure->stack = budget_array(budget, uint32, graph->ncomponents + 1);
	closure->found =
		budget_array(budget, NodeId, Max(graph->ends.items.count + 1, NLANES));
	closure->traversed = NO_COMPONENT;
	evaluation->used |= STRATEGY_CONDENSE;
	return closure;
}

static void
traverse(Closure *closure, uint32 start, uint32 stamp)
{
	const uint32 *edge_starts = closure->graph->successors.starts.items;
	const uint32 *successors = closure->graph->successors.items.items;
	const uint32 *end_starts = closure->graph->ends.starts.items;
	const NodeId *ends = closure->graph->ends.items.items;
	uint32 *stack = closure->stack;
	uint32 top = 0;
	uint32 nfound = 0;
	uint64 work = 0;

	for (stack[top++] = start; top > 0;)
	{
		uint32 c = stack[--top];

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = end_starts[c]; i < end_starts[c + 1]; i++)
		{
			closure->found[nfound] = ends[i];
			nfound += closure->node_stamps[ends[i]] != stamp;
			closure->node_stamps[ends[i]] = stamp;
		}
		for (uint32 i = edge_starts[c]; i < edge_starts[c + 1]; i++)
		{
			stack[top] = successors[i];
			top += closure->component_stamps[successors[i]] != stamp;
			closure->component_stamps[successors[i]] = stamp;
		}
		work += 1 + edge_starts[c + 1] - edge_starts[c];
	}
	closure->nfound = nfound;
	closure->traversed = start;
	closure->work += (double) (work + nfound);
}

static bool
lanes_pay(const Closure *closure)
{
	const Condensation *graph = closure->graph;
	uint32 forced = closure->evaluation->forced;
	double size = (double) graph->ncomponents + graph->successors.items.count +
				  graph->ends.items.count;
	uint32 batch = Min(closure->nseeds - closure->next_seed, NLANES);

	if (forced & (STRATEGY_LANES | STRATEGY_CONDENSE))
		return (forced & STRATEGY_LANES) != 0;
	return closure->work > size &&
		   closure->work * batch > LANE_COST * size * closure->next_seed &&
		   size * sizeof(Lanes) < (double) budget_room(closure->budget);
}

/* Inverts the components' lists of ends, by a counting sort. */
static void
index_ends(Closure *closure)
{
	const Condensation *graph = closure->graph;
	const Lists *ends = &graph->ends;
	Budget *budget = closure->budget;
	uint32 nnodes = closure->evaluation->subgraph->graph->nnodes;
	uint32 *places = memset(closure->node_stamps, 0, nnodes * sizeof(uint32));
	uint32 total = 0;

	for (uint32 i = 0; i < ends->items.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		places[ends->items.items[i]]++;
	}
	vector_push(budget, closure->components.starts, 0);
	for (NodeId node = 0; node < nnodes; node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (places[node] == 0)
			continue;
		places[node] = total += places[node];
		vector_push(budget, closure->ends, node);
		vector_push(budget, closure->components.starts, total);
	}
	vector_reserve(budget, closure->components.items, total);
	for (uint32 c = 0; c < graph->ncomponents; c++)
	{
		for (uint32 i = ends->starts.items[c]; i < ends->starts.items[c + 1];
			 i++)
		{
			CHECK_FOR_INTERRUPTS();
			closure->components.items.items[--places[ends->items.items[i]]] = c;
		}
	}
}

static void
make_lanes(Closure *closure)
{
	Size size = (closure->graph->ncomponents + (Size) 1) * sizeof(Lanes);

	closure->lanes =
		(Lanes *) TYPEALIGN(sizeof(Lanes), budget_alloc(closure->budget, size));
	closure->next_end = closure->ends.count;
	closure->evaluation->used |= STRATEGY_LANES;
}

static void
run_batch(Closure *closure)
{
	const Condensation *graph = closure->graph;
	uint32 count = Min(closure->nseeds - closure->next_seed, NLANES);
	int64 highest = -1;

	closure->batch = closure->next_seed;
	closure->next_seed += count;
	zero_in_steps(closure->lanes, graph->ncomponents * sizeof(Lanes));
	for (uint32 lane = 0; lane < count; lane++)
	{
		uint32 component = graph->of_seed[closure->batch + lane];

		if (component == NO_COMPONENT)
			continue;
		bits_add(closure->lanes[component].words, lane);
		highest = Max(highest, component);
	}
	if (highest < 0)
		return;
	lanes_propagate(closure->evaluation, &graph->successors, closure->lanes,
					(uint32) highest);
	closure->next_end = 0;
}

/* The seeds of this batch that reach the next end. */
static PairGroup
read_lanes(Closure *closure)
{
	const uint32 *starts = closure->components.starts.items + closure->next_end;
	PairGroup group = {closure->ends.items[closure->next_end++], true,
					   closure->found};
	Lanes reached = {0};

	for (uint32 i = starts[0]; i < starts[1]; i++)
	{
		const Lanes *lanes =
			&closure->lanes[closure->components.items.items[i]];

		if (i + PREFETCH_DISTANCE < closure->graph->ends.items.count)
			__builtin_prefetch(
				&closure->lanes[closure->components.items
									.items[i + PREFETCH_DISTANCE]]);
		for (int w = 0; w < LANE_WORDS; w++)
			reached.words[w] |= lanes->words[w];
	}
	for (int w = 0; w < LANE_WORDS; w++)
	{
		const NodeId *seeds = closure->seeds + closure->batch + 64 * w;
		uint64 word = reached.words[w];

		if (closure->goal == GOAL_COUNT)
			group.count += word ? pg_popcount64(word) : 0;
		else
		{
			for (; word != 0; word &= word - 1)
				closure->found[group.count++] = seeds[__builtin_ctzll(word)];
		}
	}
	return group;
}

bool
closure_next(Closure *closure, PairGroup *group)
{
	for (group->count = 0; group->count == 0;)
	{
		uint32 seed = closure->next_seed;

		CHECK_FOR_INTERRUPTS();
		if (closure->next_end < closure->ends.count)
			*group = read_lanes(closure);
		else if (seed == closure->nseeds)
			return false;
		else if (closure->lanes)
			run_batch(closure);
		else if (lanes_pay(closure))
		{
			index_ends(closure);
			make_lanes(closure);
		}
		else
		{
			uint32 component = closure->graph->of_seed[closure->next_seed++];

			Assert(component != NO_COMPONENT);
			if (component != closure->traversed)
				traverse(closure, component, seed + 1);
			*group = (PairGroup){closure->seeds[seed], false, closure->found,
								 closure->nfound};
		}
	}
	return true;
}

/* Whether a seed's component leads to one of those listed, highest first. */
static bool
reaches_any(Closure *closure, uint32 seed, const uint32 *goals, uint32 ngoals,
			uint32 *goal_stamps)
{
	const Lists *successors = &closure->graph->successors;
	uint32 top = 0;

	for (uint32 i = 0; i < ngoals; i++)
		goal_stamps[goals[i]] = seed + 1;
	for (closure->stack[top++] = closure->graph->of_seed[seed]; top > 0;)
	{
		uint32 c = closure->stack[--top];

		CHECK_FOR_INTERRUPTS();

		/* Numbers only fall along edges, so below the goals all is lost. */
		if (c == NO_COMPONENT || c < goals[ngoals - 1])
			continue;
		if (goal_stamps[c] == seed + 1)
			return true;
		for (uint32 i = successors->starts.items[c];
			 i < successors->starts.items[c + 1]; i++)
		{
			uint32 next = successors->items.items[i];

			if (closure->component_stamps[next] != seed + 1)
				closure->stack[top++] = next;
			closure->component_stamps[next] = seed + 1;
			closure->work++;
		}
	}
	return false;
}

/* The same for a seed of the batch that has just been run. */
static bool
lane_reaches_any(const Closure *closure, uint32 seed, const uint32 *goals,
				 uint32 ngoals)
{
	for (uint32 i = 0; i < ngoals; i++)
	{
		if (bits_have(closure->lanes[goals[i]].words, seed - closure->batch))
			return true;
	}
	return false;
}

void
closure_find_cycles(Closure *closure, bool *on_cycle)
{
	const Lists *components = &closure->components;
	uint32 *end_of_node = closure->node_stamps; /* its index plus one */
	uint32 *goal_stamps =
		budget_array(closure->budget, uint32, closure->graph->ncomponents);

	index_ends(closure);
	memset(end_of_node, 0,
		   closure->evaluation->subgraph->graph->nnodes * sizeof(uint32));
	for (uint32 end = 0; end < closure->ends.count; end++)
		end_of_node[closure->ends.items[end]] = end + 1;
	for (uint32 seed = 0; seed < closure->nseeds; seed++)
	{
		uint32 end = end_of_node[closure->seeds[seed]];
		const uint32 *goals;
		uint32 ngoals;

		CHECK_FOR_INTERRUPTS();
		if (closure->lanes == NULL && lanes_pay(closure))
			make_lanes(closure);
		if (closure->lanes == NULL)
			closure->next_seed++;
		else if (seed == closure->next_seed)
			run_batch(closure);
		if (end == 0)
			continue;
		goals = components->items.items + components->starts.items[end - 1];
		ngoals =
			components->starts.items[end] - components->starts.items[end - 1];
		on_cycle[seed] =
			closure->lanes
				? lane_reaches_any(closure, seed, goals, ngoals)
				: reaches_any(closure, seed, goals, ngoals, goal_stamps);
	}
}
