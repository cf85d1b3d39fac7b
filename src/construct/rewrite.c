/*
 * rewrite.c
 *	  The walk over a pattern that relabelling and rigid forms share.
 */
#include "postgres.h"

#include "construct/rewrite.h"
#include "construct/sfa/construction.h"
#include "query/build.h"
#include "query/expression.h"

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

static const Operand *
rewrite_operand(const Operand *operand, void *arg)
{
	Rewriter *rewriter = arg;
	Operand *copy;
	ListCell *cell;

	if (operand->kind == OPERAND_LITERAL || rewriter->operand == NULL)
		return operand;
	copy = palloc(sizeof(Operand));
	*copy = *operand;
	rewriter->operand(rewriter->arg, copy);
	foreach(cell, copy->steps)
		count_labels(rewriter, ((Step *) lfirst(cell))->subscript);
	return copy;
}

static const Test *
rewrite_test(const Test *test, void *arg)
{
	Rewriter *rewriter = arg;

	if (test->branch)
		return rewriter->branch ? rewriter->branch(rewriter, test) : test;
	return test_map(test, rewrite_operand, rewriter);
}

static const Pattern *
rewrite_leaf(const Pattern *leaf, void *arg)
{
	Rewriter *rewriter = arg;
	const Pattern *result;
	ListCell *cell;

	if (leaf->kind == PATTERN_EMPTY)
		return leaf;
	if (leaf->test)
		return pattern_of_test(
			test_map_subtests(leaf->test, rewrite_test, rewriter));
	result = rewriter->leaf(rewriter->arg, leaf);
	count_labels(rewriter, result->edge);
	foreach(cell, result->parts)
		count_labels(rewriter, ((Pattern *) lfirst(cell))->edge);
	return result;
}

const Pattern *
rewrite_pattern(Rewriter *rewriter, const Pattern *pattern)
{
	return pattern_map(pattern, rewrite_leaf, rewriter);
}
