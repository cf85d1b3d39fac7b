/* spelling.h: real values for the gaps between constants. */
#ifndef RRDPQ_SPELLING_H
#define RRDPQ_SPELLING_H

#include "analysis/scale.h"

/* A value as a column's input function takes it. */
typedef struct Spelling
{
	ValueKind kind;
	const char *text; /* NULL for NULL */
} Spelling;

/* The texts are palloc'd. */
extern Spelling spell_constant(const Constant *constant);

/*
 * Gap g of a family lies just below the constant with the number g, or above
 * the family's last.
 */

/* Whether a whole number or day lies in the gap; true for texts. */
extern bool gap_is_wide(const Scale *scale, int family, int gap);

/*
 * Fills in ascending values from the gap, as round as they can be.  Returns
 * false if the family's type has too few there.
 */
extern bool spell_gap(const Scale *scale, int family, int gap, int count,
					  Spelling *values);

#endif
