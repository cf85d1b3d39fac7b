/*
 * draft.c
 *	  Automata in a form with one initial and one final state, on which the
 *	  optimizer's rewrites are loops over a list.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "optimize/draft.h"

Draft
draft_without_arcs(const Draft *like)
{
	return (Draft){like->vocabulary, like->scratch, like->has_loops,
				   like->nstates};
}

void
draft_add(Draft *draft, int from, Transition transition)
{
	if (transition.kind == TRANSITION_TEST)
	{
		TestKind kind = draft->vocabulary->formulas.items[transition.on].kind;

		if (kind == TEST_FALSE)
			return;
		if (kind == TEST_TRUE)
			transition = (Transition){TRANSITION_EMPTY, 0, transition.target};
	}
	vector_push(draft->scratch, draft->arcs,
				(ListedTransition){from, transition});
}

Draft
draft_of(const Draft *like, const Automaton *automaton)
{
	Draft draft = draft_without_arcs(like);

	draft.nstates = DRAFT_OWN_STATES + automaton->nstates;
	draft_add(
		&draft, INITIAL_STATE,
		(Transition){TRANSITION_EMPTY, 0, DRAFT_OWN_STATES + INITIAL_STATE});
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (int t = 0; t < state->nedges + state->nstays; t++)
		{
			Transition transition = state->edges[t];

			transition.target += DRAFT_OWN_STATES;
			draft_add(&draft, DRAFT_OWN_STATES + s, transition);
		}
		if (state->final)
			draft_add(&draft, DRAFT_OWN_STATES + s,
					  (Transition){TRANSITION_EMPTY, 0, ARCS_FINAL});
	}
	return draft;
}

static int
swap_ends(int state)
{
	return state < DRAFT_OWN_STATES ? INITIAL_STATE + ARCS_FINAL - state
									: state;
}

Draft
draft_transposed(const Draft *draft)
{
	Draft result = draft_without_arcs(draft);

	foreach_arc(arc, draft)
	{
		Transition transition = arc->transition;

		transition.target = swap_ends(arc->from);
		draft_add(&result, swap_ends(arc->transition.target), transition);
	}
	return result;
}

/* By state: whether the final one can be reached from it. */
static bool *
find_useful_states(const Draft *draft)
{
	bool *useful = budget_array(draft->scratch, bool, draft->nstates);
	bool grew = useful[ARCS_FINAL] = true;

	/* Most arcs lead to a later state, so few rounds are needed. */
	while (grew)
	{
		CHECK_FOR_INTERRUPTS();
		grew = false;
		for (uint32 i = draft->arcs.count; i-- > 0;)
		{
			const ListedTransition *arc = &draft->arcs.items[i];

			if (useful[arc->transition.target] && !useful[arc->from])
				grew = useful[arc->from] = true;
		}
	}
	return useful;
}

bool
draft_is_empty(const Draft *draft)
{
	return !find_useful_states(draft)[INITIAL_STATE];
}

static Automaton *
assemble(const Draft *draft)
{
	const bool *useful = find_useful_states(draft);
	Draft trimmed = draft_without_arcs(draft);

	foreach_arc(arc, draft)
	{
		if (useful[arc->transition.target])
			draft_add(&trimmed, arc->from, arc->transition);
	}
	return automaton_assemble(draft->vocabulary, trimmed.arcs.items,
							  trimmed.arcs.count, draft->nstates,
							  draft->has_loops);
}

Draft
draft_reduced(const Draft *draft)
{
	return draft_of(draft, assemble(draft));
}

const Automaton *
draft_finish(const Draft *draft)
{
	Automaton *automaton = assemble(draft);

	automaton_analyze(automaton);
	return automaton;
}
