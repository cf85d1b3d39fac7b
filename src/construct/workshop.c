/*
 * workshop.c
 *	  The vocabulary and the effort of a construction, and the ways between
 *	  transitions and what they are written as.
 *
 * Running out of effort raises no error by itself, since much of the work only
 * looks for a shorter result and can be dropped.
 */
#include "postgres.h"

#include "construct/guard.h"
#include "construct/workshop.h"
#include "query/printer.h"

#define STEPS_PER_LOOKUP 24

Workshop *
workshop_create(Budget *budget, Effort *effort)
{
	Workshop *workshop = budget_array(budget, Workshop, 1);

	/* A resulting query may meet a column of any type, citext included. */
	effort->spellings_may_coincide = true;
	*workshop = (Workshop){budget, effort, tidy_create(budget, effort)};
	vocabulary_init(&workshop->vocabulary, budget);
	return workshop;
}

void
workshop_seal(Workshop *workshop)
{
	Alphabet *alphabet = &workshop->vocabulary.alphabet;

	alphabet_finish(alphabet);
	workshop->labels_of_class =
		budget_array(workshop->budget, List *, alphabet->nclasses);
	for (uint32 i = 0; i < interner_count(&alphabet->labels); i++)
	{
		List **labels = &workshop->labels_of_class[alphabet->class_of_label[i]];

		*labels = lappend(*labels, (char *) interner_get(&alphabet->labels, i));
	}
	workshop->guards = guards_create(workshop);
}

bool
workshop_spend(Workshop *workshop, int64 lookups)
{
	Budget *budget = workshop->budget;

	/* Lists and trees are plain palloc() calls. */
	if (budget->context->mem_allocated != budget->checked)
		budget_check(budget, 0);
	effort_weigh(workshop->effort, budget);
	return effort_spend(workshop->effort, STEPS_PER_LOOKUP * lookups);
}

int64
workshop_begin_attempt(Workshop *workshop, int64 steps)
{
	Effort *effort = workshop->effort;
	int64 limit = effort->limit;

	if (!effort_exhausted(effort))
		effort->limit = effort->spent + Min(steps, (limit - effort->spent) / 2);
	return limit;
}

bool
workshop_end_attempt(Workshop *workshop, int64 limit)
{
	bool sufficed = !effort_exhausted(workshop->effort);

	workshop->effort->limit = limit;
	return sufficed;
}

void
workshop_give_up(const Workshop *workshop)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg(
			"construction needs more steps than rrdpq.analysis_limit (%lld) allows",
			(long long) workshop->effort->limit),
		errdetail("Its result can be exponentially larger than its input."),
		errhint("Raise rrdpq.analysis_limit, or shorten the input."));
}

void
refuse_large_result(void)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("result of the construction is too large for a path query"),
		errdetail(
			"A query may have %d bytes of text, %d levels of nesting and %d states.",
			MAX_QUERY_BYTES, MAX_NESTING, MAX_STATES));
}

const EdgeForm *
workshop_edge_form(const Workshop *workshop, int set)
{
	EdgeForm *form = palloc0(sizeof(EdgeForm));

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const ClassSet *classes =
			&workshop->vocabulary.alphabet.sets.items[set].sides[d];
		LabelSet *side = &form->sides[d];

		side->cofinite = classes->cofinite;
		for (int m = 0; m < classes->count; m++)
			side->labels = list_concat(
				side->labels, workshop->labels_of_class[classes->members[m]]);
		label_set_normalize(side);
	}
	return form;
}

static char *
spell(const Pattern *pattern)
{
	StringInfoData text;
	char *exact;

	initStringInfo(&text);
	print_pattern(&text, pattern);
	exact = pstrdup(text.data);
	pfree(text.data);
	return exact;
}

List *
workshop_spell(const Workshop *workshop, const Transition *transition)
{
	const Vocabulary *vocabulary = &workshop->vocabulary;
	List *texts = NIL;
	ListCell *cell;

	if (transition->kind == TRANSITION_EMPTY)
		return list_make1("()");
	if (transition->kind == TRANSITION_STORE)
		return list_make1(spell(&(Pattern){
			PATTERN_STORE, .register_name = interner_get(&vocabulary->registers,
														 transition->on)}));
	if (transition->kind == TRANSITION_TEST)
		return list_make1(spell(&(Pattern){
			PATTERN_TEST,
			.test = vocabulary->formulas.items[transition->on].source}));
	foreach(cell, edge_form_split(workshop_edge_form(workshop, transition->on)))
		texts = lappend(texts, spell(&(Pattern){PATTERN_EDGE, lfirst(cell)}));
	return texts;
}

void
assembly_add(Assembly *assembly, int from, TransitionKind kind, int on, int to)
{
	vector_push(assembly->workshop->budget, assembly->links,
				(Link){from, {kind, on, to}});
}

void
assembly_add_move(Assembly *assembly, int from, const Pattern *move, int to)
{
	Vocabulary *vocabulary = &assembly->workshop->vocabulary;

	if (move->kind == PATTERN_EDGE)
		assembly_add(assembly, from, TRANSITION_EDGE,
					 alphabet_add(&vocabulary->alphabet, move->edge), to);
	else if (move->kind == PATTERN_TEST)
		assembly_add(assembly, from, TRANSITION_TEST,
					 vocabulary_add_test(vocabulary, move->test), to);
	else if (move->kind == PATTERN_STORE)
		assembly_add(assembly, from, TRANSITION_STORE,
					 vocabulary_add_register(vocabulary, move->register_name),
					 to);
	else
		assembly_add(assembly, from, TRANSITION_EMPTY, 0, to);
}

void
assembly_add_final(Assembly *assembly, int state)
{
	vector_push(assembly->workshop->budget, assembly->finals, state);
}

Automaton *
assembly_finish(Assembly *assembly, int nstates)
{
	Budget *budget = assembly->workshop->budget;
	Automaton *automaton = budget_array(budget, Automaton, 1);
	State *states = budget_array(budget, State, nstates);
	Transition *next = budget_array(budget, Transition, assembly->links.count);

	*automaton = (Automaton){.vocabulary = &assembly->workshop->vocabulary,
							 .nstates = nstates,
							 .states = states};
	for (uint32 i = 0; i < assembly->finals.count; i++)
		states[assembly->finals.items[i]].final = true;
	for (uint32 i = 0; i < assembly->links.count; i++)
	{
		const Link *link = &assembly->links.items[i];

		if (link->transition.kind == TRANSITION_EDGE)
			states[link->from].nedges++;
		else
			states[link->from].nstays++;
	}

	/* Each pointer starts at the end of its part, which is filled backwards. */
	for (int s = 0; s < nstates; s++)
	{
		states[s].edges = next += states[s].nedges;
		states[s].stays = next += states[s].nstays;
	}
	for (uint32 i = assembly->links.count; i-- > 0;)
	{
		const Link *link = &assembly->links.items[i];

		if (link->transition.kind == TRANSITION_EDGE)
			*--states[link->from].edges = link->transition;
		else
			*--states[link->from].stays = link->transition;
	}
	vector_free(assembly->finals);
	vector_free(assembly->links);
	return automaton;
}
