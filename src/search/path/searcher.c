/*
 * searcher.c
 *	  Which automaton to search an atom by, and from which end.
 *
 * Statistics cannot tell which end is cheaper: going up a taxonomy is short and
 * going down is not, though the mean degree is the same.  So where both ends
 * could serve, searches from both run in turns, each step going to the one that
 * has cost less, and the first to finish decides.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/path/searcher.h"
#include "search/plan/plan.h"

#define READ_AHEAD_SEEDS 1024
#define SAMPLE_SEEDS 16
#define MIN_SAMPLED_SEEDS (16 * SAMPLE_SEEDS)

/* If the usual way costs no more than this for each seed, it is good enough. */
#define CHEAP_SEED_WORK 64

/* Up to this many sources are tried without a look at where the targets are. */
#define FEW_SOURCES 8

static const AtomVariant *
choose_variant(Searcher *searcher)
{
	const AtomPlan *plan = searcher->atom->plan;
	Evaluation *evaluation = searcher->evaluation;
	const CycleCondition *cycle =
		(evaluation->forced & STRATEGY_NO_CYCLES)
			? NULL
			: plan_find_cycle(plan, evaluation->subgraph);

	searcher->is_cycle = cycle != NULL;
	if (cycle)
		return &cycle->variant;
	return (evaluation->forced & STRATEGY_NO_RESHAPING) ? NULL : &plan->variant;
}

void
searcher_init(Searcher *searcher, Evaluation *evaluation,
			  const ProgramAtom *atom)
{
	const AtomVariant *variant;

	*searcher = (Searcher){
		evaluation, atom, {atom->automata[FORWARD], atom->automata[BACKWARD]}};
	if (atom->plan == NULL || (variant = choose_variant(searcher)) == NULL)
		return;
	searcher->automata[FORWARD] = variant->automata[FORWARD];
	searcher->automata[BACKWARD] = variant->automata[BACKWARD];
	searcher->relaxed = variant->relaxed;
	if (variant->relaxed && (evaluation->forced & STRATEGY_RELAX))
		searcher->automata[BACKWARD] = NULL;
}

bool
searcher_can_go(const Searcher *searcher, Direction direction)
{
	if (searcher->automata[BACKWARD] == NULL)
		return direction == FORWARD;
	if (searcher->evaluation->forced & STRATEGY_FORWARD)
		return direction == FORWARD;
	return direction == BACKWARD ||
		   !(searcher->evaluation->forced & STRATEGY_BACKWARD);
}

bool
searcher_is_local(Searcher *searcher, Direction direction)
{
	Subgraph *subgraph = searcher->evaluation->subgraph;

	if (searcher->ports[direction] == 0)
		searcher->ports[direction] =
			automaton_ports(subgraph, searcher->automata[direction]);
	return subgraph_is_local(subgraph, searcher->ports[direction]);
}

static Search *
search_of(Searcher *searcher, Direction direction)
{
	if (searcher->searches[direction] == NULL)
		searcher->searches[direction] =
			search_create(searcher->evaluation, searcher->automata[direction]);
	searcher->searches[direction]->backlog = 0;
	searcher->searches[direction]->within = NULL;
	return searcher->searches[direction];
}

Search *
searcher_search(Searcher *searcher, Direction direction)
{
	searcher->evaluation->used |=
		direction == FORWARD ? STRATEGY_FORWARD : STRATEGY_BACKWARD;
	return search_of(searcher, direction);
}

Bidirectional *
searcher_bidirectional(Searcher *searcher)
{
	if (!searcher->bidirectional_tried)
		searcher->bidirectional =
			bidirectional_create(searcher->evaluation, searcher->automata);
	searcher->bidirectional_tried = true;
	return searcher->bidirectional;
}

static bool
can_go_both_ways(const Searcher *searcher)
{
	return searcher_can_go(searcher, FORWARD) &&
		   searcher_can_go(searcher, BACKWARD);
}

