/* linear.h: comparisons of sums, as difference constraints. */
#ifndef RRDPQ_LINEAR_H
#define RRDPQ_LINEAR_H

#include "datatype/timestamp.h"
#include "utils/numeric.h"

#include "tables/facts/schema.h"

/*
 * The comparison as "x < c", "x < y" or "x < y + c", for any operator, where
 * that is another test and is exact; else NULL.  Without a schema, arithmetic
 * is taken not to round, unless the result is to hold for "any_type".
 */
extern const Test *linear_form(const Test *test, const Schema *schema,
							   bool any_type);

/* What is added to a base: a number, or else an interval. */
typedef struct SumOffset
{
	const Operand *base;
	Numeric number;
	Interval interval;
} SumOffset;

/* False unless the operand is "base + c", "c + base" or "base - c". */
extern bool linear_offset(const Operand *operand, SumOffset *offset);

/* The same for "base * c" and "c * base", with a number c above 0. */
extern bool linear_factor(const Operand *operand, SumOffset *factor);

#endif
