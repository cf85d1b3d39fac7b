/*
 * routes.c
 *	  Which end to search from, and from which seeds; and turning what is found
 *	  from the targets the right way round.
 *
 * For "a+" with only the target 9 bound, the one seed is 9 and the automaton is
 * that of "^a+".  The walk 9 <-a- 4 <-a- 1 that it finds is given as 1, 4, 9.
 *
 * Invariant: each pair has one seed, and a selector looks at one pair at a
 * time.  So restricting the ends changes nothing for the pairs that are left.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/expression.h"
#include "search/pairs/cycles.h"
#include "search/path/semijoin.h"
#include "search/routes/routes.h"
#include "search/routes/selection.h"

#define MAX_RUN 1024

/* So many seeds are searched as if no more were to come, for a LIMIT's sake. */
#define EARLY_SEEDS 8

struct Routes
{
	Searcher searcher;
	RouteOptions options; /* but for "max_cost", which is now "limit" */
	Weights weights;
	Weight limit;
	bool wants_none;

	Budget *memory;			  /* has the selections */
	Selection *selections[2]; /* by Direction */

	Domain *ends[2];
	bool is_cycle; /* each seed is its own goal */
	Budget *seed_memory;
	Direction direction;
	Domain *seeds;
	Domain *region; /* if not NULL, has every node of every route */
	uint32 read_to; /* the seeds below this have been read ahead for */
	uint32 next_seed;
	Selection *selection; /* NULL between seeds */
	uint64 emitted;

	NodeId fixed[2];
	LegVector legs;
};

Routes *
routes_create(Evaluation *evaluation, const ProgramAtom *atom)
{
	Routes *routes = budget_array(evaluation->budget, Routes, 1);

	searcher_init(&routes->searcher, evaluation, atom);
	routes->memory = budget_child(evaluation->budget);
	routes->seed_memory = budget_child(evaluation->budget);
	return routes;
}

/* The most edges that a match can have; MAX_STATES + 1 if unbounded. */
static int64
longest_match(const Pattern *pattern)
{
	int64 longest = pattern->kind == PATTERN_EDGE;
	ListCell *cell;

	check_stack_depth();
	if (pattern->body)
		longest = longest_match(pattern->body) *
				  (pattern->max == UNBOUNDED ? MAX_STATES + 1 : pattern->max);
	foreach(cell, pattern->parts)
	{
		int64 part = longest_match(lfirst(cell));

		longest = pattern->kind == PATTERN_SEQUENCE ? longest + part
													: Max(longest, part);
	}
	return Min(longest, MAX_STATES + 1);
}

static const Pattern *
pattern_of(const Routes *routes)
{
	const Program *program = routes->searcher.evaluation->subgraph->program;

	return ((const Atom *) linitial(program->query->atoms))->pattern;
}

void
routes_choose(Routes *routes, const RouteOptions *options)
{
	Evaluation *evaluation = routes->searcher.evaluation;
	Numeric max_cost = options->max_cost;

	if (routes->weights.budget == NULL)
		weights_init(&routes->weights, evaluation->subgraph,
					 options->cost_field, options->cost_type,
					 evaluation->budget);
	if (options->mode != routes->options.mode ||
		options->selector != routes->options.selector ||
		options->count != routes->options.count)
	{
		budget_reset(routes->memory);
		routes->selections[FORWARD] = routes->selections[BACKWARD] = NULL;
	}
	routes->options = *options;
	routes->options.max_cost = NULL;
	routes->limit = WEIGHT_INFINITE;
	routes->wants_none =
		max_cost && !weight_at_most(&routes->weights, max_cost, &routes->limit);

	/* Searches from both ends can stop once they span the longest match. */
	if (routes->weights.unit)
	{
		int64 longest = longest_match(pattern_of(routes));

		if (longest <= MAX_STATES &&
			weight_less(&routes->weights, longest, routes->limit))
			routes->limit = longest;
	}
}

