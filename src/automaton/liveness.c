/*
 * liveness.c
 *	  Which slots each state must remember, and where a search pauses.
 *
 * A slot is live where a later test can still read its value, directly or
 * after it has moved into another slot.  Forgetting the others is what makes
 * (a [cur !~ pred])+ cost no more than a+.  This is the usual backward
 * dataflow analysis, except that it also notes whether low or high values are
 * wanted, which lets the search keep only the best one.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/automaton.h"
#include "automaton/frame.h"

/* The most states that following stays at once may pass through. */
#define MAX_STAY_PATHS 64

typedef struct Liveness
{
	Automaton *automaton;
	const Vocabulary *vocabulary;
	Budget *scratch;
	Bitmapset **reads;	/* by formula; NULL until needed */
	Bitmapset *landing; /* what an open slot may become after any edge */
	Bitmapset *ending;	/* what one may become at the end */
} Liveness;

static Bitmapset *
add_both(Bitmapset *live, int slot)
{
	return bms_add_range(live, WANTS_LOW(slot), WANTS_HIGH(slot));
}

static Bitmapset *
add_reads(const Vocabulary *vocabulary, Bitmapset *live, int number,
		  bool negated)
{
	const Formula *formula = &vocabulary->formulas.items[number];
	bool ordered = formula->kind == TEST_LT || formula->kind == TEST_GE;

	check_stack_depth();
	if (!formula_has_operands(formula))
	{
		for (int i = 0; i < formula->nargs; i++)
			live = add_reads(vocabulary, live, formula->args[i],
							 negated != (formula->kind == TEST_NOT));
		return live;
	}
	for (int side = 0; side < 2; side++)
	{
		int slot = formula->operands[side];

		/* Under "not", NULL is better than any value, so no value is best. */
		if (OPERAND_IS_LITERAL(slot))
			continue;
		if (!ordered || negated)
			live = add_both(live, slot);
		else if ((formula->kind == TEST_LT) == (side == 0))
			live = bms_add_member(live, WANTS_LOW(slot));
		else
			live = bms_add_member(live, WANTS_HIGH(slot));
	}
	return live;
}

/* Notes what the tests read, and what follows for the whole automaton. */
static void
survey_tests(Liveness *liveness)
{
	Automaton *automaton = liveness->automaton;
	const Vocabulary *vocabulary = liveness->vocabulary;
	Bitmapset *read = NULL;
	Bitmapset *open = NULL;

	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		CHECK_FOR_INTERRUPTS();
		for (const Transition *t = state->stays;
			 t < state->stays + state->nstays; t++)
		{
			automaton->has_registers |= t->kind == TRANSITION_STORE;
			if (t->kind != TRANSITION_TEST || liveness->reads[t->on])
				continue;
			liveness->reads[t->on] = add_reads(vocabulary, NULL, t->on, false);
			read = bms_add_members(read, liveness->reads[t->on]);
		}
	}

	/* Downwards, so that each suffix is reached after its slot. */
	for (int m = bms_prev_member(read, -1); m >= 0;
		 m = bms_prev_member(read, m))
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		automaton->looks_ahead |= slot_looks_ahead(slot);
		if (slot_looks_ahead(slot) &&
			(slot->kind == SLOT_LAST || slot->letters != ALL_LETTERS))
			open = bms_add_member(open, m / 2);
		automaton->reads_first |= slot->kind == SLOT_FIRST;
		automaton->reads_nodes |=
			vocabulary->fields.items[slot->field].kind == FIELD_NODE;
		if (slot->kind == SLOT_SUC)
			liveness->landing = add_both(liveness->landing, slot->suffix);
		else if (slot->kind == SLOT_LAST)
			liveness->ending = add_both(liveness->ending, slot->suffix);
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			read = add_both(read, slot->suffix);
	}
	automaton->open_slots = bms_num_members(open);
}

/* Adds what must be live before an edge for "after" to be known behind it. */
static Bitmapset *
add_before_edge(const Vocabulary *vocabulary, Bitmapset *live,
				const Bitmapset *after, int letters)
{
	const Alphabet *alphabet = &vocabulary->alphabet;

	for (int m = -1; (m = bms_next_member(after, m)) >= 0;)
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		if (slot->kind == SLOT_HERE || slot_looks_ahead(slot))
			continue;
		if (slot->kind != SLOT_PRED ||
			alphabet_set_meets(alphabet, letters, slot->letters, false))
			live = bms_add_member(live, m);
		if (slot->kind == SLOT_PRED &&
			alphabet_set_meets(alphabet, letters, slot->letters, true))
			live = bms_add_member(live, 2 * slot->suffix + m % 2);
	}
	return live;
}

static Bitmapset *
add_before_stay(Liveness *liveness, Bitmapset *live, const Transition *stay)
{
	const Bitmapset *after =
		liveness->automaton->states[stay->target].live_on_entry;

	if (stay->kind == TRANSITION_TEST)
		live = bms_add_members(live, liveness->reads[stay->on]);
	if (stay->kind != TRANSITION_STORE)
		return bms_add_members(live, after);
	for (int m = -1; (m = bms_next_member(after, m)) >= 0;)
	{
		const Slot *slot = &liveness->vocabulary->slots.items[m / 2];

		if (slot->kind != SLOT_REGISTER || slot->register_number != stay->on)
			live = bms_add_member(live, m);
	}
	return live;
}

