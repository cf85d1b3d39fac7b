/*
 * to_automaton.c
 *	  From a symbolic automaton back to one whose tests are transitions.
 *
 * A state becomes a fork, whose tests lead to exits: states that only cross
 * edges, store registers or accept.  These are the paper's data states and word
 * states.  A state with the arcs "a if p" and "b if p" becomes one test [p], to
 * an exit with the edges a and b.
 *
 * An exit is known by what it does, so that forks can share it, and a fork that
 * tests nothing is its one exit.
 */
#include "postgres.h"

#include "construct/sfa/minterms.h"
#include "construct/sfa/sfa.h"

/*
 * A place is a state of the result.  Its key is its kind, then a state of the
 * Sfa (0 for a shared exit), and for an exit the action and target of each arc.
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
	const Sfa *sfa;
	bool exclusive; /* the tests of a fork exclude one another */
	bool share;		/* exits that do the same are one */
	AutomatonBuilder builder;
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
	const Sfa *sfa = layout->sfa;
	const SfaState *state = &sfa->states.items[number];
	Budget *budget = sfa->construction->budget;
	IntVector *key = &layout->key;

	key->count = 0;
	vector_push(budget, *key, PLACE_EXIT);
	vector_push(budget, *key, layout->share ? 0 : number);
	for (const Arc *arc = sfa->arcs.items + state->first;
		 arc < sfa->arcs.items + state->end; arc++)
	{
		if (!list_member_int(holding, arc->guard))
			continue;
		vector_push(budget, *key, arc->action);
		vector_push(budget, *key, arc->to);
	}
	construction_spend(sfa->construction,
					   2 + (int64) (state->end - state->first) *
							   (4 + list_length(holding)) / 32);
	return (int) interner_add(&layout->places, key->items,
							  key->count * sizeof(int));
}

static void
list_guards(Layout *layout, int number)
{
	const Sfa *sfa = layout->sfa;

	arcs_guards(
		sfa->construction, sfa->arcs.items + sfa->states.items[number].first,
		sfa->arcs.items + sfa->states.items[number].end, &layout->guards);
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
	Construction *construction = layout->sfa->construction;
	const Test *test = guard_test(construction->guards, guard);

	if (guard == GUARD_TRUE && !layout->exclusive)
		automaton_builder_add(&layout->builder, from, TRANSITION_EMPTY, 0, to);
	else if (construction_spend(construction, cons_test_size(test)))
		automaton_builder_add(
			&layout->builder, from, TRANSITION_TEST,
			vocabulary_add_test(&construction->vocabulary, test), to);
}

static void
lay_fork(Layout *layout, int from, int state)
{
	Guards *guards = layout->sfa->construction->guards;
	ListCell *cell;

	list_guards(layout, state);
	if (!layout->exclusive)
	{
		for (uint32 i = 0; i < layout->guards.count && guards_spend(guards, 1);
			 i++)
			add_test(layout, from, layout->guards.items[i],
					 exit_of(layout, state,
							 list_make1_int(layout->guards.items[i])));
		return;
	}
	foreach(cell, guard_minterms(guards, layout->guards.items,
								 (int) layout->guards.count))
	{
		const Minterm *minterm = lfirst(cell);
		Guard guard = guard_plain(guards, minterm->guard);

		if (guard_is_possible(guards, guard) && guards_spend(guards, 1))
			add_test(layout, from, guard,
					 exit_of(layout, state, minterm->holding));
	}
}

/* "pairs" has the action and the target of each arc. */
static void
lay_exit(Layout *layout, int from, const int *pairs, const int *end,
		 int *entrances)
{
	Construction *construction = layout->sfa->construction;
	ArcVector edges = {0}; /* "from" is the target, to sort them by that */
	IntVector letters = {0};

	for (const int *pair = pairs; pair < end; pair += 2)
	{
		if (pair[0] == ACTION_END)
		{
			automaton_builder_add_final(&layout->builder, from);
			continue;
		}
		if (entrances[pair[1]] == 0)
			entrances[pair[1]] = 1 + entrance(layout, pair[1]);
		if (pair[0] < ACTION_END)
			automaton_builder_add(&layout->builder, from, TRANSITION_STORE,
								  ACTION_REGISTER(pair[0]),
								  entrances[pair[1]] - 1);
		else
			vector_push(construction->budget, edges,
						(Arc){entrances[pair[1]] - 1, pair[0], 0, GUARD_TRUE});
	}
	arcs_merge(construction, &edges);
	for (uint32 i = 0; i < edges.count; i++)
	{
		vector_push(construction->budget, letters, edges.items[i].action);
		if (i + 1 < edges.count &&
			edges.items[i + 1].from == edges.items[i].from)
			continue;
		automaton_builder_add(
			&layout->builder, from, TRANSITION_EDGE,
			alphabet_add_letters(&construction->vocabulary.alphabet,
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
	const Sfa *sfa = layout.sfa;
	Interner *places = &layout.places;
	int *entrances; /* by state of the Sfa, plus one */

	if (sfa == NULL)
		return NULL;
	entrances = budget_array(sfa->construction->budget, int, sfa->states.count);
	layout.builder.construction = sfa->construction;
	interner_init(places, sfa->construction->budget);
	if (!layout.exclusive || sfa->states.count == 0)
		place(&layout, PLACE_START, 0);
	for (int s = 0; s < (int) sfa->states.count; s++)
	{
		if (sfa->states.items[s].initial &&
			entrance(&layout, s) != INITIAL_STATE)
			automaton_builder_add(&layout.builder, INITIAL_STATE,
								  TRANSITION_EMPTY, 0, entrance(&layout, s));
	}
	for (uint32 p = 0; p < interner_count(places); p++)
	{
		const int *key = interner_get(places, p);

		if (key[0] == PLACE_FORK)
			lay_fork(&layout, (int) p, key[1]);
		else if (key[0] == PLACE_EXIT)
			lay_exit(&layout, (int) p, key + KEY_HEAD,
					 key + interner_size(places, p) / sizeof(int), entrances);
		if (!construction_spend(sfa->construction, 4))
			return NULL;
	}
	return automaton_builder_finish(&layout.builder,
									(int) interner_count(places));
}

Automaton *
sfa_to_automaton(const Sfa *sfa, bool share)
{
	return lay_out((Layout){sfa, false, share});
}

Automaton *
sfa_to_deterministic(const Sfa *sfa)
{
	return lay_out((Layout){sfa, true, true});
}
