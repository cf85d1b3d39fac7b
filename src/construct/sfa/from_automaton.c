/*
 * from_automaton.c
 *	  From an automaton to a symbolic one, by a guarded epsilon closure.
 *
 * The closure of some states gives, for each state, the guard under which it is
 * reached without leaving the position.  So "[p] ([q] a | b)" has an arc on a
 * with the guard "p and q", and one on b with "p".
 *
 * A two-way automaton becomes deterministic by Shepherdson's crossing
 * relations.  All that matters of the walk so far is in which states the
 * automaton can arrive here, and for each state that moves left from here, in
 * which states it can come back.  Those "returns" then count as further stays.
 * n states give up to 2^(n^2 + n) sets, of which only those reached are built.
 */
#include "postgres.h"

#include "automaton/letters.h"
#include "construct/sfa/subsets.h"

#define NO_STATE (-1)
#define NO_FORMULA (-1)

typedef struct Closure
{
	Construction *construction;
	const Automaton *automaton;
	Guard *guard_of; /* by state */
	IntVector reached;
	IntVector queue;
	bool *queued;
	IntVector *returns; /* by state, for a two-way automaton */
} Closure;

/*
 * The members of a set are first the states of arrival, then one for having
 * accepted, one for being at the first position, and then the returns, as they
 * are met.
 */
typedef struct Crossings
{
	Closure closure;
	const Automaton *left;
	int accepted;
	int at_start;
	Interner pairs;
	int markers[2]; /* defined(pred) and defined(suc), or NO_FORMULA */
} Crossings;

static Closure
closure_create(Construction *construction, const Automaton *automaton)
{
	return (Closure){
		construction, automaton,
		budget_array(construction->budget, Guard, automaton->nstates),
		.queued = budget_array(construction->budget, bool, automaton->nstates)};
}

static void
reach(Closure *closure, int state, Guard guard)
{
	Construction *construction = closure->construction;
	Guard old = closure->guard_of[state];

	guard = guard_or(construction->guards, guard, old);
	if (guard == old || !construction_spend(construction, 1))
		return;
	if (old == GUARD_FALSE)
		vector_push(construction->budget, closure->reached, state);
	if (!closure->queued[state])
		vector_push(construction->budget, closure->queue, state);
	closure->guard_of[state] = guard;
	closure->queued[state] = true;
}

static void
close_over(Closure *closure, const int *states, int count)
{
	Guards *guards = closure->construction->guards;

	while (closure->reached.count > 0)
		closure->guard_of[closure->reached.items[--closure->reached.count]] =
			GUARD_FALSE;
	closure->queue.count = 0;
	for (int i = 0; i < count; i++)
		reach(closure, states[i], GUARD_TRUE);
	for (uint32 next = 0; next < closure->queue.count; next++)
	{
		int number = closure->queue.items[next];
		const State *state = &closure->automaton->states[number];
		Guard guard = closure->guard_of[number];

		closure->queued[number] = false;
		if (!construction_spend(closure->construction, state->nstays / 4))
			continue;
		for (const Transition *t = state->stays;
			 t < state->stays + state->nstays; t++)
		{
			if (t->kind == TRANSITION_EMPTY)
				reach(closure, t->target, guard);
			else if (t->kind == TRANSITION_TEST)
				reach(
					closure, t->target,
					guard_and(guards, guard, guard_of_formula(guards, t->on)));
		}
		for (uint32 i = 0;
			 closure->returns && i < closure->returns[number].count; i++)
			reach(closure, closure->returns[number].items[i], guard);
	}
}

/* Adds the ways on from the closure.  Ending leads to "accepted". */
static void
add_exits(Closure *closure, int from, int accepted, ArcVector *arcs)
{
	Construction *construction = closure->construction;

	for (uint32 i = 0; i < closure->reached.count; i++)
	{
		const State *state =
			&closure->automaton->states[closure->reached.items[i]];
		Guard guard = closure->guard_of[closure->reached.items[i]];

		if (state->final && accepted != NO_STATE)
			vector_push(construction->budget, *arcs,
						(Arc){from, ACTION_END, accepted, guard});
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			LetterScan scan = {&construction->vocabulary.alphabet, t->on};
			Letter letter;

			if (t->kind == TRANSITION_STORE)
				vector_push(construction->budget, *arcs,
							(Arc){from, ACTION_STORE(t->on), t->target, guard});
			while (t->kind == TRANSITION_EDGE &&
				   construction_spend(construction, 1) &&
				   letters_next(&scan, &letter))
				vector_push(construction->budget, *arcs,
							(Arc){from, letter, t->target, guard});
		}
	}
}

