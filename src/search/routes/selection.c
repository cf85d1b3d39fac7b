/*
 * selection.c
 *	  GQL's selectors, applied to one target after another, the nearest first.
 *
 *	one shortest walk	read off the tree of cheapest arcs
 *	k shortest			a ranked enumeration, stopped after k
 *	all shortest		all walks within the least cost that the mode allows
 *	all					all walks within max_cost
 *
 * For "shortest 3", the product may so far be known below cost 10, with two
 * walks in it.  Then the horizon is widened, and the enumeration begun again.
 *
 * Invariant: nothing is read between the first row of a pair and its last.  So
 * a call that moves to another graph need only skip the pairs already given.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/routes/lookback.h"
#include "search/routes/selection.h"
#include "search/routes/trace.h"

/* A batch holds no more legs than this, but for its last route. */
#define MAX_BATCH_LEGS 16384

/* For more shortest walks than this, the whole product is searched first. */
#define MAX_HELD_BACK 1024

static ArcsKept
arcs_needed(const RouteOptions *options)
{
	if (options->mode == MODE_WALK && options->selector == KEEP_ALL_SHORTEST)
		return ARCS_CHEAPEST;
	return options_want_one_walk(options) ? ARCS_ONE : ARCS_ALL;
}

static bool
needs_whole_product(const RouteOptions *options)
{
	return options->selector == KEEP_ALL ||
		   (options->selector == KEEP_SHORTEST &&
			options->count > MAX_HELD_BACK);
}

Selection *
selection_create(Evaluation *evaluation, const Automaton *automaton,
				 const Automaton *mirror, Weights *weights,
				 const RouteOptions *options, Budget *budget)
{
	Selection *selection = budget_array(budget, Selection, 1);

	selection->options = options;
	selection->budget = budget;
	horizon_init(&selection->horizon, evaluation, automaton, mirror, weights,
				 arcs_needed(options), budget);
	return selection;
}

void
selection_start(Selection *selection, DijkstraTask task)
{
	PathMode mode = selection->options->mode;

	/* Walks that come back to either end would only be tried and refused. */
	task.never_entered = task.never_left = NO_NODE;
	if (mode == MODE_ACYCLIC ||
		(mode == MODE_SIMPLE && task.goal != NO_NODE && task.goal != task.seed))
	{
		task.never_entered = task.seed;
		task.never_left = task.goal;
	}
	horizon_start(&selection->horizon, task,
				  needs_whole_product(selection->options));
	selection->ntargets = task.goal != NO_NODE ? 1
						  : task.targets	   ? task.targets->nodes.count
											   : PG_UINT32_MAX;
	selection->target = selection->places.count = 0;
	selection->enumerating = false;
	selection->is_finite = mode != MODE_WALK ||
						   selection->options->selector == KEEP_SHORTEST ||
						   !selection->horizon.search->automaton->has_loops;
	selection->reverse = NULL;
}

static void
add_route(Selection *selection, uint32 ending, FoundRoute route)
{
	const Dijkstra *search = selection->horizon.search;

	vector_push(selection->budget, selection->routes, route);
	vector_push(selection->budget, selection->ends,
				dijkstra_node(search, search->endings.items[ending].vertex));
}

/* ---- One shortest walk ---- */

static void
read_off_tree(Selection *selection, uint32 wanted)
{
	const Dijkstra *search = selection->horizon.search;

	while (search->found.count <
			   Min(selection->target + wanted, selection->ntargets) &&
		   !horizon_is_complete(&selection->horizon))
		horizon_advance(&selection->horizon);
	for (; selection->target < search->found.count &&
		   selection->routes.count < wanted;
		 selection->target++)
	{
		uint32 ending = search->found.items[selection->target];
		uint32 vertex = search->endings.items[ending].vertex;

		add_route(selection, ending,
				  (FoundRoute){dijkstra_cost(search, vertex),
							   search->vertices.items[vertex].hops, vertex});
	}
}

