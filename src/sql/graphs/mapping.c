/*
 * mapping.c
 *	  Reading a schema as a graph: the direct mapping of relational data.
 *
 * A row with a primary key is a node, and a foreign key an edge from it.  But a
 * table that only joins two others, with exactly two foreign keys and none that
 * points to it, is a link: each of its rows is one edge.
 *
 *	  actor (actor_id)   film (film_id, sequel)   film_actor (actor_id, film_id)
 *
 * gives the nodes of actor and film, and the edges film:sequel and film_actor.
 *
 * A partitioned table stands for its partitions, and has their foreign keys.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_constraint.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "sql/ddl.h"
#include "sql/graphs/mapping.h"

void
add_remark(StringInfo remarks, const char *remark)
{
	appendStringInfo(remarks, "%s%s", remarks->len > 0 ? ", " : "", remark);
}

static void
leave_out(Remarks *remarks, const char *table, const char *reason)
{
	add_remark(&remarks->tables,
			   psprintf("%s (%s)", quote_identifier(table), reason));
}

static bool
is_table(char kind)
{
	return kind == RELKIND_RELATION || kind == RELKIND_PARTITIONED_TABLE;
}

/* Not those of an extension, nor those that would make the views unusable. */
static List *
tables_of_current_schema(Remarks *remarks)
{
	Oid schema = RangeVarGetCreationNamespace(makeRangeVar(NULL, "", -1));
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	List *oids = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_class_relnamespace, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(schema));
	scan = systable_beginscan(classes, InvalidOid, false, NULL, 1, &key);
	while (HeapTupleIsValid(row = systable_getnext(scan)))
	{
		Form_pg_class form = (Form_pg_class) GETSTRUCT(row);

		if (!is_table(form->relkind) || form->relispartition)
			continue;
		if (OidIsValid(getExtensionOfObject(RelationRelationId, form->oid)))
			leave_out(remarks, NameStr(form->relname), "of an extension");
		else if (pg_class_aclcheck(form->oid, GetUserId(), ACL_SELECT) !=
				 ACLCHECK_OK)
			leave_out(remarks, NameStr(form->relname), "no SELECT privilege");
		else
			oids = lappend_oid(oids, form->oid);
	}
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	return oids;
}

static List *
primary_key_of(Relation relation)
{
	List *key = NIL;
	ListCell *cell;

	/* The relation cache knows of no deferrable one. */
	foreach(cell, RelationGetIndexList(relation))
	{
		HeapTuple row =
			SearchSysCache1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));
		Form_pg_index index;

		if (!HeapTupleIsValid(row))
			continue;
		index = (Form_pg_index) GETSTRUCT(row);
		for (int i = 0; index->indisprimary && i < index->indnkeyatts; i++)
			key = lappend_int(key, index->indkey.values[i]);
		ReleaseSysCache(row);
	}
	return key;
}

static MappedTable *
open_table(Oid oid)
{
	MappedTable *table = palloc0(sizeof(MappedTable));

	if ((table->relation = try_relation_open(oid, AccessShareLock)) == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", oid));
	if (!is_table(table->relation->rd_rel->relkind))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a table", table_name(table)),
				errhint("Only tables have keys. Add other relations to the "
						"views afterwards."));
	table->key = primary_key_of(table->relation);
	return table;
}

/* Itself, and then the tables that it is a partition of. */
static List *
with_ancestors(Oid relation)
{
	return lcons_oid(relation, get_rel_relispartition(relation)
								   ? get_partition_ancestors(relation)
								   : NIL);
}

static MappedTable *
find_table(List *tables, Oid relation)
{
	ListCell *oid;
	ListCell *cell;

	foreach(oid, with_ancestors(relation))
	{
		foreach(cell, tables)
		{
			MappedTable *table = lfirst(cell);

			if (RelationGetRelid(table->relation) == lfirst_oid(oid))
				return table;
		}
	}
	return NULL;
}

static bool
is_same_key(const ForeignKey *a, const ForeignKey *b)
{
	Size size = a->ncolumns * sizeof(AttrNumber);

	return a->ncolumns == b->ncolumns && a->referenced == b->referenced &&
		   memcmp(a->columns, b->columns, size) == 0 &&
		   memcmp(a->referenced_columns, b->referenced_columns, size) == 0;
}

