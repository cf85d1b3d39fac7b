/*
 * eliminate.c
 *	  State elimination (Brzozowski and McCluskey).
 *
 * Transitions become routes that bear patterns, and a state goes by joining
 * each route into it with each route out.  The order decides the size of the
 * result.  The next to go is the state that adds least text (Delgado and
 * Morais), and among those the one with least text around it, so that a long
 * chain is joined in halves.
 */
#include "postgres.h"

#include "lib/pairingheap.h"

#include "construct/eliminate.h"

#define INWARD 0
#define OUTWARD 1

/* What joining two patterns costs beyond their length, in lookups. */
#define JOIN_COST 16

typedef struct Route
{
	int ends[2];   /* from and to */
	List *choices; /* of Pattern */
	int64 size;
} Route;

/* A state, while states are being eliminated. */
typedef struct Station
{
	pairingheap_node heap_node;
	bool waiting; /* it is in the heap */
	bool gone;
	List *routes[2]; /* INWARD and OUTWARD; some may have an end that is gone */
	Route *loop;
	int64 counts[2];
	int64 sizes[2];
	double weight;
} Station;

typedef struct Elimination
{
	Workshop *workshop;
	int order;
	Station *stations; /* the states, a new start and a new end */
	Interner route_keys;
	VECTOR(Route *) routes;
	pairingheap *heap;
} Elimination;

static int
compare_stations(const pairingheap_node *a, const pairingheap_node *b,
				 void *arg)
{
	const Station *x = pairingheap_const_container(Station, heap_node, a);
	const Station *y = pairingheap_const_container(Station, heap_node, b);
	int64 more = x->sizes[INWARD] + x->sizes[OUTWARD] - y->sizes[INWARD] -
				 y->sizes[OUTWARD];

	if (x->weight != y->weight)
		return x->weight < y->weight ? 1 : -1;
	if (more != 0)
		return more < 0 ? 1 : -1;
	return (x > y) - (x < y);
}

static void
weigh(const Elimination *elimination, Station *station)
{
	double ins = (double) station->counts[INWARD];
	double outs = (double) station->counts[OUTWARD];
	uint64 noise = hash_word((uint64) elimination->order << 32 |
							 (station - elimination->stations));

	station->weight =
		(double) station->sizes[INWARD] * (outs - 1) +
		(double) station->sizes[OUTWARD] * (ins - 1) +
		(station->loop ? (double) station->loop->size * (ins * outs - 1) : 0);
	if (elimination->order == ORDER_FORWARDS)
		station->weight = (double) (station - elimination->stations);
	else if (elimination->order > ORDER_FORWARDS)
		station->weight = (station->weight + 8) * (double) (1 + noise % 16);
}

/* Notes a change to the routes on one side of a station. */
static void
adjust(Elimination *elimination, int number, int side, int count, int64 size)
{
	Station *station = &elimination->stations[number];

	if (station->waiting)
		pairingheap_remove(elimination->heap, &station->heap_node);
	station->counts[side] += count;
	station->sizes[side] += size;
	weigh(elimination, station);
	if (station->waiting)
		pairingheap_add(elimination->heap, &station->heap_node);
}

/* "()" leaves no text in a sequence. */
static int64
text_size(const Pattern *pattern)
{
	return pattern->kind == PATTERN_EMPTY ? 0 : 1 + tidy_size(pattern);
}

static void
add_route(Elimination *elimination, int from, int to, const Pattern *pattern)
{
	int ends[] = {from, to};
	int64 size = text_size(pattern);
	uint32 number;
	bool is_new;
	Route *route;

	if (tidy_is_nothing(pattern))
		return;
	number = interner_add(&elimination->route_keys, ends, sizeof(ends));
	is_new = number == elimination->routes.count;
	if (is_new)
		vector_push(elimination->workshop->budget, elimination->routes,
					palloc0(sizeof(Route)));
	route = elimination->routes.items[number];
	*route = (Route){{from, to},
					 lappend(route->choices, (Pattern *) pattern),
					 route->size + size};
	if (from == to)
	{
		elimination->stations[from].loop = route;
		adjust(elimination, from, INWARD, 0, 0);
		return;
	}
	for (int side = INWARD; side <= OUTWARD; side++)
	{
		Station *station = &elimination->stations[ends[!side]];

		if (is_new)
			station->routes[side] = lappend(station->routes[side], route);
		adjust(elimination, ends[!side], side, is_new, size);
	}
}

/* Cuts and returns a station's routes on one side, each as one pattern. */
static List *
detach_routes(Elimination *elimination, const Station *station, int side)
{
	List *routes = NIL;
	ListCell *cell;

	foreach(cell, station->routes[side])
	{
		Route *route = lfirst(cell);

		if (elimination->stations[route->ends[side]].gone)
			continue;
		adjust(elimination, route->ends[side], !side, -1, -route->size);
		route->choices = list_make1((Pattern *) tidy_choice(
			elimination->workshop->tidy, route->choices));
		routes = lappend(routes, route);
	}
	return routes;
}

