/*
 * reader.c
 *	  Opening a relation for reading, and deciding how it is to be read.
 *
 * Whatever needs the rewriter or the planner is read through SPI: views, row
 * security, partitions, inheritance and foreign tables.  A plain table is read
 * by its access methods, since starting an executor for each frontier costs
 * several times what a small search does in all.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "access/xlog.h"
#include "catalog/catalog.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "base/compat.h"
#include "tables/read/reader.h"

void
reader_hold(Reader *reader, Oid relation)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);

	reader->held =
		lappend(reader->held, relation_open(relation, AccessShareLock));
	MemoryContextSwitchTo(caller);
}

/*
 * Some columns of the system catalogs are updated in place.  What cannot be
 * read at all is left to SPI too, for the sake of its errors.
 */
static bool
is_plain_storage(Relation relation)
{
	char kind = relation->rd_rel->relkind;

	return (kind == RELKIND_RELATION || kind == RELKIND_MATVIEW) &&
		   relation->rd_rel->relam == HEAP_TABLE_AM_OID &&
		   RelationIsScannable(relation) && !RELATION_IS_OTHER_TEMP(relation) &&
		   (RelationIsPermanent(relation) || !RecoveryInProgress()) &&
		   !IsCatalogRelation(relation);
}

/* A regclass may be given by number, which has looked up no schema. */
static void
check_schema(Oid schema)
{
	AclResult usage = compat_schema_aclcheck(schema, GetUserId(), ACL_USAGE);

	if (usage != ACLCHECK_OK)
		aclcheck_error(usage, OBJECT_SCHEMA, get_namespace_name(schema));
}

static Relation
open_readable(Oid oid)
{
	Relation relation = try_relation_open(oid, AccessShareLock);
	char kind;

	if (relation == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", oid));
	check_schema(RelationGetNamespace(relation));
	kind = relation->rd_rel->relkind;
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
		kind != RELKIND_VIEW && kind != RELKIND_MATVIEW &&
		kind != RELKIND_FOREIGN_TABLE)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("\"%s\" is not a table or view",
					   RelationGetRelationName(relation)));
	return relation;
}

Reader *
reader_open(Oid oid, bool force_spi)
{
	Reader *reader = palloc0(sizeof(Reader));
	Relation relation = open_readable(oid);
	ListCell *cell;

	reader->context = CurrentMemoryContext;
	reader->relation = relation;
	reader->user = GetUserId();
	reader->held = list_make1(relation);
	reader->rows = reader->scan_cost = -1;
	if (relation->rd_rel->relhassubclass)
	{
		foreach(cell, find_all_inheritors(oid, AccessShareLock, NULL))
		{
			if (lfirst_oid(cell) != oid)
				reader_hold(reader, lfirst_oid(cell));
		}
	}

	reader->repeatable = check_enable_rls(oid, InvalidOid, true) != RLS_ENABLED;
	foreach(cell, reader->held)
	{
		Relation part = lfirst(cell);

		reader->repeatable &=
			is_plain_storage(part) ||
			part->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
	}
	reader->methods = reader->repeatable && list_length(reader->held) == 1 &&
							  is_plain_storage(relation) &&
							  !compat_has_virtual_columns(relation) &&
							  !force_spi
						  ? &direct_methods
						  : &spi_methods;
	return reader;
}

void
reader_check_privileges(Reader *reader, const RowRequest *request)
{
	Bitmapset *columns = NULL;

	for (int i = 0; i < request->ncolumns; i++)
		columns =
			bms_add_member(columns, request->columns[i].number -
										FirstLowInvalidHeapAttributeNumber);
	compat_check_select(reader->relation, columns);
}

void
reader_check_planning(Reader *reader)
{
	Oid oid = RelationGetRelid(reader->relation);

	if (pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(oid, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV,
					   get_relkind_objtype(reader->relation->rd_rel->relkind),
					   RelationGetRelationName(reader->relation));

	/* A view or a policy may read further relations. */
	if (!reader->repeatable)
		spi_select_nothing(reader);
}

bool
reader_sees_all(Reader *reader, AttrNumber column)
{
	Oid oid = RelationGetRelid(reader->relation);

	return check_enable_rls(oid, InvalidOid, true) != RLS_ENABLED &&
		   (pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
			pg_attribute_aclcheck(oid, column, GetUserId(), ACL_SELECT) ==
				ACLCHECK_OK);
}

Probe *
reader_probe(Reader *reader, const RowRequest *request, const Column *key,
			 bool at_any_cost)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->context);
	Probe *probe = reader->methods->probe(reader, request, key, at_any_cost);

	if (probe)
	{
		probe->reader = reader;
		probe->request = request;
		reader->probes = lappend(reader->probes, probe);
	}
	MemoryContextSwitchTo(caller);
	return probe;
}

/* The locks stay until the transaction ends, as a query's do. */
void
reader_close(Reader *reader)
{
	ListCell *cell;

	foreach(cell, reader->probes)
	{
		Probe *probe = lfirst(cell);

		if (probe->close)
			probe->close(probe);
	}
	foreach(cell, reader->held)
		relation_close(lfirst(cell), NoLock);
}
