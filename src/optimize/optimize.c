/*
 * optimize.c
 *	  Planning each atom of a program, from its automaton alone.
 *
 * For "@x a+ [cur.k > @x.k and cur.id = 7]", the target must have id 7, the
 * register is "first", and the search from the target is by
 * "[cur.k > last.k and cur.id = 7] ^a+".
 *
 * Invariant: every automaton of a plan matches the very walks that the atom
 * does, under the condition that the plan states for it.  A program without a
 * plan has the same answers, so an atom that is too large simply goes without.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimize/ends.h"
#include "optimize/formula.h"
#include "optimize/mirror.h"
#include "optimize/optimize.h"
#include "optimize/postpone.h"

/* The passes are quadratic in an atom's transitions and connectives. */
#define MAX_PLANNED_SIZE 512

/* Leaves room below MAX_SLOTS for those that planning adds. */
#define MAX_PLANNED_SLOTS 1024

static int64
formula_size(const Vocabulary *vocabulary, int number)
{
	Formula formula = formula_at(vocabulary, number);
	int64 size = 1;

	check_stack_depth();
	for (int i = 0; !formula_has_operands(&formula) && i < formula.nargs &&
					size <= MAX_PLANNED_SIZE;
		 i++)
		size += formula_size(vocabulary, formula.args[i]);
	return size;
}

/* Without a test or a store there is nothing to plan. */
static bool
is_worth_planning(const Automaton *automaton)
{
	int64 size = 0;
	bool has_tests = automaton->has_registers;

	for (int s = 0; s < automaton->nstates && size <= MAX_PLANNED_SIZE; s++)
	{
		const State *state = &automaton->states[s];

		size += state->nedges + state->nstays;
		for (int t = 0; t < state->nstays && size <= MAX_PLANNED_SIZE; t++)
		{
			if (state->stays[t].kind != TRANSITION_TEST)
				continue;
			has_tests = true;
			size += formula_size(automaton->vocabulary, state->stays[t].on);
		}
	}
	return has_tests && size <= MAX_PLANNED_SIZE &&
		   automaton->vocabulary->slots.count <= MAX_PLANNED_SLOTS;
}

static bool
register_is_live(const Automaton *automaton, int state, int number)
{
	const LiveSet *live = &automaton->states[state].live_on_entry;

	for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
	{
		const Slot *slot = &automaton->vocabulary->slots.items[m / 2];

		if (slot->kind == SLOT_REGISTER && slot->register_number == number)
			return true;
	}
	return false;
}

/* Finishes a draft whose tests may have ceased to read a register. */
static const Automaton *
without_dead_stores(const Draft *draft)
{
	const Automaton *automaton = draft_finish(draft);
	Draft result;

	if (!automaton->has_registers)
		return automaton;
	result = draft_of(draft, automaton);
	for (uint32 i = 0; i < result.arcs.count; i++)
	{
		Transition *transition = &result.arcs.items[i].transition;

		if (transition->kind == TRANSITION_STORE &&
			!register_is_live(automaton, transition->target - DRAFT_OWN_STATES,
							  transition->on))
			*transition = (Transition){TRANSITION_EMPTY, 0, transition->target};
	}
	return draft_finish(&result);
}

/* "backward" is NULL unless the program already has the mirror image. */
static AtomVariant
make_variant(AtomPlan *plan, const Draft *like, const Automaton *forward,
			 const Automaton *backward)
{
	AtomVariant variant = {{forward, backward}};

	if (backward == NULL)
	{
		Draft draft = draft_of(like, forward);

		variant.automata[BACKWARD] = mirror_exactly(&draft);
		variant.relaxed = mirror_without_tests(&draft);
	}
	for (int d = FORWARD; d <= BACKWARD && variant.automata[d]; d++)
		variant.automata[d] = postpone_tests(like, variant.automata[d]);
	plan->postpones_tests |= variant.automata[FORWARD] != forward;
	return variant;
}

static EndCondition
make_end_condition(const Draft *like, int formula)
{
	Draft check = draft_without_arcs(like);

	if (formula_at(like->vocabulary, formula).kind == TEST_TRUE)
		return (EndCondition){formula};
	check.has_loops = false;
	draft_add(&check, INITIAL_STATE,
			  (Transition){TRANSITION_TEST, formula, ARCS_FINAL});
	return (EndCondition){formula, draft_finish(&check)};
}

/* Which field is the id depends on the tables, so any column may be. */
static void
find_cycles(AtomPlan *plan, const EndAnalysis *ends)
{
	const Vocabulary *vocabulary = ends->draft->vocabulary;

	plan->cycles =
		budget_array(vocabulary->budget, CycleCondition, MAX_CYCLE_FIELDS);
	for (uint32 c = 0;
		 c < vocabulary->comparisons.count && plan->ncycles < MAX_CYCLE_FIELDS;
		 c++)
	{
		Comparison comparison = vocabulary->comparisons.items[c];
		int field = comparison.fields[0];
		Draft closed;

		CHECK_FOR_INTERRUPTS();
		if (!comparison.ordered && comparison.fields[1] == field &&
			vocabulary->fields.items[field].kind == FIELD_NODE &&
			ends_must_agree(ends, field, &closed))
			plan->cycles[plan->ncycles++] = (CycleCondition){
				field, make_variant(plan, &closed, without_dead_stores(&closed),
									NULL)};
	}
}

static void
plan_atom(AtomPlan *plan, Vocabulary *vocabulary, const ProgramAtom *atom)
{
	const Automaton *forward = atom->automata[FORWARD];
	Draft like = {vocabulary, budget_child(vocabulary->budget),
				  forward->has_loops};
	Draft draft = draft_of(&like, forward);
	EndAnalysis ends = ends_analyze(&draft);

	if (forward->has_registers)
	{
		Draft replaced;

		plan->reads_registers_as_first =
			ends_replace_registers(&ends, &replaced);
		forward = without_dead_stores(&replaced);
		draft = draft_of(&like, forward);
		ends = ends_analyze(&draft);
	}
	plan->variant =
		make_variant(plan, &like, forward, atom->automata[BACKWARD]);
	for (int d = FORWARD; d <= BACKWARD; d++)
		plan->ends[d] = make_end_condition(&draft, ends.conditions[d]);
	find_cycles(plan, &ends);
	budget_delete(like.scratch);
}

void
optimize_program(Program *program)
{
	for (int a = 0; a < program->natoms; a++)
	{
		ProgramAtom *atom = &program->atoms[a];
		AtomPlan *plan;

		if (!is_worth_planning(atom->automata[FORWARD]))
			continue;
		plan = budget_array(program->vocabulary.budget, AtomPlan, 1);
		plan_atom(plan, &program->vocabulary, atom);
		atom->plan = plan;
	}
}
