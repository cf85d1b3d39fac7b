/*
 * layout.c
 *	  From a net back to an automaton, whose tests are transitions again.
 *
 * A state of the net becomes a fork, whose tests lead to exits: states that
 * only cross edges, store registers or accept.  These are the paper's data
 * states and word states.  An exit is known by what it does, so that forks can
 * share it, and a fork that tests nothing is its one exit.
 */
#include "postgres.h"

#include "construct/cases.h"
#include "construct/net.h"

/*
 * A place is a state of the automaton.  Its key is its kind, then a state of
 * the net (0 for a shared exit), and for an exit the action and target of each
 * arc.
 */
typedef enum PlaceKind
{
	PLACE_START,
	PLACE_FORK,
	PLACE_EXIT
} PlaceKind;

#define KEY_HEAD 2

typedef struct Layout
{
	const Net *net;
	bool exclusive; /* the tests of a fork exclude one another */
	bool share;		/* exits that do the same are one */
	Assembly assembly;
	Interner places; /* by state of the automaton */
	IntVector key;
	IntVector guards;
} Layout;

static int
place(Layout *layout, PlaceKind kind, int state)
{
	int key[KEY_HEAD] = {kind, state};

	return (int) interner_add(&layout->places, key, sizeof(key));
}

/* The exit with the arcs of a state that have one of these guards. */
static int
exit_of(Layout *layout, int number, List *holding)
{
	const Net *net = layout->net;
	const NetState *state = &net->states.items[number];
	Budget *budget = net->workshop->budget;
	IntVector *key = &layout->key;

	key->count = 0;
	vector_push(budget, *key, PLACE_EXIT);
	vector_push(budget, *key, layout->share ? 0 : number);
	for (const Arc *arc = net->arcs.items + state->first;
		 arc < net->arcs.items + state->end; arc++)
	{
		if (!list_member_int(holding, arc->guard))
			continue;
		vector_push(budget, *key, arc->action);
		vector_push(budget, *key, arc->to);
	}
	workshop_spend(net->workshop, 2 + (int64) (state->end - state->first) *
										  (4 + list_length(holding)) / 32);
	return (int) interner_add(&layout->places, key->items,
							  key->count * sizeof(int));
}

static void
list_guards(Layout *layout, int number)
{
	const Net *net = layout->net;

	arcs_guards(
		net->workshop, net->arcs.items + net->states.items[number].first,
		net->arcs.items + net->states.items[number].end, &layout->guards);
}

static int
entrance(Layout *layout, int state)
{
	list_guards(layout, state);
	if (layout->guards.count == 1 && layout->guards.items[0] == GUARD_TRUE)
		return exit_of(layout, state, list_make1_int(GUARD_TRUE));
	return place(layout, PLACE_FORK, state);
}

static void
add_test(Layout *layout, int from, Guard guard, int to)
{
	Workshop *workshop = layout->net->workshop;
	const Test *test = guard_test(workshop->guards, guard);

	if (guard == GUARD_TRUE && !layout->exclusive)
		assembly_add(&layout->assembly, from, TRANSITION_EMPTY, 0, to);
	else if (workshop_spend(workshop, tidy_test_size(test)))
		assembly_add(&layout->assembly, from, TRANSITION_TEST,
					 vocabulary_add_test(&workshop->vocabulary, test), to);
}

static void
lay_fork(Layout *layout, int from, int state)
{
	Guards *guards = layout->net->workshop->guards;
	ListCell *cell;

	list_guards(layout, state);
	if (!layout->exclusive)
	{
		for (uint32 i = 0;
			 i < layout->guards.count && workshop_spend(guards->workshop, 1);
			 i++)
			add_test(layout, from, layout->guards.items[i],
					 exit_of(layout, state,
							 list_make1_int(layout->guards.items[i])));
		return;
	}
	foreach(cell, guard_cases(guards, layout->guards.items,
							  (int) layout->guards.count))
	{
		const Case *outcome = lfirst(cell);
		Guard guard = guard_plain(guards, outcome->guard);

		if (guard_is_possible(guards, guard) &&
			workshop_spend(guards->workshop, 1))
			add_test(layout, from, guard,
					 exit_of(layout, state, outcome->holding));
	}
}

/* "pairs" has the action and the target of each arc. */
static void
lay_exit(Layout *layout, int from, const int *pairs, const int *end,
		 int *entrances)
{
	Workshop *workshop = layout->net->workshop;
	ArcVector edges = {0}; /* "from" is the target, to sort them by that */
	IntVector letters = {0};

	for (const int *pair = pairs; pair < end; pair += 2)
	{
		if (pair[0] == ACTION_END)
		{
			assembly_add_final(&layout->assembly, from);
			continue;
		}
		if (entrances[pair[1]] == 0)
			entrances[pair[1]] = 1 + entrance(layout, pair[1]);
		if (pair[0] < ACTION_END)
			assembly_add(&layout->assembly, from, TRANSITION_STORE,
						 ACTION_REGISTER(pair[0]), entrances[pair[1]] - 1);
		else
			vector_push(workshop->budget, edges,
						(Arc){entrances[pair[1]] - 1, pair[0], 0, GUARD_TRUE});
	}
	arcs_merge(workshop, &edges);
	for (uint32 i = 0; i < edges.count; i++)
	{
		vector_push(workshop->budget, letters, edges.items[i].action);
		if (i + 1 < edges.count &&
			edges.items[i + 1].from == edges.items[i].from)
			continue;
		assembly_add(&layout->assembly, from, TRANSITION_EDGE,
					 alphabet_add_letters(&workshop->vocabulary.alphabet,
										  letters.items, (int) letters.count),
					 edges.items[i].from);
		letters.count = 0;
	}
	vector_free(edges);
	vector_free(letters);
}

static Automaton *
lay_out(Layout layout)
{
	const Net *net = layout.net;
	Interner *places = &layout.places;
	int *entrances; /* by state of the net, plus one */

	if (net == NULL)
		return NULL;
	entrances = budget_array(net->workshop->budget, int, net->states.count);
	layout.assembly.workshop = net->workshop;
	interner_init(places, net->workshop->budget);
	if (!layout.exclusive || net->states.count == 0)
		place(&layout, PLACE_START, 0);
	for (int s = 0; s < (int) net->states.count; s++)
	{
		if (net->states.items[s].initial &&
			entrance(&layout, s) != INITIAL_STATE)
			assembly_add(&layout.assembly, INITIAL_STATE, TRANSITION_EMPTY, 0,
						 entrance(&layout, s));
	}
	for (uint32 p = 0; p < interner_count(places); p++)
	{
		const int *key = interner_get(places, p);

		if (key[0] == PLACE_FORK)
			lay_fork(&layout, (int) p, key[1]);
		else if (key[0] == PLACE_EXIT)
			lay_exit(&layout, (int) p, key + KEY_HEAD,
					 key + interner_size(places, p) / sizeof(int), entrances);
		if (!workshop_spend(net->workshop, 4))
			return NULL;
	}
	return assembly_finish(&layout.assembly, (int) interner_count(places));
}

Automaton *
net_to_automaton(const Net *net, bool share)
{
	return lay_out((Layout){net, false, share});
}

Automaton *
net_to_deterministic(const Net *net)
{
	return lay_out((Layout){net, true, true});
}
