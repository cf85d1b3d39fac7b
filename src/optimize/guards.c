/*
 * guards.c
 *	  Control dependence among the parts of a test.
 *
 * These two tests hold in the same places, but only the second can overflow
 * for a large x:
 *
 *	[x < 100 and x * x > 9 and x < 50]
 *	[x * x > 9 and x < 50]
 *
 * A proof is about truth alone.  So this compares, for each expression, what is
 * known by the time that "and" and "or" come to it.
 *
 * Invariant: an expression is held to the guards of all its occurrences in the
 * given query.  One that is spelled anew is held to those of every expression.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/value.h"

#include "optimize/guards.h"
#include "query/expression.h"
#include "query/printer.h"

/* One occurrence of an expression that can fail. */
typedef struct Site
{
	const char *text;
	List *guards; /* of String: tests, each with the outcome that it had */
} Site;

static void add_query(List **sites, const PathQuery *query);

static bool
can_fail(const Operand *operand)
{
	bool fails = operand->kind == OPERAND_CALL &&
				 operand->operation != OPERATION_LOWER &&
				 operand->operation != OPERATION_UPPER;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, operand->args)
		fails = fails || can_fail(lfirst(cell));
	return fails;
}

/* One of literals alone fails before the search, whatever stands beside it. */
static void
add_operand(List **sites, const Operand *operand, List *guards)
{
	StringInfoData text;
	Site *site;

	if (operand == NULL || !can_fail(operand) ||
		operand_reach(operand) == READS_NO_ROW)
		return;
	initStringInfo(&text);
	print_operand(&text, operand);
	site = palloc(sizeof(Site));
	*site = (Site){text.data, list_copy(guards)};
	*sites = lappend(*sites, site);
}

/* Appends what is known once the test has had this outcome. */
static List *
assume(List *guards, const Test *test, bool holds)
{
	StringInfoData text;
	ListCell *cell;

	check_stack_depth();
	if (test->kind == TEST_NOT || test->kind == (holds ? TEST_AND : TEST_OR))
	{
		foreach(cell, test->args)
			guards =
				assume(guards, lfirst(cell), holds != (test->kind == TEST_NOT));
		return guards;
	}
	initStringInfo(&text);
	appendStringInfoChar(&text, holds ? '+' : '-');
	print_test(&text, test);
	return lappend(guards, makeString(text.data));
}

static void
add_test(List **sites, const Test *test, List *outer)
{
	List *guards;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (test->branch)
		add_query(sites, test->branch);
	add_operand(sites, test->left, outer);
	add_operand(sites, test->right, outer);
	if (test->kind != TEST_NOT && test->kind != TEST_AND &&
		test->kind != TEST_OR)
		return;
	guards = list_copy(outer);
	foreach(cell, test->args)
	{
		add_test(sites, lfirst(cell), guards);
		if (lnext(test->args, cell))
			guards = assume(guards, lfirst(cell), test->kind == TEST_AND);
	}
	list_free(guards);
}

static void
add_pattern(List **sites, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	if (pattern->test)
		add_test(sites, pattern->test, NIL);
	if (pattern->body)
		add_pattern(sites, pattern->body);
	foreach(cell, pattern->parts)
		add_pattern(sites, lfirst(cell));
}

static void
add_query(List **sites, const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
		add_pattern(sites, ((const Atom *) lfirst(cell))->pattern);
}

static bool
is_guarded(const Site *site, const List *given)
{
	bool is_new = true;
	List *needed = NIL;
	ListCell *cell;

	foreach(cell, given)
		is_new &= strcmp(((Site *) lfirst(cell))->text, site->text) != 0;
	foreach(cell, given)
	{
		const Site *old = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (is_new || strcmp(old->text, site->text) == 0)
			needed = list_concat_unique(needed, old->guards);
	}
	return list_difference(needed, site->guards) == NIL;
}

bool
guards_are_kept(const PathQuery *given, const PathQuery *result)
{
	List *before = NIL;
	List *after = NIL;
	ListCell *cell;

	add_query(&before, given);
	add_query(&after, result);
	foreach(cell, after)
	{
		if (!is_guarded(lfirst(cell), before))
			return false;
	}
	return true;
}
