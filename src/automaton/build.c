/*
 * build.c
 *	  From a pattern to an automaton, by Thompson's construction.
 *
 * "a+" is first drafted as four states, with one transition on a and three
 * empty ones.  Epsilon elimination then gives each state the ways out of its
 * closure, and states with the same ways out are merged.  Two are left: the
 * initial one, and a final one that loops.  "(a|b)*" ends up as one.
 *
 * Removing every empty transition can square their number, as in (a?){50000},
 * so a state keeps them if its closure is large.  All three passes are then
 * linear, but for sorting.
 *
 * Invariant: each pass keeps the sequences of edges, tests and stores that lead
 * from the initial state to a final one.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "automaton/automaton.h"

#define MAX_CLOSURE 64
#define MAX_DRAFT_TRANSITIONS (20 * MAX_STATES)
#define MERGE_ROUNDS 3
#define NONE (-1)

typedef struct DraftTransition
{
	Transition transition;
	int next; /* of the same state, or NONE */
} DraftTransition;

/* A state after the second pass. */
typedef struct KeptState
{
	int draft;
	bool final;
	uint32 first; /* in "kept_transitions" */
	uint32 count;
	int merged_into; /* itself, until it is merged */
} KeptState;

/* What the counted copies of a pattern share, so as not to read it again. */
typedef struct Survey
{
	int on; /* of its transition; for a choice, of its single edges */
	List *other_parts; /* of a choice */
	bool stateless;	   /* a repetition whose body matches only the empty walk */
} Survey;

typedef struct Builder
{
	Vocabulary *vocabulary;
	Budget *scratch;
	bool has_loops;
	Interner surveyed; /* the addresses of patterns */
	VECTOR(Survey) surveys;
	VECTOR(int) heads; /* each draft state's first transition, or NONE */
	VECTOR(DraftTransition) drafts;
	VECTOR(KeptState) kept;
	VECTOR(Transition) kept_transitions;
} Builder;

static int
add_state(Builder *builder)
{
	vector_push(builder->scratch, builder->heads, NONE);
	return (int) builder->heads.count - 1;
}

static void
add_transition(Builder *builder, int from, TransitionKind kind, int on, int to)
{
	DraftTransition draft = {{kind, on, to}, builder->heads.items[from]};

	if (builder->drafts.count >= MAX_DRAFT_TRANSITIONS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("path query needs more than %d transitions",
					   MAX_DRAFT_TRANSITIONS),
				errhint("Lower the counts, or remove needless repetitions."));
	builder->heads.items[from] = (int) builder->drafts.count;
	vector_push(builder->scratch, builder->drafts, draft);
}

static void
add_empty(Builder *builder, int from, int to)
{
	add_transition(builder, from, TRANSITION_EMPTY, 0, to);
}

static void
survey_choice(Vocabulary *vocabulary, const Pattern *choice, Survey *survey)
{
	List *forms = NIL;
	ListCell *cell;

	foreach(cell, choice->parts)
	{
		Pattern *part = lfirst(cell);

		if (part->edge)
			forms = lappend(forms, (EdgeForm *) part->edge);
		else
			survey->other_parts = lappend(survey->other_parts, part);
	}
	if (forms != NIL)
		survey->on =
			alphabet_add(&vocabulary->alphabet, edge_form_union(forms));
}

static Survey
survey_of(Builder *builder, const Pattern *pattern)
{
	Vocabulary *vocabulary = builder->vocabulary;
	uint32 number = interner_add(&builder->surveyed, &pattern, sizeof(pattern));
	Survey survey = {.on = NONE};

	if (number < builder->surveys.count)
		return builder->surveys.items[number];
	if (pattern->kind == PATTERN_CHOICE)
		survey_choice(vocabulary, pattern, &survey);
	else if (pattern->kind == PATTERN_REPEAT)
		survey.stateless = pattern_states(pattern->body) == 0;
	else if (pattern->kind == PATTERN_EDGE)
		survey.on = alphabet_add(&vocabulary->alphabet, pattern->edge);
	else if (pattern->kind == PATTERN_TEST)
		survey.on = vocabulary_add_test(vocabulary, pattern->test);
	else
		survey.on = vocabulary_add_register(vocabulary, pattern->register_name);
	vector_push(builder->scratch, builder->surveys, survey);
	return survey;
}

static void draft(Builder *builder, const Pattern *pattern, int from, int to);

