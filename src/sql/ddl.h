/*
 * ddl.h: the statements that rrdpq writes.  They are made of quoted names, and
 * of types, operators and functions with their schema, so that search_path
 * decides only where a new object goes.
 */
#ifndef RRDPQ_DDL_H
#define RRDPQ_DDL_H

#include "utils/rel.h"

#define AS_TEXT "::pg_catalog.text"
#define DEFAULT_COLLATION " COLLATE pg_catalog.\"default\""
#define CONCATENATED " OPERATOR(pg_catalog.||) "

/* All are palloc'd. */
extern char *ddl_name_of(Oid relation);
extern char *ddl_type_name(Oid type, int32 typmod);

static inline char *
ddl_relation_name(Relation relation)
{
	return ddl_name_of(RelationGetRelid(relation));
}

/*
 * Creates the view prefix_suffix.  Where it can, that reads as its user, and so
 * shows no more than the tables.  "argument" is what hints call the prefix.
 */
extern void ddl_create_view(const char *argument, const char *prefix,
							const char *suffix, const char *select);

#endif
