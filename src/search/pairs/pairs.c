/*
 * pairs.c
 *	  Choosing among the strategies for one path, and streaming its pairs.
 *
 * One source and one target meet in the middle.  Otherwise each seed, at
 * whichever end is better, gets a search of its own.  When many seeds would
 * search the same loops, only the first few do, so that a LIMIT is served at
 * once, and the rest share a condensed product graph.
 */
#include "postgres.h"

#include "search/pairs/pairs.h"
#include "search/pairs/transitive_closure.h"
#include "search/path/searcher.h"

#define EARLY_SEEDS 8
#define MIN_SHARED_SEEDS 16
#define MAX_RUN 1024
#define READ_AHEAD_SEEDS 1024

struct Pairs
{
	Searcher searcher;
	Goal goal;
	Budget *memory; /* for the closure */

	Domain *ends[2];
	bool done;
	Direction direction;
	Domain *seeds;
	uint32 next_seed;
	uint32 share_from; /* the seed at which to try a closure */
	Closure *closure;
	uint32 read_to; /* the seeds below this have been read ahead for */
	Search *prefetchers[2];

	/* The search from the latest seed. */
	Search *search;
	bool searching;
	uint32 checked; /* of the nodes that it found */
	uint32 matched;
	uint64 emitted;

	NodeId fixed[2];
	NodeVector run;
	Numbers run_indexes; /* among the found nodes, for tracing walks */
	CrossingVector walk;
};

Pairs *
pairs_create(Evaluation *evaluation, const ProgramAtom *atom, Goal goal)
{
	Pairs *pairs = budget_array(evaluation->budget, Pairs, 1);

	searcher_init(&pairs->searcher, evaluation, atom, goal == GOAL_WALKS);
	pairs->goal = goal;
	return pairs;
}

void
pairs_start(Pairs *pairs, Domain *const *domains)
{
	for (int d = FORWARD; d <= BACKWARD; d++)
		pairs->ends[d] = domains[pairs->searcher.atom->variables[d]];
	pairs->done = pairs->searching = false;
	pairs->seeds = NULL;
	pairs->closure = NULL;
	pairs->next_seed = pairs->read_to = 0;
	pairs->emitted = 0;
}

static void
choose_seeds(Pairs *pairs)
{
	Evaluation *evaluation = pairs->searcher.evaluation;
	const Automaton *automaton;

	pairs->direction = searcher_direction(&pairs->searcher, pairs->ends);
	pairs->seeds =
		evaluation_enumerate(evaluation, pairs->ends[pairs->direction]);
	pairs->search = searcher_search(&pairs->searcher, pairs->direction);

	automaton = pairs->searcher.atom->automata[pairs->direction];
	pairs->share_from = PG_UINT32_MAX;
	if (pairs->goal == GOAL_WALKS || !condensation_applies(automaton) ||
		(evaluation->forced & STRATEGY_SINGLE))
		return;
	if (evaluation->forced & (STRATEGY_CONDENSE | STRATEGY_LANES))
		pairs->share_from = 0;
	else if (automaton->has_loops &&
			 pairs->seeds->nodes.count >= MIN_SHARED_SEEDS)
		pairs->share_from = pairs->goal == GOAL_COUNT ? 0 : EARLY_SEEDS;
}

static void
try_closure(Pairs *pairs)
{
	Evaluation *evaluation = pairs->searcher.evaluation;
	const NodeId *seeds = pairs->seeds->nodes.items + pairs->next_seed;
	uint32 nseeds = pairs->seeds->nodes.count - pairs->next_seed;
	Condensation *graph;

	if (pairs->memory == NULL)
		pairs->memory = budget_child(evaluation->budget);
	budget_reset(pairs->memory);
	pairs->share_from = PG_UINT32_MAX;
	graph =
		condensation_build(evaluation, pairs->search->automaton, seeds, nseeds,
						   pairs->ends[!pairs->direction], pairs->memory);
	if (graph)
		pairs->closure = closure_create(evaluation, graph, seeds, nseeds,
										pairs->goal, pairs->memory);
}

/*
 * A search of its own for each seed would pay its own round trips.  One from
 * many seeds together reads the same rows, a frontier at a time.  It is not run
 * where the others might stop early, at their targets.
 */
static void
read_ahead(Pairs *pairs)
{
	Evaluation *evaluation = pairs->searcher.evaluation;
	const Automaton *automaton = pairs->search->automaton;
	Search **prefetcher = &pairs->prefetchers[pairs->direction];
	uint32 count =
		Min(pairs->seeds->nodes.count - pairs->next_seed, READ_AHEAD_SEEDS);
	int64 reserve = evaluation->budget->root->limit / 4 * 3;

	pairs->read_to = pairs->next_seed + count;
	if (count < 2 || (pairs->ends[!pairs->direction] && automaton->has_loops))
		return;
	if (*prefetcher == NULL)
		*prefetcher = search_create(evaluation, automaton, false);
	(*prefetcher)->seeds_together = true;
	search_start(*prefetcher, pairs->seeds->nodes.items + pairs->next_seed,
				 count);
	while (evaluation->subgraph->remote &&
		   budget_room(evaluation->budget) > reserve &&
		   search_advance(*prefetcher))
		;
}

