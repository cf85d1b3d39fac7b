/* binding.h: a program tied to the columns and types of two relations. */
#ifndef RRDPQ_BINDING_H
#define RRDPQ_BINDING_H

#include "tables/schema/ids.h"
#include "tables/schema/typing.h"
#include "tables/schema/watch.h"

/* What a call says of its graph and query. */
typedef struct GraphRequest
{
	Oid edges;
	Oid nodes;		/* or InvalidOid */
	Jsonb *columns; /* or NULL */
	const char *text;
	const Program *program; /* compiled from "text" */
} GraphRequest;

/* Depends on no user, snapshot, setting or value of a literal. */
typedef struct Binding
{
	Watched watched; /* the edges, the nodes or InvalidOid, and a row type */
	Column roles[NROLES];
	IdPlan ids;
	Typing typing;
	Column *columns; /* by field; set where field_is_column() */

	Expr *label_cast;	 /* to text */
	char *default_label; /* if there is no label column */
	List **labels; /* by class: its labels, or for OTHER_LABELS all others */

	/* Ids and labels come out the same whatever the settings. */
	bool stable;
} Binding;

/*
 * Finds or makes the binding, which stays valid until CurrentMemoryContext is
 * reset.  The relations must be locked; "nodes" may be NULL.
 */
extern const Binding *binding_get(const GraphRequest *request, Relation edges,
								  Relation nodes);

#endif
