/*
 * analysis.c
 *	  The way into analysis, and its findings in words.
 *
 * Every question is one of containment.  An empty query is one that is
 * contained in nothing at all, and a test is satisfiable unless the query that
 * puts it anywhere in any walk is empty.
 */
#include "postgres.h"

#include "nodes/value.h"

#include "analysis/analysis.h"
#include "analysis/cascade.h"
#include "analysis/counterexample/describe.h"
#include "analysis/problem/decidable.h"
#include "query/build.h"
#include "query/parser.h"
#include "query/printer.h"

/* For naming what puts a query outside the class that is decided. */
#define OBSTACLE_STEPS 10000000

/* Of the constraints that went unused. */
#define MAX_NAMED 50

static Finding
decide(const PathQuery *q1, const PathQuery *q2, bool of_walks,
	   const Schema *schema, Budget *budget, Effort *effort)
{
	if (q1 && strcmp(print_query(q1), print_query(q2)) == 0)
		return (Finding){PROVED_IDENTICAL, .untyped = true};
	return cascade_decide(q1, q2, of_walks, schema, budget, effort);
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
	return decide(q1, q2, false, schema, budget, effort);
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
	return decide(q1, q2, true, schema, budget, effort);
}

Finding
analysis_is_empty(const PathQuery *query, const Schema *schema, Budget *budget,
				  Effort *effort)
{
	return decide(NULL, query, false, schema, budget, effort);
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

Finding
analysis_never_holds(const PathQuery *test, const Schema *schema,
					 Budget *budget, Effort *effort)
{
	const Atom *atom = linitial(test->atoms);
	const Pattern *edge = pattern_any_edge();
	const Pattern *before = pattern_combine(
		PATTERN_CHOICE,
		add_stores(list_make1((Pattern *) edge), atom->pattern->test, budget));
	const Pattern *anywhere = pattern_combine(
		PATTERN_SEQUENCE, list_make3((Pattern *) pattern_of_star(before),
									 (Pattern *) atom->pattern,
									 (Pattern *) pattern_of_star(edge)));

	return decide(NULL, query_from_pattern(anywhere, atom->has_registers), true,
				  schema, budget, effort);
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

static const char *
explain_verdict(const Finding *finding, const Schema *schema, Budget *budget,
				const Effort *effort)
{
	switch (finding->verdict)
	{
		case PROVED_IDENTICAL:
			return "q1 and q2 are the same query.";
		case PROVED_EMPTY:
			return schema ? "q2 has no answer on any state of these tables."
						  : "q2 has no answer on any graph.";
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
		case UNDECIDED_SPURIOUS:
			return schema
					   ? "Undecided: no proof was found, and no counterexample that these tables can hold."
					   : "Undecided: the verdict hangs on what an expression computes, or on where a side branch exists.";
		case UNDECIDED_OUTSIDE:
			return psprintf(
				"Undecided: neither a proof nor a counterexample was found.%s",
				explain_obstacle(finding, budget));
	}
	pg_unreachable();
}

static void
append_name(StringInfo out, List **named, const char *name)
{
	Node *value = (Node *) makeString((char *) name);

	if (list_member(*named, value))
		return;
	if (list_length(*named) < MAX_NAMED)
		appendStringInfo(out, "%s%s",
						 *named == NIL ? " Unused constraints: " : ", ", name);
	*named = lappend(*named, value);
}

const char *
finding_explain(const Finding *finding, const Schema *schema, Budget *budget,
				const Effort *effort)
{
	StringInfo out = makeStringInfo();
	List *named = NIL;
	ListCell *cell;

	appendStringInfoString(out,
						   explain_verdict(finding, schema, budget, effort));
	foreach(cell, finding->breaks_keys
					  ? list_concat_copy(
							schema->sides[false].keys,
							schema->one_table ? NIL : schema->sides[true].keys)
					  : NIL)
		append_name(out, &named, ((UniqueKey *) lfirst(cell))->name);
	foreach(cell, schema ? schema->unused : NIL)
		append_name(out, &named, lfirst(cell));
	if (list_length(named) > MAX_NAMED)
		appendStringInfo(out, " and %d more", list_length(named) - MAX_NAMED);
	appendStringInfoString(out, named != NIL ? "." : "");
	return out->data;
}
