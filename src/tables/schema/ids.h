/* ids.h: node ids of any type, as the scalars that a graph numbers. */
#ifndef RRDPQ_IDS_H
#define RRDPQ_IDS_H

#include "tables/schema/roles.h"

/* How the three id columns meet.  The arrays are by Role. */
typedef struct IdPlan
{
	ValueType type; /* that they are all compared in */
	bool exact;		/* equal ids are identical */
	Expr *casts[NROLES];
	bool can_probe[NROLES]; /* the column's own "=" is that of "type" */
} IdPlan;

/* Without a node relation, also gives roles[ROLE_ID] its type. */
extern void ids_plan(IdPlan *plan, Column *roles);

typedef struct Ids
{
	const IdPlan *plan;
	const Column *roles;
	Graph *graph;
	Interner *classes; /* of inexact ids, each by the first one met */
	Cast casts[NROLES];
	MemoryContext scratch;
} Ids;

/* Lives in CurrentMemoryContext; "classes" must live as long as the graph. */
extern void ids_init(Ids *ids, const IdPlan *plan, const Column *roles,
					 Graph *graph, Interner *classes);

extern Scalar ids_encode_any(Ids *ids, Role role, Datum datum);

/* The id in a column of that role. */
static inline Scalar
ids_encode(Ids *ids, Role role, Datum datum)
{
	if (likely(ids->plan->type.oid == INT8OID &&
			   ids->casts[role].state == NULL))
		return scalar_encode(&ids->graph->pool, &ids->roles[role].type, datum);
	return ids_encode_any(ids, role, datum);
}

/* The id that has this text; false if no value of the type has it. */
extern bool ids_parse(Ids *ids, const char *text, Scalar *id);

/* Whether parsing the text of any id of the type is sure to give that id. */
extern bool ids_survive_text(Oid type);

/* A node's id as a key for the column; false if the column cannot hold it. */
extern bool ids_probe_key(const Ids *ids, Role role, NodeId node, Datum *key);

#endif
