/*
 * promise.c
 *	  Constraints on values that lie ahead, kept as in constraint propagation.
 *
 * In "([cur.k < last.k] a)+" the test cannot be decided where it stands, and
 * last.k is not guessed.  At nodes whose k is 3, 8 and 5 the run promises
 * 3 < last.k, 8 < last.k and 5 < last.k, and it dies at its end if that breaks
 * one.  Only 8 < last.k need be kept.
 *
 * Invariant: after reduction, the number of promises depends on the query
 * alone.  An order test keeps its tightest bound, an equality its one value,
 * and inequalities go to exclusion.c.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/machine/promise.h"

bool
operands_listed(const Subgraph *subgraph, const Formula *formula, Scalar value)
{
	const Formula *formulas = subgraph->program->vocabulary.formulas.items;

	for (int i = 0; i < formula->nargs; i++)
	{
		const Formula *equality = &formulas[formula->args[i]];

		CHECK_FOR_INTERRUPTS();
		if (comparator_equal(
				subgraph->comparators[equality->comparison], value,
				subgraph->constants[OPERAND_FIELD(equality->operands[1])]))
			return true;
	}
	return false;
}

static inline const Formula *
formula_of(const Subgraph *subgraph, const Promise *promise)
{
	return &subgraph->program->vocabulary.formulas.items[promise->formula];
}

/* The side that has a value from the graph, or -1. */
static int
data_side(const Subgraph *subgraph, const Promise *promise)
{
	int side = scalar_is_proper(promise->operands[1]);

	if (!scalar_is_proper(promise->operands[side]) ||
		OPERAND_IS_LITERAL(formula_of(subgraph, promise)->operands[side]))
		return -1;
	return side;
}

int
promise_bound(const Subgraph *subgraph, const Promise *promise,
			  bool *wants_high)
{
	TestKind kind = formula_of(subgraph, promise)->kind;
	int side = data_side(subgraph, promise);

	if (side < 0 || (kind != TEST_LT && kind != TEST_GE))
		return -1;
	*wants_high = ((kind == TEST_LT) == (side == 1)) == (promise->holds != 0);
	return side;
}

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* Orders promises, taking all proper values for equal. */
static int
compare_subjects(const Promise *a, const Promise *b)
{
	int order = COMPARE(2 * a->formula + a->holds, 2 * b->formula + b->holds);

	for (int side = 0; side < 2 && order == 0; side++)
		order = COMPARE(Min(a->operands[side], SCALAR_POOLED(0)),
						Min(b->operands[side], SCALAR_POOLED(0)));
	return order;
}

static int
compare_promises(const void *a, const void *b)
{
	const Promise *x = a;
	const Promise *y = b;
	int order = compare_subjects(x, y);

	return order != 0 ? order
					  : COMPARE(Max(x->operands[0], x->operands[1]),
								Max(y->operands[0], y->operands[1]));
}

/* Moves an inequality to the exclusions; returns whether a promise is left. */
static bool
exclude(const Subgraph *subgraph, Promise *promise, ExclusionStore *store,
		Exclusions *exclusions)
{
	const Formula *formula = formula_of(subgraph, promise);
	bool differs = formula->kind == TEST_DIFFERENT || formula->kind == TEST_NE;
	bool equals = formula->kind == TEST_SAME || formula->kind == TEST_EQ;
	int side = data_side(subgraph, promise);

	if (side < 0 || !(promise->holds ? differs : equals))
		return true;
	*exclusions =
		exclusions_add(store, *exclusions,
					   (Exclusion){2 * formula->comparison + side,
								   SCALAR_OPEN_SLOT(promise->operands[!side]),
								   promise->operands[side]});
	promise->operands[side] = SCALAR_ELIDED;
	return promise->holds;
}

int
promises_reduce(const Subgraph *subgraph, Promise *promises, int count,
				ExclusionStore *store, Exclusions *exclusions)
{
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		if (exclude(subgraph, &promises[i], store, exclusions))
			promises[kept++] = promises[i];
	}
	count = kept;
	qsort(promises, count, sizeof(Promise), compare_promises);

	kept = Min(count, 1);
	for (int i = 1; i < count; i++)
	{
		Promise *last = &promises[kept - 1];
		const Promise *next = &promises[i];
		Comparator *comparator;
		bool wants_high;
		int side;

		if (compare_subjects(last, next) != 0)
		{
			promises[kept++] = *next;
			continue;
		}
		if ((side = data_side(subgraph, next)) < 0)
			continue; /* the same promise again */
		comparator =
			subgraph->comparators[formula_of(subgraph, next)->comparison];
		if (promise_bound(subgraph, next, &wants_high) >= 0)
		{
			int order = comparator_order(comparator, side, next->operands[side],
										 last->operands[side]);

			if (wants_high ? order < 0 : order > 0)
				*last = *next;
		}
		else if (comparator_alike(comparator, side, last->operands[side],
								  next->operands[side]))
			continue;
		else if (next->holds)
			return -1; /* equal to two different values */

		/* "Not different" from two values leaves none: a third adds nothing. */
		else if (kept < 2 || compare_subjects(last - 1, last) != 0)
			promises[kept++] = *next;
	}
	return kept;
}
