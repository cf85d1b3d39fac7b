/*
 * analysis.c
 *	  The way into analysis: a portfolio of decision procedures.
 *
 * Every question is one of containment.  An empty query is one that is
 * contained in nothing at all, and a test is satisfiable unless the query that
 * puts it anywhere in any walk is empty.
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

#include "analysis/analysis.h"
#include "analysis/counterexample/describe.h"
#include "analysis/enumerate.h"
#include "analysis/homomorphism.h"
#include "analysis/orient.h"
#include "analysis/paths.h"
#include "analysis/problem/decidable.h"
#include "analysis/refinement/refine.h"
#include "query/parser.h"
#include "query/printer.h"

/* The cheap steps may take this fraction of the effort, and no more. */
#define SHORTCUT_SHARE 4

/* The same for a first round of all steps, and the most that it may take. */
#define FIRST_ROUND_SHARE 16
#define FIRST_ROUND_STEPS 20000000

/* For naming what puts a query outside the class that is decided. */
#define OBSTACLE_STEPS 10000000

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
	if (!problem_is_of_paths(first))
	{
		q1 = q1 ? orient_atoms(q1, first->budget, first->effort) : NULL;
		q2 = orient_atoms(q2, first->budget, first->effort);
	}
	*problem = problem_create(q1, q2, false, first->budget, first->effort);
	return try_all_methods(*problem);
}

/* A query of one atom between its two head variables is a path query. */
static const PathQuery *
as_path_if_possible(const PathQuery *query)
{
	const Atom *atom;
	bool mirror;

	if (query == NULL || !query->conjunctive ||
		list_length(query->atoms) != 1 || list_length(query->head) != 2 ||
		linitial_int(query->head) == lsecond_int(query->head))
		return query;
	atom = linitial(query->atoms);
	mirror = linitial_int(query->head) != atom->source;
	if (mirror && atom->has_registers)
		return query;
	return query_from_pattern(pattern_normalize(atom->pattern, mirror),
							  atom->has_registers);
}

static Finding
decide(const PathQuery *q1, const PathQuery *q2, bool of_walks, Budget *budget,
	   Effort *effort)
{
	Problem *problem;
	Finding finding = {PROVED_IDENTICAL};

	if (q1 && strcmp(print_query(q1), print_query(q2)) == 0)
		return finding;
	problem = problem_create(as_path_if_possible(q1), as_path_if_possible(q2),
							 of_walks, budget, effort);
	finding.verdict = of_walks || problem_is_inclusion(problem)
						  ? paths_decide(problem)
						  : decide_in_general(&problem);
	if (!problem_is_finite(problem))
		finding.suspect = q1;
	if (!verdict_is_decided(finding.verdict) && effort_exhausted(effort))
		finding.verdict = UNDECIDED_LIMIT;
	if (finding.verdict == REFUTED)
		finding.counterexample = problem->counterexample;
	return finding;
}

Finding
analysis_contains(const PathQuery *q1, const PathQuery *q2,
				  const Schema *schema, Budget *budget, Effort *effort)
{
	if (list_length(q1->head) != list_length(q2->head))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot compare queries with heads of different lengths"),
			errdetail("One head has length %d, and the other %d.",
					  list_length(q1->head), list_length(q2->head)),
			errhint("Heads match by position. A path query has two head "
					"variables, its ends."));
	return decide(q1, q2, false, budget, effort);
}

Finding
analysis_includes(const PathQuery *q1, const PathQuery *q2,
				  const Schema *schema, Budget *budget, Effort *effort)
{
	if (q1->conjunctive || q2->conjunctive)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("language inclusion is defined only for path queries"),
				errdetail("A conjunctive query has no single walk."),
				errhint("Use rrdpq_contains() to compare their answers."));
	return decide(q1, q2, true, budget, effort);
}

Finding
analysis_is_empty(const PathQuery *query, const Schema *schema, Budget *budget,
				  Effort *effort)
{
	return decide(NULL, query, false, budget, effort);
}

/* Adds a store for each register that the test reads. */
static List *
add_stores(List *parts, const Test *test, Budget *budget)
{
	Vocabulary vocabulary;

	vocabulary_init(&vocabulary, budget);
	vocabulary_add_test(&vocabulary, test);
	for (uint32 r = 0; r < interner_count(&vocabulary.registers); r++)
	{
		Pattern *store = pattern_make(PATTERN_STORE);

		store->register_name = interner_get(&vocabulary.registers, r);
		parts = lappend(parts, store);
	}
	return parts;
}

static Pattern *
any_sequence_of(List *parts)
{
	Pattern *choice = pattern_make(PATTERN_CHOICE);
	Pattern *repeat = pattern_make(PATTERN_REPEAT);

	choice->parts = parts;
	repeat->body = choice;
	repeat->max = UNBOUNDED;
	return repeat;
}

Finding
analysis_never_holds(const PathQuery *test, const Schema *schema,
					 Budget *budget, Effort *effort)
{
	static const EdgeForm either_way = {
		{{.cofinite = true}, {.cofinite = true}}};
	const Atom *atom = linitial(test->atoms);
	Pattern *edge = pattern_make(PATTERN_EDGE);
	Pattern *anywhere = pattern_make(PATTERN_SEQUENCE);

	edge->edge = &either_way;
	anywhere->parts = list_make3(
		any_sequence_of(
			add_stores(list_make1(edge), atom->pattern->test, budget)),
		(Pattern *) atom->pattern, any_sequence_of(list_make1(edge)));
	return decide(NULL, query_from_pattern(anywhere, atom->has_registers), true,
				  budget, effort);
}

/* A sentence on why no limit need be enough, or "". */
static const char *
explain_obstacle(const Finding *finding, Budget *budget)
{
	Effort effort = {.limit = OBSTACLE_STEPS};
	const char *obstacle =
		finding->suspect ? decidable_obstacle(finding->suspect, budget, &effort)
						 : NULL;

	if (obstacle == NULL || effort_exhausted(&effort))
		return "";
	return psprintf(
		" No procedure decides all such pairs, since q2 has *, + or {n,} "
		"and q1 %s.",
		obstacle);
}

const char *
finding_explain(const Finding *finding, Budget *budget, const Effort *effort)
{
	switch (finding->verdict)
	{
		case PROVED_IDENTICAL:
			return "q1 and q2 are the same query.";
		case PROVED_EMPTY:
			return "q2 has no answer on any graph.";
		case PROVED_INCLUSION:
			return "q1 matches every walk that q2 matches.";
		case PROVED_HOMOMORPHISM:
			return "The variables of q1 map to those of q2 so that each atom of "
				   "q1 matches every walk of an atom of q2.";
		case PROVED_SUMMARIES:
			return "The graphs that q2 matches fall into finitely many kinds, and "
				   "q1 has the answer on each kind.";
		case REFUTED:
			return describe_in_words(finding->counterexample);
		case UNDECIDED_LIMIT:
			return psprintf(
				"Undecided: the search used up rrdpq.analysis_limit "
				"(%lld steps).%s",
				(long long) effort->limit, explain_obstacle(finding, budget));
		case UNDECIDED_ORDER:
			return "Undecided: the verdict hangs on the order of quoted "
				   "literals, which depends on the column's type and collation.";
		case UNDECIDED_UNREAL:
			return "Undecided: every counterexample found repeats an id, leaves "
				   "one NULL, or needs a value that its column's type lacks.";
		case UNDECIDED_OUTSIDE:
			return psprintf(
				"Undecided: neither a proof nor a counterexample was found.%s",
				explain_obstacle(finding, budget));
	}
	pg_unreachable();
}
