/*
 * realize.c
 *	  Checks whether an abstract counterexample is spurious, by looking for real
 *	  rows that do what it does.
 *
 * Abstractly, "x % 4 = 0" may hold where "x % 2 = 0" fails, and no x does that.
 * Against "x % 3 = 0", the rows get x = 4, and the evaluator confirms them.
 *
 * The plainest rows are tried first: without lines for side branches, in the
 * first part of each relation, and obeying the unique keys.
 *
 * Invariant: a result has been confirmed with the queries as they were given,
 * so nothing else in this folder needs to be right for a verdict to be.
 */
#include "postgres.h"

#include "analysis/realize/realize.h"
#include "analysis/realize/replay.h"
#include "analysis/realize/side_lines.h"
#include "analysis/realize/solve.h"

/* For one set of rows, and besides for each of its nodes. */
#define SOLVING_STEPS 1500000
#define STEPS_PER_NODE 100000

/* The other walks of side branches that are tried. */
#define MAX_SKIP 2

typedef struct Attempt
{
	Realizer *realizer;
	Problem *problem;
	Line **lines;
	int nlines;
	Budget *budget;
	bool met_key;
	bool solved;
} Attempt;

static void
compile_queries(Realizer *realizer)
{
	Budget *budget = realizer->abstraction->budget;
	MemoryContext caller = MemoryContextSwitchTo(budget->context);

	for (int i = 0; i < 2; i++)
	{
		if (realizer->queries[i] && realizer->programs[i] == NULL)
			realizer->programs[i] =
				program_compile(realizer->queries[i], budget);
	}
	MemoryContextSwitchTo(caller);
}

static bool
try_rows(Attempt *attempt, int options)
{
	Realizer *realizer = attempt->realizer;
	Problem *problem = attempt->problem;
	PathQuery q2 = *problem->q2;
	CanonicalGraph *graph;
	Rows *rows;
	int64 limit;

	q2.head = realizer->queries[1]->head;
	graph = canonical_graph_build(
		problem_model(problem, 0), &q2, attempt->lines, attempt->nlines,
		problem->options.of_walks ? CANONICAL_UNFOLDED : 0, attempt->budget);
	if (graph == NULL)
		return false;
	limit = effort_begin_attempt(problem->effort,
								 SOLVING_STEPS +
									 STEPS_PER_NODE * (int64) graph->nnodes);
	rows = rows_pose(realizer->abstraction, &realizer->evaluator,
					 &problem->vocabulary.alphabet, graph, attempt->lines,
					 options, attempt->budget);
	attempt->solved = rows && !effort_exhausted(problem->effort) &&
					  csp_solve(&rows->csp, &attempt->met_key);
	effort_end_attempt(problem->effort, limit);
	if (!attempt->solved)
		return false;
	compile_queries(realizer);
	if (!replay_refutes(rows, realizer->programs, problem->options.of_walks))
		return false;
	realizer->result = replay_counterexample(rows);
	realizer->breaks_keys = !(options & ROWS_UNIQUE);
	return true;
}

static bool
try_lines(Attempt *attempt, List *lines)
{
	const RowSchema *sides = attempt->realizer->abstraction->schema->sides;

	attempt->nlines = list_length(lines);
	attempt->lines = budget_array(attempt->budget, Line *, attempt->nlines);
	for (int l = 0; l < attempt->nlines; l++)
		attempt->lines[l] = list_nth(lines, l);
	attempt->met_key = attempt->solved = false;
	if ((list_length(sides[false].parts) > 1 ||
		 list_length(sides[true].parts) > 1) &&
		try_rows(attempt, ROWS_UNIQUE | ROWS_FIRST_PART))
		return true;
	if (try_rows(attempt, ROWS_UNIQUE))
		return true;
	if (!attempt->met_key || attempt->solved)
		return false;
	attempt->realizer->met_key = true;
	return attempt->realizer->may_break_keys && try_rows(attempt, 0);
}

static bool
take_counterexample(void *arg, Problem *problem, Line *const *lines)
{
	Realizer *realizer = arg;
	Attempt attempt = {realizer, problem,
					   .budget = budget_child(realizer->abstraction->budget)};
	MemoryContext caller = MemoryContextSwitchTo(attempt.budget->context);
	int natoms = list_length(problem->q2->atoms);
	List *own = NIL;
	bool found;

	for (int a = 0; a < natoms; a++)
		own = lappend(own, lines[a]);
	found = try_lines(&attempt, own);
	for (int skip = 0;
		 !found && skip <= MAX_SKIP && problem->side_automata != NIL &&
		 !effort_exhausted(problem->effort);
		 skip++)
	{
		List *all = side_lines_add(realizer->abstraction, problem, lines, skip,
								   attempt.budget);

		if (list_length(all) == natoms)
			break;
		found = try_lines(&attempt, all);
	}
	MemoryContextSwitchTo(caller);
	if (!found)
		budget_delete(attempt.budget);
	return found || --realizer->tries <= 0;
}

void
realizer_init(Realizer *realizer, const Abstraction *abstraction,
			  const PathQuery *q1, const PathQuery *q2, int tries,
			  ProblemOptions *options)
{
	*realizer = (Realizer){abstraction, {q1, q2}, tries};
	evaluator_init(&realizer->evaluator, abstraction->schema,
				   abstraction->budget, abstraction->effort);
	options->side_patterns = side_patterns(abstraction);
	options->accept = take_counterexample;
	options->arg = realizer;
}
