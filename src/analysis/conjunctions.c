/*
 * conjunctions.c
 *	  The cheap steps for conjunctive queries.
 *
 * Containment is proved if an atom of the narrow query is empty, or if the wide
 * query's variables map to the narrow one's so that each wide atom includes the
 * atom that it lands on.  It is refuted by trying the canonical graphs made of
 * a few short walks of each narrow atom.
 */
#include "postgres.h"

#include "analysis/conjunctions.h"

#define UNMAPPED (-1)
#define SHORT_LINES 10
#define MAX_LINES 20
#define MAX_GRAPHS 1000

typedef struct Mapping
{
	Problem *problem;
	int *image; /* of each wide variable */

	/* By wide atom, narrow atom and Direction; open until it is asked. */
	Truth *includes;
} Mapping;

static bool
atom_includes(Mapping *mapping, int wide, int narrow, Direction direction)
{
	Problem *problem = mapping->problem;
	const Automaton *automaton = problem->narrow_automata[direction][narrow];
	Truth *known =
		&mapping->includes[2 * (wide * list_length(problem->narrow->atoms) +
								narrow) +
						   direction];

	if (*known == TRUTH_OPEN)
		*known =
			automaton && problem_proves(problem, problem->wide_automata[wide],
										automaton)
				? TRUTH_TRUE
				: TRUTH_FALSE;
	return *known == TRUTH_TRUE;
}

static bool
map_variable(Mapping *mapping, int variable, int image)
{
	if (mapping->image[variable] == UNMAPPED)
		mapping->image[variable] = image;
	return mapping->image[variable] == image;
}

/* Extends the mapping to the wide atoms from this one on. */
static bool
map_atoms(Mapping *mapping, int number)
{
	Problem *problem = mapping->problem;
	const Atom *atom;
	int source;
	int target;

	check_stack_depth();
	if (number == list_length(problem->wide->atoms))
		return true;
	atom = list_nth(problem->wide->atoms, number);
	source = mapping->image[atom->source];
	target = mapping->image[atom->target];
	for (int i = 0; i < 2 * list_length(problem->narrow->atoms) &&
					effort_spend(problem->effort, 1);
		 i++)
	{
		const Atom *onto = list_nth(problem->narrow->atoms, i / 2);
		int ends[] = {onto->source, onto->target};
		Direction direction = i % 2;

		if (map_variable(mapping, atom->source, ends[direction]) &&
			map_variable(mapping, atom->target, ends[!direction]) &&
			atom_includes(mapping, number, i / 2, direction) &&
			map_atoms(mapping, number + 1))
			return true;
		mapping->image[atom->source] = source;
		mapping->image[atom->target] = target;
	}
	return false;
}

static bool
finds_mapping(Problem *problem)
{
	const PathQuery *wide = problem->wide;
	int npairs =
		2 * list_length(wide->atoms) * list_length(problem->narrow->atoms);
	Mapping mapping = {
		problem,
		budget_array(problem->budget, int, list_length(wide->variables)),
		budget_array(problem->budget, Truth, npairs)};

	for (int v = 0; v < list_length(wide->variables); v++)
		mapping.image[v] = UNMAPPED;
	for (int p = 0; p < npairs; p++)
		mapping.includes[p] = TRUTH_OPEN;
	for (int h = 0; h < list_length(wide->head); h++)
	{
		if (!map_variable(&mapping, list_nth_int(wide->head, h),
						  list_nth_int(problem->narrow->head, h)))
			return false;
	}
	return map_atoms(&mapping, 0);
}

/* The walks to try for one narrow atom. */
typedef struct Stock
{
	const Model *model;
	Budget *budget;
	int wanted;
	int count;
	Line *lines[MAX_LINES];
} Stock;

static bool
keep_walk(void *arg, const Leg *last, const Store *store)
{
	Stock *stock = arg;

	stock->lines[stock->count++] =
		line_trace(stock->model, last, stock->budget);
	return stock->count < stock->wanted;
}

/* The shortest walks, and then the shortest that escapes each wide atom. */
static void
fill_stock(Problem *problem, int atom, Stock *stock)
{
	int nwide = problem->wide ? list_length(problem->wide->atoms) : 0;
	Inclusion inclusion = {.model = problem_model(problem, 0),
						   .narrow = problem->narrow_automata[FORWARD][atom],
						   .spare = SHORT_LINES,
						   .found = keep_walk,
						   .arg = stock};

	*stock = (Stock){inclusion.model, problem->budget, SHORT_LINES};
	inclusion_search(&inclusion, problem->budget);
	inclusion.spare = 0;
	stock->model = inclusion.model = problem_model(problem, MODEL_REALISTIC);
	for (int w = 0; w < nwide && stock->count < MAX_LINES; w++)
	{
		stock->wanted = stock->count + 1;
		inclusion.wide = problem->wide_automata[w];
		inclusion_search(&inclusion, problem->budget);
	}
}

typedef struct Combination
{
	Problem *problem;
	int natoms;
	Stock *stocks;
	Line **lines;
	int tried;
} Combination;

/* Tries the choices, from this atom on, whose places in stock add up to "sum".
 */
static bool
try_graphs(Combination *combination, int atom, int sum)
{
	Problem *problem = combination->problem;
	const Stock *stock = &combination->stocks[atom];

	check_stack_depth();
	if (atom == combination->natoms)
	{
		if (sum > 0)
			return false;
		combination->tried++;
		return problem_try(problem, combination->lines, 0) ||
			   (problem->scale->columns.count > 0 &&
				problem_try(problem, combination->lines, SPECIMEN_ALIKE));
	}
	for (int i = 0;
		 i <= sum && i < stock->count && combination->tried < MAX_GRAPHS &&
		 effort_spend(problem->effort, 1);
		 i++)
	{
		combination->lines[atom] = stock->lines[i];
		if (try_graphs(combination, atom + 1, sum - i))
			return true;
	}
	return false;
}

Verdict
conjunctions_decide(Problem *problem)
{
	int natoms = list_length(problem->narrow->atoms);
	Combination combination = {problem, natoms,
							   budget_array(problem->budget, Stock, natoms),
							   budget_array(problem->budget, Line *, natoms)};
	int greatest_sum = 0;

	for (int a = 0; a < natoms; a++)
	{
		if (problem_proves(problem, NULL, problem->narrow_automata[FORWARD][a]))
			return PROVED_EMPTY;
	}
	if (problem->wide && finds_mapping(problem))
		return PROVED_MAPPING;
	for (int a = 0; a < natoms; a++)
	{
		fill_stock(problem, a, &combination.stocks[a]);
		greatest_sum += combination.stocks[a].count - 1;
	}
	for (int sum = 0; sum <= greatest_sum; sum++)
	{
		if (try_graphs(&combination, 0, sum))
			return REFUTED;
	}
	return problem->doubtful ? UNDECIDED_ORDER : UNDECIDED_CONJUNCTIVE;
}
