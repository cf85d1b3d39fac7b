/*
 * problem.c
 *	  What all ways of deciding containment share: the automata over one
 *	  vocabulary, proof by inclusion, and the confirmation of a counterexample.
 */
#include "postgres.h"

#include "analysis/counterexample/confirm.h"
#include "analysis/inclusion/inclusion.h"
#include "analysis/problem/decidable.h"
#include "analysis/problem/problem.h"
#include "analysis/problem/weaken.h"

bool
problem_is_finite(const Problem *problem)
{
	for (int a = 0; a < list_length(problem->q2->atoms); a++)
	{
		if (problem->q2_automata[FORWARD][a]->has_loops)
			return false;
	}
	return true;
}

bool
problem_is_of_paths(const Problem *problem)
{
	return !problem->q2->conjunctive &&
		   (problem->q1 == NULL || !problem->q1->conjunctive);
}

bool
problem_is_inclusion(Problem *problem)
{
	if (!problem_is_of_paths(problem) || problem->weakened)
		return false;
	if (problem->q1 == NULL || problem->options.of_walks)
		return true;
	if (problem->turns == TRUTH_OPEN)
		problem->turns =
			automaton_turns(problem->q1_automata[0], problem->effort)
				? TRUTH_TRUE
				: TRUTH_FALSE;
	return problem->turns == TRUTH_FALSE;
}

static const Automaton *
add_automaton(Problem *problem, List **all, const Pattern *pattern)
{
	*all = lappend(*all, automaton_build(&problem->vocabulary, pattern));
	return llast(*all);
}

static void
add_q1_automata(Problem *problem, List **all)
{
	List *atoms = problem->q1->atoms;

	problem->q1_automata = palloc(list_length(atoms) * sizeof(Automaton *));
	problem->whole_automata = palloc(list_length(atoms) * sizeof(Automaton *));
	for (int a = 0; a < list_length(atoms); a++)
	{
		const Atom *atom = list_nth(atoms, a);
		bool exact = true;

		problem->whole_automata[a] =
			atom->has_registers
				? automaton_build(&problem->vocabulary, atom->pattern)
				: add_automaton(problem, all, atom->pattern);
		problem->q1_automata[a] =
			atom->has_registers
				? add_automaton(problem, all,
								weaken_registers(atom->pattern, &exact))
				: problem->whole_automata[a];
		problem->weakened |= !exact;
	}
}

static void
add_q2_automata(Problem *problem, List **all)
{
	List *atoms = problem->q2->atoms;
	bool mirrors = problem->q1 && !problem_is_of_paths(problem) &&
				   !problem->options.has_position_columns;

	for (int d = FORWARD; d <= BACKWARD; d++)
		problem->q2_automata[d] =
			palloc0(list_length(atoms) * sizeof(Automaton *));
	for (int a = 0; a < list_length(atoms); a++)
	{
		const Atom *atom = list_nth(atoms, a);

		problem->q2_automata[FORWARD][a] =
			add_automaton(problem, all, atom->pattern);
		if (mirrors && !atom->has_registers)
			problem->q2_automata[BACKWARD][a] = add_automaton(
				problem, all, pattern_normalize(atom->pattern, true));
	}
}

Problem *
problem_create(const PathQuery *q1, const PathQuery *q2, ProblemOptions options,
			   Budget *budget, Effort *effort)
{
	Problem *problem = budget_array(budget, Problem, 1);
	List *all = NIL;
	ListCell *cell;

	*problem = (Problem){q1, q2, options, budget, effort, .turns = TRUTH_OPEN};
	vocabulary_init(&problem->vocabulary, budget);
	add_q2_automata(problem, &all);
	if (q1)
		add_q1_automata(problem, &all);
	foreach(cell, options.side_patterns)
		problem->side_automata =
			lappend(problem->side_automata,
					(Automaton *) add_automaton(problem, &all, lfirst(cell)));
	model_prepare(&problem->vocabulary);
	alphabet_finish(&problem->vocabulary.alphabet);
	foreach(cell, all)
		automaton_analyze(lfirst(cell));
	problem->theory =
		theory_create(&problem->vocabulary, effort->spellings_may_coincide);
	return problem;
}

const Model *
problem_model(Problem *problem, int options)
{
	const Theory *theory = problem->theory;

	if (theory->id_column == NO_COLUMN)
		options &= ~MODEL_REALISTIC;
	if (!theory->has_uninterpreted)
		options &= ~MODEL_ANY_ORDER;
	if (problem->models[options] == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(problem->budget->context);

		problem->models[options] = model_create(&problem->vocabulary, theory,
												options, problem->effort);
		MemoryContextSwitchTo(caller);
	}
	return problem->models[options];
}

bool
problem_proves(Problem *problem, const Automaton *q1, const Automaton *q2)
{
	Inclusion inclusion = {problem_model(problem, MODEL_ANY_ORDER), q1, q2};

	return !inclusion_search(&inclusion, problem->budget) &&
		   !effort_exhausted(problem->effort);
}

static bool
gives_answer(Problem *problem, bool q2, Confirmation *confirmation,
			 Budget *parent)
{
	const PathQuery *query = q2 ? problem->q2 : problem->q1;
	MemoryContext caller;
	Budget *budget;
	bool gives;

	if (query == NULL)
		return false;
	caller = MemoryContextSwitchTo(problem->budget->context);
	if (problem->programs[q2] == NULL)
		problem->programs[q2] = program_compile(query, problem->budget);
	budget = budget_child(parent);
	MemoryContextSwitchTo(budget->context);
	gives = confirm_answer(confirmation, problem->programs[q2], budget);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return gives;
}

bool
problem_try(Problem *problem, Line *const *lines, int options)
{
	Budget *budget = budget_child(problem->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Confirmation confirmation = {.one_way = problem->options.of_walks,
								 .effort = problem->effort};
	bool refutes;

	confirmation.graph = canonical_graph_build(
		problem_model(problem, 0), problem->q2, lines,
		list_length(problem->q2->atoms),
		options | (problem->options.of_walks ? CANONICAL_UNFOLDED : 0), budget);
	refutes = confirmation.graph &&
			  gives_answer(problem, true, &confirmation, budget) &&
			  !gives_answer(problem, false, &confirmation, budget) &&
			  !confirmation.abandoned;
	if (refutes && problem->options.accept)
		refutes = problem->options.accept(problem->options.arg, problem, lines);
	MemoryContextSwitchTo(caller);

	if (refutes && (!confirmation.doubtful || problem->counterexample == NULL))
	{
		problem->counterexample = confirmation.graph;
		problem->doubtful = confirmation.doubtful;
	}
	else
		budget_delete(budget);
	return refutes && !confirmation.doubtful;
}