Sfa *
sfa_of_automaton(Construction *construction, const Automaton *automaton)
{
	Closure closure = closure_create(construction, automaton);
	Sfa *sfa = sfa_create(construction);
	int accepted = automaton->nstates;
	bool *seen = budget_array(construction->budget, bool, accepted + 1);
	int initial = INITIAL_STATE;

	for (int s = 0; s <= accepted; s++)
		sfa_add_state(sfa, s == initial, s == accepted);
	seen[initial] = seen[accepted] = true;
	close_over(&closure, &initial, 1);
	add_exits(&closure, initial, accepted, &sfa->arcs);
	for (uint32 i = 0;
		 i < sfa->arcs.count && construction_spend(construction, 0); i++)
	{
		int state = sfa->arcs.items[i].to;

		if (seen[state])
			continue;
		seen[state] = true;
		close_over(&closure, &state, 1);
		add_exits(&closure, state, accepted, &sfa->arcs);
	}
	return sfa_finish(sfa);
}

/* Adds the returns of one move left from the next position to this one. */
static void
add_returns(Crossings *crossings, int from, const Transition *move,
			ArcVector *arcs)
{
	Construction *construction = crossings->closure.construction;
	uint32 kept = arcs->count;

	close_over(&crossings->closure, &move->target, 1);
	add_exits(&crossings->closure, 0, NO_STATE, arcs);
	for (uint32 i = kept; i < arcs->count; i++)
	{
		Arc arc = arcs->items[i];
		int pair[] = {from, arc.to};

		if (arc.to == from ||
			!alphabet_set_has(&construction->vocabulary.alphabet, move->on,
							  arc.action))
			continue;
		arc.to = crossings->at_start + 1 +
				 (int) interner_add(&crossings->pairs, pair, sizeof(pair));
		arcs->items[kept++] = arc;
	}
	arcs->count = kept;
}

/*
 * Two-way automata find the ends of the walk by defined(pred) and defined(suc).
 * Left open, these would seem able to fail anywhere, and multiply the sets.
 */
static void
settle_markers(const Crossings *crossings, bool at_start, ArcVector *arcs)
{
	Guards *guards = crossings->closure.construction->guards;

	for (Arc *arc = arcs->items; arc < arcs->items + arcs->count; arc++)
	{
		bool defined[] = {!at_start, arc->action != ACTION_END};

		for (int end = 0; end < 2; end++)
		{
			if (crossings->markers[end] != NO_FORMULA)
				arc->guard = guard_given(guards, arc->guard,
										 crossings->markers[end], defined[end]);
		}
	}
}

static int
find_marker(const Vocabulary *vocabulary, SlotKind kind)
{
	for (int f = 0; f < (int) vocabulary->formulas.count; f++)
	{
		const Formula *formula = &vocabulary->formulas.items[f];
		const Slot *slot;

		if (formula->kind != TEST_DEFINED)
			continue;
		slot = &vocabulary->slots.items[formula->operands[0]];
		if (slot->kind == kind &&
			vocabulary->fields.items[slot->field].kind == FIELD_EXISTS &&
			slot->letters == ALL_LETTERS &&
			vocabulary->slots.items[slot->suffix].kind == SLOT_HERE)
			return f;
	}
	return NO_FORMULA;
}

static void
follow_crossings(void *arg, const int *members, int count, ArcVector *arcs)
{
	Crossings *crossings = arg;
	Closure *closure = &crossings->closure;
	const Automaton *left = crossings->left;
	int arrivals = 0;
	bool at_start = false;

	for (int s = 0; s < left->nstates; s++)
		closure->returns[s].count = 0;
	for (int i = 0; i < count; i++)
	{
		const int *pair;

		arrivals += members[i] < crossings->accepted;
		at_start |= members[i] == crossings->at_start;
		if (members[i] <= crossings->at_start)
			continue;
		pair = interner_get(&crossings->pairs,
							members[i] - crossings->at_start - 1);
		vector_push(closure->construction->budget, closure->returns[pair[0]],
					pair[1]);
	}
	close_over(closure, members, arrivals);
	add_exits(closure, 0, crossings->accepted, arcs);
	construction_spend(closure->construction, count + left->nstates / 8);
	for (int s = 0; s < left->nstates && arrivals > 0; s++)
	{
		for (int t = 0; t < left->states[s].nedges; t++)
			add_returns(crossings, s, &left->states[s].edges[t], arcs);
	}
	settle_markers(crossings, at_start, arcs);
}

static bool
crossings_accept(void *arg, const int *members, int count)
{
	return members[0] == ((Crossings *) arg)->accepted;
}

Sfa *
sfa_of_two_way(Construction *construction, const Automaton *right,
			   const Automaton *left)
{
	Crossings crossings = {
		closure_create(construction, right), left, right->nstates,
		right->nstates + 1,
		.markers = {find_marker(&construction->vocabulary, SLOT_PRED),
					find_marker(&construction->vocabulary, SLOT_SUC)}};
	Powerset powerset = {follow_crossings, crossings_accept, &crossings,
						 crossings.accepted + 1};
	int start[] = {INITIAL_STATE, crossings.at_start};

	crossings.closure.returns =
		budget_array(construction->budget, IntVector, right->nstates);
	interner_init(&crossings.pairs, construction->budget);
	return powerset_explore(construction, &powerset, start, lengthof(start));
}
