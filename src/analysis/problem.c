/*
 * problem.c
 *	  What all ways of deciding containment share: the automata over one
 *	  vocabulary, proof by inclusion, and the trial of a counterexample.
 */
#include "postgres.h"

#include "analysis/confirm.h"
#include "analysis/decidable.h"
#include "analysis/inclusion.h"
#include "analysis/problem.h"
#include "analysis/weaken.h"

bool
problem_is_finite(const Problem *problem)
{
	for (int a = 0; a < list_length(problem->narrow->atoms); a++)
	{
		if (problem->narrow_automata[FORWARD][a]->has_loops)
			return false;
	}
	return true;
}

bool
problem_is_of_paths(const Problem *problem)
{
	return !problem->narrow->conjunctive &&
		   (problem->wide == NULL || !problem->wide->conjunctive);
}

bool
problem_is_inclusion(Problem *problem)
{
	if (!problem_is_of_paths(problem) || problem->weakened)
		return false;
	if (problem->wide == NULL || problem->of_walks)
		return true;
	if (problem->turns == TRUTH_OPEN)
		problem->turns =
			automaton_turns(problem->wide_automata[0], problem->effort)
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
add_wide_automata(Problem *problem, List **all)
{
	List *atoms = problem->wide->atoms;

	problem->wide_automata = palloc(list_length(atoms) * sizeof(Automaton *));
	problem->whole_automata = palloc(list_length(atoms) * sizeof(Automaton *));
	for (int a = 0; a < list_length(atoms); a++)
	{
		const Atom *atom = list_nth(atoms, a);
		bool exact = true;

		problem->whole_automata[a] =
			atom->has_registers
				? automaton_build(&problem->vocabulary, atom->pattern)
				: add_automaton(problem, all, atom->pattern);
		problem->wide_automata[a] =
			atom->has_registers
				? add_automaton(problem, all,
								weaken_registers(atom->pattern, &exact))
				: problem->whole_automata[a];
		problem->weakened |= !exact;
	}
}

static void
add_narrow_automata(Problem *problem, List **all)
{
	List *atoms = problem->narrow->atoms;
	bool mirrors = problem->wide && !problem_is_of_paths(problem);

	for (int d = FORWARD; d <= BACKWARD; d++)
		problem->narrow_automata[d] =
			palloc0(list_length(atoms) * sizeof(Automaton *));
	for (int a = 0; a < list_length(atoms); a++)
	{
		const Atom *atom = list_nth(atoms, a);

		problem->narrow_automata[FORWARD][a] =
			add_automaton(problem, all, atom->pattern);
		if (mirrors && !atom->has_registers)
			problem->narrow_automata[BACKWARD][a] = add_automaton(
				problem, all, pattern_normalize(atom->pattern, true));
	}
}

Problem *
problem_create(const PathQuery *wide, const PathQuery *narrow, bool of_walks,
			   Budget *budget, Effort *effort)
{
	Problem *problem = budget_array(budget, Problem, 1);
	List *all = NIL;
	ListCell *cell;

	*problem =
		(Problem){wide, narrow, of_walks, budget, effort, .turns = TRUTH_OPEN};
	vocabulary_init(&problem->vocabulary, budget);
	add_narrow_automata(problem, &all);
	if (wide)
		add_wide_automata(problem, &all);
	model_prepare(&problem->vocabulary);
	alphabet_finish(&problem->vocabulary.alphabet);
	foreach(cell, all)
		automaton_analyze(lfirst(cell));
	problem->scale =
		scale_create(&problem->vocabulary, effort->spellings_may_coincide);
	return problem;
}

const Model *
problem_model(Problem *problem, int options)
{
	const Scale *scale = problem->scale;

	if (scale->id_column == NO_COLUMN)
		options &= ~MODEL_REALISTIC;
	if (!scale->has_loose)
		options &= ~MODEL_ANY_ORDER;
	if (problem->models[options] == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(problem->budget->context);

		problem->models[options] =
			model_create(&problem->vocabulary, scale, options, problem->effort);
		MemoryContextSwitchTo(caller);
	}
	return problem->models[options];
}

bool
problem_proves(Problem *problem, const Automaton *wide, const Automaton *narrow)
{
	Inclusion inclusion = {problem_model(problem, MODEL_ANY_ORDER), wide,
						   narrow};

	return !inclusion_search(&inclusion, problem->budget) &&
		   !effort_exhausted(problem->effort);
}

static bool
gives_answer(Problem *problem, bool narrow, Trial *trial, Budget *parent)
{
	const PathQuery *query = narrow ? problem->narrow : problem->wide;
	MemoryContext caller;
	Budget *budget;
	bool gives;

	if (query == NULL)
		return false;
	caller = MemoryContextSwitchTo(problem->budget->context);
	if (problem->programs[narrow] == NULL)
		problem->programs[narrow] = program_compile(query, problem->budget);
	budget = budget_child(parent);
	MemoryContextSwitchTo(budget->context);
	gives = trial_has_answer(trial, problem->programs[narrow], budget);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return gives;
}

bool
problem_try(Problem *problem, Line *const *lines, int options)
{
	Budget *budget = budget_child(problem->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	Trial trial = {.one_way = problem->of_walks, .effort = problem->effort};
	bool refutes;

	trial.specimen = specimen_build(
		problem_model(problem, 0), problem->narrow, lines,
		options | (problem->of_walks ? SPECIMEN_UNFOLDED : 0), budget);
	refutes = trial.specimen && gives_answer(problem, true, &trial, budget) &&
			  !gives_answer(problem, false, &trial, budget) && !trial.abandoned;
	MemoryContextSwitchTo(caller);

	if (refutes && (!trial.doubtful || problem->counterexample == NULL))
	{
		problem->counterexample = trial.specimen;
		problem->doubtful = trial.doubtful;
	}
	else
		budget_delete(budget);
	return refutes && !trial.doubtful;
}