static void
draft_repeat(Builder *builder, const Pattern *repeat, int from, int to)
{
	bool loops = repeat->max == UNBOUNDED;
	int copies = loops ? Max(repeat->min, 1) : repeat->max;

	if (copies == 0 || (copies > 1 && survey_of(builder, repeat).stateless))
	{
		add_empty(builder, from, to);
		return;
	}
	for (int i = 0; i < copies; i++)
	{
		int next = add_state(builder);

		if (i >= repeat->min)
			add_empty(builder, from, to);
		if (loops && i == copies - 1)
		{
			int again = add_state(builder);

			builder->has_loops = true;
			add_empty(builder, from, again);
			add_empty(builder, next, again);
			from = again;
		}
		draft(builder, repeat->body, from, next);
		from = next;
	}
	add_empty(builder, from, to);
}

/* Adds no transition into "from" or out of "to", so parts can share them. */
static void
draft(Builder *builder, const Pattern *pattern, int from, int to)
{
	ListCell *cell;
	Survey survey;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (pattern->kind)
	{
		case PATTERN_EMPTY:
			add_empty(builder, from, to);
			break;
		case PATTERN_EDGE:
		case PATTERN_TEST:
		case PATTERN_STORE:
			add_transition(builder, from,
						   pattern->edge   ? TRANSITION_EDGE
						   : pattern->test ? TRANSITION_TEST
										   : TRANSITION_STORE,
						   survey_of(builder, pattern).on, to);
			break;
		case PATTERN_SEQUENCE:
			foreach(cell, pattern->parts)
			{
				int next =
					lnext(pattern->parts, cell) ? add_state(builder) : to;

				draft(builder, lfirst(cell), from, next);
				from = next;
			}
			break;
		case PATTERN_CHOICE:
			survey = survey_of(builder, pattern);
			if (survey.on != NONE)
				add_transition(builder, from, TRANSITION_EDGE, survey.on, to);
			foreach(cell, survey.other_parts)
				draft(builder, lfirst(cell), from, to);
			break;
		case PATTERN_REPEAT:
			draft_repeat(builder, pattern, from, to);
			break;
		case PATTERN_INVERSE:
			elog(ERROR, "pattern is not normalized");
	}
}

/*
 * Gives a kept state the transitions of its closure, or its own if not
 * "close".  Returns false if the closure is too large.
 */
static bool
gather_transitions(Builder *builder, KeptState *state, bool close)
{
	int closure[MAX_CLOSURE + 1] = {state->draft};
	int size = 1;
	int work = 0;

	builder->kept_transitions.count = state->first;
	state->final = false;
	for (int i = 0; i < size; i++)
	{
		state->final |= closure[i] == ARCS_FINAL;
		for (int t = builder->heads.items[closure[i]]; t != NONE;
			 t = builder->drafts.items[t].next)
		{
			Transition transition = builder->drafts.items[t].transition;
			int seen = 0;

			if (close && ++work > MAX_CLOSURE)
				return false;
			if (!close || transition.kind != TRANSITION_EMPTY)
			{
				vector_push(builder->scratch, builder->kept_transitions,
							transition);
				continue;
			}
			while (seen < size && closure[seen] != transition.target)
				seen++;
			if (seen == size)
				closure[size++] = transition.target;
		}
	}
	state->count = builder->kept_transitions.count - state->first;
	return true;
}

static void
remove_empty_transitions(Builder *builder)
{
	/* For each draft state, the number of its kept state plus one. */
	int *kept_as = budget_array(builder->scratch, int, builder->heads.count);

	kept_as[INITIAL_STATE] = 1;
	vector_push(builder->scratch, builder->kept,
				(KeptState){.draft = INITIAL_STATE});
	for (uint32 s = 0; s < builder->kept.count; s++)
	{
		KeptState *state = &builder->kept.items[s];
		uint32 first = builder->kept_transitions.count;

		CHECK_FOR_INTERRUPTS();
		state->first = first;
		state->merged_into = (int) s;
		if (!gather_transitions(builder, state, true))
			gather_transitions(builder, state, false);
		for (uint32 t = first; t < builder->kept_transitions.count; t++)
		{
			int *target = &builder->kept_transitions.items[t].target;

			if (kept_as[*target] == 0)
			{
				vector_push(builder->scratch, builder->kept,
							(KeptState){.draft = *target});
				kept_as[*target] = (int) builder->kept.count;
			}
			*target = kept_as[*target] - 1;
		}
	}
}

static int
compare_transitions(const void *a, const void *b)
{
	const Transition *x = a;
	const Transition *y = b;

	if (x->kind != y->kind)
		return (int) x->kind - (int) y->kind;
	return x->on != y->on ? x->on - y->on : x->target - y->target;
}

static int
survivor(Builder *builder, int state)
{
	while (builder->kept.items[state].merged_into != state)
		state = builder->kept.items[state].merged_into;
	return state;
}