/* Returns the number of elements. */
static int
read_array(HeapTuple constraint, AttrNumber column, void *elements, Size width)
{
	bool isnull;
	Datum datum = SysCacheGetAttr(CONSTROID, constraint, column, &isnull);
	ArrayType *array = isnull ? NULL : DatumGetArrayTypeP(datum);

	if (array == NULL || ARR_NDIM(array) != 1 ||
		ARR_DIMS(array)[0] > INDEX_MAX_KEYS)
		elog(ERROR, "a foreign key has no valid list of columns");
	memcpy(elements, ARR_DATA_PTR(array), ARR_DIMS(array)[0] * width);
	return ARR_DIMS(array)[0];
}

/* Several partitions may each declare the same one. */
static void
add_foreign_key(MappedTable *table, HeapTuple row)
{
	Form_pg_constraint form = (Form_pg_constraint) GETSTRUCT(row);
	Oid own = RelationGetRelid(table->relation);
	ForeignKey *key = palloc0(sizeof(ForeignKey));
	ListCell *cell;

	key->name = pstrdup(NameStr(form->conname));
	key->referenced = form->confrelid;
	key->ncolumns = read_array(row, Anum_pg_constraint_conkey, key->columns,
							   sizeof(AttrNumber));
	read_array(row, Anum_pg_constraint_confkey, key->referenced_columns,
			   sizeof(AttrNumber));
	read_array(row, Anum_pg_constraint_conpfeqop, key->equalities, sizeof(Oid));
	for (int i = 0; form->conrelid != own && i < key->ncolumns; i++)
		key->columns[i] = get_attnum(
			own, get_attname(form->conrelid, key->columns[i], false));
	foreach(cell, table->foreign_keys)
	{
		if (is_same_key(lfirst(cell), key))
			return;
	}
	table->foreign_keys = lappend(table->foreign_keys, key);
}

/*
 * The server repeats a key for each partition on either side.  Only a table
 * that is itself a partition needs such a copy, of its parent's key.
 */
static bool
is_original(const MappedTable *table, Form_pg_constraint form)
{
	HeapTuple parent;
	bool original;

	if (!OidIsValid(form->conparentid))
		return true;
	if (form->conrelid != RelationGetRelid(table->relation))
		return false;
	parent = SearchSysCache1(CONSTROID, ObjectIdGetDatum(form->conparentid));
	if (!HeapTupleIsValid(parent))
		return false;
	original =
		((Form_pg_constraint) GETSTRUCT(parent))->conrelid != form->conrelid;
	ReleaseSysCache(parent);
	return original;
}

static Bitmapset *
column_set(const ForeignKey *key)
{
	Bitmapset *set = NULL;

	for (int i = 0; i < key->ncolumns; i++)
		set = bms_add_member(set, key->columns[i]);
	return set;
}

/* By the earliest column that they do not share, as a tenant's is shared. */
static int
compare_keys(const ListCell *left, const ListCell *right)
{
	const ForeignKey *a = lfirst(left);
	const ForeignKey *b = lfirst(right);
	int only_a =
		bms_next_member(bms_difference(column_set(a), column_set(b)), 0);
	int only_b =
		bms_next_member(bms_difference(column_set(b), column_set(a)), 0);

	return only_a != only_b ? only_a - only_b : strcmp(a->name, b->name);
}