/* Lower for an automaton that is cheaper to run. */
static int
difficulty(const Automaton *automaton)
{
	return 4 * automaton->open_slots + 2 * automaton->looks_ahead +
		   !automaton->plain;
}

Direction
searcher_direction(Searcher *searcher, Domain *const *ends)
{
	if (!can_go_both_ways(searcher))
		return searcher_can_go(searcher, BACKWARD);
	if ((ends[FORWARD] == NULL) != (ends[BACKWARD] == NULL))
		return ends[FORWARD] == NULL;
	if (ends[FORWARD] != NULL)
	{
		bool local = searcher_is_local(searcher, BACKWARD);

		if (local != searcher_is_local(searcher, FORWARD))
			return local;
		if (ends[FORWARD]->nodes.count != ends[BACKWARD]->nodes.count)
			return ends[BACKWARD]->nodes.count < ends[FORWARD]->nodes.count;
	}
	return difficulty(searcher->automata[BACKWARD]) <
		   difficulty(searcher->automata[FORWARD]);
}

/* Searches from some seeds of one end, evenly spaced, one after another. */
typedef struct Sample
{
	NodeVector seeds;
	Search *search; /* NULL between seeds */
	int done;
	double work; /* but for that of the present search */
} Sample;

/* What the sample has cost so far, scaled up to all its seeds. */
static double
projected_work(const Sample *sample)
{
	return (sample->work +
			(sample->search ? (double) sample->search->work : 0)) *
		   sample->seeds.count / SAMPLE_SEEDS;
}

static void
advance_sample(Searcher *searcher, Direction direction, Sample *sample)
{
	if (sample->search == NULL)
	{
		Size index = (Size) sample->seeds.count * (2 * sample->done + 1) /
					 (2 * SAMPLE_SEEDS);

		sample->search = search_of(searcher, direction);
		search_start(sample->search, sample->seeds.items + index, 1);
	}
	if (search_advance(sample->search))
		return;
	sample->work += (double) sample->search->work;
	sample->search = NULL;
	sample->done++;
}

Direction
searcher_sample_direction(Searcher *searcher, Domain *const *ends,
						  Direction usual)
{
	Sample samples[2] = {0};

	if (!can_go_both_ways(searcher) ||
		(ends[FORWARD] == NULL) != (ends[BACKWARD] == NULL))
		return usual;
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		samples[d].seeds =
			evaluation_enumerate(searcher->evaluation, ends[d])->nodes;
		if (samples[d].seeds.count < MIN_SAMPLED_SEEDS)
			return usual;
	}

	/* The other way must win clearly, and the first rows must not wait long. */
	samples[!usual].work = CHEAP_SEED_WORK * SAMPLE_SEEDS;
	for (;;)
	{
		Direction next = 2 * projected_work(&samples[!usual]) <
								 projected_work(&samples[usual])
							 ? !usual
							 : usual;
		double nseeds = samples[next].seeds.count;

		if (projected_work(&samples[next]) > nseeds * nseeds)
			return usual;
		advance_sample(searcher, next, &samples[next]);
		if (samples[next].done == SAMPLE_SEEDS)
			return next;
	}
}

Domain *
searcher_narrow_sources(Searcher *searcher, Domain *sources, Domain *targets,
						Budget *budget)
{
	Evaluation *evaluation = searcher->evaluation;
	Search *search;
	Domain *kept;

	if (searcher->relaxed == NULL || targets == NULL ||
		(sources && !(evaluation->forced & STRATEGY_RELAX) &&
		 sources->nodes.count <= FEW_SOURCES * (uint64) targets->nodes.count))
		return sources;
	if (searcher->relaxed_search == NULL)
		searcher->relaxed_search = search_create(evaluation, searcher->relaxed);
	search = searcher->relaxed_search;
	search_start(search, targets->nodes.items, targets->nodes.count);
	while (search_advance(search))
		;
	kept = domain_create(&evaluation->space, budget);
	for (uint32 i = 0; i < search->found.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (domain_has(sources, search->found.items[i]))
			domain_append(kept, search->found.items[i]);
	}
	evaluation->used |= STRATEGY_RELAX;
	return kept;
}

