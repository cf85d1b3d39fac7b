/*
 * pairs.c
 *	  Choosing among the strategies for one path, and streaming its pairs.
 *
 * One source and one target meet in the middle, and one against a few are a
 * semijoin.  Otherwise each seed, at whichever end is better, gets a search of
 * its own.  When many seeds would search the same part of the graph, only the
 * first few do, so that a LIMIT is served at once, and the rest share a
 * condensed product graph.  If the path is a cycle, each seed is its own
 * target.
 */
#include "postgres.h"

#include "search/pairs/cycles.h"
#include "search/pairs/pairs.h"
#include "search/pairs/transitive_closure.h"
#include "search/path/semijoin.h"

#define EARLY_SEEDS 8
#define MIN_SHARED_SEEDS 16
#define MAX_RUN 1024
#define MIN_RUN 64
#define MAX_SEMIJOINED 1024

struct Pairs
{
	Searcher searcher;
	Goal goal;
	Budget *memory; /* for what one start makes; NULL until needed */

	Domain *ends[2];
	bool ends_agree;
	bool done;
	Direction direction;
	Domain *seeds;
	Domain *targets; /* the other end */
	uint32 next_seed;
	uint32 share_from; /* the seed at which to try a closure */
	bool shares_if_repeating;
	uint64 work; /* of the seeds before the latest */
	Closure *closure;
	uint32 read_to; /* the seeds below this have been read ahead for */

	/* The search from the latest seed. */
	Search *search;
	bool searching;
	uint32 checked; /* of the nodes that it found */
	uint32 matched;
	uint64 emitted;

	NodeId fixed[2];
	NodeVector run;
	NodeVector partners;
};

Pairs *
pairs_create(Evaluation *evaluation, const ProgramAtom *atom, Goal goal)
{
	Pairs *pairs = budget_array(evaluation->budget, Pairs, 1);

	searcher_init(&pairs->searcher, evaluation, atom);
	pairs->goal = goal;
	return pairs;
}

void
pairs_start(Pairs *pairs, Domain *const *domains, bool ends_agree)
{
	pairs->ends_agree = ends_agree;
	for (int d = FORWARD; d <= BACKWARD; d++)
		pairs->ends[d] = domains[pairs->searcher.atom->variables[d]];
	pairs->done = pairs->searching = false;
	pairs->seeds = NULL;
	pairs->closure = NULL;
	pairs->next_seed = pairs->read_to = 0;
	pairs->emitted = pairs->work = 0;
	if (pairs->memory)
		budget_reset(pairs->memory);
}

static Budget *
memory_of(Pairs *pairs)
{
	if (pairs->memory == NULL)
		pairs->memory = budget_child(pairs->searcher.evaluation->budget);
	return pairs->memory;
}

static void
plan_sharing(Pairs *pairs, const Automaton *automaton)
{
	uint32 forced = pairs->searcher.evaluation->forced;
	bool is_forced = (forced & (STRATEGY_CONDENSE | STRATEGY_LANES)) != 0;

	pairs->share_from = PG_UINT32_MAX;
	pairs->shares_if_repeating = false;
	if ((forced & STRATEGY_SINGLE) ||
		(pairs->seeds->nodes.count < MIN_SHARED_SEEDS && !is_forced) ||
		!product_is_shared(automaton))
		return;
	if (is_forced)
		pairs->share_from = 0;
	else if (automaton->has_loops && !automaton->has_bounds)
		pairs->share_from = pairs->goal == GOAL_COUNT ? 0 : EARLY_SEEDS;
	else
		pairs->shares_if_repeating = true;
}

