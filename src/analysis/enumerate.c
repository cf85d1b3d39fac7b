/*
 * enumerate.c
 *	  Bounded enumeration of canonical graphs: a blind search for a
 *	  counterexample, for when refinement has failed.
 *
 * A canonical graph has one walk for each atom of q2.  Each atom gets a list of
 * walks, shortest first, and the choices are tried in the order of the sum of
 * their places in those lists.  For (x, a+, y), (y, b+, z) that is a and b,
 * then a and bb, aa and b, and so on.  Finding nothing proves nothing.
 */
#include "postgres.h"

#include "analysis/enumerate.h"
#include "analysis/inclusion/inclusion.h"

#define SHORT_WALKS 10
#define MAX_ESCAPING_WALKS 10
#define SOME_GRAPHS 1000

typedef struct WalkList
{
	const Model *model;
	Budget *budget;
	uint32 wanted;
	VECTOR(Line *) lines;
} WalkList;

typedef struct Combination
{
	Problem *problem;
	int natoms;
	WalkList *walk_lists;
	Line **lines;
	bool varies_values;
	int64 allowed; /* further graphs */
} Combination;

static bool
keep_walk(void *arg, const TraceStep *last, const Store *store)
{
	WalkList *walks = arg;
	Line *line = line_trace(walks->model, last, walks->budget);

	vector_push(walks->budget, walks->lines, line);
	return walks->lines.count < walks->wanted;
}

/* Adds up to "count" walks of an atom of q2 that "q1" does not accept. */
static void
add_walks(Combination *combination, int atom, const Automaton *q1, int options,
		  int count)
{
	Problem *problem = combination->problem;
	WalkList *walks = &combination->walk_lists[atom];
	Inclusion inclusion = {.model = problem_model(problem, options),
						   .q1 = q1,
						   .q2 = problem->q2_automata[FORWARD][atom],
						   .spare = count - 1,
						   .found = keep_walk,
						   .arg = walks};

	walks->model = inclusion.model;
	walks->budget = problem->budget;
	walks->wanted = walks->lines.count + count;
	inclusion_search(&inclusion, problem->budget);
}

/* Tries the choices, from this atom on, whose places add up to "sum". */
static bool
try_sum(Combination *combination, int atom, int64 sum)
{
	Problem *problem = combination->problem;
	const WalkList *walks = &combination->walk_lists[atom];

	check_stack_depth();
	if (atom == combination->natoms)
	{
		combination->allowed--;
		return problem_try(problem, combination->lines, 0) ||
			   (combination->varies_values &&
				problem_try(problem, combination->lines, CANONICAL_ALIKE));
	}
	for (int64 i = atom == combination->natoms - 1 ? sum : 0;
		 i <= sum && i < walks->lines.count && combination->allowed > 0 &&
		 effort_spend(problem->effort, 4);
		 i++)
	{
		combination->lines[atom] = walks->lines.items[i];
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
		greatest += (int64) combination->walk_lists[a].lines.count - 1;
	for (int64 sum = 0; sum <= greatest; sum++)
	{
		if (try_sum(combination, 0, sum))
			return true;
	}
	return false;
}

bool
enumerate_canonical_graphs(Problem *problem)
{
	int natoms = list_length(problem->q2->atoms);
	Combination combination = {
		.problem = problem,
		.natoms = natoms,
		.walk_lists = budget_array(problem->budget, WalkList, natoms),
		.lines = budget_array(problem->budget, Line *, natoms),
		.varies_values = problem->theory->columns.count > 0,
		.allowed = SOME_GRAPHS};
	int nq1 = problem->q1 ? list_length(problem->q1->atoms) : 0;

	for (int a = 0; a < combination.natoms; a++)
	{
		add_walks(&combination, a, NULL, 0, SHORT_WALKS);
		for (int w = 0; w < Min(nq1, MAX_ESCAPING_WALKS); w++)
			add_walks(&combination, a, problem->q1_automata[w], MODEL_REALISTIC,
					  1);
	}
	return try_combinations(&combination);
}
