/*
 * rewrite.c
 *	  The walk over a pattern that relabelling and rigid forms share.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "construct/rewrite.h"

static const Operand *
rewrite_operand(const Rewriter *rewriter, const Operand *operand)
{
	Operand *copy;

	if (operand == NULL || operand->kind == OPERAND_LITERAL ||
		rewriter->operand == NULL)
		return operand;
	copy = palloc(sizeof(Operand));
	*copy = *operand;
	rewriter->operand(rewriter->arg, copy);
	return copy;
}

static Test *
rewrite_test(const Rewriter *rewriter, const Test *test)
{
	Test *copy = test_make(test->kind);
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	copy->left = rewrite_operand(rewriter, test->left);
	copy->right = rewrite_operand(rewriter, test->right);
	foreach(cell, test->args)
		copy->args =
			lappend(copy->args, test->kind == TEST_IN
									? lfirst(cell)
									: rewrite_test(rewriter, lfirst(cell)));
	return copy;
}

static const Pattern *
rewrite_part(const Rewriter *rewriter, const Pattern *pattern)
{
	Pattern *copy;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (pattern->kind == PATTERN_EDGE || pattern->kind == PATTERN_STORE)
		return rewriter->leaf ? rewriter->leaf(rewriter->arg, pattern)
							  : pattern;
	copy = pattern_make(pattern->kind);
	*copy = *pattern;
	copy->parts = NIL;
	foreach(cell, pattern->parts)
		copy->parts = lappend(copy->parts,
							  (Pattern *) rewrite_part(rewriter, lfirst(cell)));
	if (pattern->body)
		copy->body = rewrite_part(rewriter, pattern->body);
	if (pattern->test)
		copy->test = rewrite_test(rewriter, pattern->test);
	return copy;
}

const Pattern *
rewrite_pattern(const Rewriter *rewriter, const Pattern *pattern)
{
	return pattern_normalize(rewrite_part(rewriter, pattern), false);
}