static void
choose_seeds(Pairs *pairs)
{
	Searcher *searcher = &pairs->searcher;
	Direction direction = searcher_direction(searcher, pairs->ends);
	Domain *seeds = pairs->ends[direction];

	if (!product_is_shared(searcher->automata[direction]))
	{
		direction = searcher_sample_direction(searcher, pairs->ends, direction);
		seeds = pairs->ends[direction];
	}
	pairs->direction = direction;
	pairs->targets = pairs->ends[!direction];
	pairs->search = searcher_search(searcher, direction);

	if (!searcher_can_go(searcher, BACKWARD) && pairs->targets)
	{
		Domain *sources = seeds;

		seeds = searcher_narrow_sources(searcher, sources, pairs->targets,
										memory_of(pairs));
		if (seeds != sources)
			pairs->search->within = searcher_region(searcher, memory_of(pairs));
	}
	pairs->seeds = evaluation_enumerate(searcher->evaluation, seeds);
	plan_sharing(pairs, pairs->search->automaton);
}

static bool
is_time_to_share(const Pairs *pairs)
{
	double work = (double) pairs->work;

	if (!pairs->shares_if_repeating)
		return pairs->next_seed == pairs->share_from ||
			   (pairs->share_from != PG_UINT32_MAX && pairs->emitted > MAX_RUN);

	/* Work is no waste if it gives answers about as fast as lanes would. */
	if (!pairs->search->automaton->has_bounds)
		work -= (double) REPEATED_WORK * (double) pairs->emitted;
	return pairs->next_seed <= pairs->seeds->nodes.count / 2 &&
		   product_would_pay(pairs->searcher.evaluation, work);
}

static void
try_closure(Pairs *pairs)
{
	Evaluation *evaluation = pairs->searcher.evaluation;
	const NodeId *seeds = pairs->seeds->nodes.items + pairs->next_seed;
	uint32 nseeds = pairs->seeds->nodes.count - pairs->next_seed;
	Condensation *graph =
		condensation_build(evaluation, pairs->search->automaton, seeds, nseeds,
						   pairs->targets, memory_of(pairs));

	pairs->share_from = PG_UINT32_MAX;
	pairs->shares_if_repeating = false;
	if (graph == NULL)
		return;
	seeds = condensation_group_seeds(graph, seeds, &nseeds, pairs->memory);
	pairs->closure = closure_create(evaluation, graph, seeds, nseeds,
									pairs->goal, pairs->memory);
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
	Domain *targets = pairs->targets;
	PairGroup group = {.shared =
						   pairs->seeds->nodes.items[pairs->next_seed - 1]};
	uint32 wanted = Min(pairs->emitted + 1, MAX_RUN);
	uint32 first = pairs->checked;

	pairs->run.count = 0;
	while (pairs->searching && group.count < wanted)
	{
		pairs->searching = search_advance(search);
		for (uint32 i = pairs->checked; targets && i < search->found.count; i++)
		{
			if (!domain_has(targets, search->found.items[i]))
				continue;
			vector_push(budget, pairs->run, search->found.items[i]);
			if (++pairs->matched == targets->nodes.count)
				pairs->searching = false;
		}
		pairs->checked = search->found.count;
		group.count = targets ? pairs->run.count : pairs->checked - first;
	}
	group.nodes = targets ? pairs->run.items : search->found.items + first;
	pairs->emitted += group.count;
	if (!pairs->searching)
		pairs->work += search->work;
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
		else if (is_time_to_share(pairs))
			try_closure(pairs);
		else if (pairs->searcher.evaluation->subgraph->remote &&
				 pairs->next_seed >= pairs->read_to)
			pairs->read_to = searcher_read_ahead(
				&pairs->searcher, pairs->direction, pairs->seeds,
				pairs->next_seed, pairs->targets);
		else
			search_next_seed(pairs);
	}
}

static void
choose_cycle_seeds(Pairs *pairs)
{
	Searcher *searcher = &pairs->searcher;

	pairs->direction = searcher_direction(searcher, (Domain *[]){NULL, NULL});
	pairs->seeds = cycles_candidates(searcher, pairs->ends[FORWARD],
									 pairs->ends[BACKWARD], memory_of(pairs));
	pairs->share_from = pairs->goal == GOAL_COUNT ? 0 : EARLY_SEEDS;
}

