/*
 * refine.c
 *	  Counterexample-guided refinement of an under-approximation of q1.
 *
 * The under-approximation starts with no moves.  verify.c looks for a canonical
 * graph of q2 on which it has no match; if there is none, that is a proof.
 * Otherwise the evaluator runs q1 on that graph.  If it has no match either,
 * the graph is a counterexample.  If it has one, the graph was spurious,
 * generalize.c adds that run, and the graph cannot come again.
 *
 * For "a ^a a" against "a", the first graph is 1 -a-> 2.  q1 matches there by
 * going right, left and right.  With those three moves added, no graph is left.
 *
 * Invariant: the under-approximation matches only where q1 does.  The pool of
 * terms is finite, so the loop ends.  It decides wherever the pool names all
 * that a run can need.  It is fast because a proof mostly needs very few of
 * q1's runs, and the others never enter a summary.
 */
#include "postgres.h"

#include "analysis/refinement/generalize.h"
#include "analysis/refinement/refine.h"
#include "analysis/refinement/verify.h"

/* The graphs that one search tries, when they neither refute nor refine. */
#define MAX_ATTEMPTS 100

/* What became of one component, as flags.  None is a proof. */
typedef enum Failure
{
	FAILED_TO_MATCH = 1, /* a graph has no match, at least with ideal values */
	FAILED_TO_GENERALIZE = 2 /* a graph has one that cannot be generalized */
} Failure;

typedef struct Refinement
{
	Problem *problem;
	TermPool *pool;
	Verification verification;
	Underapprox *approx;
	int failures;
	int attempts;
} Refinement;

/* Returns 0 if a match on the graph has been added. */
static int
learn_from(Refinement *refinement, Line *const *lines, Budget *budget)
{
	Problem *problem = refinement->problem;
	Underapprox *approx = refinement->approx;
	uint64 additions = approx->additions;
	const CanonicalGraph *graph = canonical_graph_build(
		problem_model(problem, 0), problem->q2, lines,
		list_length(problem->q2->atoms),
		refinement->verification.options & MODEL_ANY_ORDER ? CANONICAL_ANY_ORDER
														   : CANONICAL_IDEAL,
		budget);
	const Witness *witnesses;
	const LineIndex *index;

	if (graph == NULL)
		return FAILED_TO_GENERALIZE;
	if (approx->component == NULL ||
		!(witnesses =
			  witnesses_find(problem, approx->component, graph, budget)))
		return FAILED_TO_MATCH;
	index = line_index_create(graph, lines);
	for (int a = 0; a < approx->component->natoms; a++)
	{
		if (!generalize_run(problem, approx, refinement->pool, index, a,
							&witnesses[a], budget))
			break;
	}
	return approx->additions > additions ? 0 : FAILED_TO_GENERALIZE;
}

