/* computing.h: running an expression's plan, for one call. */
#ifndef RRDPQ_COMPUTING_H
#define RRDPQ_COMPUTING_H

#include "lib/stringinfo.h"

#include "tables/schema/expressions.h"

typedef struct Computer
{
	Predicate predicate; /* first; if the plan is a test's */
	const ExpressionPlan *plan;
	Interner *pool;
	ExprState *state;
	ExprContext *context;
	ParamExecData *parameters;

	/* For an end of a window: what is added to its origin. */
	bool has_offset;
	int128 offset;
} Computer;

/*
 * Lives in CurrentMemoryContext, and reads the literals, which are operands in
 * the plan's order.  Results go into the pool.
 */
extern Computer *computer_create(const ExpressionPlan *plan, List *literals,
								 Interner *pool);

/* Gives it a column of the next row; the value must last until the run. */
static inline void
computer_set(Computer *computer, int input, Datum value, bool is_null)
{
	computer->parameters[input].value = value;
	computer->parameters[input].isnull = is_null;
}

/* The same from a scalar of the pool, which is proper or SCALAR_NULL. */
static inline void
computer_set_scalar(Computer *computer, int input, Scalar scalar)
{
	computer_set(computer, input,
				 scalar == SCALAR_NULL
					 ? 0
					 : scalar_decode(computer->pool,
									 &computer->plan->parameters[input],
									 scalar),
				 scalar == SCALAR_NULL);
}

/* A value, SCALAR_NULL or a failure (see graph/failure.h). */
extern Scalar computer_run(Computer *computer);

/*
 * Appends what the results depend on in this call, besides the plan and the
 * columns: the values of the literals, and perhaps the time zone.
 */
extern void computer_append_key(const Computer *computer, StringInfo key);

#endif
