/*
 * side_branches.c
 *	  Three sound rewrites for nested regular expressions.
 *
 * To the decision procedure, exists(e) is an arbitrary property of a node.
 * These tell it more:
 *
 * Subsumption: wherever "a b" begins, so does "a".  That is a containment of
 * its own, so exists(a b) implies exists(a) at every node.
 *
 * Violations: no graph has a walk "[not exists(a)] a", so q1 loses nothing by
 * matching on all that do.  This shows that "[exists(a)] a" contains "a".
 *
 * Hoisting: "a [exists(b)]" is Ans(x, y) <- (x, a, y), (y, b, z).
 *
 * Invariant: on real graphs, each query keeps its answers.
 */
#include "postgres.h"

#include "analysis/side_branches.h"
#include "base/interner.h"
#include "query/build.h"
#include "query/expression.h"
#include "query/parser.h"
#include "query/printer.h"

/* Only so many are related in pairs, and hoisting stops at so many atoms. */
#define MAX_RELATED 8
#define MAX_ATOMS 12

typedef struct Listing
{
	Interner texts;
	List *branches;
} Listing;

/* Whether a pattern's tests read only what lies within its own walk. */
typedef struct Scope
{
	bool at_start; /* nothing lies before it */
	int crossed;   /* the least number of edges before the test */
	bool escapes;
} Scope;

static bool
list_branch(const Test *test, bool repeated, void *arg)
{
	Listing *listing = arg;
	StringInfoData text;

	if (test->kind != TEST_EXISTS)
		return false;
	initStringInfo(&text);
	print_test(&text, test);
	if ((int) interner_add(&listing->texts, text.data, text.len) ==
		list_length(listing->branches))
		listing->branches = lappend(listing->branches, (Test *) test);
	pfree(text.data);
	return false;
}

List *
branches_list(const PathQuery *q1, const PathQuery *q2, Budget *budget)
{
	Listing listing = {0};
	ListCell *cell;

	interner_init(&listing.texts, budget);
	foreach(cell, list_concat_copy(q1 ? q1->atoms : NIL, q2->atoms))
		pattern_visit_tests(((Atom *) lfirst(cell))->pattern, list_branch,
							&listing);
	return listing.branches;
}

static const Atom *
atom_of(const Test *branch)
{
	return linitial(branch->branch->atoms);
}

/* Ans(x) <- (x, e, y) or, without a "head", Ans() <- (x, e, y). */
static PathQuery *
starts_of(const Pattern *pattern, bool has_registers, bool head)
{
	PathQuery *query = query_from_pattern(pattern, has_registers);

	query->conjunctive = true;
	query->head = head ? list_make1_int(0) : NIL;
	return query;
}

static const PathQuery *
domain_of(const Test *branch)
{
	return starts_of(atom_of(branch)->pattern, atom_of(branch)->has_registers,
					 true);
}

List *
branches_relate(List *branches, BranchProver prove, void *arg)
{
	const PathQuery *everywhere =
		starts_of(pattern_make(PATTERN_EMPTY), false, true);
	List *open = NIL;
	List *facts = NIL;
	ListCell *cell;

	foreach(cell, branches)
	{
		const Test *branch = lfirst(cell);

		if (prove(NULL, branch->branch, arg))
			facts = lappend(facts, (Test *) test_negate(branch));
		else if (prove(domain_of(branch), everywhere, arg))
			facts = lappend(facts, (Test *) branch);
		else if (list_length(open) < MAX_RELATED)
			open = lappend(open, (Test *) branch);
	}
	for (int pair = 0; pair < list_length(open) * list_length(open); pair++)
	{
		const Test *premise = list_nth(open, pair / list_length(open));
		const Test *conclusion = list_nth(open, pair % list_length(open));

		if (premise != conclusion &&
			prove(domain_of(conclusion), domain_of(premise), arg))
			facts = lappend(facts,
							(Test *) test_or(test_negate(premise), conclusion));
	}
	return facts;
}

static bool
test_escapes(const Test *test, bool repeated, void *arg)
{
	Scope *scope = arg;
	ListCell *column;
	ListCell *cell;

	foreach(column, test_columns(test))
	{
		const Operand *term = lfirst(column);
		int64 back = term->kind == OPERAND_EDGE;

		foreach(cell, term->steps)
		{
			const Step *step = lfirst(cell);

			scope->escapes |= step->kind == STEP_SUC || step->kind == STEP_LAST;
			back += step->kind == STEP_FIRST || step->subscript ? MAX_STATES
																: step->repeat;
		}
		scope->escapes |= term->kind == OPERAND_REGISTER ||
						  (!scope->at_start && back > scope->crossed);
	}
	return scope->escapes;
}

/* Returns the least number of edges after it, given those before. */
static int
survey(Scope *scope, const Pattern *pattern, int crossed)
{
	int least = pattern->kind == PATTERN_CHOICE ? MAX_STATES : crossed;
	ListCell *cell;

	check_stack_depth();
	scope->crossed = crossed;
	scope->escapes |= pattern->kind == PATTERN_STORE;
	if (pattern->test)
		pattern_visit_tests(pattern, test_escapes, scope);
	if (pattern->body)
	{
		least = survey(scope, pattern->body, crossed);
		return pattern->min > 0 ? least : crossed;
	}
	foreach(cell, pattern->parts)
	{
		int after = survey(scope, lfirst(cell),
						   pattern->kind == PATTERN_CHOICE ? crossed : least);

		least = pattern->kind == PATTERN_CHOICE ? Min(least, after) : after;
	}
	return Min(least + (pattern->edge != NULL), MAX_STATES - 1);
}

