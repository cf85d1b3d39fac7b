/*
 * semijoin.c
 *	  A path atom as a filter, without making its pairs.
 *
 * There are two ways to find the candidates that some node of a set reaches.  A
 * sweep searches once from the whole set.  Probes search back from each
 * candidate, and stop at the first node of the set.  Either can be thousands of
 * times cheaper: going up a taxonomy is short and going down is not, though the
 * mean degree is the same.  Statistics cannot tell, so the two run in turns and
 * the first to finish wins, at about twice the cost of the better.
 */
#include "postgres.h"

#include "search/join/semijoin.h"
#include "search/pairs/transitive_closure.h"

/* What a probe costs at the least, in a search's units of work. */
#define PROBE_COST 8

/* What each configuration of a meeting costs. */
#define MEETING_COST 2

/* Up to this many nodes, a set is worth meeting each candidate half way. */
#define MAX_MEETING_SET 64

/* From this many on, nodes are tested for loops together. */
#define MIN_SHARED_LOOPS 256

typedef struct Runner
{
	Direction direction;
	Search *search; /* NULL until its first turn */
	double spent;	/* besides the work of the present search */
	uint32 checked; /* of the nodes that it found */
	Domain *kept;
} Runner;

typedef struct Race
{
	Searcher *searcher;
	Domain *from;
	Domain *to;
	Runner sweep;
	Runner probes;
	uint32 candidate;
	bool meets; /* a probe searches from both ends */
} Race;

static double
cost_so_far(const Runner *runner)
{
	return runner->spent + (runner->search ? (double) runner->search->work : 0);
}

/* The steps return whether their runner has finished. */
static bool
step_sweep(Race *race)
{
	Runner *sweep = &race->sweep;
	bool more;

	if (sweep->search == NULL)
	{
		Domain *seeds =
			evaluation_enumerate(race->searcher->evaluation, race->from);

		sweep->search = searcher_search(race->searcher, sweep->direction);
		search_start(sweep->search, seeds->nodes.items, seeds->nodes.count);
	}
	more = search_advance(sweep->search);
	for (; sweep->checked < sweep->search->found.count; sweep->checked++)
	{
		NodeId node = sweep->search->found.items[sweep->checked];

		if (domain_has(race->to, node))
			domain_append(sweep->kept, node);
	}
	return !more ||
		   (race->to && sweep->kept->nodes.count == race->to->nodes.count);
}

/* A meeting is not interrupted, but it costs little more than the sweep can. */
static bool
step_meeting(Race *race)
{
	Evaluation *evaluation = race->searcher->evaluation;
	uint64 before = evaluation->configurations;
	NodeVector ends[2];

	ends[race->sweep.direction] = race->from->nodes;
	ends[race->probes.direction] =
		(NodeVector){&race->to->nodes.items[race->candidate], 1};
	if (bidirectional_connects(race->searcher->bidirectional,
							   ends[FORWARD].items, ends[FORWARD].count,
							   ends[BACKWARD].items, ends[BACKWARD].count))
		domain_append(race->probes.kept,
					  race->to->nodes.items[race->candidate]);
	race->probes.spent +=
		MEETING_COST * (double) (evaluation->configurations - before);
	return ++race->candidate == race->to->nodes.count;
}

static bool
step_probes(Race *race)
{
	Runner *probes = &race->probes;
	const NodeId *candidate = &race->to->nodes.items[race->candidate];
	Search *search = probes->search;
	bool more;

	if (race->meets)
		return step_meeting(race);
	if (search == NULL)
	{
		search = probes->search =
			searcher_search(race->searcher, probes->direction);
		search_start(search, candidate, 1);
		probes->checked = 0;
	}
	more = search_advance(search);
	while (probes->checked < search->found.count)
	{
		if (domain_has(race->from, search->found.items[probes->checked++]))
		{
			domain_append(probes->kept, *candidate);
			more = false;
			break;
		}
	}
	if (more)
		return false;
	probes->spent += (double) search->work;
	probes->search = NULL;
	return ++race->candidate == race->to->nodes.count;
}

