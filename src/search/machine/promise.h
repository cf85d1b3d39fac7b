/* promise.h: deciding comparisons, now or once their open slots are known. */
#ifndef RRDPQ_PROMISE_H
#define RRDPQ_PROMISE_H

#include "graph/failure.h"
#include "search/machine/exclusion.h"

/* A test that a run took to hold, or to fail, while an operand was open. */
typedef struct Promise
{
	int32 formula; /* one that has operands */
	int32 holds;

	/* SCALAR_ELIDED asks only that the other is fit to be compared. */
	Scalar operands[2];
} Promise;

#define PROMISE_WORDS (sizeof(Promise) / sizeof(Scalar))

extern bool operands_listed(const Subgraph *subgraph, const Formula *formula,
							Scalar value);

/* Whether a formula holds of its operands, neither of which is open. */
static inline bool
operands_satisfy(const Subgraph *subgraph, const Formula *formula, Scalar left,
				 Scalar right)
{
	TestKind kind = formula->kind;

	if (likely(kind >= TEST_SAME && scalar_is_proper(Min(left, right))))
	{
		Comparator *comparator = subgraph->comparators[formula->comparison];

		if (kind == TEST_LT || kind == TEST_GE)
			return comparator_less(comparator, left, right) ==
				   (kind == TEST_LT);
		return comparator_equal(comparator, left, right) ==
			   (kind == TEST_SAME || kind == TEST_EQ);
	}
	if (Min(left, right) == SCALAR_UNDEFINED)
		return false;
	scalar_check(&subgraph->graph->pool, left);
	scalar_check(&subgraph->graph->pool, right);
	switch (kind)
	{
		case TEST_DEFINED:
			return true;
		case TEST_IS_NULL:
		case TEST_NOT_NULL:
			return (left == SCALAR_NULL) == (kind == TEST_IS_NULL);
		case TEST_IN:
			return left != SCALAR_NULL &&
				   operands_listed(subgraph, formula, left);
		case TEST_SAME:
		case TEST_DIFFERENT:
			return (left == right) == (kind == TEST_SAME) ||
				   left == SCALAR_ELIDED || right == SCALAR_ELIDED;
		default:
			return left != SCALAR_NULL && right != SCALAR_NULL;
	}
}

typedef enum Verdict
{
	VERDICT_FALSE,
	VERDICT_TRUE,
	VERDICT_OPEN
} Verdict;

/* operands_satisfy() for operands that may be open. */
static inline Verdict
operands_verdict(const Subgraph *subgraph, const Formula *formula, Scalar left,
				 Scalar right)
{
	Scalar least = Min(left, right);

	if (likely(scalar_is_proper(least)) ||
		!(scalar_is_open(left) || scalar_is_open(right)))
		return operands_satisfy(subgraph, formula, left, right);
	if (least == SCALAR_UNDEFINED ||
		(least == SCALAR_NULL && formula->kind >= TEST_EQ))
		return VERDICT_FALSE;
	return VERDICT_OPEN;
}

/*
 * The same for a promise.  Where that would raise a failure, this sets
 * "failure" and takes the promise as kept: another may show it was guarded.
 */
static inline Verdict
promise_verdict(const Subgraph *subgraph, const Formula *formula,
				const Promise *promise, Scalar *failure)
{
	const Scalar *operands = promise->operands;

	for (int side = 0; side < 2 && unlikely(formula->may_fail); side++)
	{
		if (scalar_is_failure(operands[side]) &&
			operands[!side] != SCALAR_UNDEFINED &&
			!scalar_is_open(operands[!side]))
		{
			*failure = operands[side];
			return (Verdict) promise->holds;
		}
	}
	return operands_verdict(subgraph, formula, operands[0], operands[1]);
}

/*
 * Puts promises in a canonical form whose size depends on the query alone,
 * moving inequalities to "exclusions".  Returns their new number, or -1 if
 * they contradict each other.
 */
extern int promises_reduce(const Subgraph *subgraph, Promise *promises,
						   int count, ExclusionStore *store,
						   Exclusions *exclusions);

/*
 * If the promise bounds an open slot by a value from the graph, returns the
 * side that the value is on, and whether a higher one is easier to keep.
 * Otherwise returns -1.
 */
extern int promise_bound(const Subgraph *subgraph, const Promise *promise,
						 bool *wants_high);

#endif
