/*
 * truth.c
 *	  Three-valued evaluation of tests, and splitting on the open ones.
 *
 * Every comparison is a conjunction of a few demands on pairs of terms: x < y
 * demands that neither is undefined, that neither is NULL, and then the order.
 * A split settles one open demand at a time, and stops once one of them fails.
 */
#include "postgres.h"

#include "analysis/truth.h"

#define MAX_DEMANDS 5

typedef struct Demand
{
	Term terms[2];
	Outcomes outcomes;
} Demand;

static inline bool
demand_is_ordered(const Demand *demand)
{
	return demand->outcomes != IS_EQUAL && demand->outcomes != IS_UNEQUAL;
}

static int
list_demands(const Model *model, const Formula *formula, Demand *demands)
{
	TestKind kind = formula->kind;
	Term terms[] = {model_term(model, formula->operands[0]),
					model_term(model, formula->operands[1])};
	bool proper = kind == TEST_NOT_NULL || kind >= TEST_EQ;
	int count = 0;

	/* Equality comes first, since its failing settles the rest. */
	if (kind == TEST_IS_NULL)
		demands[count++] =
			(Demand){{terms[0], TERM_FIXED(SYMBOL_NULL)}, IS_EQUAL};
	else if (kind == TEST_SAME || kind == TEST_EQ)
		demands[count++] = (Demand){{terms[0], terms[1]}, IS_EQUAL};
	else if (kind == TEST_DIFFERENT || kind == TEST_NE)
		demands[count++] = (Demand){{terms[0], terms[1]}, IS_UNEQUAL};
	for (int side = 0; side <= (terms[0] != terms[1]); side++)
	{
		if (TERM_IS_FIXED(terms[side]))
			continue;
		demands[count++] =
			(Demand){{terms[side], TERM_FIXED(SYMBOL_UNDEFINED)}, IS_UNEQUAL};
		if (proper)
			demands[count++] =
				(Demand){{terms[side], TERM_FIXED(SYMBOL_NULL)}, IS_UNEQUAL};
	}
	if (kind == TEST_LT || kind == TEST_GE)
		demands[count++] = (Demand){{terms[0], terms[1]},
									kind == TEST_LT ? IS_LESS : IS_NOT_LESS};
	return count;
}

static Outcomes
possible_outcomes(const Model *model, Store *store, const Demand *demand)
{
	Symbol left = model_read(model, store, demand->terms[0]);
	Symbol right = model_read(model, store, demand->terms[1]);

	return store_outcomes(store, left, right, demand_is_ordered(demand));
}

/* If the truth is open, "open" gets the first demand that is. */
static Truth
judge_comparison(const Model *model, Store *store, const Formula *formula,
				 Demand *open)
{
	Demand demands[MAX_DEMANDS];
	int count = list_demands(model, formula, demands);
	Truth truth = TRUTH_TRUE;

	for (int i = 0; i < count; i++)
	{
		Outcomes possible = possible_outcomes(model, store, &demands[i]);

		model->effort->spent++;
		if ((possible & demands[i].outcomes) == 0)
			return TRUTH_FALSE;
		if ((possible & ~demands[i].outcomes) != 0 && truth == TRUTH_TRUE)
		{
			truth = TRUTH_OPEN;
			*open = demands[i];
		}
	}
	return truth;
}

static Truth
judge_atom(const Model *model, Store *store, const Formula *formula,
		   Demand *open)
{
	const Formula *formulas = model->vocabulary->formulas.items;

	if (formula->kind != TEST_IN)
		return judge_comparison(model, store, formula, open);

	/* If a member of the list is open, no other can be true. */
	for (int i = 0; i < formula->nargs; i++)
	{
		Truth truth =
			judge_comparison(model, store, &formulas[formula->args[i]], open);

		if (truth != TRUTH_FALSE)
			return truth;
	}
	return TRUTH_FALSE;
}

void
judge_init(Judge *judge, const Model *model, Budget *budget)
{
	uint32 count = model->vocabulary->formulas.count;

	*judge = (Judge){.model = model,
					 .round_of = budget_array(budget, uint64, count),
					 .truth_of = budget_array(budget, Truth, count)};
}

void
judge_use(Judge *judge, Store *store, const Ruling *rulings, uint32 nrulings)
{
	judge->store = store;
	judge->round++;
	for (uint32 i = 0; i < nrulings; i++)
	{
		judge->round_of[rulings[i].formula] = judge->round;
		judge->truth_of[rulings[i].formula] = rulings[i].truth;
	}
}

Truth
judge_formula(Judge *judge, int number)
{
	const Formula *formula = &judge->model->vocabulary->formulas.items[number];
	bool all = formula->kind == TEST_AND || formula->kind == TEST_TRUE;
	Truth truth = all ? TRUTH_TRUE : TRUTH_FALSE;
	Demand open;

	effort_spend(judge->model->effort, 1);
	if (judge->round_of[number] == judge->round)
		return judge->truth_of[number];
	check_stack_depth();
	if (formula_has_operands(formula))
		truth = judge_atom(judge->model, judge->store, formula, &open);
	else if (formula->kind == TEST_NOT)
		truth = TRUTH_TRUE - judge_formula(judge, formula->args[0]);
	else
	{
		for (int i = 0;
			 i < formula->nargs && truth != (all ? TRUTH_FALSE : TRUTH_TRUE);
			 i++)
		{
			Truth part = judge_formula(judge, formula->args[i]);

			truth = all ? Min(truth, part) : Max(truth, part);
		}
	}
	judge->round_of[number] = judge->round;
	return judge->truth_of[number] = truth;
}

int
judge_open_comparison(Judge *judge, int number)
{
	const Formula *formulas = judge->model->vocabulary->formulas.items;

	while (!formula_has_operands(&formulas[number]))
	{
		const int *arg = formulas[number].args;

		while (judge_formula(judge, *arg) != TRUTH_OPEN)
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
	Demand demand = {{left, right}, outcome};
	Branch *branch;

	if ((possible_outcomes(model, from->store, &demand) & outcome) == 0)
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
	family = scale_family(model->scale, column);
	return family->kind == KIND_BOOLEAN ? family : NULL;
}

/* Pushes the branches that settle a demand, the most wanted one last. */
static List *
push_branches(const Model *model, List *stack, const Branch *from,
			  const Demand *demand)
{
	Term left = demand->terms[0];
	Term right = demand->terms[1];

	for (int side = 0; side < 2; side++)
	{
		Term term = demand->terms[side];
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
	if (!demand_is_ordered(demand))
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
		Demand open = {0};

		budget_check(model->vocabulary->budget, 0);
		effort_weigh(model->effort, model->vocabulary->budget);
		stack = list_delete_last(stack);
		if (judge_atom(model, top->store, formula, &open) == TRUTH_OPEN)
			stack = push_branches(model, stack, top, &open);
		else
			decided = lappend(decided, top);
	}
	return decided;
}