void
routes_start(Routes *routes, Domain *const *domains, bool ends_agree)
{
	if (routes->weights.budget == NULL)
		routes_choose(routes, &FEWEST_EDGES);
	for (int d = FORWARD; d <= BACKWARD; d++)
		routes->ends[d] = domains[routes->searcher.atom->variables[d]];
	routes->is_cycle = ends_agree || routes->searcher.is_cycle;
	budget_reset(routes->seed_memory);
	routes->seeds = routes->region = NULL;
	routes->selection = NULL;
	routes->next_seed = routes->read_to = 0;
	routes->emitted = 0;
}

/* ---- Seeds ---- */

static bool
may_exclude(const Test *test, bool repeated, void *arg)
{
	return repeated && test->kind >= TEST_SAME && test->kind <= TEST_NE &&
		   operand_reach(test->left) != READS_NO_ROW &&
		   operand_reach(test->right) != READS_NO_ROW;
}

/*
 * Under "([cur.k <> last.k] a)+", walks that passed different values of k lead
 * to different vertices, and there may be as many as walks.  Only a search for
 * one walk can drop them.  From the other end, "last" is known.
 */
static bool
is_better_mirrored(const Routes *routes, Direction direction)
{
	const Searcher *searcher = &routes->searcher;

	return !options_want_one_walk(&routes->options) &&
		   searcher_can_go(searcher, !direction) &&
		   searcher->automata[direction]->has_loops &&
		   searcher->automata[direction]->open_slots > 0 &&
		   searcher->automata[!direction]->open_slots == 0 &&
		   pattern_visit_tests(pattern_of(routes), may_exclude, NULL);
}

static void
choose_seeds(Routes *routes)
{
	Searcher *searcher = &routes->searcher;
	Domain **ends = routes->ends;
	Budget *memory = routes->seed_memory;
	Direction direction = searcher_direction(
		searcher, routes->is_cycle ? (Domain *[]){NULL, NULL} : ends);
	bool turns;

	if (!routes->is_cycle)
		direction = searcher_sample_direction(searcher, ends, direction);
	turns = is_better_mirrored(routes, direction);
	routes->direction = direction = turns ? !direction : direction;
	routes->seeds = ends[direction];
	if (routes->is_cycle)
		routes->seeds =
			cycles_candidates(searcher, ends[FORWARD], ends[BACKWARD], memory);
	else if (turns && ends[!direction])
		routes->seeds = semijoin(searcher, !direction, ends[!direction],
								 ends[direction], memory);
	else if (!searcher_can_go(searcher, BACKWARD) && ends[BACKWARD])
	{
		routes->seeds = searcher_narrow_sources(searcher, ends[FORWARD],
												ends[BACKWARD], memory);
		if (routes->seeds != ends[FORWARD])
			routes->region = searcher_region(searcher, memory);
	}
	routes->seeds = evaluation_enumerate(searcher->evaluation, routes->seeds);
	searcher->evaluation->used |=
		direction == FORWARD ? STRATEGY_FORWARD : STRATEGY_BACKWARD;
	if (!routes->weights.unit)
		searcher->evaluation->used |= STRATEGY_DIJKSTRA;
}

/* What to search from a goal with, or NULL. */
static const Automaton *
guide_automaton(const Routes *routes)
{
	const Automaton *mirror = routes->searcher.automata[!routes->direction];

	return mirror ? mirror : routes->searcher.relaxed;
}

/* Not if only the other end lacks an index, and would add a scan. */
static bool
guide_pays(Routes *routes)
{
	Searcher *searcher = &routes->searcher;
	Subgraph *subgraph = searcher->evaluation->subgraph;
	uint32 forced = searcher->evaluation->forced;

	if (guide_automaton(routes) == NULL ||
		(forced & (STRATEGY_FORWARD | STRATEGY_BACKWARD)))
		return false;
	if ((forced & STRATEGY_MEET) ||
		!searcher_is_local(searcher, routes->direction))
		return true;
	return searcher->automata[!routes->direction]
			   ? searcher_is_local(searcher, !routes->direction)
			   : subgraph_is_local(
					 subgraph, automaton_ports(subgraph, searcher->relaxed));
}

