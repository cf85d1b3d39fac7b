/*
 * decidable.c
 *	  What lets a query see more of a line than a finite summary can hold.
 *
 * A query that can mark any node of a line, and compare it with any other, can
 * simulate a register automaton, whose universality is undecidable.  It can
 * mark one with a register, by starting or ending an atom there, or by turning
 * around on it: in "a+ ^a a a+ [cur ~ pred_{^a}]", the turn marks the node that
 * the test reads.
 */
#include "postgres.h"

#include "analysis/problem/decidable.h"
#include "automaton/letters.h"
#include "query/build.h"
#include "query/expression.h"
#include "query/printer.h"

/* Whether a letter of one set is the inverse of a letter of the other. */
static bool
sets_oppose(const Alphabet *alphabet, int set, int other, Effort *effort)
{
	LetterScan scan = {alphabet, set};
	Letter letter;

	while (letters_next(&scan, &letter))
	{
		effort_spend(effort, 2);
		if (alphabet_set_has(alphabet, other, letter_opposite(letter)))
			return true;
	}
	return false;
}

bool
automaton_turns(const Automaton *automaton, Effort *effort)
{
	const Alphabet *alphabet = &automaton->vocabulary->alphabet;
	int *stack = palloc(automaton->nstates * sizeof(int));

	/* The set of the last edge that led to each state, plus one. */
	int *reached_by = palloc0(automaton->nstates * sizeof(int));

	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *from = &automaton->states[s];

		for (const Transition *in = from->edges; in < from->stays; in++)
		{
			int top = 0;

			if (reached_by[in->target] != in->on + 1)
				reached_by[stack[top++] = in->target] = in->on + 1;
			while (top > 0)
			{
				const State *state = &automaton->states[stack[--top]];

				if (!effort_spend(effort, 1 + state->nstays))
					return true;
				for (const Transition *t = state->edges;
					 t < state->stays + state->nstays; t++)
				{
					if (t < state->stays &&
						sets_oppose(alphabet, in->on, t->on, effort))
						return true;
					if (t >= state->stays &&
						reached_by[t->target] != in->on + 1)
						reached_by[stack[top++] = t->target] = in->on + 1;
				}
			}
		}
	}
	return false;
}

/* The first of each thing in an atom that could be an obstacle. */
typedef struct Survey
{
	const char *register_name;
	const Test *reads_end[2]; /* first and last */
	const Test *subscripted;
	const Test *computed;
} Survey;

static void
survey_operand(Survey *survey, const Test *test, const Operand *operand)
{
	ListCell *cell;

	foreach(cell, operand ? operand->steps : NIL)
	{
		const Step *step = lfirst(cell);
		const Test **found = step->kind == STEP_FIRST || step->kind == STEP_LAST
								 ? &survey->reads_end[step->kind == STEP_LAST]
							 : step->subscript ? &survey->subscripted
											   : NULL;

		if (found && *found == NULL)
			*found = test;
	}
}

static void
survey_test(Survey *survey, const Test *test)
{
	ListCell *cell;

	check_stack_depth();
	if (survey->computed == NULL && !test_is_connective(test->kind) &&
		pattern_computes(pattern_of_test(test)))
		survey->computed = test;
	survey_operand(survey, test, test->left);
	survey_operand(survey, test, test->right);
	foreach(cell, test->kind == TEST_IN ? NIL : test->args)
		survey_test(survey, lfirst(cell));
}

static void
survey_pattern(Survey *survey, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (pattern->kind == PATTERN_STORE && survey->register_name == NULL)
		survey->register_name = pattern->register_name;
	if (pattern->test)
		survey_test(survey, pattern->test);
	if (pattern->body)
		survey_pattern(survey, pattern->body);
	foreach(cell, pattern->parts)
		survey_pattern(survey, lfirst(cell));
}

bool
pattern_satisfies(const Pattern *pattern, AutomatonProperty property,
				  Budget *parent, Effort *effort)
{
	Budget *budget = budget_child(parent);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Vocabulary vocabulary;
	const Automaton *automaton;
	bool satisfies;

	vocabulary_init(&vocabulary, budget);
	automaton = automaton_build(&vocabulary, pattern);
	alphabet_finish(&vocabulary.alphabet);
	satisfies = property(automaton, effort);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return satisfies;
}

static const char *
spell_test(const Test *test)
{
	StringInfoData text;

	initStringInfo(&text);
	print_test(&text, test);
	return text.data;
}

const char *
decidable_obstacle(const PathQuery *query, Budget *budget, Effort *effort)
{
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		const Atom *atom = lfirst(cell);
		int ends[] = {atom->source, atom->target};
		Survey survey = {0};

		survey_pattern(&survey, atom->pattern);
		if (survey.computed)
			return psprintf("has %s in [%s]",
							survey.computed->branch
								? "a side branch"
								: "a computed or typed value",
							spell_test(survey.computed));
		if (survey.register_name)
			return psprintf("uses the register @%s", survey.register_name);
		for (int end = 0; end < 2; end++)
		{
			if (survey.reads_end[end] &&
				!list_member_int(query->head, ends[end]))
				return psprintf(
					"uses %s in [%s] at the variable %s, which is not in the head",
					end ? "last" : "first", spell_test(survey.reads_end[end]),
					(char *) list_nth(query->variables, ends[end]));
		}
		if (survey.subscripted &&
			pattern_satisfies(atom->pattern, automaton_turns, budget, effort))
			return psprintf(
				"can turn around on an edge, and uses a subscripted "
				"term in [%s]",
				spell_test(survey.subscripted));
	}
	return NULL;
}