void
selection_trace(const Selection *selection, uint32 index, LegVector *legs,
				Budget *budget)
{
	const FoundRoute *route = &selection->routes.items[index];

	legs->count = 0;
	vector_reserve(budget, *legs, route->hops);
	if (selection->horizon.search->kept == ARCS_ONE)
		trace_tree(selection->horizon.search, route->trace, legs);
	for (; legs->count < route->hops; legs->count++)
	{
		TracedLeg leg = selection->legs.items[route->trace + legs->count];

		legs->items[legs->count] = (Leg){
			leg.node, PASSAGE_DIRECTION(leg.passage),
			selection->reverse->rows.items[PASSAGE_ROW(leg.passage)].cells};
	}
}

/* Routes share the branches of the tree, so each vertex is worked out once. */
static int
places_in_tree(Selection *selection, uint32 vertex)
{
	const Dijkstra *search = selection->horizon.search;
	int places;

	while (selection->places.count < search->vertices.count)
		vector_push(selection->budget, selection->places, -1);
	selection->branch.count = 0;
	while (vertex != NO_LINK && selection->places.items[vertex] < 0)
	{
		CHECK_FOR_INTERRUPTS();
		vector_push(selection->budget, selection->branch, vertex);
		vertex = search->arcs.items[search->vertices.items[vertex].arcs].from;
	}
	places = vertex == NO_LINK ? 0 : selection->places.items[vertex];
	while (selection->branch.count > 0)
	{
		const RouteArc *arc;

		vertex = selection->branch.items[--selection->branch.count];
		arc = &search->arcs.items[search->vertices.items[vertex].arcs];
		if (arc->port >= 0)
			places = Max(places, weight_places(search->weights,
											   dijkstra_cells(search, arc)));
		selection->places.items[vertex] = places;
	}
	return places;
}

int
selection_places(Selection *selection, uint32 index)
{
	const Dijkstra *search = selection->horizon.search;
	const FoundRoute *route = &selection->routes.items[index];
	int places = route->hops > 0 ? weight_places(search->weights, NULL) : 0;

	if (places >= 0)
		return places;
	if (search->kept == ARCS_ONE)
		return places_in_tree(selection, route->trace);
	for (uint32 i = 0; i < route->hops; i++)
	{
		uint32 row =
			PASSAGE_ROW(selection->legs.items[route->trace + i].passage);

		places = Max(places,
					 weight_places(search->weights,
								   selection->reverse->rows.items[row].cells));
	}
	return places;
}

/* ---- Enumerated walks ---- */

static void
widen(Selection *selection)
{
	horizon_widen(&selection->horizon);
	selection->reverse = NULL;
}

/* Another mode may refuse any number of the cheapest walks. */
static int64
walks_needed(const RouteOptions *options)
{
	return options->mode == MODE_WALK && options->selector == KEEP_SHORTEST
			   ? options->count
			   : PG_INT64_MAX;
}

static void
need_reverse(Selection *selection)
{
	if (selection->reverse)
		return;
	if (selection->reverse_memory == NULL)
		selection->reverse_memory = budget_child(selection->budget);
	budget_reset(selection->reverse_memory);
	selection->reverse = reverse_create(selection->horizon.search,
										walks_needed(selection->options),
										selection->reverse_memory);
	selection->walks =
		enumerator_create(selection->reverse, selection->options->mode);
}

/* Of the walks within the limit to the next "count" targets. */
static void
require_finite(Selection *selection, uint32 count, WeightLimit limit)
{
	const Dijkstra *search = selection->horizon.search;
	bool limited = limit.most != WEIGHT_INFINITE;

	if (selection->is_finite || (limited && !search->has_free_edges))
		return;
	lookback_begin(selection->reverse, limit);
	for (uint32 t = selection->target; t < selection->target + count; t++)
	{
		for (uint32 e = search->found.items[t]; e != NO_LINK;
			 e = search->endings.items[e].next)
			lookback_add(selection->reverse, search->endings.items[e].vertex,
						 0);
	}
	if (!lookback_is_endless(selection->reverse))
		return;
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("the query has infinitely many routes"),
			limited ? errdetail("A matching walk can go round a cycle that "
								"costs nothing any number of times.")
					: errdetail("A matching walk can go round a cycle any "
								"number of times."),
			errhint("Pass mode => 'trail', 'acyclic' or 'simple', or keep => "
					"'shortest' or 'shortest 10', or bound the repetition, as "
					"in a{1,5}, or %s.",
					limited ? "make each cost positive, under max_cost"
							: "pass max_cost"));
}

