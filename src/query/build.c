/*
 * build.c
 *	  Constructors for those who make one query out of another.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/build.h"
#include "query/parser.h"

const Test *
test_compare(TestKind kind, const Operand *left, const Operand *right)
{
	Test *test = test_make(kind);

	test->left = left;
	test->right = right;
	return test;
}

const Test *
test_combine(TestKind kind, List *args)
{
	TestKind neutral = kind == TEST_AND ? TEST_TRUE : TEST_FALSE;
	Test *test = test_make(kind);
	ListCell *cell;

	foreach(cell, args)
	{
		Test *arg = lfirst(cell);

		if (arg->kind == neutral)
			continue;
		if (arg->kind == TEST_TRUE || arg->kind == TEST_FALSE)
			return arg;
		test->args = lappend(test->args, arg);
	}
	if (test->args == NIL)
		test->kind = neutral;
	return list_length(test->args) == 1 ? linitial(test->args) : test;
}

const Test *
test_negate(const Test *test)
{
	Test *negation;

	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE)
		return test_make(test->kind == TEST_TRUE ? TEST_FALSE : TEST_TRUE);
	negation = test_make(TEST_NOT);
	negation->args = list_make1((Test *) test);
	return negation;
}

const Test *
test_exists(const Pattern *pattern, bool has_registers)
{
	Test *test = test_make(TEST_EXISTS);

	test->branch = query_from_pattern(pattern, has_registers);
	return test;
}

TestKind
test_converse(TestKind kind)
{
	switch (kind)
	{
		case TEST_LT:
			return TEST_GT;
		case TEST_GT:
			return TEST_LT;
		case TEST_LE:
			return TEST_GE;
		case TEST_GE:
			return TEST_LE;
		default:
			return kind;
	}
}

const Pattern *
pattern_of_edge(EdgeForm form)
{
	Pattern *pattern = pattern_make(PATTERN_EDGE);

	pattern->edge = memcpy(palloc(sizeof(EdgeForm)), &form, sizeof(EdgeForm));
	return pattern;
}

const Pattern *
pattern_of_split_edge(const EdgeForm *form)
{
	List *edges = edge_form_split(form);
	ListCell *cell;

	foreach(cell, edges)
		lfirst(cell) = (Pattern *) pattern_of_edge(*(EdgeForm *) lfirst(cell));
	return pattern_combine(PATTERN_CHOICE, edges);
}

const Pattern *
pattern_of_test(const Test *test)
{
	Pattern *pattern = pattern_make(PATTERN_TEST);

	pattern->test = test;
	return pattern;
}

const Pattern *
pattern_of_star(const Pattern *body)
{
	Pattern *repeat = pattern_make(PATTERN_REPEAT);

	repeat->body = body;
	repeat->max = UNBOUNDED;
	return repeat;
}

const Pattern *
pattern_combine(PatternKind kind, List *parts)
{
	Pattern *pattern;

	if (parts == NIL)
		return kind == PATTERN_CHOICE ? pattern_of_test(test_make(TEST_FALSE))
									  : pattern_make(PATTERN_EMPTY);
	if (list_length(parts) == 1)
		return linitial(parts);
	pattern = pattern_make(kind);
	pattern->parts = parts;
	return pattern;
}

const Pattern *
pattern_any_edge(void)
{
	return pattern_of_edge(
		(EdgeForm){{{.cofinite = true}, {.cofinite = true}}});
}

PathQuery *
query_copy(const PathQuery *query)
{
	PathQuery *copy = palloc(sizeof(PathQuery));
	ListCell *cell;

	*copy = *query;
	copy->atoms = list_copy(query->atoms);
	foreach(cell, copy->atoms)
		lfirst(cell) = memcpy(palloc(sizeof(Atom)), lfirst(cell), sizeof(Atom));
	return copy;
}

static const Pattern *
map_part(const Pattern *pattern, PatternMapper mapper, void *arg)
{
	Pattern *copy;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (pattern->parts == NIL && pattern->body == NULL)
		return mapper(pattern, arg);
	copy = pattern_make(pattern->kind);
	*copy = *pattern;
	copy->parts = NIL;
	foreach(cell, pattern->parts)
		copy->parts = lappend(copy->parts,
							  (Pattern *) map_part(lfirst(cell), mapper, arg));
	if (pattern->body)
		copy->body = map_part(pattern->body, mapper, arg);
	return copy;
}

const Pattern *
pattern_map(const Pattern *pattern, PatternMapper mapper, void *arg)
{
	return pattern_normalize(map_part(pattern, mapper, arg), false);
}

PathQuery *
query_map(const PathQuery *query, PatternMapper mapper, void *arg)
{
	PathQuery *copy;
	ListCell *cell;

	if (query == NULL)
		return NULL;
	copy = query_copy(query);
	foreach(cell, copy->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->pattern = pattern_map(atom->pattern, mapper, arg);
	}
	return copy;
}
