/*
 * canonical.c
 *	  A blind search for a counterexample, for when the guided one has failed.
 *
 * A canonical graph has one walk for each narrow atom.  Each atom gets a stock
 * of walks, shortest first, and the choices are tried in the order of the sum
 * of their places in stock.
 */
#include "postgres.h"

#include "analysis/canonical.h"
#include "analysis/inclusion.h"

#define SHORT_WALKS 10
#define MAX_ESCAPING_WALKS 10
#define SOME_GRAPHS 1000

typedef struct Stock
{
	const Model *model;
	Budget *budget;
	uint32 wanted;
	VECTOR(Line *) lines;
} Stock;

typedef struct Combination
{
	Problem *problem;
	int natoms;
	Stock *stocks;
	Line **lines;
	bool varies_values;
	int64 allowed; /* further graphs */
} Combination;

static bool
keep_walk(void *arg, const Leg *last, const Store *store)
{
	Stock *stock = arg;
	Line *line = line_trace(stock->model, last, stock->budget);

	vector_push(stock->budget, stock->lines, line);
	return stock->lines.count < stock->wanted;
}

/* Adds up to "count" walks of a narrow atom that escape "wide". */
static void
add_walks(Combination *combination, int atom, const Automaton *wide,
		  int options, int count)
{
	Problem *problem = combination->problem;
	Stock *stock = &combination->stocks[atom];
	Inclusion inclusion = {.model = problem_model(problem, options),
						   .wide = wide,
						   .narrow = problem->narrow_automata[FORWARD][atom],
						   .spare = count - 1,
						   .found = keep_walk,
						   .arg = stock};

	stock->model = inclusion.model;
	stock->budget = problem->budget;
	stock->wanted = stock->lines.count + count;
	inclusion_search(&inclusion, problem->budget);
}

/* Tries the choices, from this atom on, whose places add up to "sum". */
static bool
try_sum(Combination *combination, int atom, int64 sum)
{
	Problem *problem = combination->problem;
	const Stock *stock = &combination->stocks[atom];

	check_stack_depth();
	if (atom == combination->natoms)
	{
		combination->allowed--;
		return problem_try(problem, combination->lines, 0) ||
			   (combination->varies_values &&
				problem_try(problem, combination->lines, SPECIMEN_ALIKE));
	}
	for (int64 i = atom == combination->natoms - 1 ? sum : 0;
		 i <= sum && i < stock->lines.count && combination->allowed > 0 &&
		 effort_spend(problem->effort, 4);
		 i++)
	{
		combination->lines[atom] = stock->lines.items[i];
		if (try_sum(combination, atom + 1, sum - i))
			return true;
	}
	return false;
}

static bool
try_combinations(Combination *combination)
{
	int64 greatest = 0;

	for (int a = 0; a < combination->natoms; a++)
		greatest += (int64) combination->stocks[a].lines.count - 1;
	for (int64 sum = 0; sum <= greatest; sum++)
	{
		if (try_sum(combination, 0, sum))
			return true;
	}
	return false;
}

bool
canonical_try_some(Problem *problem)
{
	int natoms = list_length(problem->narrow->atoms);
	Combination combination = {
		.problem = problem,
		.natoms = natoms,
		.stocks = budget_array(problem->budget, Stock, natoms),
		.lines = budget_array(problem->budget, Line *, natoms),
		.varies_values = problem->scale->columns.count > 0,
		.allowed = SOME_GRAPHS};
	int nwide = problem->wide ? list_length(problem->wide->atoms) : 0;

	for (int a = 0; a < combination.natoms; a++)
	{
		add_walks(&combination, a, NULL, 0, SHORT_WALKS);
		for (int w = 0; w < Min(nwide, MAX_ESCAPING_WALKS); w++)
			add_walks(&combination, a, problem->wide_automata[w],
					  MODEL_REALISTIC, 1);
	}
	return try_combinations(&combination);
}
