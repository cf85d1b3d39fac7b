/* mapping.h: which tables are nodes, and which are edges. */
#ifndef RRDPQ_MAPPING_H
#define RRDPQ_MAPPING_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"
#include "utils/rel.h"

typedef struct MappedTable MappedTable;

typedef struct ForeignKey
{
	const char *name;
	int ncolumns;
	AttrNumber columns[INDEX_MAX_KEYS]; /* of the table that has it */
	Oid referenced;
	AttrNumber referenced_columns[INDEX_MAX_KEYS];
	Oid equalities[INDEX_MAX_KEYS]; /* "referenced = column" */

	/* The table of nodes that is the referenced one, or its ancestor. */
	const MappedTable *target;
} ForeignKey;

typedef enum TableUse
{
	TABLE_LEFT_OUT,
	TABLE_OF_NODES,
	TABLE_OF_LINKS
} TableUse;

struct MappedTable
{
	Relation relation;
	TableUse use;
	List *key; /* the attribute numbers of its primary key, in order */

	/* By their columns.  In the end, only those that have a target. */
	List *foreign_keys;
};

/* What a notice is to list, one sentence each. */
typedef struct Remarks
{
	StringInfoData tables;
	StringInfoData keys;
	StringInfoData columns;
} Remarks;

extern void add_remark(StringInfo remarks, const char *remark);

static inline const char *
table_name(const MappedTable *table)
{
	return RelationGetRelationName(table->relation);
}

/* The lists are of OIDs; each is NULL if its argument was. */
typedef struct TableChoice
{
	List **tables;
	List **links;
} TableChoice;

/* Of MappedTable, open and in the order of their names; none is left out. */
extern List *mapping_open(TableChoice choice, Remarks *remarks);
extern void mapping_close(List *tables);

#endif
