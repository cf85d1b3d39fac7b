/* premises.h: what an expression's value rests on, besides its tree and row. */
#ifndef RRDPQ_PREMISES_H
#define RRDPQ_PREMISES_H

#include "catalog/pg_type_d.h"
#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

/* Lists of Oid.  Begins as zeroes. */
typedef struct Premises
{
	List *functions; /* that are not the server's own */
	List *enums;	 /* whose labels are read */
	List *types;	 /* that are not the server's own, and may hold rows */
	bool obeys_settings;
} Premises;

/* For one node, without its children.  False if no shared graph may run it. */
extern bool premises_add(Premises *premises, Node *node);
extern void premises_add_type(Premises *premises, Oid type);

/* Appends what the catalogs and the settings now say of them. */
extern void premises_append(const Premises *premises, StringInfo text);

/* Such a row's bytes name a type that only one backend knows. */
static inline bool
type_is_anonymous(Oid type)
{
	return type == RECORDOID || type == RECORDARRAYOID;
}

#endif
