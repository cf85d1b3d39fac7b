/*
 * semijoin.c
 *	  Semijoins by a path atom, without making its pairs, and by dovetailing two
 *	  algorithms.
 *
 * There are two ways to find the candidates that some node of a set reaches.  A
 * sweep searches once from the whole set.  Probes search back from each
 * candidate, and stop at the first node of the set.  Either can be thousands of
 * times cheaper: going up a taxonomy is short and going down is not, though the
 * mean degree is the same.  Statistics cannot tell, so the two run in turns and
 * the first to finish wins, at about twice the cost of the better.
 */
#include "postgres.h"

#include "search/path/semijoin.h"

/* What a probe costs at the least, in a search's units of work. */
#define PROBE_COST 8

/* What each configuration of a meeting costs. */
#define MEETING_COST 2

/* Up to this many nodes, a set is worth meeting each candidate half way. */
#define MAX_MEETING_SET 64

typedef struct Runner
{
	Direction direction;
	Search *search;	  /* NULL until its first turn */
	double spent;	  /* besides the work of the present search */
	uint64 next_work; /* of that search */
	uint32 checked;	  /* of the nodes that it found */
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

/* What it will have cost after its next step, which at a hub is a long one. */
static double
cost_after_step(const Runner *runner)
{
	if (runner->search == NULL)
		return runner->spent;
	return runner->spent + (double) (runner->search->work + runner->next_work);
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
	sweep->next_work =
		race->probes.kept != sweep->kept ? search_next_work(sweep->search) : 0;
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
	uint64 before =
		MEETING_COST * evaluation->configurations + evaluation->edges_crossed;
	NodeVector ends[2];

	ends[race->sweep.direction] = race->from->nodes;
	ends[race->probes.direction] =
		(NodeVector){&race->to->nodes.items[race->candidate], 1};
	if (bidirectional_connects(race->searcher->bidirectional,
							   ends[FORWARD].items, ends[FORWARD].count,
							   ends[BACKWARD].items, ends[BACKWARD].count))
		domain_append(race->probes.kept,
					  race->to->nodes.items[race->candidate]);
	race->probes.spent += (double) (MEETING_COST * evaluation->configurations +
									evaluation->edges_crossed - before);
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
	probes->next_work = search_next_work(search);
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
	Subgraph *subgraph = searcher->evaluation->subgraph;
	double cost = per_seed * (seeds ? seeds->nodes.count
									: subgraph_shape(subgraph)->nodes);

	return cost + (searcher_is_local(searcher, direction)
					   ? 0
					   : subgraph_shape(subgraph)->edges);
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

	/* Whichever of them goes forwards need not try every source. */
	if (direction == FORWARD && !searcher_can_go(searcher, BACKWARD))
		race.from = from = searcher_narrow_sources(searcher, from, to, budget);
	else if (!searcher_can_go(searcher, BACKWARD))
		to = searcher_narrow_sources(searcher, to, from, budget);
	race.to = to;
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
		bool sweeps =
			!can_probe || (can_sweep && cost_after_step(&race.sweep) <=
											cost_after_step(&race.probes));
		Domain *kept = sweeps ? race.sweep.kept : race.probes.kept;

		if (sweeps ? step_sweep(&race) : step_probes(&race))
			return to && kept->nodes.count == to->nodes.count ? to : kept;
	}
}
