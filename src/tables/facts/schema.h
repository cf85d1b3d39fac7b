/* schema.h: what the catalogs say of the rows that two relations can have. */
#ifndef RRDPQ_SCHEMA_H
#define RRDPQ_SCHEMA_H

#include "query/tree.h"
#include "tables/schema/roles.h"
#include "tables/schema/watch.h"

struct Reader;

typedef struct SchemaColumn
{
	int number; /* among those of its side, from 0 */
	const char *name;
	ValueType type;
	int32 typmod;
	Operand leaf; /* reads it at cur, by a name that means no other column */
} SchemaColumn;

/* A test of one row, whose terms are all cur. */
typedef struct RowFact
{
	const Test *test;
	Bitmapset *columns; /* that it reads, by number */
} RowFact;

/* No two rows agree in all these columns. */
typedef struct UniqueKey
{
	const char *name;
	Bitmapset *columns;
	bool nulls_agree; /* NULLS NOT DISTINCT */
} UniqueKey;

/* The nodes, or the edges. */
typedef struct RowSchema
{
	List *columns; /* of SchemaColumn */
	List *parts;   /* of lists of RowFact: each row obeys all of some list */
	List *keys;	   /* of UniqueKey; no proof uses them */
} RowSchema;

typedef struct Schema
{
	Watched watched;
	uint64 serial;		 /* unique in the session; 0 if it is of no tables */
	RowSchema sides[2];	 /* by whether they are the edges */
	List *roles[NROLES]; /* of SchemaColumn; several make a composite key */
	const char *default_label; /* if there is no label column */
	bool has_nodes;			   /* else only the ends of edges are nodes */
	bool one_table;			   /* the nodes' rows are the edges' */
	bool ids_are_recast; /* nodes are not told apart by the id column's "=" */
	List *unused; /* of char *: the constraints that "parts" may not imply */
	List *makers; /* of Oid: the transactions that established its facts */
} Schema;

/*
 * Both return a schema that stays whole until CurrentMemoryContext is reset.
 * There need be no nodes, and no "columns".
 */

/* For the states that the relations can have from now on.  Locks them. */
extern const Schema *schema_of_tables(Oid edges, Oid nodes, Jsonb *columns);

/*
 * For the rows that the active snapshot sees, and with facts only on the
 * columns that the readers are expanded for.
 *
 * It has only the types if the snapshot is older than one of the constraints,
 * since that may see a row that was deleted to make way.
 */
extern const Schema *schema_for_call(struct Reader *edges, struct Reader *nodes,
									 Jsonb *columns);

/* The column that a term or a register reads; NULL if there is no such one. */
extern const SchemaColumn *schema_column(const Schema *schema,
										 const Operand *leaf);

/* The one column in that role, or NULL. */
static inline const SchemaColumn *
schema_role(const Schema *schema, Role role)
{
	return list_length(schema->roles[role]) == 1 ? linitial(schema->roles[role])
												 : NULL;
}

/* Appends a column, in CurrentMemoryContext.  The name is borrowed. */
extern SchemaColumn *schema_add_column(Schema *schema, bool of_edges,
									   const char *name, ValueType type,
									   int32 typmod);

#endif
