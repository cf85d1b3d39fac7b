/* id_plan.h: the one type in which sources, targets and nodes' ids meet. */
#ifndef RRDPQ_ID_PLAN_H
#define RRDPQ_ID_PLAN_H

#include "tables/schema/roles.h"

/* The arrays are by Role. */
typedef struct IdPlan
{
	ValueType type; /* that they are all compared in */
	bool exact;		/* equal ids are identical, or rows of identical fields */
	Oid hash;		/* a function for those that are not, or InvalidOid */
	Expr *casts[NROLES];
	bool can_probe[NROLES]; /* the column's own "=" is that of "type" */

	/* If the ids are rows. */
	TupleDesc row;
	ValueType *fields;
} IdPlan;

/*
 * Gives composite keys their type and expression and, without a node relation,
 * roles[ROLE_ID] its type.
 */
extern void ids_plan(IdPlan *plan, Column *roles);

#endif