/* Returns the OIDs of the tables that any foreign key points to. */
static List *
read_foreign_keys(List *tables)
{
	Relation constraints = table_open(ConstraintRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(constraints, ConstraintOidIndexId,
										  true, NULL, 0, NULL);
	List *referenced = NIL;
	HeapTuple row;
	ListCell *cell;

	while (HeapTupleIsValid(row = systable_getnext(scan)))
	{
		Form_pg_constraint form = (Form_pg_constraint) GETSTRUCT(row);
		MappedTable *table;

		CHECK_FOR_INTERRUPTS();
		if (form->contype != CONSTRAINT_FOREIGN)
			continue;
		referenced = list_concat(referenced, with_ancestors(form->confrelid));
		table = find_table(tables, form->conrelid);
		if (table != NULL && is_original(table, form))
			add_foreign_key(table, row);
	}
	systable_endscan(scan);
	table_close(constraints, AccessShareLock);
	foreach(cell, tables)
		list_sort(((MappedTable *) lfirst(cell))->foreign_keys, compare_keys);
	return referenced;
}

/* Drops the keys that lead to no node. */
static void
find_targets(MappedTable *table, List *tables, Remarks *remarks)
{
	ListCell *cell;

	foreach(cell, table->foreign_keys)
	{
		ForeignKey *key = lfirst(cell);

		key->target = find_table(tables, key->referenced);
		if (key->target != NULL && key->target->use == TABLE_OF_NODES)
			continue;
		add_remark(&remarks->keys,
				   psprintf("%s (to %s)", quote_identifier(key->name),
							quote_identifier(get_rel_name(key->referenced))));
		table->foreign_keys = foreach_delete_current(table->foreign_keys, cell);
	}
}

static TableUse
use_by_key(const MappedTable *table)
{
	return table->key != NIL ? TABLE_OF_NODES : TABLE_LEFT_OUT;
}

static void
choose_uses(List *tables, List **links, Remarks *remarks)
{
	List *referenced = read_foreign_keys(tables);
	ListCell *cell;

	foreach(cell, tables)
	{
		MappedTable *table = lfirst(cell);
		Oid oid = RelationGetRelid(table->relation);

		table->use = (links ? list_member_oid(*links, oid)
							: list_length(table->foreign_keys) == 2 &&
								  !list_member_oid(referenced, oid))
						 ? TABLE_OF_LINKS
						 : use_by_key(table);
	}
	foreach(cell, tables)
	{
		MappedTable *table = lfirst(cell);

		if (table->use != TABLE_LEFT_OUT)
			find_targets(table, tables, remarks);
		if (table->use != TABLE_OF_LINKS ||
			list_length(table->foreign_keys) == 2)
			continue;
		if (links)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("table \"%s\" cannot be a link", table_name(table)),
					errdetail("A link has two foreign keys to the graph's "
							  "nodes, and it has %d.",
							  list_length(table->foreign_keys)),
					errhint("Take it out of links, or list in tables just the "
							"two tables that it is to join."));
		table->use = use_by_key(table);
	}
}

/* Ids of the tables "a" and "a:b" could be the same text. */
static void
check_prefixes(const MappedTable *table, List *earlier)
{
	ListCell *cell;

	foreach(cell, earlier)
	{
		const MappedTable *other = lfirst(cell);
		const char *name = table_name(table);
		Size length = strlen(table_name(other));

		if (table->use == TABLE_OF_NODES && other->use == TABLE_OF_NODES &&
			strncmp(name, table_name(other), length) == 0 &&
			(name[length] == '\0' || name[length] == ':'))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_ALIAS),
					errmsg("rows of %s and %s could have the same id",
						   ddl_relation_name(other->relation),
						   ddl_relation_name(table->relation)),
					errdetail("An id is a table's name, a colon and a key."),
					errhint("Leave one of them out of tables."));
	}
}

static int
compare_tables(const ListCell *a, const ListCell *b)
{
	return strcmp(table_name(lfirst(a)), table_name(lfirst(b)));
}

List *
mapping_open(TableChoice choice, Remarks *remarks)
{
	List *oids =
		choice.tables ? *choice.tables : tables_of_current_schema(remarks);
	List *tables = NIL;
	List *used = NIL;
	ListCell *cell;

	foreach(cell, list_concat_unique_oid(list_concat_unique_oid(NIL, oids),
										 choice.links ? *choice.links : NIL))
		tables = lappend(tables, open_table(lfirst_oid(cell)));
	list_sort(tables, compare_tables);
	choose_uses(tables, choice.links, remarks);
	foreach(cell, tables)
	{
		MappedTable *table = lfirst(cell);

		check_prefixes(table, used);
		if (table->use != TABLE_LEFT_OUT)
			used = lappend(used, table);
		else
			leave_out(remarks, table_name(table), "no primary key");
	}
	mapping_close(list_difference_ptr(tables, used));
	return used;
}

void
mapping_close(List *tables)
{
	ListCell *cell;

	foreach(cell, tables)
		relation_close(((MappedTable *) lfirst(cell))->relation, NoLock);
}
