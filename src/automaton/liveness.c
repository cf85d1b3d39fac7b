/*
 * liveness.c
 *	  Which slots each state must remember, and where a search pauses.
 *
 * This is backward liveness analysis, as in a compiler, with slots for
 * variables.  In "a b* [cur ~ pred_a] c*", the slot pred_a is live from the "a"
 * edge to the test, so the "c" loop remembers nothing.  It also notes whether
 * low or high values are wanted: "edge.ts > pred.edge.ts" wants the earlier ts
 * low, which lets a search keep only the lowest at each node.
 *
 * Invariant: a slot is live in a state if some run from there reads its value,
 * directly or after it has moved into another slot, before it is overwritten.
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
	Interner tests;		   /* the formulas of the automaton's transitions */
	VECTOR(LiveSet) reads; /* by test */
	LiveSet landing;	   /* slots looking back that an open one may become */
	LiveSet ending;		   /* what one may become at the end */
} Liveness;

/* Whether the slot's value comes from before the last edge. */
static inline bool
slot_looks_back(const Slot *slot)
{
	return slot->kind != SLOT_HERE && !slot_looks_ahead(slot);
}

static void
add_both(Liveness *liveness, LiveSet *live, int slot)
{
	liveset_add(live, WANTS_LOW(slot), liveness->scratch);
	liveset_add(live, WANTS_HIGH(slot), liveness->scratch);
}

static void
add_reads(Liveness *liveness, LiveSet *live, int number, bool negated)
{
	const Formula *formula = &liveness->vocabulary->formulas.items[number];
	bool ordered = formula->kind == TEST_LT || formula->kind == TEST_GE;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!formula_has_operands(formula))
	{
		for (int i = 0; i < formula->nargs; i++)
			add_reads(liveness, live, formula->args[i],
					  negated != (formula->kind == TEST_NOT));
		return;
	}
	for (int side = 0; side < 2; side++)
	{
		int slot = formula->operands[side];

		if (OPERAND_IS_LITERAL(slot))
			continue;

		/* Under "not", NULL is better than any value, so no value is best. */
		if (!ordered || negated)
			add_both(liveness, live, slot);
		else if ((formula->kind == TEST_LT) == (side == 0))
			liveset_add(live, WANTS_LOW(slot), liveness->scratch);
		else
			liveset_add(live, WANTS_HIGH(slot), liveness->scratch);
	}
}

/* What a test reads.  The next call may move it. */
static const LiveSet *
reads_of(Liveness *liveness, int formula)
{
	uint32 test = interner_add(&liveness->tests, &formula, sizeof(formula));

	if (test == liveness->reads.count)
	{
		LiveSet reads = {0};

		add_reads(liveness, &reads, formula, false);
		vector_push(liveness->scratch, liveness->reads, reads);
	}
	return &liveness->reads.items[test];
}

/* Notes what follows for the whole automaton from a slot and its suffixes. */
static void
survey_slot(Liveness *liveness, int number, LiveSet *surveyed)
{
	Automaton *automaton = liveness->automaton;
	const Vocabulary *vocabulary = liveness->vocabulary;

	while (liveset_add(surveyed, WANTS_LOW(number), liveness->scratch))
	{
		const Slot *slot = &vocabulary->slots.items[number];

		automaton->looks_ahead |= slot_looks_ahead(slot);
		automaton->open_slots +=
			slot_looks_ahead(slot) &&
			(slot->kind == SLOT_LAST || slot->letters != ALL_LETTERS);
		automaton->reads_first |= slot->kind == SLOT_FIRST;
		automaton->reads_nodes |=
			vocabulary->fields.items[slot->field].kind == FIELD_NODE;
		if (slot->kind == SLOT_SUC &&
			slot_looks_back(&vocabulary->slots.items[slot->suffix]))
			add_both(liveness, &liveness->landing, slot->suffix);
		else if (slot->kind == SLOT_LAST)
			add_both(liveness, &liveness->ending, slot->suffix);
		if (slot->kind != SLOT_HERE && slot->kind != SLOT_REGISTER)
			number = slot->suffix;
	}
}

static void
survey_tests(Liveness *liveness)
{
	Automaton *automaton = liveness->automaton;
	LiveSet read = {0};
	LiveSet surveyed = {0};

	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (const Transition *t = state->stays;
			 t < state->stays + state->nstays; t++)
		{
			CHECK_FOR_INTERRUPTS();
			automaton->has_registers |= t->kind == TRANSITION_STORE;
			if (t->kind == TRANSITION_TEST)
				liveset_add_all(&read, reads_of(liveness, t->on),
								liveness->scratch);
		}
	}
	for (int m = -1; (m = liveset_next(&read, m)) >= 0; m |= 1)
		survey_slot(liveness, m / 2, &surveyed);
}

