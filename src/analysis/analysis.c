/*
 * analysis.c
 *	  The way into analysis.
 *
 * Every question is one of containment: an empty query is one that is contained
 * in nothing at all, and a test is satisfiable unless the query that puts it
 * anywhere in any walk is empty.
 */
#include "postgres.h"

#include "analysis/analysis.h"
#include "analysis/canonical.h"
#include "analysis/decidable.h"
#include "analysis/describe.h"
#include "analysis/mapping.h"
#include "analysis/paths.h"
#include "analysis/refine.h"
#include "query/parser.h"
#include "query/printer.h"

/* The cheap steps may take this fraction of the effort, and no more. */
#define SHORTCUT_SHARE 4

/* Sound, but not complete. */
static Verdict
try_shortcuts(Problem *problem)
{
	if (problem_is_of_paths(problem))
		return paths_decide(problem);
	for (int a = 0; a < list_length(problem->narrow->atoms); a++)
	{
		if (problem_proves(problem, NULL, problem->narrow_automata[FORWARD][a]))
			return PROVED_EMPTY;
	}
	return problem->wide && mapping_exists(problem) ? PROVED_MAPPING
													: UNDECIDED_OUTSIDE;
}

static Verdict
decide_in_general(Problem *problem)
{
	Effort *effort = problem->effort;
	int64 limit = effort->limit;
	int64 share = (limit - effort->spent) / SHORTCUT_SHARE;
	Verdict verdict;

	effort->limit = effort->spent + share;
	verdict = try_shortcuts(problem);
	effort->limit = limit;
	if (verdict_is_decided(verdict))
		return verdict;

	/* Something is kept back for a blind search, should the guided one fail. */
	effort->limit -= share / SHORTCUT_SHARE;
	verdict = refine_decide(problem);
	if (!verdict_is_decided(verdict) && effort_exhausted(effort))
		verdict = UNDECIDED_LIMIT;
	effort->limit = limit;
	if (!verdict_is_decided(verdict) && verdict != UNDECIDED_ORDER &&
		canonical_try_some(problem))
		return REFUTED;
	return verdict;
}

static Finding
decide(const PathQuery *wide, const PathQuery *narrow, bool of_walks,
	   Budget *budget, Effort *effort)
{
	Problem *problem;
	Finding finding = {PROVED_IDENTICAL};

	if (wide && strcmp(print_query(wide), print_query(narrow)) == 0)
		return finding;
	problem = problem_create(wide, narrow, of_walks, budget, effort);
	finding.verdict = of_walks || problem_is_inclusion(problem)
						  ? paths_decide(problem)
						  : decide_in_general(problem);
	if (finding.verdict == UNDECIDED_OUTSIDE && wide)
		finding.obstacle = decidable_obstacle(wide, budget, effort);
	if (!verdict_is_decided(finding.verdict) && effort_exhausted(effort))
		finding.verdict = UNDECIDED_LIMIT;
	if (finding.verdict == REFUTED)
		finding.counterexample = problem->counterexample;
	return finding;
}

Finding
analysis_contains(const PathQuery *wide, const PathQuery *narrow,
				  Budget *budget, Effort *effort)
{
	if (list_length(wide->head) != list_length(narrow->head))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cannot compare queries with heads of different lengths"),
			errdetail("One head has length %d, and the other %d.",
					  list_length(wide->head), list_length(narrow->head)),
			errhint("Heads match by position. A path query has two head "
					"variables, its ends."));
	return decide(wide, narrow, false, budget, effort);
}

Finding
analysis_includes(const PathQuery *wide, const PathQuery *narrow,
				  Budget *budget, Effort *effort)
{
	if (wide->conjunctive || narrow->conjunctive)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("language inclusion is defined only for path queries"),
				errdetail("A conjunctive query has no single walk."),
				errhint("Use rrdpq_contains() to compare their answers."));
	return decide(wide, narrow, true, budget, effort);
}

Finding
analysis_is_empty(const PathQuery *query, Budget *budget, Effort *effort)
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
analysis_never_holds(const PathQuery *test, Budget *budget, Effort *effort)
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

const char *
finding_explain(const Finding *finding, const Effort *effort)
{
	switch (finding->verdict)
	{
		case PROVED_IDENTICAL:
			return "q1 and q2 are the same query.";
		case PROVED_EMPTY:
			return "q2 has no answer on any graph.";
		case PROVED_INCLUSION:
			return "q1 matches every walk that q2 matches.";
		case PROVED_MAPPING:
			return "The variables of q1 map to those of q2 so that each atom of "
				   "q1 matches every walk of an atom of q2.";
		case PROVED_SUMMARIES:
			return "The graphs that q2 matches have finitely many summaries, and "
				   "q1 has the answer under each.";
		case REFUTED:
			return describe_in_words(finding->counterexample);
		case UNDECIDED_LIMIT:
			return psprintf(
				"Undecided: the search used up rrdpq.analysis_limit "
				"(%lld steps).",
				(long long) effort->limit);
		case UNDECIDED_ORDER:
			return "Undecided: the verdict hangs on the order of quoted "
				   "literals, which depends on the column's type and collation.";
		case UNDECIDED_UNREAL:
			return "Undecided: every counterexample found repeats an id, leaves "
				   "one NULL, or needs a value that its column's type lacks.";
		case UNDECIDED_OUTSIDE:
			return psprintf(
				"Undecided: q2 has a loop and q1 %s, so containment "
				"is not decidable in general. No proof was found, "
				"and no graph tried is a counterexample.",
				finding->obstacle ? finding->obstacle
								  : "needs values that no summary holds");
	}
	pg_unreachable();
}
