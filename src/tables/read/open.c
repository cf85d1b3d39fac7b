/*
 * open.c
 *	  Opening a relation for reading: locks, privileges, and a way to read each
 *	  of its parts.
 *
 * A part with a table is read by the table's access methods, since starting an
 * executor for each frontier costs several times what a small search does in
 * all.  An opaque part is left to the planner and the executor.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/objectaddress.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "tables/read/heap_rows.h"
#include "tables/read/index_probe.h"
#include "tables/read/opaque.h"
#include "tables/read/open.h"
#include "tables/read/statement.h"

static const PartMethods heap_methods = {heap_rows_estimate, heap_rows_scan,
										 index_probe_create};
static const PartMethods opaque_methods = {opaque_estimate, opaque_scan,
										   opaque_probe};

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
reader_open(Oid oid)
{
	Reader *reader = palloc0(sizeof(Reader));

	reader->context = CurrentMemoryContext;
	reader->relation = open_readable(oid);
	reader->user = GetUserId();
	reader->held = list_make1(reader->relation);
	return reader;
}

static void
check_columns(Relation relation, const Bitmapset *columns)
{
	Bitmapset *selected = NULL;

	for (int number = -1; (number = bms_next_member(columns, number)) >= 0;)
		selected = bms_add_member(selected,
								  number - FirstLowInvalidHeapAttributeNumber);
	compat_check_select(relation, selected);
}

static ParamExternData *
fetch_invariant(ParamListInfo values, int number, bool speculative,
				ParamExternData *workspace)
{
	ParamExternData *value = &values->params[number - 1];
	Reader *reader = values->paramFetchArg;
	MemoryContext caller;
	Expr *expression;

	if (likely(OidIsValid(value->ptype)))
		return value;
	caller = MemoryContextSwitchTo(reader->context);
	expression = list_nth(reader->expansion->parts.invariants, number - 1);
	if (checkExprHasSubLink((Node *) expression))
		value->value = statement_evaluate(reader, expression, &value->isnull);
	else
		value->value =
			ExecEvalExpr(ExecInitExpr(expression, NULL),
						 CreateStandaloneExprContext(), &value->isnull);
	if (!value->isnull && get_typlen(exprType((Node *) expression)) == -1)
		value->value = PointerGetDatum(PG_DETOAST_DATUM(value->value));
	value->ptype = exprType((Node *) expression);
	MemoryContextSwitchTo(caller);
	return value;
}

static void
prepare_invariants(Reader *reader)
{
	int count = list_length(reader->expansion->parts.invariants);

	if (count == 0)
		return;
	reader->invariants = makeParamList(count);
	memset(reader->invariants->params, 0, count * sizeof(ParamExternData));
	reader->invariants->paramFetch = fetch_invariant;
	reader->invariants->paramFetchArg = reader;
}

/* Keeping a locked relation open means that this session cannot alter it. */
static Relation
hold(Reader *reader, Oid relation)
{
	if (relation == RelationGetRelid(reader->relation))
		return reader->relation;
	reader->held = lappend(reader->held, relation_open(relation, NoLock));
	return llast(reader->held);
}

void
reader_expand(Reader *reader, const Bitmapset *columns, bool only_planning,
			  bool all_opaque)
{
	ListCell *cell;

	check_columns(reader->relation, only_planning ? NULL : columns);
	reader->expansion = expansion_get(reader->relation, columns, all_opaque);
	expansion_check_privileges(reader->expansion);
	foreach(cell, reader->expansion->watched.relations)
		hold(reader, lfirst_oid(cell));
	prepare_invariants(reader);

	reader->parts =
		palloc(list_length(reader->expansion->parts.list) * sizeof(PartReader));
	foreach(cell, reader->expansion->parts.list)
	{
		const Part *part = lfirst(cell);
		Relation table = NULL;

		/* It is held already, and stays valid without this reference. */
		if (OidIsValid(part->table))
			RelationClose(table = RelationIdGetRelation(part->table));
		reader->parts[reader->nparts++] = (PartReader){
			table ? &heap_methods : &opaque_methods, reader, part, table, -1};
	}
}

Probe *
part_probe(PartReader *part, const RowRequest *request, List *fields,
		   bool at_any_cost)
{
	Reader *reader = part->reader;
	MemoryContext caller = MemoryContextSwitchTo(reader->context);
	Probe *probe = part->methods->probe(part, request, fields, at_any_cost);

	if (probe)
		reader->probes = lappend(reader->probes, probe);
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
