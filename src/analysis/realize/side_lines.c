/*
 * side_lines.c
 *	  The chase, for side branches: where one is to exist, a walk of it is
 *	  added.
 *
 * If the counterexample to "a [exists(b c)]" against "a [exists(b)]" is the
 * line 1 -a-> 2, with "exists(b)" true at node 2, it grows the line 2 -b-> 3.
 * Since "exists(b c)" is to be false there, the walk is one that does not begin
 * with a walk of "b c".  Lines that are added may ask for more.
 */
#include "postgres.h"

#include "analysis/inclusion/inclusion.h"
#include "analysis/realize/side_lines.h"

#define MAX_SIDE_LINES 64

/* A side branch, and what a walk assumed of it at one position. */
typedef struct Demand
{
	int branch; /* among the columns that have a witness */
	int line;
	int position;
	bool exists;
} Demand;

typedef struct Chase
{
	const Abstraction *abstraction;
	Problem *problem;
	Budget *budget;
	List *lines;
	VECTOR(Demand) demands;

	/* Of one search. */
	int skip;
	Line *found;
} Chase;

List *
side_patterns(const Abstraction *abstraction)
{
	List *patterns = NIL;
	ListCell *cell;

	foreach(cell, abstraction->columns)
	{
		const AbstractColumn *column = lfirst(cell);

		if (column->witness)
			patterns = lappend(lappend(patterns, (Pattern *) column->witness),
							   (Pattern *) column->prefixed);
	}
	return patterns;
}

/* -1 unless the theory's column is a side branch. */
static int
branch_number(const Chase *chase, int number)
{
	const AbstractColumn *wanted = purify_column_named(
		chase->abstraction, chase->problem->theory->columns.items[number].name);
	int count = 0;
	ListCell *cell;

	foreach(cell, wanted && wanted->witness ? chase->abstraction->columns : NIL)
	{
		if (lfirst(cell) == wanted)
			return count;
		count += ((AbstractColumn *) lfirst(cell))->witness != NULL;
	}
	return -1;
}

static void
add_line(Chase *chase, Line *line)
{
	for (uint32 r = 0; r < line->requirements.count; r++)
	{
		const Requirement *requirement = &line->requirements.items[r];
		const Place *place =
			&requirement->places[requirement->places[0].fixed != NO_SYMBOL];
		Demand demand = {
			place->fixed == NO_SYMBOL ? branch_number(chase, place->column)
									  : -1,
			place->atom == THIS_LINE ? list_length(chase->lines) : place->atom,
			place->position, requirement->outcome == IS_EQUAL};

		if (demand.branch >= 0 &&
			requirement->places[place == requirement->places].fixed ==
				SYMBOL_NULL)
			vector_push(chase->budget, chase->demands, demand);
	}
	chase->lines = lappend(chase->lines, line);
}

static bool
take_walk(void *arg, const TraceStep *last, const Store *store)
{
	Chase *chase = arg;

	chase->found = line_trace(problem_model(chase->problem, MODEL_REALISTIC),
							  last, chase->budget);
	return chase->skip-- > 0;
}

static Line *
find_walk(Chase *chase, const Demand *demand, int skip)
{
	List *automata = chase->problem->side_automata;
	Inclusion inclusion = {problem_model(chase->problem, MODEL_REALISTIC),
						   NULL,
						   list_nth(automata, 2 * demand->branch),
						   .spare = skip,
						   .found = take_walk,
						   .arg = chase};

	for (uint32 d = 0; d < chase->demands.count; d++)
	{
		const Demand *other = &chase->demands.items[d];
		const Automaton *avoided = list_nth(automata, 2 * other->branch + 1);

		if (!other->exists && other->line == demand->line &&
			other->position == demand->position && !avoided->has_registers)
			inclusion.q1 = avoided;
	}
	chase->skip = skip;
	chase->found = NULL;
	inclusion_search(&inclusion, chase->budget);
	return chase->found;
}

List *
side_lines_add(const Abstraction *abstraction, Problem *problem,
			   Line *const *lines, int skip, Budget *budget)
{
	Chase chase = {abstraction, problem, budget};
	int natoms = list_length(problem->q2->atoms);

	for (int a = 0; a < natoms; a++)
		add_line(&chase, lines[a]);
	for (uint32 d = 0; d < chase.demands.count &&
					   list_length(chase.lines) < natoms + MAX_SIDE_LINES &&
					   effort_spend(problem->effort, chase.demands.count);
		 d++)
	{
		Demand demand = chase.demands.items[d];
		Line *line = demand.exists ? find_walk(&chase, &demand, skip) : NULL;

		if (line == NULL)
			continue;
		line->parent = demand.line;
		line->parent_position = demand.position;
		add_line(&chase, line);
	}
	return chase.lines;
}
