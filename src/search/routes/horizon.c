/*
 * horizon.c
 *	  Bidirectional Dijkstra, in which the side of the goal prunes the other.
 *
 * The two take turns until they have settled the same node, say having come as
 * far as cost 4 and cost 5.  On a walk that costs at most 9, every node beyond
 * the first 4 is within 5 of the goal.  So the search from the seed goes on
 * alone, but only to nodes whose distances to the goal keep it within 9.  That
 * is little more than the walks themselves.
 *
 * The sides meet in nodes, not in states, so this works for any automaton, but
 * the meeting may prove false, or more walks may be wanted than lie within 9.
 * Then the search from the seed begins again, and both go twice as far.
 *
 * Invariant: the guide's distance of a node is at most what is left of any
 * matching walk at that node.  So pruning loses no walk within the limit.
 */
#include "postgres.h"

#include "search/routes/horizon.h"

void
horizon_init(Horizon *horizon, Evaluation *evaluation,
			 const Automaton *automaton, const Automaton *mirror,
			 Weights *weights, ArcsKept kept, Budget *budget)
{
	*horizon = (Horizon){
		dijkstra_create(evaluation, automaton, weights, kept, budget)};
	if (mirror == NULL)
		return;
	horizon->guide =
		dijkstra_create(evaluation, mirror, weights, ARCS_NONE, budget);
	horizon->guide->task.seed = NO_NODE;
}

static void
begin_round(Horizon *horizon)
{
	horizon->meeting = horizon->task.two_sided;
	dijkstra_start(horizon->search, horizon->task,
				   horizon->task.two_sided ? horizon->guide : NULL);
}

/* Seeds that have one goal share its guide. */
void
horizon_start(Horizon *horizon, DijkstraTask task, bool needs_all)
{
	Dijkstra *guide = horizon->guide;

	horizon->task = task;
	horizon->needs_all = needs_all;
	horizon->effort = 0;
	if (task.two_sided)
	{
		if (guide->task.seed != task.goal || guide->task.limit != task.limit)
			dijkstra_start(guide,
						   (DijkstraTask){.seed = task.goal,
										  .goal = NO_NODE,
										  .limit = task.limit,
										  .never_entered = NO_NODE,
										  .never_left = NO_NODE},
						   horizon->search);
		guide->met = false;
		guide->evaluation->used |= STRATEGY_MEET;
	}
	begin_round(horizon);
}

/* What a side will have done once it has dealt with what it has found. */
static double
prospect(const Dijkstra *side)
{
	double settled = side->vertices.count - (double) dijkstra_frontier(side);

	return (double) side->work * side->vertices.count / Max(settled, 1);
}

/* Half a level costs as much as a whole one, and prunes nothing. */
static bool
is_in_mid_level(const Dijkstra *side)
{
	return side->weights->unit && !dijkstra_is_done(side) &&
		   (!side->level_closed || side->expanded > 0);
}

static void
approach(Horizon *horizon)
{
	Dijkstra *search = horizon->search;
	Dijkstra *guide = horizon->guide;
	Weight span = weight_add(search->weights, search->reached, guide->reached);

	if (dijkstra_is_done(guide) ||
		!weight_less(search->weights, span, horizon->task.limit))
		horizon->meeting = false;
	else if (!horizon->needs_all && (search->met || guide->met) &&
			 search->work + guide->work >= horizon->effort)
	{
		horizon->meeting = false;
		search->task.limit = span;
	}
	else if (is_in_mid_level(search) != is_in_mid_level(guide))
		dijkstra_advance(is_in_mid_level(search) ? search : guide);
	else
		dijkstra_advance(prospect(guide) < prospect(search) ? guide : search);
	search->guided = !horizon->meeting;
}

bool
horizon_is_complete(const Horizon *horizon)
{
	return dijkstra_is_done(horizon->search) &&
		   horizon->search->task.limit == horizon->task.limit;
}

void
horizon_advance(Horizon *horizon)
{
	Dijkstra *search = horizon->search;

	if (horizon_is_complete(horizon))
		return;
	if (dijkstra_is_done(search))
	{
		horizon->effort = 2 * (search->work + horizon->guide->work);
		begin_round(horizon);
	}
	else if (horizon->meeting)
		approach(horizon);
	else
		dijkstra_advance(search);
}

void
horizon_widen(Horizon *horizon)
{
	const Dijkstra *search = horizon->search;
	uint64 enough;

	horizon_advance(horizon);
	enough = search->work + search->work / 2;
	while (!dijkstra_is_done(search) &&
		   (search->work < enough || (horizon->meeting && horizon->effort > 0)))
		horizon_advance(horizon);
}

WeightLimit
horizon_limit(const Horizon *horizon)
{
	const Dijkstra *search = horizon->search;

	if (dijkstra_is_done(search) ||
		weight_less(search->weights, search->task.limit, search->radius))
		return (WeightLimit){search->task.limit};
	return (WeightLimit){search->radius, true};
}
