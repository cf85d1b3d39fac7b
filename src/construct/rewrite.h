/* rewrite.h: copies of a pattern with other leaves and operands. */
#ifndef RRDPQ_REWRITE_H
#define RRDPQ_REWRITE_H

#include "query/tree.h"

/* Each function is called in the order of the text. */
typedef struct Rewriter
{
	/* For edges and stores; returns a leaf, or a sequence or choice of some. */
	const Pattern *(*leaf)(void *arg, const Pattern *leaf);

	/* Changes a copy of a term or a register; may be NULL. */
	void (*operand)(void *arg, Operand *operand);
	void *arg;

	/* For exists(e); NULL leaves it as it is. */
	const Test *(*branch)(struct Rewriter *rewriter, const Test *test);
	int64 label_bytes; /* in the copy so far */
} Rewriter;

/*
 * Takes and returns a normalized pattern, in the current context.  Raises error
 * 54000 as soon as the copy's labels alone are too long for a query.
 */
extern const Pattern *rewrite_pattern(Rewriter *rewriter,
									  const Pattern *pattern);

#endif
