/*
 * paths.c
 *	  From language inclusion to a verdict on two path queries.
 *
 * Inclusion always proves containment.  A walk that only q2 matches refutes it
 * if q1 cannot turn around, for the only way from one end of that line to the
 * other is then the walk itself.  So the walk "b" refutes "a" against "a | b",
 * but the walk "a" does not refute "a ^a a" against "a".  In that case only the
 * first such walk is tried, and the rest is left to refine.c.
 *
 * The first searches put the uninterpreted constants in one order, in which
 * real values can be found.  A verdict stands only if it holds in all orders.
 */
#include "postgres.h"

#include "analysis/inclusion/inclusion.h"
#include "analysis/paths.h"

#define MAX_ATTEMPTS 200
#define SPARE_CONFIGURATIONS 24

typedef struct WalkSearch
{
	Problem *problem;
	const Model *model;
	int attempts;
} WalkSearch;

static Inclusion
inclusion_of(const Problem *problem, const Model *model)
{
	return (Inclusion){model, problem->q1 ? problem->q1_automata[0] : NULL,
					   problem->q2_automata[FORWARD][0]};
}

static bool
try_walk(void *arg, const TraceStep *last, const Store *store)
{
	WalkSearch *search = arg;
	Problem *problem = search->problem;
	Budget *budget = budget_child(problem->budget);
	Line *line = line_trace(search->model, last, budget);
	bool done = problem_try(problem, &line, 0) ||
				(problem_is_inclusion(problem)
					 ? problem->counterexample != NULL
					 : !problem->options.of_walks ||
						   problem_try(problem, &line, CANONICAL_ALIKE));

	budget_delete(budget);
	return !done && ++search->attempts < MAX_ATTEMPTS;
}

/* Tries the walks that only q2 accepts; false if there are none. */
static bool
try_walks(WalkSearch *search, const Model *model, int spare)
{
	Inclusion inclusion = inclusion_of(search->problem, model);

	search->model = model;
	search->attempts = 0;
	inclusion.spare = spare;
	inclusion.found = try_walk;
	inclusion.arg = search;
	return inclusion_search(&inclusion, search->problem->budget);
}

/* What a walk needs of the order of the constants, beyond what was given. */
typedef struct Dependence
{
	const Model *model;
	Store *given;
	bool exists;
	Term terms[2];
} Dependence;

static Outcomes
outcomes_in(const Store *store, const Term *terms)
{
	Symbol symbols[2];

	for (int side = 0; side < 2; side++)
		symbols[side] = TERM_IS_FIXED(terms[side]) ? TERM_SYMBOL(terms[side])
												   : store->cells[terms[side]];
	return store_outcomes(store, symbols[0], symbols[1], true);
}

static bool
find_dependence(void *arg, const TraceStep *last, const Store *store)
{
	Dependence *dependence = arg;
	const Theory *theory = dependence->model->theory;
	const Term *terms = dependence->model->term_of_constant;

	for (int k = 0; k < (int) theory->constants.count; k++)
	{
		const Constant *constant = &theory->constants.items[k];

		for (int j = theory->families[constant->family].first;
			 j < k && constant->uninterpreted && effort_spend(store->effort, 2);
			 j++)
		{
			dependence->terms[0] = terms[j];
			dependence->terms[1] = terms[k];
			dependence->exists =
				outcomes_in(store, dependence->terms) !=
				outcomes_in(dependence->given, dependence->terms);
			if (dependence->exists)
				return false;
		}
	}
	return false;
}

/*
 * Whether inclusion fails in every order that agrees with the store.  Only the
 * pairs of constants that some counterexample depends on are split.
 */
static bool
fails_in_every_order(Problem *problem, const Model *model, Store *given)
{
	Dependence dependence = {model, given};
	Inclusion inclusion = inclusion_of(problem, model);

	check_stack_depth();
	inclusion.start = given;
	inclusion.found = find_dependence;
	inclusion.arg = &dependence;
	if (!inclusion_search(&inclusion, problem->budget) ||
		effort_exhausted(problem->effort))
		return false;
	for (int outcome = IS_LESS; dependence.exists && outcome <= IS_GREATER;
		 outcome <<= 1)
	{
		Store *next;

		if (!(outcomes_in(given, dependence.terms) & outcome))
			continue;
		next = store_copy(given, model->ncells);
		store_assume(next, model_read(model, next, dependence.terms[0]),
					 model_read(model, next, dependence.terms[1]), outcome);
		if (!fails_in_every_order(problem, model, next))
			return false;
		pfree(next);
	}
	return true;
}

static Verdict
verdict_on_counterexample(Problem *problem)
{
	const Model *model;

	if (!problem->doubtful)
		return REFUTED;
	model = problem_model(problem, MODEL_ANY_ORDER | MODEL_REALISTIC);
	return problem_is_inclusion(problem) &&
				   fails_in_every_order(problem, model, model_start(model))
			   ? REFUTED
			   : UNDECIDED_ORDER;
}

Verdict
paths_decide(Problem *problem)
{
	const Model *real = problem_model(problem, MODEL_REALISTIC);
	const Model *ideal = problem_model(problem, 0);
	Inclusion plain = inclusion_of(problem, ideal);
	WalkSearch search = {problem};
	bool escapes = try_walks(&search, real, 0);

	/* A walk that repeats an id may still fold into a graph with a cycle. */
	if (problem->counterexample == NULL && real != ideal)
		escapes |= try_walks(&search, ideal, 0);
	if (!escapes)
	{
		if (effort_exhausted(problem->effort))
			return UNDECIDED_LIMIT;
		return !problem->theory->has_uninterpreted ||
					   problem_proves(problem, plain.q1, plain.q2)
				   ? PROVED_INCLUSION
				   : UNDECIDED_ORDER;
	}
	if (problem->counterexample == NULL &&
		(problem->options.of_walks || problem_is_inclusion(problem)))
		try_walks(&search, ideal, SPARE_CONFIGURATIONS);
	if (problem->counterexample)
		return verdict_on_counterexample(problem);
	return problem_is_inclusion(problem) ? UNDECIDED_UNREAL : UNDECIDED_OUTSIDE;
}