/* The next seed that is on a cycle. */
static bool
next_cycle(Pairs *pairs, PairGroup *group)
{
	const NodeVector *seeds = &pairs->seeds->nodes;

	while (pairs->next_seed < seeds->count)
	{
		const NodeId *seed = &seeds->items[pairs->next_seed];

		if (pairs->next_seed == pairs->share_from ||
			cycles_are_repeating(&pairs->searcher))
			cycles_decide_together(&pairs->searcher, pairs->seeds);
		pairs->next_seed++;
		*group = (PairGroup){*seed, false, seed, 1};
		if (cycles_pass_through(&pairs->searcher, *seed))
			return true;
	}
	return false;
}

/* The end with a single node, if the other has few; else -1. */
static int
single_end(const Pairs *pairs)
{
	for (int d = FORWARD;
		 pairs->ends[FORWARD] && pairs->ends[BACKWARD] && d <= BACKWARD; d++)
	{
		if (pairs->ends[d]->nodes.count == 1 &&
			pairs->ends[!d]->nodes.count <= MAX_SEMIJOINED)
			return d;
	}
	return -1;
}

/* All the answers at once. */
static bool
join_to_single_end(Pairs *pairs, Direction direction, PairGroup *group)
{
	Domain *others = pairs->ends[!direction];

	pairs->direction = direction;
	pairs->done = true;
	if (others->nodes.count > 1)
		others = semijoin(&pairs->searcher, direction, pairs->ends[direction],
						  others, memory_of(pairs));
	else if (!searcher_connects(&pairs->searcher, pairs->ends))
		return false;
	*group = (PairGroup){pairs->ends[direction]->nodes.items[0], false,
						 others->nodes.items, others->nodes.count};
	return group->count > 0;
}

static bool
next_of_any_kind(Pairs *pairs, PairGroup *group)
{
	if (pairs->searcher.is_cycle || pairs->ends_agree)
	{
		if (pairs->seeds == NULL)
			choose_cycle_seeds(pairs);
		pairs->done = pairs->goal == GOAL_EXISTS;
		return next_cycle(pairs, group);
	}
	if (pairs->goal == GOAL_EXISTS)
	{
		pairs->done = true;
		*group = (PairGroup){.count = 1};
		return searcher_connects(&pairs->searcher, pairs->ends);
	}
	if (pairs->seeds == NULL)
	{
		int end = single_end(pairs);

		if (end >= 0)
			return join_to_single_end(pairs, end, group);
		choose_seeds(pairs);
	}
	return next_group(pairs, group);
}

/*
 * A run costs the caller about what a dozen rows do.  A closure reads nothing
 * more, so its small groups may as well be found ahead, and given together.
 */
static Run
gather_groups(Pairs *pairs, PairGroup group)
{
	Budget *budget = pairs->searcher.evaluation->budget;
	uint32 count = 0;

	do
	{
		NodeId *seeds;
		NodeId *ends;

		pairs->run.count = pairs->partners.count = count;
		count += group.count;
		if (pairs->goal == GOAL_COUNT)
			continue;
		vector_reserve(budget, pairs->partners, group.count);
		vector_reserve(budget, pairs->run, group.count);
		seeds = pairs->partners.items + pairs->partners.count;
		ends = pairs->run.items + pairs->run.count;
		for (uint32 i = 0; i < group.count; i++)
		{
			seeds[i] = group.shared_is_end ? group.nodes[i] : group.shared;
			ends[i] = group.shared_is_end ? group.shared : group.nodes[i];
		}
	} while (count < MAX_RUN && closure_next(pairs->closure, &group));
	return (Run){pairs->fixed,
				 pairs->searcher.atom->variables[pairs->direction == FORWARD],
				 pairs->run.items, count, pairs->partners.items};
}

bool
pairs_next(Pairs *pairs, Run *run)
{
	const int *variables = pairs->searcher.atom->variables;
	PairGroup group;

	if (pairs->done || !next_of_any_kind(pairs, &group))
		return false;
	if (pairs->closure && group.nodes && group.count < MIN_RUN)
	{
		*run = gather_groups(pairs, group);
		return true;
	}
	pairs->fixed[variables[pairs->direction != group.shared_is_end]] =
		group.shared;
	*run =
		(Run){pairs->fixed, variables[pairs->direction == group.shared_is_end],
			  group.nodes, group.count};
	return true;
}
