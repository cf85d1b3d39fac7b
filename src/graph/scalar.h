/* scalar.h: a value of any type in one word, and how two of them compare. */
#ifndef RRDPQ_SCALAR_H
#define RRDPQ_SCALAR_H

/*
 * A value that is passed by value stands for itself.  The lowest 2^33 words
 * are set aside: for the markers below, and for the numbers of all other
 * values in the graph's pool.  So equal words are identical values, though
 * different words may still be equal to their type, as 1.0 and 1.00 are.
 */
typedef int64 Scalar;

#define SCALAR_UNDEFINED PG_INT64_MIN /* at a position that does not exist */
#define SCALAR_NULL (PG_INT64_MIN + 1)
#define SCALAR_ELIDED (PG_INT64_MIN + 2) /* a value that is not kept here */

/* Whatever the slot, which looks ahead, turns out to be. */
#define SCALAR_OPEN(slot) (PG_INT64_MIN + 3 + (slot))
#define SCALAR_OPEN_SLOT(scalar) ((int) ((scalar) -SCALAR_OPEN(0)))

/* An error in place of a computed value; see failure.h. */
#define SCALAR_FAILURE(number) (PG_INT64_MIN + (INT64CONST(1) << 31) + (number))

#define SCALAR_POOLED(number) (PG_INT64_MIN + (INT64CONST(1) << 32) + (number))
#define SCALAR_POOL_NUMBER(scalar) ((uint32) ((scalar) -SCALAR_POOLED(0)))

#define SCALAR_MIN_IMMEDIATE (PG_INT64_MIN + (INT64CONST(1) << 33))

static inline bool
scalar_is_open(Scalar scalar)
{
	return scalar >= SCALAR_OPEN(0) && scalar < SCALAR_FAILURE(0);
}

static inline bool
scalar_is_failure(Scalar scalar)
{
	return scalar >= SCALAR_FAILURE(0) && scalar < SCALAR_POOLED(0);
}

/* Whether it is a value, and not NULL. */
static inline bool
scalar_is_proper(Scalar scalar)
{
	return scalar >= SCALAR_POOLED(0);
}

/* One Comparison of a vocabulary, for the types that its fields have. */
typedef struct Comparator
{
	bool exact;	  /* "=" holds only of equal words */
	bool ordinal; /* "<" orders immediate words as integers */

	/* Equal for any two comparators' sides that order their values alike. */
	uint64 order[2];

	bool (*apply)(struct Comparator *self, Scalar left, Scalar right);

	/* Orders two values of one side; for "=", any non-zero means different. */
	int (*compare)(struct Comparator *self, int side, Scalar a, Scalar b);
} Comparator;

/* One Computation of a vocabulary.  Arguments are proper or SCALAR_NULL. */
typedef struct Predicate
{
	bool (*holds)(struct Predicate *self, const Scalar *arguments);
} Predicate;

/* The arguments of these must be proper. */

static inline bool
comparator_equal(Comparator *comparator, Scalar left, Scalar right)
{
	if (likely(comparator->exact))
		return left == right;
	return comparator->apply(comparator, left, right);
}

static inline bool
comparator_less(Comparator *comparator, Scalar left, Scalar right)
{
	if (likely(comparator->ordinal && Min(left, right) >= SCALAR_MIN_IMMEDIATE))
		return left < right;
	return comparator->apply(comparator, left, right);
}

static inline bool
comparator_alike(Comparator *comparator, int side, Scalar a, Scalar b)
{
	return a == b || (!comparator->exact &&
					  comparator->compare(comparator, side, a, b) == 0);
}

static inline int
comparator_order(Comparator *comparator, int side, Scalar a, Scalar b)
{
	if (likely(comparator->ordinal && Min(a, b) >= SCALAR_MIN_IMMEDIATE))
		return (a > b) - (a < b);
	return a == b ? 0 : comparator->compare(comparator, side, a, b);
}

#endif
