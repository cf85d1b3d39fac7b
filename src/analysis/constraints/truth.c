/*
 * truth.c
 *	  Kleene's three-valued evaluation of tests under a store, and case splits
 *	  on the open ones.
 *
 * Every comparison is a conjunction of a few constraints on pairs of terms.
 * "x < y" asks that neither is undefined, that neither is NULL, and then the
 * order.  If the store knows nothing, "cur < 5" is open, and splits into four:
 * cur > 5, cur < 5, cur = 5 and cur is null.
 *
 * Invariant: the branches of a split exclude one another and cover the store.
 * A split settles one open conjunct at a time, and stops once one of them
 * fails.
 */
#include "postgres.h"

#include "analysis/constraints/truth.h"

#define MAX_CONJUNCTS 5

typedef struct Conjunct
{
	Term terms[2];
	Outcomes outcomes;
} Conjunct;

static inline bool
conjunct_is_ordered(const Conjunct *conjunct)
{
	return conjunct->outcomes != IS_EQUAL && conjunct->outcomes != IS_UNEQUAL;
}

static int
list_conjuncts(const Model *model, const Formula *formula, Conjunct *conjuncts)
{
	TestKind kind = formula->kind;
	Term terms[] = {model_term(model, formula->operands[0]),
					model_term(model, formula->operands[1])};
	bool proper = kind == TEST_NOT_NULL || kind >= TEST_EQ;
	int count = 0;

	/* Equality comes first, since its failing settles the rest. */
	if (kind == TEST_IS_NULL)
		conjuncts[count++] =
			(Conjunct){{terms[0], TERM_FIXED(SYMBOL_NULL)}, IS_EQUAL};
	else if (kind == TEST_SAME || kind == TEST_EQ)
		conjuncts[count++] = (Conjunct){{terms[0], terms[1]}, IS_EQUAL};
	else if (kind == TEST_DIFFERENT || kind == TEST_NE)
		conjuncts[count++] = (Conjunct){{terms[0], terms[1]}, IS_UNEQUAL};
	for (int side = 0; side <= (terms[0] != terms[1]); side++)
	{
		if (TERM_IS_FIXED(terms[side]))
			continue;
		conjuncts[count++] =
			(Conjunct){{terms[side], TERM_FIXED(SYMBOL_UNDEFINED)}, IS_UNEQUAL};
		if (proper)
			conjuncts[count++] =
				(Conjunct){{terms[side], TERM_FIXED(SYMBOL_NULL)}, IS_UNEQUAL};
	}
	if (kind == TEST_LT || kind == TEST_GE)
		conjuncts[count++] = (Conjunct){
			{terms[0], terms[1]}, kind == TEST_LT ? IS_LESS : IS_NOT_LESS};
	return count;
}

static Outcomes
possible_outcomes(const Model *model, Store *store, const Conjunct *conjunct)
{
	Symbol left = model_read(model, store, conjunct->terms[0]);
	Symbol right = model_read(model, store, conjunct->terms[1]);

	return store_outcomes(store, left, right, conjunct_is_ordered(conjunct));
}

/* If the truth is open, "open" gets the first conjunct that is. */
static Truth
comparison_truth(const Model *model, Store *store, const Formula *formula,
				 Conjunct *open)
{
	Conjunct conjuncts[MAX_CONJUNCTS];
	int count = list_conjuncts(model, formula, conjuncts);
	Truth truth = TRUTH_TRUE;

	for (int i = 0; i < count; i++)
	{
		Outcomes possible = possible_outcomes(model, store, &conjuncts[i]);

		model->effort->spent++;
		if ((possible & conjuncts[i].outcomes) == 0)
			return TRUTH_FALSE;
		if ((possible & ~conjuncts[i].outcomes) != 0 && truth == TRUTH_TRUE)
		{
			truth = TRUTH_OPEN;
			*open = conjuncts[i];
		}
	}
	return truth;
}

static Truth
atom_truth(const Model *model, Store *store, const Formula *formula,
		   Conjunct *open)
{
	const Formula *formulas = model->vocabulary->formulas.items;

	if (formula->kind != TEST_IN)
		return comparison_truth(model, store, formula, open);

	/* If a member of the list is open, no other can be true. */
	for (int i = 0; i < formula->nargs; i++)
	{
		Truth truth =
			comparison_truth(model, store, &formulas[formula->args[i]], open);

		if (truth != TRUTH_FALSE)
			return truth;
	}
	return TRUTH_FALSE;
}

void
truth_cache_init(TruthCache *truths, const Model *model, Budget *budget)
{
	uint32 count = model->vocabulary->formulas.count;

	*truths = (TruthCache){.model = model,
						   .round_of = budget_array(budget, uint64, count),
						   .truth_of = budget_array(budget, Truth, count)};
}

void
truth_cache_use(TruthCache *truths, Store *store,
				const KnownTruth *known_truths, uint32 nknown)
{
	truths->store = store;
	truths->round++;
	for (uint32 i = 0; i < nknown; i++)
	{
		truths->round_of[known_truths[i].formula] = truths->round;
		truths->truth_of[known_truths[i].formula] = known_truths[i].truth;
	}
}