static bool
examine_graph(void *arg, Line *const *lines)
{
	Refinement *refinement = arg;
	Problem *problem = refinement->problem;
	Budget *budget = budget_child(problem->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	int failure = learn_from(refinement, lines, budget);

	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	refinement->failures |= failure;
	if (failure == 0 || effort_exhausted(problem->effort))
		return false;
	if (failure == FAILED_TO_MATCH &&
		((refinement->verification.options & MODEL_ANY_ORDER) ||
		 problem_try(problem, lines, 0)))
		return false;
	return ++refinement->attempts < MAX_ATTEMPTS;
}

/* Refines until no graph adds a move.  Returns the failures. */
static int
refine_to_fixpoint(Refinement *refinement, Underapprox *approx, int options)
{
	int unmatched = 0;
	uint64 additions;

	refinement->verification.approx = refinement->approx = approx;
	refinement->verification.options = options;
	do
	{
		additions = approx->additions;
		refinement->failures = refinement->attempts = 0;
		verify_underapprox(&refinement->verification);
		unmatched |= refinement->failures & FAILED_TO_MATCH;
	} while (approx->additions > additions &&
			 !effort_exhausted(refinement->problem->effort));
	return refinement->failures | unmatched;
}

static bool
is_refuted(const Problem *problem)
{
	return problem->counterexample && !problem->doubtful;
}

/* Whether some component fails under the order that is given. */
static bool
fails_as_given(Refinement *refinement, const List *approximations)
{
	ListCell *cell;

	foreach(cell, approximations)
	{
		if (refine_to_fixpoint(refinement, lfirst(cell), MODEL_ANY_ORDER) &
			FAILED_TO_MATCH)
			return !effort_exhausted(refinement->problem->effort);
	}
	return false;
}

/*
 * Whether containment fails in every order of the uninterpreted constants that
 * agrees with the store.  The pairs before "pair" have their order.
 */
static bool
fails_in_all_orders(Refinement *refinement, const List *approximations,
					const Store *given, int64 pair)
{
	const Model *model = problem_model(refinement->problem, MODEL_ANY_ORDER);
	const Constant *constants = model->theory->constants.items;
	int count = (int) model->theory->constants.count;
	const Assumption *earlier = refinement->verification.given;

	check_stack_depth();
	for (; pair < (int64) count * count && effort_spend(model->effort, 4);
		 pair++)
	{
		Assumption next = {earlier,
						   {(int) (pair / count), (int) (pair % count)}};
		Term left = model->term_of_constant[next.terms[0]];
		Term right = model->term_of_constant[next.terms[1]];
		int possible;

		if (next.terms[0] <= next.terms[1] ||
			constants[next.terms[0]].family != constants[next.terms[1]].family)
			continue;
		possible =
			store_outcomes(given, model_read(model, (Store *) given, left),
						   model_read(model, (Store *) given, right), true);
		if ((possible & (possible - 1)) == 0)
			continue;
		for (next.outcome = IS_LESS; next.outcome <= IS_GREATER;
			 next.outcome <<= 1)
		{
			Branch branch = {store_copy(given, model->ncells)};
			bool fails;

			if (!(possible & next.outcome))
				continue;
			branch_assume(model, &branch, left, right, next.outcome);
			refinement->verification.given = &next;
			fails = fails_in_all_orders(refinement, approximations,
										branch.store, pair + 1);
			refinement->verification.given = earlier;
			pfree(branch.store);
			if (!fails)
				return false;
		}
		return true;
	}
	return fails_as_given(refinement, approximations);
}

/* For a counterexample that needs the constants in one order. */
static Verdict
weigh_orders(Refinement *refinement, const List *approximations)
{
	Problem *problem = refinement->problem;

	/* Only the order that has real values shows whether ids can be distinct. */
	if (problem->theory->id_column != NO_COLUMN ||
		problem->theory->spellings_coincide)
		return UNDECIDED_ORDER;
	return fails_in_all_orders(
			   refinement, approximations,
			   model_start(problem_model(problem, MODEL_ANY_ORDER)), 0)
			   ? REFUTED
			   : UNDECIDED_ORDER;
}

/* If none has, q2 gave no graph to learn from. */
static bool
any_has_learned(const List *approximations)
{
	ListCell *cell;

	foreach(cell, approximations)
	{
		if (((const Underapprox *) lfirst(cell))->moves.count > 0)
			return true;
	}
	return false;
}

Verdict
refine_decide(Problem *problem)
{
	Refinement refinement = {problem, term_pool_create(problem)};
	List *components = problem->q1 ? components_of(problem) : list_make1(NULL);
	List *approximations = NIL;
	int failures = 0;
	ListCell *cell;

	refinement.verification = (Verification){
		problem,
		decomposition_create(problem->q2, problem->budget, problem->effort),
		.found = examine_graph, .arg = &refinement};
	foreach(cell, components)
	{
		Underapprox *approx = underapprox_create(lfirst(cell), problem->budget);
		int own = refine_to_fixpoint(&refinement, approx, 0);

		/* Those with distinct ids may have been covered by those without. */
		if ((own & FAILED_TO_MATCH) && problem->counterexample == NULL &&
			problem->theory->id_column != NO_COLUMN)
			refine_to_fixpoint(&refinement, approx, MODEL_REALISTIC);
		if (is_refuted(problem))
			return REFUTED;
		failures |= own;
		approximations = lappend(approximations, approx);
	}
	if (problem->counterexample)
		return weigh_orders(&refinement, approximations);
	if (failures & FAILED_TO_MATCH)
		return UNDECIDED_UNREAL;
	foreach(cell, failures == 0 && problem->theory->has_uninterpreted
					  ? approximations
					  : NIL)
		failures |=
			refine_to_fixpoint(&refinement, lfirst(cell), MODEL_ANY_ORDER);
	if (effort_exhausted(problem->effort))
		return UNDECIDED_LIMIT;
	if (failures != 0)
		return failures & FAILED_TO_MATCH ? UNDECIDED_ORDER : UNDECIDED_OUTSIDE;
	return any_has_learned(approximations) ? PROVED_SUMMARIES : PROVED_EMPTY;
}