static void
search_next_seed(Pairs *pairs)
{
	uint32 seed = pairs->next_seed++;

	search_start(pairs->search, pairs->seeds->nodes.items + seed, 1);
	pairs->search->backlog =
		seed < EARLY_SEEDS ? 0 : pairs->seeds->nodes.count - pairs->next_seed;
	pairs->searching = true;
	pairs->checked = pairs->matched = 0;
}

/* Searches on for some answers; the more have been taken, the more it gets. */
static PairGroup
continue_search(Pairs *pairs)
{
	Search *search = pairs->search;
	Budget *budget = pairs->searcher.evaluation->budget;
	Domain *targets = pairs->ends[!pairs->direction];
	PairGroup group = {.shared =
						   pairs->seeds->nodes.items[pairs->next_seed - 1]};
	uint32 wanted = Min(pairs->emitted + 1, MAX_RUN);
	uint32 first = pairs->checked;

	pairs->run.count = pairs->run_indexes.count = 0;
	while (pairs->searching && group.count < wanted)
	{
		pairs->searching = search_advance(search);
		for (uint32 i = pairs->checked; targets && i < search->found.count; i++)
		{
			if (!domain_has(targets, search->found.items[i]))
				continue;
			vector_push(budget, pairs->run, search->found.items[i]);
			vector_push(budget, pairs->run_indexes, i);
			if (++pairs->matched == targets->nodes.count)
				pairs->searching = false;
		}
		pairs->checked = search->found.count;
		group.count = targets ? pairs->run.count : pairs->checked - first;
	}
	if (targets == NULL)
		vector_push(budget, pairs->run_indexes, first);
	group.nodes = targets ? pairs->run.items : search->found.items + first;
	pairs->emitted += group.count;
	return group;
}

static bool
next_group(Pairs *pairs, PairGroup *group)
{
	for (;;)
	{
		if (pairs->closure)
			return closure_next(pairs->closure, group);
		if (pairs->searching)
		{
			*group = continue_search(pairs);
			if (group->count > 0)
				return true;
		}
		else if (pairs->next_seed == pairs->seeds->nodes.count)
			return false;
		else if (pairs->next_seed == pairs->share_from ||
				 (pairs->share_from != PG_UINT32_MAX &&
				  pairs->emitted > MAX_RUN))
			try_closure(pairs);
		else if (pairs->searcher.evaluation->subgraph->remote &&
				 pairs->next_seed >= pairs->read_to)
			read_ahead(pairs);
		else
			search_next_seed(pairs);
	}
}

static bool
is_one_pair(const Pairs *pairs)
{
	return pairs->ends[FORWARD] && pairs->ends[FORWARD]->nodes.count == 1 &&
		   pairs->ends[BACKWARD] && pairs->ends[BACKWARD]->nodes.count == 1;
}

bool
pairs_next(Pairs *pairs, Run *run)
{
	const int *variables = pairs->searcher.atom->variables;
	PairGroup group;

	if (pairs->done)
		return false;
	if (pairs->goal == GOAL_EXISTS ||
		(pairs->goal != GOAL_WALKS && is_one_pair(pairs)))
	{
		for (int d = FORWARD; d <= BACKWARD && is_one_pair(pairs); d++)
			pairs->fixed[variables[d]] = pairs->ends[d]->nodes.items[0];
		*run = (Run){pairs->fixed, -1, NULL, 1};
		pairs->done = true;
		return searcher_connects(&pairs->searcher, pairs->ends);
	}

	if (pairs->seeds == NULL)
		choose_seeds(pairs);
	if (!next_group(pairs, &group))
		return false;
	pairs->fixed[variables[pairs->direction != group.shared_is_end]] =
		group.shared;
	*run =
		(Run){pairs->fixed, variables[pairs->direction == group.shared_is_end],
			  group.nodes, group.count};
	return true;
}

const CrossingVector *
pairs_walk(Pairs *pairs, uint32 index)
{
	CrossingVector *walk = &pairs->walk;
	const uint32 *indexes = pairs->run_indexes.items;

	search_trace(pairs->search,
				 pairs->ends[!pairs->direction] ? indexes[index]
												: indexes[0] + index,
				 walk);

	/* A trace runs against its search, so a backward search's is in order. */
	for (uint32 i = 0; pairs->direction == BACKWARD && i < walk->count; i++)
	{
		walk->items[i].direction = !walk->items[i].direction;
		walk->items[i].node =
			i + 1 < walk->count
				? walk->items[i + 1].node
				: pairs->seeds->nodes.items[pairs->next_seed - 1];
	}
	for (uint32 i = 0; pairs->direction == FORWARD && i < walk->count / 2; i++)
	{
		Crossing crossing = walk->items[i];

		walk->items[i] = walk->items[walk->count - 1 - i];
		walk->items[walk->count - 1 - i] = crossing;
	}
	return walk;
}
