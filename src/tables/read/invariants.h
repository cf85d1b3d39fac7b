/* invariants.h: subexpressions that are the same for every row of a call. */
#ifndef RRDPQ_INVARIANTS_H
#define RRDPQ_INVARIANTS_H

#include "nodes/primnodes.h"

/* What keeps an expression from being evaluated without a plan, or NULL. */
extern const char *invariants_obstacle(Node *expression);

/* Copies policies' conditions so that "x IN (SELECT ...)" can be hoisted. */
extern List *invariants_split_memberships(List *conditions);

/*
 * Replaces each invariant with a Param, numbered by its place in "invariants",
 * to which it is added if it is new.  Sets an unset "obstacle" if the result
 * cannot be evaluated without a plan.
 */
extern Expr *invariants_hoist(Expr *expression, List **invariants,
							  const char **obstacle);

#endif