/* Points a state's transitions at survivors, in order and without repeats. */
static Transition *
tidy_transitions(Builder *builder, KeptState *state)
{
	Transition *transitions = builder->kept_transitions.items + state->first;

	for (uint32 t = 0; t < state->count; t++)
		transitions[t].target = survivor(builder, transitions[t].target);
	qsort(transitions, state->count, sizeof(Transition), compare_transitions);
	state->count = (uint32) qunique(transitions, state->count,
									sizeof(Transition), compare_transitions);
	return transitions;
}

/* Goes from the last state to the first, so that equal tails merge at once. */
static bool
merge_equal_states(Builder *builder)
{
	Interner ways_out[2]; /* by finality */
	int *owners = budget_array(builder->scratch, int, 2 * builder->kept.count);
	bool merged = false;

	interner_init(&ways_out[0], builder->scratch);
	interner_init(&ways_out[1], builder->scratch);
	for (int s = (int) builder->kept.count - 1; s >= 0; s--)
	{
		KeptState *state = &builder->kept.items[s];
		Transition *transitions;
		uint32 known = interner_count(&ways_out[state->final]);
		uint32 number;

		CHECK_FOR_INTERRUPTS();
		if (state->merged_into != s)
			continue;
		transitions = tidy_transitions(builder, state);
		number = interner_add(&ways_out[state->final], transitions,
							  state->count * sizeof(Transition));
		if (number == known)
			owners[2 * number + state->final] = s;
		else
		{
			state->merged_into = owners[2 * number + state->final];
			merged = true;
		}
	}
	return merged;
}

/* Copies out the surviving states, numbered in breadth-first order. */
static Automaton *
finish(Builder *builder)
{
	Budget *budget = builder->vocabulary->budget;
	Automaton *automaton = budget_array(budget, Automaton, 1);
	int *order = budget_array(builder->scratch, int, builder->kept.count);
	int *place = budget_array(builder->scratch, int, builder->kept.count);

	automaton->vocabulary = builder->vocabulary;
	automaton->has_loops = builder->has_loops;
	automaton->states = budget_array(budget, State, builder->kept.count);
	order[0] = survivor(builder, INITIAL_STATE);
	place[order[0]] = automaton->nstates = 1;
	for (int s = 0; s < automaton->nstates; s++)
	{
		KeptState *kept = &builder->kept.items[order[s]];
		const Transition *transitions = tidy_transitions(builder, kept);
		State *state = &automaton->states[s];

		CHECK_FOR_INTERRUPTS();
		state->final = kept->final;
		state->edges = budget_array(budget, Transition, kept->count);
		for (uint32 t = 0; t < kept->count; t++)
		{
			int target = transitions[t].target;

			if (place[target] == 0)
			{
				order[automaton->nstates++] = target;
				place[target] = automaton->nstates;
			}
			state->edges[t] = transitions[t];
			state->edges[t].target = place[target] - 1;
			state->nedges += transitions[t].kind == TRANSITION_EDGE;
		}
		state->stays = state->edges + state->nedges;
		state->nstays = (int) kept->count - state->nedges;
	}
	return automaton;
}

/* The second and third passes.  Frees the builder's memory. */
static Automaton *
reduce(Builder *builder)
{
	Automaton *automaton;

	vector_reserve(builder->scratch, builder->kept_transitions, 1);
	remove_empty_transitions(builder);
	for (int round = 0; round < MERGE_ROUNDS; round++)
	{
		if (!merge_equal_states(builder))
			break;
	}
	automaton = finish(builder);
	budget_delete(builder->scratch);
	return automaton;
}

Automaton *
automaton_build(Vocabulary *vocabulary, const Pattern *pattern)
{
	Builder builder = {vocabulary, budget_child(vocabulary->budget)};

	interner_init(&builder.surveyed, builder.scratch);
	add_state(&builder); /* INITIAL_STATE */
	add_state(&builder); /* ARCS_FINAL */
	draft(&builder, pattern, INITIAL_STATE, ARCS_FINAL);
	return reduce(&builder);
}

Automaton *
automaton_assemble(Vocabulary *vocabulary, const ListedTransition *arcs,
				   uint32 narcs, int nstates, bool has_loops)
{
	Builder builder = {vocabulary, budget_child(vocabulary->budget), has_loops};

	add_state(&builder); /* the initial one */
	for (int s = 1; s < nstates; s++)
		add_state(&builder);
	for (const ListedTransition *arc = arcs; arc < arcs + narcs; arc++)
		add_transition(&builder, arc->from, arc->transition.kind,
					   arc->transition.on, arc->transition.target);
	return reduce(&builder);
}
