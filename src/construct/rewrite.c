/*
 * rewrite.c
 *	  The walk over a pattern that relabelling and rigid forms share.
 */
#include "postgres.h"

#include "construct/rewrite.h"
#include "construct/sfa/construction.h"

static void
count_labels(Rewriter *rewriter, const EdgeForm *form)
{
	for (int d = FORWARD; form && d <= BACKWARD; d++)
	{
		ListCell *cell;

		foreach(cell, form->sides[d].labels)
			rewriter->label_bytes += (int64) strlen(lfirst(cell));
	}
	if (rewriter->label_bytes > MAX_QUERY_BYTES)
		refuse_large_result();
}

static const Pattern *
rewrite_leaf(Rewriter *rewriter, const Pattern *leaf)
{
	const Pattern *result = rewriter->leaf(rewriter->arg, leaf);
	ListCell *cell;

	count_labels(rewriter, result->edge);
	foreach(cell, result->parts)
		count_labels(rewriter, ((Pattern *) lfirst(cell))->edge);
	return result;
}

static const Operand *
rewrite_operand(Rewriter *rewriter, const Operand *operand)
{
	Operand *copy;
	ListCell *cell;

	if (operand == NULL || operand->kind == OPERAND_LITERAL ||
		rewriter->operand == NULL)
		return operand;
	copy = palloc(sizeof(Operand));
	*copy = *operand;
	rewriter->operand(rewriter->arg, copy);
	foreach(cell, copy->steps)
		count_labels(rewriter, ((Step *) lfirst(cell))->subscript);
	return copy;
}

static Test *
rewrite_test(Rewriter *rewriter, const Test *test)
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
rewrite_part(Rewriter *rewriter, const Pattern *pattern)
{
	Pattern *copy;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (pattern->kind == PATTERN_EDGE || pattern->kind == PATTERN_STORE)
		return rewrite_leaf(rewriter, pattern);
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
rewrite_pattern(Rewriter *rewriter, const Pattern *pattern)
{
	return pattern_normalize(rewrite_part(rewriter, pattern), false);
}