Domain *
searcher_region(Searcher *searcher, Budget *budget)
{
	const Search *search = searcher->relaxed_search;
	Domain *region = domain_create(&searcher->evaluation->space, budget);

	for (uint32 i = 0; i < search->entries.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!domain_has(region, search->entries.items[i].node))
			domain_append(region, search->entries.items[i].node);
	}
	return region;
}

/*
 * A search of its own for each seed would pay its own round trips.  One from
 * many seeds together reads the same rows, a frontier at a time.  It is not run
 * where the others might stop early, at their targets.
 */
uint32
searcher_read_ahead(Searcher *searcher, Direction direction,
					const Domain *seeds, uint32 first, const Domain *targets)
{
	Evaluation *evaluation = searcher->evaluation;
	const Automaton *automaton = searcher->automata[direction];
	Search **prefetcher = &searcher->prefetchers[direction];
	uint32 count = Min(seeds->nodes.count - first, READ_AHEAD_SEEDS);
	int64 reserve = evaluation->budget->root->limit / 4 * 3;

	if (count < 2 || (targets && automaton->has_loops))
		return first + count;
	if (*prefetcher == NULL)
		*prefetcher = search_create(evaluation, automaton);
	(*prefetcher)->seeds_together = true;
	search_start(*prefetcher, seeds->nodes.items + first, count);
	while (evaluation->subgraph->remote &&
		   budget_room(evaluation->budget) > reserve &&
		   search_advance(*prefetcher))
		;
	return first + count;
}

/* A search from one end for any node of the other. */
typedef struct Attempt
{
	Search *search;
	uint32 checked; /* of the nodes that it found */
	uint64 work;	/* after its next step */
} Attempt;

/* Returns false once it has its answer. */
static bool
advance_attempt(Attempt *attempt, Domain *goal, bool *connects)
{
	Search *search = attempt->search;

	if (!search_advance(search))
		return false;
	while (attempt->checked < search->found.count && !*connects)
		*connects = domain_has(goal, search->found.items[attempt->checked++]);
	attempt->work = search->work + search_next_work(search);
	return !*connects;
}

static bool
connects_from_either_end(Searcher *searcher, Domain *const *ends)
{
	Direction usual = searcher_direction(searcher, ends);
	bool takes_turns = ends[FORWARD] && ends[BACKWARD] &&
					   can_go_both_ways(searcher) &&
					   searcher_is_local(searcher, !usual);
	Attempt attempts[2] = {0};
	Direction next = usual;
	bool connects = false;

	attempts[!usual].work = CHEAP_SEED_WORK;
	do
	{
		if (takes_turns)
			next =
				attempts[!usual].work < attempts[usual].work ? !usual : usual;
		if (attempts[next].search == NULL)
		{
			Domain *seeds =
				evaluation_enumerate(searcher->evaluation, ends[next]);

			attempts[next].search = searcher_search(searcher, next);
			search_start(attempts[next].search, seeds->nodes.items,
						 seeds->nodes.count);
		}
	} while (advance_attempt(&attempts[next], ends[!next], &connects));
	return connects;
}

bool
searcher_connects(Searcher *searcher, Domain *const *ends)
{
	Domain *sources = ends[FORWARD];
	Budget *memory;
	bool connects;

	if (sources && ends[BACKWARD] && searcher_bidirectional(searcher))
		return bidirectional_connects(
			searcher->bidirectional, sources->nodes.items, sources->nodes.count,
			ends[BACKWARD]->nodes.items, ends[BACKWARD]->nodes.count);
	if (searcher_can_go(searcher, BACKWARD) || searcher->relaxed == NULL)
		return connects_from_either_end(searcher, ends);
	memory = budget_child(searcher->evaluation->budget);
	sources =
		searcher_narrow_sources(searcher, sources, ends[BACKWARD], memory);
	connects = connects_from_either_end(searcher,
										(Domain *[]){sources, ends[BACKWARD]});
	budget_delete(memory);
	return connects;
}