static bool
remove_station(Elimination *elimination, Station *station, int64 max_size)
{
	Workshop *workshop = elimination->workshop;
	Tidy *tidy = workshop->tidy;
	List *ins = detach_routes(elimination, station, INWARD);
	List *outs = detach_routes(elimination, station, OUTWARD);
	const Pattern *loop =
		station->loop
			? tidy_repeat(tidy, tidy_choice(tidy, station->loop->choices), 0,
						  UNBOUNDED)
			: tidy_empty(tidy);
	ListCell *in;
	ListCell *out;

	station->gone = true;
	foreach(in, ins)
	{
		const Route *before = lfirst(in);

		foreach(out, outs)
		{
			const Route *after = lfirst(out);
			const Pattern *joined = tidy_sequence(
				tidy, list_make3(linitial(before->choices), (Pattern *) loop,
								 linitial(after->choices)));

			if (tidy_size(joined) > max_size ||
				!workshop_spend(workshop,
								JOIN_COST + list_length(joined->parts) / 4))
				return false;
			add_route(elimination, before->ends[0], after->ends[1], joined);
		}
	}
	return workshop_spend(workshop, 4);
}

static const Pattern *
transition_pattern(Workshop *workshop, const Transition *transition)
{
	const Vocabulary *vocabulary = &workshop->vocabulary;
	Tidy *tidy = workshop->tidy;

	if (transition->kind == TRANSITION_EDGE)
		return tidy_edge(tidy, workshop_edge_form(workshop, transition->on));
	if (transition->kind == TRANSITION_TEST)
		return tidy_check(
			tidy,
			tidy_test(tidy, vocabulary->formulas.items[transition->on].source));
	if (transition->kind == TRANSITION_STORE)
		return tidy_store(tidy,
						  interner_get(&vocabulary->registers, transition->on));
	return tidy_empty(tidy);
}

/* Removes the stations that following the routes on this side never reaches. */
static void
drop_unconnected(Elimination *elimination, int nstates, int origin, int side)
{
	bool *found =
		budget_array(elimination->workshop->budget, bool, nstates + 2);
	List *stack = list_make1_int(origin);

	while (stack != NIL)
	{
		const Station *station = &elimination->stations[llast_int(stack)];
		ListCell *cell;

		stack = list_delete_last(stack);
		foreach(cell, station->routes[side])
		{
			int next = ((Route *) lfirst(cell))->ends[side];

			if (!found[next])
				stack = lappend_int(stack, next);
			found[next] = true;
		}
	}
	for (int s = 0; s < nstates; s++)
	{
		Station *station = &elimination->stations[s];

		if (found[s] || station->gone)
			continue;
		detach_routes(elimination, station, INWARD);
		detach_routes(elimination, station, OUTWARD);
		station->gone = true;
	}
}

const Pattern *
eliminate_states(Workshop *workshop, const Automaton *automaton, int order,
				 int64 max_size)
{
	int start = automaton->nstates;
	int end = start + 1;
	Elimination elimination = {
		workshop, order, budget_array(workshop->budget, Station, end + 1),
		.heap = pairingheap_allocate(compare_stations, NULL)};
	List *whole;

	interner_init(&elimination.route_keys, workshop->budget);
	add_route(&elimination, start, INITIAL_STATE, tidy_empty(workshop->tidy));
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		if (state->final)
			add_route(&elimination, s, end, tidy_empty(workshop->tidy));
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			const Pattern *pattern = transition_pattern(workshop, t);

			if (!workshop_spend(workshop, 4 + tidy_size(pattern) / 4))
				return NULL;
			add_route(&elimination, s, t->target, pattern);
		}
	}
	drop_unconnected(&elimination, automaton->nstates, start, OUTWARD);
	drop_unconnected(&elimination, automaton->nstates, end, INWARD);
	for (Station *station = elimination.stations;
		 station < elimination.stations + start; station++)
	{
		station->waiting = !station->gone;
		if (station->waiting)
			pairingheap_add(elimination.heap, &station->heap_node);
	}
	while (!pairingheap_is_empty(elimination.heap))
	{
		Station *station = pairingheap_container(
			Station, heap_node, pairingheap_remove_first(elimination.heap));

		station->waiting = false;
		if (!remove_station(&elimination, station, max_size))
			return NULL;
	}
	whole = detach_routes(&elimination, &elimination.stations[start], OUTWARD);
	return whole ? linitial(((Route *) linitial(whole))->choices)
				 : tidy_nothing(workshop->tidy);
}
