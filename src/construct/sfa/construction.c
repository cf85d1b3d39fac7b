/*
 * construction.c
 *	  The vocabulary and the effort of a construction, and the ways between
 *	  transitions and what they are written as.
 *
 * Running out of effort raises no error by itself, since much of the work only
 * looks for a shorter result and can be dropped.
 */
#include "postgres.h"

#include "construct/sfa/construction.h"
#include "query/printer.h"

Construction *
construction_create(Budget *budget, Effort *effort)
{
	Construction *construction = budget_array(budget, Construction, 1);

	/* A resulting query may meet a column of any type, citext included. */
	effort->spellings_may_coincide = effort->only_proofs = true;
	*construction = (Construction){budget, effort, cons_create(budget, effort)};
	vocabulary_init(&construction->vocabulary, budget);
	return construction;
}

void
construction_finish_alphabet(Construction *construction)
{
	Alphabet *alphabet = &construction->vocabulary.alphabet;

	alphabet_finish(alphabet);
	construction->labels_of_class =
		budget_array(construction->budget, List *, alphabet->nclasses);
	for (uint32 i = 0; i < interner_count(&alphabet->labels); i++)
	{
		List **labels =
			&construction->labels_of_class[alphabet->class_of_label[i]];

		*labels = lappend(*labels, (char *) interner_get(&alphabet->labels, i));
	}
	construction->guards =
		guards_create(&construction->vocabulary, construction->cons);
}

void
construction_give_up(const Construction *construction)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg(
			"construction needs more steps than rrdpq.analysis_limit (%lld) allows",
			(long long) construction->effort->limit),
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
construction_edge_form(const Construction *construction, int set)
{
	EdgeForm *form = palloc0(sizeof(EdgeForm));

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const ClassSet *classes =
			&construction->vocabulary.alphabet.sets.items[set].sides[d];
		LabelSet *side = &form->sides[d];

		side->cofinite = classes->cofinite;
		for (int m = 0; m < classes->count; m++)
			side->labels =
				list_concat(side->labels,
							construction->labels_of_class[classes->members[m]]);
		label_set_normalize(side);
	}
	return form;
}

static char *
pattern_text(const Pattern *pattern)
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
construction_print(const Construction *construction,
				   const Transition *transition)
{
	const Vocabulary *vocabulary = &construction->vocabulary;
	List *texts = NIL;
	ListCell *cell;

	if (transition->kind == TRANSITION_EMPTY)
		return list_make1("()");
	if (transition->kind == TRANSITION_STORE)
		return list_make1(pattern_text(&(Pattern){
			PATTERN_STORE, .register_name = interner_get(&vocabulary->registers,
														 transition->on)}));
	if (transition->kind == TRANSITION_TEST)
		return list_make1(pattern_text(&(Pattern){
			PATTERN_TEST,
			.test = vocabulary->formulas.items[transition->on].source}));
	foreach(cell, edge_form_split(
					  construction_edge_form(construction, transition->on)))
		texts = lappend(texts,
						pattern_text(&(Pattern){PATTERN_EDGE, lfirst(cell)}));
	return texts;
}

void
automaton_builder_add(AutomatonBuilder *builder, int from, TransitionKind kind,
					  int on, int to)
{
	vector_push(builder->construction->budget, builder->links,
				(ListedTransition){from, {kind, on, to}});
}

void
automaton_builder_add_move(AutomatonBuilder *builder, int from,
						   const Pattern *move, int to)
{
	Vocabulary *vocabulary = &builder->construction->vocabulary;

	if (move->kind == PATTERN_EDGE)
		automaton_builder_add(builder, from, TRANSITION_EDGE,
							  alphabet_add(&vocabulary->alphabet, move->edge),
							  to);
	else if (move->kind == PATTERN_TEST)
		automaton_builder_add(builder, from, TRANSITION_TEST,
							  vocabulary_add_test(vocabulary, move->test), to);
	else if (move->kind == PATTERN_STORE)
		automaton_builder_add(
			builder, from, TRANSITION_STORE,
			vocabulary_add_register(vocabulary, move->register_name), to);
	else
		automaton_builder_add(builder, from, TRANSITION_EMPTY, 0, to);
}

void
automaton_builder_add_final(AutomatonBuilder *builder, int state)
{
	vector_push(builder->construction->budget, builder->finals, state);
}

Automaton *
automaton_builder_finish(AutomatonBuilder *builder, int nstates)
{
	Budget *budget = builder->construction->budget;
	Automaton *automaton = budget_array(budget, Automaton, 1);
	State *states = budget_array(budget, State, nstates);
	Transition *next = budget_array(budget, Transition, builder->links.count);

	*automaton = (Automaton){.vocabulary = &builder->construction->vocabulary,
							 .nstates = nstates,
							 .states = states};
	for (uint32 i = 0; i < builder->finals.count; i++)
		states[builder->finals.items[i]].final = true;
	for (uint32 i = 0; i < builder->links.count; i++)
	{
		const ListedTransition *link = &builder->links.items[i];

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
	for (uint32 i = builder->links.count; i-- > 0;)
	{
		const ListedTransition *link = &builder->links.items[i];

		if (link->transition.kind == TRANSITION_EDGE)
			*--states[link->from].edges = link->transition;
		else
			*--states[link->from].stays = link->transition;
	}
	vector_free(builder->finals);
	vector_free(builder->links);
	return automaton;
}