/* What a runner owes before its first step. */
static double
handicap(Searcher *searcher, Direction direction, const Domain *seeds,
		 int per_seed)
{
	const GraphShape *shape = searcher->evaluation->subgraph->shape;
	double cost = per_seed * (seeds ? seeds->nodes.count : shape->nodes);

	return cost + (searcher_is_local(searcher, direction) ? 0 : shape->edges);
}

Domain *
semijoin(Searcher *searcher, Direction direction, Domain *from, Domain *to,
		 Budget *budget)
{
	Evaluation *evaluation = searcher->evaluation;
	bool can_sweep = searcher_can_go(searcher, direction);
	bool can_probe =
		searcher_can_go(searcher, !direction) && (to || !can_sweep);
	Race race = {searcher, from, to, {direction}, {!direction}};

	race.sweep.kept = race.probes.kept =
		domain_create(&evaluation->space, budget);
	if (can_probe &&
		(race.to = evaluation_enumerate(evaluation, to))->nodes.count == 0)
		return race.to;
	if (can_sweep && can_probe)
	{
		race.probes.kept = domain_create(&evaluation->space, budget);
		race.meets = from && from->nodes.count <= MAX_MEETING_SET &&
					 searcher_bidirectional(searcher);
		race.sweep.spent = handicap(searcher, direction, from, 1);
		race.probes.spent = handicap(searcher, !direction, to, PROBE_COST);
	}
	for (;;)
	{
		bool sweeps = !can_probe ||
					  (can_sweep &&
					   cost_so_far(&race.sweep) <= cost_so_far(&race.probes));
		Domain *kept = sweeps ? race.sweep.kept : race.probes.kept;

		if (sweeps ? step_sweep(&race) : step_probes(&race))
			return to && kept->nodes.count == to->nodes.count ? to : kept;
	}
}

/* Returns false if the condensation does not apply, or would not fit. */
static bool
find_loops_together(Searcher *searcher, Domain *nodes, Domain *kept)
{
	Evaluation *evaluation = searcher->evaluation;
	Direction direction =
		searcher_direction(searcher, (Domain *[]){NULL, NULL});
	const Automaton *automaton = searcher->atom->automata[direction];
	Condensation *graph;
	Budget *memory;

	if (!condensation_applies(automaton) ||
		(evaluation->forced & STRATEGY_SINGLE) ||
		!((automaton->has_loops && nodes->nodes.count >= MIN_SHARED_LOOPS) ||
		  (evaluation->forced & STRATEGY_CONDENSE)))
		return false;
	memory = budget_child(evaluation->budget);
	graph = condensation_build(evaluation, automaton, nodes->nodes.items,
							   nodes->nodes.count, nodes, memory);
	if (graph)
		closure_find_loops(closure_create(evaluation, graph, nodes->nodes.items,
										  nodes->nodes.count, GOAL_ROWS,
										  memory),
						   kept);
	budget_delete(memory);
	return graph != NULL;
}

Domain *
semijoin_loop(Searcher *searcher, Domain *nodes, Budget *budget)
{
	Evaluation *evaluation = searcher->evaluation;
	Domain *kept = domain_create(&evaluation->space, budget);
	Domain *one = domain_create(&evaluation->space, budget);
	Domain *ends[2] = {one, one};

	nodes = evaluation_enumerate(evaluation, nodes);
	if (find_loops_together(searcher, nodes, kept))
		return kept;
	for (uint32 i = 0; i < nodes->nodes.count; i++)
	{
		one->nodes.count = 0;
		domain_append(one, nodes->nodes.items[i]);
		if (searcher_connects(searcher, ends))
			domain_append(kept, nodes->nodes.items[i]);
	}
	return kept;
}