/* Returns whether more slots became live on entry. */
static bool
update_state(Liveness *liveness, State *state)
{
	const Vocabulary *vocabulary = liveness->vocabulary;
	Bitmapset *live = state->live_at_rest;
	bool grew;

	if (state->final)
		live = bms_add_members(live, liveness->ending);
	for (const Transition *t = state->edges; t < state->stays; t++)
	{
		live = add_before_edge(
			vocabulary, live,
			liveness->automaton->states[t->target].live_on_entry, t->on);
		live = add_before_edge(vocabulary, live, liveness->landing, t->on);
	}
	state->live_at_rest = live;

	live = bms_copy(live);
	for (int i = 0; i < state->nstays; i++)
		live = add_before_stay(liveness, live, &state->stays[i]);
	grew = !bms_equal(live, state->live_on_entry);
	bms_free(state->live_on_entry);
	state->live_on_entry = live;
	return grew;
}

static void
solve(Liveness *liveness)
{
	Automaton *automaton = liveness->automaton;
	int nstates = automaton->nstates;
	VECTOR(int) *sources =
		budget_alloc0(liveness->scratch, nstates * sizeof(*sources));
	int *stack = budget_array(liveness->scratch, int, nstates);
	bool *settled = budget_array(liveness->scratch, bool, nstates);
	int top = 0;

	for (int s = 0; s < nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (int t = 0; t < state->nedges + state->nstays; t++)
			vector_push(liveness->scratch, sources[state->edges[t].target], s);
		stack[top++] = s;
	}
	while (top > 0)
	{
		int s = stack[--top];

		CHECK_FOR_INTERRUPTS();
		settled[s] = true;
		if (!update_state(liveness, &automaton->states[s]))
			continue;
		budget_check(liveness->scratch, 0);
		for (uint32 i = 0; i < sources[s].count; i++)
		{
			int source = sources[s].items[i];

			if (settled[source])
				stack[top++] = source;
			settled[source] = false;
		}
	}
}

/*
 * Makes enough states defer that following stays from any state is short and
 * finite.  Also finds whether stays alone can lead to a final state.
 */
static void
bound_stay_paths(Liveness *liveness)
{
	Automaton *automaton = liveness->automaton;
	int nstates = automaton->nstates;
	int *paths = budget_array(liveness->scratch, int, nstates);
	int *next = budget_array(liveness->scratch, int, nstates);
	int *stack = budget_array(liveness->scratch, int, nstates);
	bool *open = budget_array(liveness->scratch, bool, nstates);

	for (int root = INITIAL_STATE; root < nstates; root++)
	{
		int top = 0;

		if (paths[root] == 0)
			stack[top++] = root;
		while (top > 0)
		{
			int s = stack[top - 1];
			State *state = &automaton->states[s];
			int target;

			open[s] = true;
			paths[s] = Max(paths[s], 1);
			automaton->may_be_empty |= root == INITIAL_STATE && state->final;
			if (next[s] == state->nstays)
			{
				state->defers |= paths[s] > MAX_STAY_PATHS;
				open[s] = false;
				top--;
			}
			else if (paths[target = state->stays[next[s]].target] == 0)
				stack[top++] = target;
			else
			{
				automaton->states[target].defers |= open[target];
				paths[s] +=
					automaton->states[target].defers ? 1 : paths[target];
				next[s]++;
			}
		}
	}
}

static bool
has_carried(const Vocabulary *vocabulary, const Bitmapset *live,
			const Bitmapset *except)
{
	for (int m = -1; (m = bms_next_member(live, m)) >= 0;)
	{
		if (!bms_is_member(m, except) &&
			slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			return true;
	}
	return false;
}

static bool
has_one_sided(const Vocabulary *vocabulary, const Bitmapset *live)
{
	for (int m = -1; (m = bms_next_member(live, m)) >= 0;)
	{
		if (!bms_is_member(m ^ 1, live) &&
			slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			return true;
	}
	return false;
}

void
automaton_analyze(Automaton *automaton)
{
	const Vocabulary *vocabulary = automaton->vocabulary;
	Liveness liveness = {automaton, vocabulary,
						 budget_child(vocabulary->budget)};
	State *end = automaton->states + automaton->nstates;

	liveness.reads =
		budget_array(liveness.scratch, Bitmapset *, vocabulary->formulas.count);
	survey_tests(&liveness);
	if (vocabulary->slots.count > 0)
		solve(&liveness);
	bound_stay_paths(&liveness);
	budget_delete(liveness.scratch);

	automaton->plain = !automaton->looks_ahead;
	for (State *state = automaton->states; state < end; state++)
	{
		if (state->defers || has_carried(vocabulary, state->live_at_rest, NULL))
			automaton->plain = false;
	}

	/*
	 * Where deferring needs no further slot, it runs the tests once for each
	 * configuration rather than once for each edge into it.
	 */
	for (State *state = automaton->states; state < end; state++)
	{
		if (!automaton->plain && state->nstays > 0 &&
			state_is_recorded(state) &&
			!has_carried(vocabulary, state->live_on_entry, state->live_at_rest))
			state->defers = true;
		automaton->has_bounds |=
			has_one_sided(vocabulary, state_recorded_slots(state));
	}
}
