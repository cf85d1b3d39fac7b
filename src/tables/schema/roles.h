/* roles.h: which column of the two relations plays which role. */
#ifndef RRDPQ_ROLES_H
#define RRDPQ_ROLES_H

#include "utils/jsonb.h"
#include "utils/relcache.h"

#include "tables/schema/values.h"

/* The ends come first, so that a Direction names the end it starts from. */
typedef enum Role
{
	ROLE_SOURCE,
	ROLE_TARGET,
	ROLE_LABEL,
	ROLE_ID,
	ROLE_VALUE,
	NROLES
} Role;

/* In place of an attribute number, for a role that is a composite key. */
#define COMPOSITE_KEY(role) ((AttrNumber) (-1 - (int) (role)))

typedef struct Column
{
	AttrNumber number; /* InvalidAttrNumber if there is no such column */
	ValueType type;
	Expr *expression; /* its value, over the relation's columns */
	List *parts;	  /* of Column, if it is a composite key */
} Column;

/*
 * Fills "roles", given the "columns" argument.  "nodes" and "columns" may be
 * NULL.  Only the label and the value may end up without a column.
 */
extern void schema_find_roles(Relation edges, Relation nodes, Jsonb *columns,
							  Column *roles);

/* Its key in "columns". */
extern const char *role_name(Role role);

/* NROLES if it is the name of none. */
extern Role role_named(const char *name);

/* Raises an error if a test looks in one relation for a column of the other. */
extern void schema_check_side(Relation edges, Relation nodes, const char *name,
							  bool of_nodes);

/* Raises an error unless the edges have a column that cost or carry names. */
extern void schema_check_edge_value(Relation edges, Relation nodes,
									const Column *roles, const char *name);

/* The column that a test names; an error if there is none. */
extern Column schema_edge_column(Relation edges, const Column *roles,
								 const char *name);
extern Column schema_node_column(Relation nodes, const Column *roles,
								 const char *name);

#endif
