/* concretize.h: real values for the gaps between constants. */
#ifndef RRDPQ_CONCRETIZE_H
#define RRDPQ_CONCRETIZE_H

#include "analysis/constraints/theory.h"

/* A value as a column's input function takes it. */
typedef struct ConcreteValue
{
	ValueKind kind;
	const char *text; /* NULL for NULL */
} ConcreteValue;

/* The texts are palloc'd. */
extern ConcreteValue concretize_constant(const Constant *constant);

/*
 * Gap g of a family lies just below the constant with the number g, or above
 * the family's last.
 */

/* Whether a whole number or day lies in the gap; true for texts. */
extern bool gap_has_round_value(const Theory *theory, int family, int gap);

/*
 * Fills in ascending values from the gap, as round as they can be.  Returns
 * false if the family's type has too few there.
 */
extern bool concretize_gap(const Theory *theory, int family, int gap, int count,
						   ConcreteValue *values);

/* The same between two bounds, of which one may be NULL. */
extern bool concretize_numbers(ValueKind kind, Numeric low, Numeric high,
							   int count, ConcreteValue *values);
extern bool concretize_texts(const Constant *low, const Constant *high,
							 int count, ConcreteValue *values);

/* A number, or an instant in microseconds. */
extern char *concretize_number(Numeric number, ValueKind kind);

#endif
