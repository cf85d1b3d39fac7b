/*
 * weaken.c
 *	  Under-approximates q1 by a query without registers.
 *
 * Each run has registers of its own, so the runs cannot share a frame and no
 * subset construction applies.  A register that is stored only at the very
 * start is just "first": "@x a+ [cur > @x]" is "a+ [cur > first]".  Any other
 * comparison with a register is taken to go against the query, so
 * "a @x a [cur > @x or cur = 1]" becomes "a a [false or cur = 1]".
 *
 * Invariant: what the result contains, the query contains too.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/value.h"

#include "analysis/problem/weaken.h"

typedef struct Weakening
{
	List *moving; /* of String: the registers stored after the start */
	List *fixed;  /* and those stored at the start */
	bool exact;
} Weakening;

static void
find_stores(List **names, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (pattern->kind == PATTERN_STORE)
		*names = list_append_unique(
			*names, makeString((char *) pattern->register_name));
	if (pattern->body)
		find_stores(names, pattern->body);
	foreach(cell, pattern->parts)
		find_stores(names, lfirst(cell));
}

/* Returns false if the operand needs its register. */
static bool
rewrite_operand(const Weakening *weakening, const Operand **operand)
{
	Operand *first;
	void *name;

	if (*operand == NULL || (*operand)->kind != OPERAND_REGISTER)
		return true;
	name = makeString((char *) (*operand)->register_name);
	if (!list_member(weakening->fixed, name) ||
		list_member(weakening->moving, name))
		return false;
	first = palloc(sizeof(Operand));
	*first = (Operand){.kind = OPERAND_NODE,
					   .steps = steps_append(NIL, (Step){STEP_FIRST, NULL, 1}),
					   .column = (*operand)->column};
	*operand = first;
	return true;
}

static Test *
rewrite_test(Weakening *weakening, const Test *test, bool negated)
{
	Test *copy = test_make(test->kind);
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	*copy = *test;
	if (!rewrite_operand(weakening, &copy->left) ||
		!rewrite_operand(weakening, &copy->right))
	{
		weakening->exact = false;
		return test_make(negated ? TEST_TRUE : TEST_FALSE);
	}
	if (test->kind == TEST_IN)
		return copy;
	copy->args = NIL;
	foreach(cell, test->args)
		copy->args = lappend(copy->args,
							 rewrite_test(weakening, lfirst(cell),
										  negated != (test->kind == TEST_NOT)));
	return copy;
}

static Pattern *
rewrite_pattern(Weakening *weakening, const Pattern *pattern)
{
	Pattern *copy = pattern_make(PATTERN_EMPTY);
	ListCell *cell;

	check_stack_depth();
	if (pattern->kind == PATTERN_STORE)
		return copy;
	*copy = *pattern;
	copy->parts = NIL;
	if (pattern->test)
		copy->test = rewrite_test(weakening, pattern->test, false);
	if (pattern->body)
		copy->body = rewrite_pattern(weakening, pattern->body);
	foreach(cell, pattern->parts)
		copy->parts =
			lappend(copy->parts, rewrite_pattern(weakening, lfirst(cell)));
	return copy;
}

const Pattern *
weaken_registers(const Pattern *pattern, bool *exact)
{
	Weakening weakening = {.exact = true};
	bool at_start = true;
	ListCell *cell;

	foreach(cell, pattern->kind == PATTERN_SEQUENCE ? pattern->parts : NIL)
	{
		const Pattern *part = lfirst(cell);

		at_start &= part->kind == PATTERN_STORE;
		find_stores(at_start ? &weakening.fixed : &weakening.moving, part);
	}
	pattern = rewrite_pattern(&weakening, pattern);
	*exact = weakening.exact;
	return pattern;
}
