/* valuation.h: values for many unknowns that meet all requirements at once. */
#ifndef RRDPQ_VALUATION_H
#define RRDPQ_VALUATION_H

#include "analysis/constraints/store.h"
#include "analysis/counterexample/concretize.h"
#include "graph/scalar.h"

typedef struct CellValue
{
	Scalar rank; /* orders the values of one family; or SCALAR_NULL */
	ConcreteValue concrete;
} CellValue;

/* Leaves room for the values in the gaps. */
#define CONSTANT_RANK(number) (((Scalar) (number) + 1) << 32)

/* The greatest constant that is not above a rank, or -1. */
#define RANK_CONSTANT(rank) ((int) ((rank) >> 32) - 1)

typedef struct Valuation Valuation;

/*
 * Lives in the budget, whose context must be the current one.  If "any_order",
 * the requirements alone place the uninterpreted constants, and there are only
 * ranks.
 */
extern Valuation *valuation_create(const Theory *theory, bool any_order,
								   Budget *budget);

/* These return the number of an item. */
extern int valuation_add_unknown(Valuation *valuation, int column);
extern int valuation_fixed(Symbol symbol);

extern void valuation_require(Valuation *valuation, int a, int b,
							  Outcomes outcome);

/* The same for all items that are required to be equal. */
extern int valuation_class(Valuation *valuation, int item);

/* Whether any requirement has named the item. */
extern bool valuation_is_bound(const Valuation *valuation, int item);

/* Makes the open booleans false.  The search has chosen those that matter. */
extern void valuation_settle_booleans(Valuation *valuation);

/*
 * Gives unknowns different values, not NULL, unless they are required to be
 * otherwise.  Returns false if that cannot be done or, if they are to be
 * "concrete", not with real values.
 */
extern bool valuation_solve(Valuation *valuation, bool concrete);

extern Scalar valuation_rank(Valuation *valuation, int item);
extern CellValue valuation_value(Valuation *valuation, int item);

#endif
