/*
 * portfolio.c
 *	  A portfolio of decision procedures for containment.
 *
 * "a*" against "a a" is plain language inclusion (paths.c).  "a ^a a" against
 * "a" is not, since q1 can go to and fro on one edge: inclusion is tried as a
 * shortcut and fails, and refinement (refine.c) proves it.  Should that end
 * undecided, some small graphs are tried blindly (enumerate.c).
 *
 * Invariant: each method is sound by itself, so their order and their shares of
 * the effort decide only whether there is a verdict, and never which.
 */
#include "postgres.h"

#include "analysis/counterexample/describe.h"
#include "analysis/enumerate.h"
#include "analysis/homomorphism.h"
#include "analysis/orient.h"
#include "analysis/paths.h"
#include "analysis/portfolio.h"
#include "analysis/refinement/refine.h"

/* The cheap steps may take this fraction of the effort, and no more. */
#define SHORTCUT_SHARE 4

/* The same for a first round of all steps, and the most that it may take. */
#define FIRST_ROUND_SHARE 16
#define FIRST_ROUND_STEPS 20000000

/* Sound, but not complete. */
static Verdict
try_shortcuts(Problem *problem)
{
	if (problem_is_of_paths(problem))
		return paths_decide(problem);
	for (int a = 0; a < list_length(problem->q2->atoms); a++)
	{
		if (problem_proves(problem, NULL, problem->q2_automata[FORWARD][a]))
			return PROVED_EMPTY;
	}
	return problem->q1 && homomorphism_exists(problem) ? PROVED_HOMOMORPHISM
													   : UNDECIDED_OUTSIDE;
}

static Verdict
try_blindly(Problem *problem)
{
	return enumerate_canonical_graphs(problem) ? REFUTED : UNDECIDED_OUTSIDE;
}

/* Runs a method with no more than these steps. */
static Verdict
try_within(Verdict (*method)(Problem *), Problem *problem, int64 steps)
{
	Effort *effort = problem->effort;
	int64 limit = effort->limit;
	Verdict verdict;

	effort->limit = Min(limit, effort->spent + steps);
	verdict = method(problem);
	if (!verdict_is_decided(verdict) && effort_exhausted(effort))
		verdict = UNDECIDED_LIMIT;
	effort->limit = limit;
	return verdict;
}

static inline int64
steps_left(const Problem *problem)
{
	return problem->effort->limit - problem->effort->spent;
}

static Verdict
try_all_methods(Problem *problem)
{
	int64 share = steps_left(problem) / SHORTCUT_SHARE;
	Verdict quick = try_within(try_shortcuts, problem, share);
	Verdict guided;
	Verdict blind;

	if (verdict_is_decided(quick))
		return quick;

	/* Something is kept back for a blind search, should the guided one fail. */
	guided =
		try_within(refine_decide, problem, steps_left(problem) - share / 2);
	if (verdict_is_proof(guided) && problem->options.has_position_columns)
		return UNDECIDED_OUTSIDE;
	if (verdict_is_decided(guided) || guided == UNDECIDED_ORDER)
		return guided;
	blind = try_within(try_blindly, problem, share);
	if (blind == REFUTED)
		return REFUTED;
	return quick == UNDECIDED_LIMIT || blind == UNDECIDED_LIMIT
			   ? UNDECIDED_LIMIT
			   : guided;
}

/*
 * A short round comes first, so that a method which would be quick need not
 * wait for a slow one.  It takes the atoms as they were written, which makes
 * plainer counterexamples.  The next starts afresh, with the atoms oriented.
 */
static Verdict
decide_in_general(Problem **problem)
{
	const Problem *first = *problem;
	const PathQuery *q1 = first->q1;
	const PathQuery *q2 = first->q2;
	Verdict verdict = try_within(
		try_all_methods, *problem,
		Min(steps_left(first) / FIRST_ROUND_SHARE, FIRST_ROUND_STEPS));

	if (verdict != UNDECIDED_LIMIT)
		return verdict;
	if (!problem_is_of_paths(first) && !first->options.has_position_columns)
	{
		q1 = q1 ? orient_atoms(q1, first->budget, first->effort) : NULL;
		q2 = orient_atoms(q2, first->budget, first->effort);
	}
	*problem =
		problem_create(q1, q2, first->options, first->budget, first->effort);
	return try_all_methods(*problem);
}

Finding
portfolio_decide(const PathQuery *q1, const PathQuery *q2,
				 ProblemOptions options, Budget *budget, Effort *effort)
{
	Problem *problem = problem_create(q1, q2, options, budget, effort);
	Finding finding = {options.of_walks || problem_is_inclusion(problem)
						   ? paths_decide(problem)
						   : decide_in_general(&problem)};

	if (!problem_is_finite(problem))
		finding.suspect = q1;
	if (!verdict_is_decided(finding.verdict) && effort_exhausted(effort))
		finding.verdict = UNDECIDED_LIMIT;
	if (finding.verdict == REFUTED)
		finding.counterexample = counterexample_of(problem->counterexample);
	return finding;
}