/* Whether it means the same inside a longer walk, or at the start of one. */
static bool
is_self_contained(const Pattern *pattern, bool at_start)
{
	Scope scope = {at_start};

	survey(&scope, pattern, 0);
	return !scope.escapes;
}

void
branches_add_violations(const PathQuery **q1, const PathQuery **q2,
						List *branches, bool of_walks)
{
	const Pattern *anything = pattern_of_star(pattern_any_edge());
	const Atom *own = *q1 ? linitial((*q1)->atoms) : NULL;
	bool headless = *q1 == NULL && !of_walks;
	List *ways = NIL;
	const Pattern *any;
	ListCell *cell;

	foreach(cell, *q1 && (*q1)->conjunctive ? NIL : branches)
	{
		const Atom *branch = atom_of(lfirst(cell));
		const Pattern *violation = pattern_then(
			pattern_of_test(test_negate(lfirst(cell))), branch->pattern);

		if (headless ? branch->has_registers
					 : !is_self_contained(branch->pattern, false))
			continue;
		ways = lappend(ways, (Pattern *) violation);
		if (!headless)
			ways =
				lappend(ways, (Pattern *) pattern_normalize(violation, true));
	}
	if (ways == NIL)
		return;
	any = pattern_combine(PATTERN_CHOICE, ways);
	if (headless)
	{
		PathQuery *boolean =
			memcpy(palloc(sizeof(PathQuery)), *q2, sizeof(PathQuery));

		boolean->conjunctive = true;
		boolean->head = NIL;
		*q2 = boolean;
		*q1 = starts_of(pattern_normalize(any, false), false, false);
		return;
	}
	any = pattern_then(anything, pattern_then(any, anything));
	if (own)
		any =
			pattern_combine(PATTERN_CHOICE, list_make2((Pattern *) own->pattern,
													   (Pattern *) any));
	*q1 = query_from_pattern(pattern_normalize(any, false),
							 own && own->has_registers);
}

/* Sorts the conjuncts of a test into side branches and others. */
static void
split_conjuncts(const Test *test, List **branches, List **others)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, test->kind == TEST_AND ? test->args : NIL)
		split_conjuncts(lfirst(cell), branches, others);
	if (test->kind == TEST_EXISTS)
		*branches = lappend(*branches, (Test *) test);
	else if (test->kind != TEST_AND)
		*others = lappend(*others, (Test *) test);
}

static int
add_variable(PathQuery *query)
{
	query->variables = lappend(
		query->variables, psprintf("branch %d", list_length(query->variables)));
	return list_length(query->variables) - 1;
}

static void
add_atom(PathQuery *query, Atom atom)
{
	query->conjunctive = true;
	query->atoms = lappend(query->atoms,
						   memcpy(palloc(sizeof(Atom)), &atom, sizeof(Atom)));
}

static const Pattern *
sequence_of(List *parts)
{
	return pattern_normalize(pattern_combine(PATTERN_SEQUENCE, parts), false);
}

static bool
only_tests(List *parts, int from, int to)
{
	for (int i = from; i < to; i++)
	{
		if (((Pattern *) list_nth(parts, i))->test == NULL)
			return false;
	}
	return true;
}

/*
 * The variable where a part stands, for which the atom may be cut behind it.
 * -1 if a cut there would change what some test reads.
 */
static int
variable_at(PathQuery *query, Atom *atom, List **parts, int at)
{
	int count = list_length(*parts);
	const Pattern *rest;

	if (only_tests(*parts, 0, at))
		return atom->source;
	if (only_tests(*parts, at, count))
		return atom->target;
	rest = sequence_of(list_copy_tail(*parts, at + 1));
	if (!is_self_contained(
			sequence_of(list_truncate(list_copy(*parts), at + 1)), true) ||
		!is_self_contained(rest, false))
		return -1;
	*parts = list_truncate(*parts, at + 1);
	add_atom(query, (Atom){add_variable(query), atom->target, rest});
	return atom->target = list_length(query->variables) - 1;
}

static void
hoist_atom(PathQuery *query, Atom *atom, bool keep)
{
	List *parts = atom->pattern->kind == PATTERN_SEQUENCE
					  ? list_copy(atom->pattern->parts)
					  : list_make1((Pattern *) atom->pattern);

	for (int at = 0;
		 at < list_length(parts) && list_length(query->atoms) < MAX_ATOMS; at++)
	{
		const Pattern *part = list_nth(parts, at);
		List *branches = NIL;
		List *others = NIL;
		int variable;
		ListCell *cell;

		if (part->test)
			split_conjuncts(part->test, &branches, &others);
		if (branches == NIL ||
			(variable = variable_at(query, atom, &parts, at)) < 0)
			continue;
		foreach(cell, branches)
			add_atom(query, (Atom){variable, add_variable(query),
								   atom_of(lfirst(cell))->pattern,
								   atom_of(lfirst(cell))->has_registers});
		if (!keep)
			lfirst(list_nth_cell(parts, at)) =
				(Pattern *) pattern_of_test(test_combine(TEST_AND, others));
	}
	atom->pattern = sequence_of(parts);
}

static const Pattern *
same_leaf(const Pattern *leaf, void *arg)
{
	return leaf;
}

const PathQuery *
branches_hoist(const PathQuery *query, bool keep)
{
	PathQuery *hoisted = query_map(query, same_leaf, NULL);

	if (query == NULL)
		return NULL;
	hoisted->variables = list_copy(query->variables);
	for (int a = 0; a < list_length(hoisted->atoms); a++)
		hoist_atom(hoisted, list_nth(hoisted->atoms, a), keep);
	return list_length(hoisted->atoms) > list_length(query->atoms) ? hoisted
																   : query;
}
