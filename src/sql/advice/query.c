/*
 * query.c
 *	  Advice on the query itself: dead branches, unknown labels, a shorter form.
 *
 * A branch is dead if the query that is forced through it is empty.  Forcing
 * "a (b | [cur < 0] c)*" through its second alternative gives
 *
 *	  a (b | [cur < 0] c)* [cur < 0] c (b | [cur < 0] c)*
 *
 * so a branch is judged with all that comes before and after it.  A counted
 * repeat around it is forced as a star, which matches no less.  The path of an
 * exists(...) is judged as a query of its own.
 */
#include "postgres.h"

#include <ctype.h>

#include "miscadmin.h"

#include "notice/notice.h"
#include "query/expression.h"
#include "query/printer.h"
#include "simplify/bounded.h"
#include "sql/advice/advice.h"
#include "tables/load/census.h"

#define MAX_BRANCHES 64
#define MAX_REWRITES 4

/* A place in a pattern, as the way back to its root. */
typedef struct Place
{
	const Pattern *pattern;
	int index; /* among its parent's parts */
	const struct Place *parent;
} Place;

typedef struct BranchSearch
{
	Advisor *advisor;
	const PathQuery *query; /* the given one, or one of its side branches */
	int atom;
	int proofs_left;
} BranchSearch;

static Pattern *
sequence_of(List *parts)
{
	Pattern *sequence = pattern_make(PATTERN_SEQUENCE);

	sequence->parts = parts;
	return sequence;
}

/* The parent of a place, with "forced" in that place and no way around it. */
static const Pattern *
force_parent(const Place *place, const Pattern *forced)
{
	const Pattern *parent = place->parent->pattern;
	Pattern *star;
	List *parts;

	if (parent->kind == PATTERN_SEQUENCE)
	{
		parts = list_copy(parent->parts);
		lfirst(list_nth_cell(parts, place->index)) = (Pattern *) forced;
		return sequence_of(parts);
	}
	if (parent->kind == PATTERN_CHOICE || parent->max == 1)
		return forced;
	star = pattern_make(PATTERN_REPEAT);
	star->body = parent->body;
	star->min = 0;
	star->max = UNBOUNDED;
	return sequence_of(list_make3(star, (Pattern *) forced, star));
}

static bool
is_dead(BranchSearch *search, const Place *place)
{
	const Advisor *advisor = search->advisor;
	PathQuery query = *search->query;
	Atom atom = *(Atom *) list_nth(query.atoms, search->atom);

	search->proofs_left--;
	for (atom.pattern = place->pattern; place->parent; place = place->parent)
	{
		atom.pattern = force_parent(place, atom.pattern);
		if (pattern_states(atom.pattern) > MAX_STATES)
			return false;
	}
	atom.pattern = pattern_normalize(atom.pattern, false);
	query.atoms = list_copy(query.atoms);
	lfirst(list_nth_cell(query.atoms, search->atom)) = &atom;
	return bounded_is_empty(&query, advisor->schema,
							advisor->steps / MAX_BRANCHES);
}

static void find_dead_branches(BranchSearch *search, const Place *place,
							   bool optional);

static bool
search_side_branch(const Test *test, bool repeated, void *arg)
{
	BranchSearch *outer = arg;
	BranchSearch inner = {outer->advisor, test->branch, 0, outer->proofs_left};

	if (test->kind != TEST_EXISTS)
		return false;
	find_dead_branches(
		&inner, &(Place){((Atom *) linitial(test->branch->atoms))->pattern},
		true);
	outer->proofs_left = inner.proofs_left;
	return false;
}

/* Tries each part that a match may go around, from the outside in. */
static void
find_dead_branches(BranchSearch *search, const Place *place, bool optional)
{
	const Pattern *pattern = place->pattern;
	ListCell *cell;

	check_stack_depth();
	if (search->proofs_left == 0)
		return;
	if (optional && is_dead(search, place))
	{
		StringInfo text = makeStringInfo();

		print_pattern(text, pattern);
		advise(search->advisor, "empty",
			   psprintf("This branch of the query can never match: %s",
						text->data),
			   NULL);
		return;
	}
	if (pattern->kind == PATTERN_TEST)
		pattern_visit_tests(pattern, search_side_branch, search);
	if (pattern->kind == PATTERN_REPEAT && pattern->max != 0)
		find_dead_branches(search, &(Place){pattern->body, 0, place},
						   pattern->min == 0);
	foreach(cell, pattern->parts)
		find_dead_branches(
			search, &(Place){lfirst(cell), foreach_current_index(cell), place},
			pattern->kind == PATTERN_CHOICE);
}

bool
advise_on_emptiness(Advisor *advisor)
{
	BranchSearch search = {advisor, advisor->query,
						   .proofs_left = MAX_BRANCHES};
	ListCell *cell;

	if (bounded_is_empty(advisor->query, advisor->schema, advisor->steps))
	{
		advise(advisor, "empty",
			   bounded_is_empty(advisor->query, NULL, advisor->steps)
				   ? "The query can never match, on any graph."
				   : "The query can never match, given the types and "
					 "constraints of the tables.",
			   NULL);
		return true;
	}
	foreach(cell, advisor->query->atoms)
	{
		search.atom = foreach_current_index(cell);
		find_dead_branches(&search, &(Place){((Atom *) lfirst(cell))->pattern},
						   false);
	}
	return false;
}

void
advise_on_labels(Advisor *advisor)
{
	ListCell *loader;
	ListCell *label;

	foreach(loader, advisor->loaders)
	{
		Census census = census_take(lfirst(loader), true);

		foreach(label, census.missing)
		{
			const char *nearest = nearest_label(lfirst(label), census.present);

			advise(
				advisor, "label",
				psprintf(
					"No edge has the label \"%s\".%s", (char *) lfirst(label),
					nearest ? psprintf(" The nearest that one has is \"%s\".",
									   nearest)
							: ""),
				NULL);
		}
	}
}

/* One pass may run out of steps where another would find more. */
static const PathQuery *
shortest_form(const Advisor *advisor)
{
	const PathQuery *query = advisor->query;
	const PathQuery *before = NULL;

	for (int pass = 0; pass < MAX_REWRITES && query != before; pass++)
		query = bounded_simplify(before = query, false, advisor->schema,
								 advisor->steps / MAX_REWRITES);
	return query;
}

static int
length_without_spaces(const char *text)
{
	int length = 0;

	for (; *text != '\0'; text++)
		length += !isspace((unsigned char) *text);
	return length;
}

/* The tree of "x not in (1, 2)" can shrink, and still print no shorter. */
static bool
reads_shorter(const char *text, const char *given)
{
	return strlen(text) < strlen(given) ||
		   length_without_spaces(text) < length_without_spaces(given);
}

void
advise_on_rewriting(Advisor *advisor)
{
	const PathQuery *given = advisor->query;
	const PathQuery *shorter = shortest_form(advisor);
	const char *text = print_query(shorter);
	StringInfo advice = makeStringInfo();

	if (shorter == given || !reads_shorter(text, advisor->request.text))
		return;
	appendStringInfo(advice, "A shorter query has the same answers%s.",
					 bounded_equivalent(given, shorter, NULL, advisor->steps)
						 ? " on any graph"
						 : ", given the types and constraints of the tables");
	if (list_length(given->variables) > list_length(given->head))
		appendStringInfoString(advice, " That holds only if bindings fixes no "
									   "variable outside the head.");
	advise(advisor, "rewrite", advice->data, text);
}