Truth
formula_truth(TruthCache *truths, int number)
{
	const Formula *formula = &truths->model->vocabulary->formulas.items[number];
	bool all = formula->kind == TEST_AND || formula->kind == TEST_TRUE;
	Truth truth = all ? TRUTH_TRUE : TRUTH_FALSE;
	Conjunct open;

	effort_spend(truths->model->effort, 1);
	if (truths->round_of[number] == truths->round)
		return truths->truth_of[number];
	check_stack_depth();
	if (formula_has_operands(formula))
		truth = atom_truth(truths->model, truths->store, formula, &open);
	else if (formula->kind == TEST_NOT)
		truth = TRUTH_TRUE - formula_truth(truths, formula->args[0]);
	else
	{
		for (int i = 0;
			 i < formula->nargs && truth != (all ? TRUTH_FALSE : TRUTH_TRUE);
			 i++)
		{
			Truth part = formula_truth(truths, formula->args[i]);

			truth = all ? Min(truth, part) : Max(truth, part);
		}
	}
	truths->round_of[number] = truths->round;
	return truths->truth_of[number] = truth;
}

int
formula_open_comparison(TruthCache *truths, int number)
{
	const Formula *formulas = truths->model->vocabulary->formulas.items;

	while (!formula_has_operands(&formulas[number]))
	{
		const int *arg = formulas[number].args;

		while (formula_truth(truths, *arg) != TRUTH_OPEN)
			arg++;
		number = *arg;
	}
	return number;
}

void
branch_assume(const Model *model, Branch *branch, Term left, Term right,
			  Outcomes outcome)
{
	Assumption *assumption = palloc(sizeof(Assumption));

	*assumption = (Assumption){branch->assumptions, {left, right}, outcome};
	branch->assumptions = assumption;
	store_assume(branch->store, model_read(model, branch->store, left),
				 model_read(model, branch->store, right), outcome);
}

/* Adds the branch with that outcome, if it is possible. */
static List *
add_branch(const Model *model, List *branches, const Branch *from, Term left,
		   Term right, Outcomes outcome)
{
	Conjunct conjunct = {{left, right}, outcome};
	Branch *branch;

	if ((possible_outcomes(model, from->store, &conjunct) & outcome) == 0)
		return branches;
	branch = palloc(sizeof(Branch));
	*branch =
		(Branch){store_copy(from->store, model->ncells), from->assumptions};
	branch_assume(model, branch, left, right, outcome);
	return lappend(branches, branch);
}

/* The family of a term that must be false, true, NULL or undefined, or NULL. */
static const Family *
open_boolean(const Model *model, const Store *store, Term term)
{
	const Family *family;
	int column;

	if (TERM_IS_FIXED(term) || term >= model->nslots ||
		!symbol_is_variable(store->cells[term]))
		return NULL;
	column = model->number_of_field[model->vocabulary->slots.items[term].field];
	if (column == NO_COLUMN)
		return NULL;
	family = theory_family(model->theory, column);
	return family->kind == KIND_BOOLEAN ? family : NULL;
}

/* Pushes the branches that settle a conjunct, the most wanted one last. */
static List *
push_branches(const Model *model, List *stack, const Branch *from,
			  const Conjunct *conjunct)
{
	Term left = conjunct->terms[0];
	Term right = conjunct->terms[1];

	for (int side = 0; side < 2; side++)
	{
		Term term = conjunct->terms[side];
		const Family *family = open_boolean(model, from->store, term);

		if (family == NULL)
			continue;
		for (Symbol symbol = SYMBOL_UNDEFINED; symbol <= SYMBOL_NULL; symbol++)
			stack = add_branch(model, stack, from, term, TERM_FIXED(symbol),
							   IS_EQUAL);
		for (int k = family->first + family->count - 1; k >= family->first; k--)
			stack = add_branch(model, stack, from, term,
							   TERM_FIXED(SYMBOL_CONSTANT(k)), IS_EQUAL);
		return stack;
	}
	stack = add_branch(model, stack, from, left, right, IS_EQUAL);
	if (!conjunct_is_ordered(conjunct))
		return add_branch(model, stack, from, left, right, IS_UNEQUAL);
	stack = add_branch(model, stack, from, left, right, IS_LESS);
	return add_branch(model, stack, from, left, right, IS_GREATER);
}

List *
split_branch(const Model *model, Branch branch, int number)
{
	const Formula *formula = &model->vocabulary->formulas.items[number];
	List *stack =
		list_make1(memcpy(palloc(sizeof(Branch)), &branch, sizeof(Branch)));
	List *decided = NIL;

	while (stack != NIL && effort_spend(model->effort, 8))
	{
		Branch *top = llast(stack);
		Conjunct open = {0};

		budget_check(model->vocabulary->budget, 0);
		effort_weigh(model->effort, model->vocabulary->budget);
		stack = list_delete_last(stack);
		if (atom_truth(model, top->store, formula, &open) == TRUTH_OPEN)
			stack = push_branches(model, stack, top, &open);
		else
			decided = lappend(decided, top);
	}
	return decided;
}
