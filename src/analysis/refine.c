/*
 * refine.c
 *	  Proves containment by a shadow of the wide query, grown as need be.
 *
 * The shadow starts with no moves.  A sweep looks for a canonical graph on
 * which it has no match; if there is none, that is a proof.  Otherwise the
 * evaluator runs the wide query on that graph.  If it has no match either, the
 * graph is a counterexample.  If it has one, the shadow learns it, and the next
 * sweep cannot return the same graph.
 *
 * The palette is finite, so this ends.  It decides wherever the palette names
 * all that a run can need.  It is fast because a proof mostly needs very few of
 * the wide query's runs, and the others never enter a summary.
 */
#include "postgres.h"

#include "analysis/lesson.h"
#include "analysis/refine.h"
#include "analysis/sweep.h"

/* The graphs that one sweep tries, when they neither refute nor teach. */
#define MAX_ATTEMPTS 100

/* What became of one component, as flags.  None is a proof. */
typedef enum Snag
{
	SNAG_UNMATCHED = 1, /* a graph has no match, at least with ideal values */
	SNAG_UNTAUGHT = 2	/* a graph has one that no shadow can follow */
} Snag;

typedef struct Refinement
{
	Problem *problem;
	Palette *palette;
	Sweep sweep;
	Shadow *shadow;
	int snags;
	int attempts;
} Refinement;

/* Returns 0 if the shadow has learned a match on the graph. */
static int
study(Refinement *refinement, Line *const *lines, Budget *budget)
{
	Problem *problem = refinement->problem;
	Shadow *shadow = refinement->shadow;
	uint64 additions = shadow->additions;
	const Specimen *specimen = specimen_build(
		problem_model(problem, 0), problem->narrow, lines,
		refinement->sweep.options & MODEL_ANY_ORDER ? SPECIMEN_ANY_ORDER
													: SPECIMEN_IDEAL,
		budget);
	const Witness *witnesses;
	const Canvas *canvas;

	if (specimen == NULL)
		return SNAG_UNTAUGHT;
	if (shadow->component == NULL ||
		!(witnesses =
			  witnesses_find(problem, shadow->component, specimen, budget)))
		return SNAG_UNMATCHED;
	canvas = canvas_create(problem->narrow, specimen, lines);
	for (int a = 0; a < shadow->component->natoms; a++)
	{
		if (!lesson_teach(problem, shadow, refinement->palette, canvas, a,
						  &witnesses[a], budget))
			break;
	}
	return shadow->additions > additions ? 0 : SNAG_UNTAUGHT;
}

static bool
examine(void *arg, Line *const *lines)
{
	Refinement *refinement = arg;
	Problem *problem = refinement->problem;
	Budget *budget = budget_child(problem->budget);
	MemoryContext caller = MemoryContextSwitchTo(budget->context);
	int snag = study(refinement, lines, budget);

	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	refinement->snags |= snag;
	if (snag == 0 || effort_exhausted(problem->effort))
		return false;
	if (snag == SNAG_UNMATCHED &&
		((refinement->sweep.options & MODEL_ANY_ORDER) ||
		 problem_try(problem, lines, 0)))
		return false;
	return ++refinement->attempts < MAX_ATTEMPTS;
}

/* Sweeps until the shadow learns no more.  Returns the snags. */
static int
settle(Refinement *refinement, Shadow *shadow, int options)
{
	int unmatched = 0;
	uint64 additions;

	refinement->sweep.shadow = refinement->shadow = shadow;
	refinement->sweep.options = options;
	do
	{
		additions = shadow->additions;
		refinement->snags = refinement->attempts = 0;
		sweep_search(&refinement->sweep);
		unmatched |= refinement->snags & SNAG_UNMATCHED;
	} while (shadow->additions > additions &&
			 !effort_exhausted(refinement->problem->effort));
	return refinement->snags | unmatched;
}

static bool
is_refuted(const Problem *problem)
{
	return problem->counterexample && !problem->doubtful;
}

/* Whether some component fails under the order that is given. */
static bool
fails_as_given(Refinement *refinement, const List *shadows)
{
	ListCell *cell;

	foreach(cell, shadows)
	{
		if (settle(refinement, lfirst(cell), MODEL_ANY_ORDER) & SNAG_UNMATCHED)
			return !effort_exhausted(refinement->problem->effort);
	}
	return false;
}

/*
 * Whether containment fails in every order of the loose constants that agrees
 * with the store.  The pairs before "pair" have their order.
 */
static bool
fails_in_all_orders(Refinement *refinement, const List *shadows,
					const Store *given, int64 pair)
{
	const Model *model = problem_model(refinement->problem, MODEL_ANY_ORDER);
	const Constant *constants = model->scale->constants.items;
	int count = (int) model->scale->constants.count;
	const Assumption *earlier = refinement->sweep.given;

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
			refinement->sweep.given = &next;
			fails = fails_in_all_orders(refinement, shadows, branch.store,
										pair + 1);
			refinement->sweep.given = earlier;
			pfree(branch.store);
			if (!fails)
				return false;
		}
		return true;
	}
	return fails_as_given(refinement, shadows);
}

/* For a counterexample that needs the loose constants in one order. */
static Verdict
weigh_orders(Refinement *refinement, const List *shadows)
{
	Problem *problem = refinement->problem;

	/* Only the order that has real values shows whether ids can be distinct. */
	if (problem->scale->id_column != NO_COLUMN ||
		problem->scale->spellings_coincide)
		return UNDECIDED_ORDER;
	return fails_in_all_orders(
			   refinement, shadows,
			   model_start(problem_model(problem, MODEL_ANY_ORDER)), 0)
			   ? REFUTED
			   : UNDECIDED_ORDER;
}

/* If none has, the narrow query gave no graph to learn from. */
static bool
any_has_learned(const List *shadows)
{
	ListCell *cell;

	foreach(cell, shadows)
	{
		if (((const Shadow *) lfirst(cell))->moves.count > 0)
			return true;
	}
	return false;
}

Verdict
refine_decide(Problem *problem)
{
	Refinement refinement = {problem, palette_create(problem)};
	List *components =
		problem->wide ? components_of(problem) : list_make1(NULL);
	List *shadows = NIL;
	int snags = 0;
	ListCell *cell;

	refinement.sweep = (Sweep){
		problem,
		itinerary_create(problem->narrow, problem->budget, problem->effort),
		.found = examine, .arg = &refinement};
	foreach(cell, components)
	{
		Shadow *shadow = shadow_create(lfirst(cell), problem->budget);
		int own = settle(&refinement, shadow, 0);

		/* Those with distinct ids may have been covered by those without. */
		if ((own & SNAG_UNMATCHED) && problem->counterexample == NULL &&
			problem->scale->id_column != NO_COLUMN)
			settle(&refinement, shadow, MODEL_REALISTIC);
		if (is_refuted(problem))
			return REFUTED;
		snags |= own;
		shadows = lappend(shadows, shadow);
	}
	if (problem->counterexample)
		return weigh_orders(&refinement, shadows);
	if (snags & SNAG_UNMATCHED)
		return UNDECIDED_UNREAL;
	foreach(cell, snags == 0 && problem->scale->has_loose ? shadows : NIL)
		snags |= settle(&refinement, lfirst(cell), MODEL_ANY_ORDER);
	if (effort_exhausted(problem->effort))
		return UNDECIDED_LIMIT;
	if (snags != 0)
		return snags & SNAG_UNMATCHED ? UNDECIDED_ORDER : UNDECIDED_OUTSIDE;
	return any_has_learned(shadows) ? PROVED_SUMMARIES : PROVED_EMPTY;
}