/* Adds what must be live before an edge for "after" to be known behind it. */
static void
add_before_edge(const Vocabulary *vocabulary, LiveSet *live,
				const LiveSet *after, int letters)
{
	const Alphabet *alphabet = &vocabulary->alphabet;

	for (int m = -1; (m = liveset_next(after, m)) >= 0;)
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		CHECK_FOR_INTERRUPTS();
		if (!slot_looks_back(slot))
			continue;
		if (slot->kind != SLOT_PRED ||
			alphabet_set_meets(alphabet, letters, slot->letters, false))
			liveset_add(live, m, vocabulary->budget);
		if (slot->kind == SLOT_PRED &&
			alphabet_set_meets(alphabet, letters, slot->letters, true))
			liveset_add(live, 2 * slot->suffix + m % 2, vocabulary->budget);
	}
}

/* The same before a stay.  Returns whether the set grew. */
static bool
add_before_stay(Liveness *liveness, LiveSet *live, const Transition *stay)
{
	const LiveSet *after =
		&liveness->automaton->states[stay->target].live_on_entry;
	Budget *budget = liveness->vocabulary->budget;
	bool grew = false;

	CHECK_FOR_INTERRUPTS();
	if (stay->kind == TRANSITION_TEST)
		grew = liveset_add_all(live, reads_of(liveness, stay->on), budget);
	if (stay->kind != TRANSITION_STORE)
		return liveset_add_all(live, after, budget) || grew;
	for (int m = -1; (m = liveset_next(after, m)) >= 0;)
	{
		const Slot *slot = &liveness->vocabulary->slots.items[m / 2];

		if (slot->kind != SLOT_REGISTER || slot->register_number != stay->on)
			grew |= liveset_add(live, m, budget);
	}
	return grew;
}

/* Returns whether more slots became live on entry. */
static bool
update_state(Liveness *liveness, State *state)
{
	const Vocabulary *vocabulary = liveness->vocabulary;
	LiveSet *at_rest = &state->live_at_rest;
	bool grew;

	if (state->final)
		liveset_add_all(at_rest, &liveness->ending, vocabulary->budget);
	for (const Transition *t = state->edges; t < state->stays; t++)
	{
		add_before_edge(vocabulary, at_rest,
						&liveness->automaton->states[t->target].live_on_entry,
						t->on);
		add_before_edge(vocabulary, at_rest, &liveness->landing, t->on);
	}
	grew = liveset_add_all(&state->live_on_entry, at_rest, vocabulary->budget);
	for (int i = 0; i < state->nstays; i++)
		grew |=
			add_before_stay(liveness, &state->live_on_entry, &state->stays[i]);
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
has_carried(const Vocabulary *vocabulary, const LiveSet *live,
			const LiveSet *except)
{
	for (int m = -1; (m = liveset_next(live, m)) >= 0;)
	{
		if (!(except && liveset_has(except, m)) &&
			slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			return true;
	}
	return false;
}

static bool
has_one_sided(const Vocabulary *vocabulary, const LiveSet *live)
{
	for (int m = -1; (m = liveset_next(live, m)) >= 0;)
	{
		if (!liveset_has(live, m ^ 1) &&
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

	interner_init(&liveness.tests, liveness.scratch);
	survey_tests(&liveness);
	if (vocabulary->slots.count > 0)
		solve(&liveness);
	bound_stay_paths(&liveness);
	budget_delete(liveness.scratch);

	automaton->plain = !automaton->looks_ahead;
	for (State *state = automaton->states; state < end; state++)
	{
		CHECK_FOR_INTERRUPTS();
		if (state->defers ||
			has_carried(vocabulary, &state->live_at_rest, NULL))
			automaton->plain = false;
	}

	/*
	 * Where deferring needs no further slot, it runs the tests once for each
	 * configuration rather than once for each edge into it.
	 */
	for (State *state = automaton->states; state < end; state++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!automaton->plain && state->nstays > 0 &&
			state_is_recorded(state) &&
			!has_carried(vocabulary, &state->live_on_entry,
						 &state->live_at_rest))
			state->defers = true;
		automaton->has_bounds |=
			has_one_sided(vocabulary, state_recorded_slots(state));
	}
}