static void
begin_seed(Routes *routes, uint32 number)
{
	Searcher *searcher = &routes->searcher;
	Selection **selection = &routes->selections[routes->direction];
	Domain *targets = routes->ends[!routes->direction];
	DijkstraTask task = {routes->seeds->nodes.items[number], NO_NODE, targets,
						 routes->limit, routes->region};

	if (routes->is_cycle)
	{
		if (number == EARLY_SEEDS || cycles_are_repeating(searcher))
			cycles_decide_together(searcher, routes->seeds);
		if (number >= EARLY_SEEDS && !cycles_pass_through(searcher, task.seed))
			return;
		task.goal = task.seed;
	}
	else if (targets && targets->nodes.count == 1)
		task.goal = targets->nodes.items[0];
	if (searcher->evaluation->subgraph->remote && number >= routes->read_to &&
		!routes->is_cycle)
		routes->read_to = searcher_read_ahead(searcher, routes->direction,
											  routes->seeds, number, targets);
	if (number >= EARLY_SEEDS)
		task.backlog = routes->seeds->nodes.count - number - 1;
	task.two_sided = task.goal != NO_NODE && guide_pays(routes);
	if (*selection == NULL)
		*selection = selection_create(searcher->evaluation,
									  searcher->automata[routes->direction],
									  guide_automaton(routes), &routes->weights,
									  &routes->options, routes->memory);
	routes->selection = *selection;
	routes->fixed[searcher->atom->variables[routes->direction]] = task.seed;
	selection_start(routes->selection, task);
}

/* The more routes have been taken, the more are made at a time. */
bool
routes_next(Routes *routes, Run *run)
{
	if (routes->wants_none)
		return false;
	if (routes->seeds == NULL)
		choose_seeds(routes);
	while (
		routes->selection == NULL ||
		!selection_next(routes->selection, Min(routes->emitted + 1, MAX_RUN)))
	{
		routes->selection = NULL;
		if (routes->next_seed == routes->seeds->nodes.count)
			return false;
		begin_seed(routes, routes->next_seed++);
	}
	*run = (Run){routes->fixed,
				 routes->searcher.atom->variables[!routes->direction],
				 routes->selection->ends.items, routes->selection->ends.count};
	routes->emitted += run->count;
	return true;
}

/* ---- One route ---- */

uint32
routes_hops(const Routes *routes, uint32 index)
{
	return routes->selection->routes.items[index].hops;
}

/* A trace runs against its search, so a backward search's is in order. */
const LegVector *
routes_legs(Routes *routes, uint32 index)
{
	LegVector *legs = &routes->legs;

	selection_trace(routes->selection, index, legs,
					routes->searcher.evaluation->budget);
	for (uint32 i = 0; routes->direction == BACKWARD && i < legs->count; i++)
	{
		legs->items[i].direction = !legs->items[i].direction;
		legs->items[i].node =
			i + 1 < legs->count
				? legs->items[i + 1].node
				: routes->seeds->nodes.items[routes->next_seed - 1];
	}
	for (uint32 i = 0; routes->direction == FORWARD && i < legs->count / 2; i++)
	{
		Leg leg = legs->items[i];

		legs->items[i] = legs->items[legs->count - 1 - i];
		legs->items[legs->count - 1 - i] = leg;
	}
	return legs;
}

/* It has as many decimal places as SQL's sum of the edges' costs. */
Datum
routes_cost(Routes *routes, uint32 index)
{
	return weight_to_numeric(&routes->weights,
							 routes->selection->routes.items[index].cost,
							 selection_places(routes->selection, index));
}
