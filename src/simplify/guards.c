/*
 * guards.c
 *	  The tests that stand between an expression and its error.
 *
 * "x < 100 and x * x > 9 and x < 50" holds where "x * x > 9 and x < 50" does,
 * but only the second can overflow.  A proof is about truth alone, so this
 * compares what is known by the time that "and" and "or" come to an expression.
 * A guard is a test with the outcome that it then had.
 *
 * Invariant: an expression is held to the guards of all its occurrences in the
 * given query.  One that is spelled anew is held to those of every expression.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "base/interner.h"
#include "query/expression.h"
#include "query/literal.h"
#include "query/printer.h"
#include "simplify/guards.h"

typedef struct Risk
{
	bool given;
	Bitmapset *guards;
	Bitmapset *computers; /* guards that run the expression themselves */
} Risk;

typedef struct Survey
{
	Interner guards;
	Interner expressions;
	List *risks; /* of Risk, by expression */
	Bitmapset *all_guards;
	bool strict;
	bool in_result;
	bool exposed;
} Survey;

static void survey_query(Survey *survey, const PathQuery *query);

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

/*
 * Whether it adds an interval, or subtracts one.  That fails only at the ends
 * of the calendar, so one window is not taken to guard a longer one.
 */
static bool
is_shift(const Survey *survey, const Operand *operand)
{
	const Operand *length;

	if (survey->strict || operand == NULL || operand->kind != OPERAND_CALL ||
		(operand->operation != OPERATION_ADD &&
		 operand->operation != OPERATION_SUBTRACT))
		return false;
	length = lsecond(operand->args);
	return length->kind == OPERAND_LITERAL &&
		   literal_type(&length->literal) == INTERVALOID;
}

/* NULL if there is none.  One of literals alone fails before the search. */
static Risk *
risk_of(Survey *survey, const Operand *operand)
{
	StringInfoData text;
	int number;

	if (operand == NULL || !can_fail(operand) ||
		operand_reach(operand) == READS_NO_ROW)
		return NULL;
	initStringInfo(&text);
	print_operand(&text, is_shift(survey, operand) ? linitial(operand->args)
												   : operand);
	if (is_shift(survey, operand))
		appendStringInfoString(&text, " shifted");
	number = (int) interner_add(&survey->expressions, text.data, text.len);
	pfree(text.data);
	if (number == list_length(survey->risks))
		survey->risks = lappend(survey->risks, palloc0(sizeof(Risk)));
	return list_nth(survey->risks, number);
}

static void
survey_operand(Survey *survey, const Operand *operand, const Bitmapset *known)
{
	Risk *risk = risk_of(survey, operand);
	Bitmapset *lost;

	if (risk == NULL)
		return;
	if (!survey->in_result)
	{
		risk->given = true;
		risk->guards = bms_add_members(risk->guards, known);
		survey->all_guards = bms_add_members(survey->all_guards, known);
		return;
	}
	lost =
		bms_difference(risk->given ? risk->guards : survey->all_guards, known);
	survey->exposed |= !bms_is_subset(lost, risk->computers);
	bms_free(lost);
}

/* Adds what is known once the test has had this outcome. */
static Bitmapset *
assume(Survey *survey, Bitmapset *known, const Test *test, bool holds)
{
	StringInfoData text;
	ListCell *cell;
	int guard;

	check_stack_depth();
	if (test->kind == TEST_NOT || test->kind == (holds ? TEST_AND : TEST_OR))
	{
		foreach(cell, test->args)
			known = assume(survey, known, lfirst(cell),
						   holds != (test->kind == TEST_NOT));
		return known;
	}
	initStringInfo(&text);
	appendStringInfoChar(&text, holds ? '+' : '-');
	print_test(&text, test);
	guard = (int) interner_add(&survey->guards, text.data, text.len);
	pfree(text.data);

	for (int side = 0; side < 2 && test->right; side++)
	{
		const Operand *own = side ? test->right : test->left;
		const Operand *other = side ? test->left : test->right;
		Risk *risk = risk_of(survey, own);

		/* "x * x > 9" keeps no value from x * x. */
		if (risk &&
			(is_shift(survey, own) || (other->kind == OPERAND_LITERAL &&
									   other->literal.kind != LITERAL_NULL)))
			risk->computers = bms_add_member(risk->computers, guard);
	}
	return bms_add_member(known, guard);
}

static void
survey_test(Survey *survey, const Test *test, const Bitmapset *outer)
{
	Bitmapset *known;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (test->branch)
		survey_query(survey, test->branch);
	survey_operand(survey, test->left, outer);
	survey_operand(survey, test->right, outer);
	if (test->kind != TEST_NOT && test->kind != TEST_AND &&
		test->kind != TEST_OR)
		return;
	known = bms_copy(outer);
	foreach(cell, test->args)
	{
		survey_test(survey, lfirst(cell), known);
		if (lnext(test->args, cell))
			known = assume(survey, known, lfirst(cell), test->kind == TEST_AND);
	}
	bms_free(known);
}

static void
survey_pattern(Survey *survey, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	if (pattern->test)
		survey_test(survey, pattern->test, NULL);
	if (pattern->body)
		survey_pattern(survey, pattern->body);
	foreach(cell, pattern->parts)
		survey_pattern(survey, lfirst(cell));
}

static void
survey_query(Survey *survey, const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
		survey_pattern(survey, ((const Atom *) lfirst(cell))->pattern);
}

bool
guards_are_kept(const PathQuery *given, const PathQuery *result, bool strict)
{
	Survey survey = {.strict = strict};
	Budget budget;

	if (!query_computes(given))
		return true;
	budget_init(&budget, CurrentMemoryContext, BUDGET_UNLIMITED);
	interner_init(&survey.guards, &budget);
	interner_init(&survey.expressions, &budget);
	survey_query(&survey, given);
	survey.in_result = true;
	survey_query(&survey, result);
	return !survey.exposed;
}