/* The least cost that the mode allows, if a walk of it is within the limit. */
static bool
find_least(Selection *selection, uint32 endings, WeightLimit *limit)
{
	const Dijkstra *search = selection->horizon.search;
	Weight least = dijkstra_cost(search, search->endings.items[endings].vertex);
	Progress progress;

	if (!weight_within(search->weights, least, *limit))
		return false;
	if (selection->options->mode != MODE_WALK)
	{
		enumerator_start(selection->walks, endings, *limit, true);
		while ((progress = enumerator_next(selection->walks)) != PROGRESS_FOUND)
		{
			if (progress == PROGRESS_DONE)
				return false;
		}
		least = enumerator_cost(selection->walks);
	}
	*limit = (WeightLimit){least};
	return true;
}

/* False if the horizon must be wider first, or there is no walk. */
static bool
begin_target(Selection *selection)
{
	const Dijkstra *search = selection->horizon.search;
	uint32 endings = search->found.items[selection->target];
	WeightLimit limit = horizon_limit(&selection->horizon);
	Selector selector = selection->options->selector;

	need_reverse(selection);
	if (selector == KEEP_ALL)
	{
		require_finite(selection, search->found.count, limit);
		selection->is_finite = true;
	}
	else if (selector == KEEP_ALL_SHORTEST)
	{
		if (!find_least(selection, endings, &limit))
			return false;
		require_finite(selection, 1, limit);
	}
	enumerator_start(selection->walks, endings, limit,
					 selector == KEEP_SHORTEST);
	selection->given = 0;
	return true;
}

static void
end_target(Selection *selection)
{
	selection->target++;
	selection->enumerating = false;
}

static void
take_walk(Selection *selection)
{
	uint32 trace = selection->legs.count;

	enumerator_trace(selection->walks, &selection->legs, selection->budget);
	add_route(selection,
			  selection->horizon.search->found.items[selection->target],
			  (FoundRoute){enumerator_cost(selection->walks),
						   selection->legs.count - trace, trace});
	if (++selection->given == selection->options->count &&
		selection->options->selector == KEEP_SHORTEST)
		end_target(selection);
}

static void
empty_batch(Selection *selection)
{
	selection->routes.count = selection->ends.count = selection->legs.count = 0;
}

/* All of the target's shortest walks, or else none and a wider horizon. */
static void
take_all_or_none(Selection *selection)
{
	while (selection->enumerating)
	{
		Progress progress = enumerator_next(selection->walks);

		if (progress == PROGRESS_FOUND)
			take_walk(selection);
		else if (progress == PROGRESS_DONE)
		{
			empty_batch(selection);
			selection->enumerating = false;
			widen(selection);
		}
	}
}

/* What has been found is given at the first pause: no more may be needed. */
static void
take_some(Selection *selection, uint32 wanted)
{
	while (selection->enumerating && selection->routes.count < wanted &&
		   selection->legs.count < MAX_BATCH_LEGS)
	{
		Progress progress = enumerator_next(selection->walks);

		if (progress == PROGRESS_FOUND)
			take_walk(selection);
		else if (progress == PROGRESS_DONE)
			end_target(selection);
		else if (selection->routes.count > 0)
			return;
	}
}

static void
enumerate(Selection *selection, uint32 wanted)
{
	const RouteOptions *options = selection->options;

	while (selection->routes.count == 0 &&
		   selection->target < selection->ntargets)
	{
		bool complete = horizon_is_complete(&selection->horizon);
		bool found = selection->target < selection->horizon.search->found.count;

		if (selection->enumerating && !complete &&
			options->selector == KEEP_SHORTEST)
			take_all_or_none(selection);
		else if (selection->enumerating)
			take_some(selection, wanted);
		else if (complete && !found)
			return;
		else if (found && (complete || !needs_whole_product(options)) &&
				 begin_target(selection))
			selection->enumerating = true;
		else if (complete)
			end_target(selection);
		else
			widen(selection);
	}
}

bool
selection_next(Selection *selection, uint32 wanted)
{
	empty_batch(selection);
	if (selection->horizon.search->kept == ARCS_ONE)
		read_off_tree(selection, wanted);
	else
		enumerate(selection, wanted);
	return selection->routes.count > 0;
}
