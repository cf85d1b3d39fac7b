/* rewrite.h: copies of a pattern with other leaves and operands. */
#ifndef RRDPQ_REWRITE_H
#define RRDPQ_REWRITE_H

#include "query/tree.h"

/* Each function is called in the order of the text, and may be NULL. */
typedef struct Rewriter
{
	/* For edges and stores. */
	const Pattern *(*leaf)(void *arg, const Pattern *leaf);

	/* Changes a copy of an operand that is no literal. */
	void (*operand)(void *arg, Operand *operand);
	void *arg;
} Rewriter;

/* Takes and returns a normalized pattern, in the current context. */
extern const Pattern *rewrite_pattern(const Rewriter *rewriter,
									  const Pattern *pattern);

#endif
