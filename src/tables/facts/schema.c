/*
 * schema.c
 *	  The columns, roles and facts of two relations, and their cache.
 *
 * A schema holds for one role, since a policy can take a whole part away.  It
 * goes stale with any change to a relation beneath it, or to a type or a
 * constraint, so whatever is keyed by its serial number is made anew then.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "lib/stringinfo.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "query/expression.h"
#include "tables/facts/constraints.h"
#include "tables/facts/sorts.h"
#include "tables/read/open.h"
#include "tables/schema/id_plan.h"

#define MAX_SCHEMAS 32
#define MAX_SCHEMA_BYTES (INT64CONST(16) * 1024 * 1024)

/*
 * "value" always means the column in that role, and without a node relation
 * "id" means the whole id.  Another column so named needs this.
 */
#define SHADOWED(name) name "\x01"

static Cache schemas = {DLIST_STATIC_INIT(schemas.entries), MAX_SCHEMAS,
						MAX_SCHEMA_BYTES};

static void
watch_catalogs(void)
{
	static const int catalogs[] = {AUTHOID, AUTHMEMROLEMEM, DATABASEOID,
								   TYPEOID, ENUMOID,		CONSTROID,
								   COLLOID, PROCOID};
	static bool watching = false;

	if (!watching)
		watch_cache(&schemas, catalogs, lengthof(catalogs));
	watching = true;
}

SchemaColumn *
schema_add_column(Schema *schema, bool of_edges, const char *name,
				  ValueType type, int32 typmod)
{
	RowSchema *side = &schema->sides[of_edges];
	SchemaColumn *column = palloc(sizeof(SchemaColumn));

	*column = (SchemaColumn){
		list_length(side->columns),
		name,
		type,
		typmod,
		{of_edges ? OPERAND_EDGE : OPERAND_NODE, .column = name}};
	side->columns = lappend(side->columns, column);
	return column;
}

static SchemaColumn *
column_named(const RowSchema *side, const char *name)
{
	ListCell *cell;

	foreach(cell, side->columns)
	{
		if (strcmp(((SchemaColumn *) lfirst(cell))->leaf.column, name) == 0)
			return lfirst(cell);
	}
	return NULL;
}

const SchemaColumn *
schema_column(const Schema *schema, const Operand *leaf)
{
	bool of_edges = leaf->kind == OPERAND_EDGE;
	const SchemaColumn *column =
		column_named(&schema->sides[of_edges], leaf->column);
	Role role = column ? NROLES : role_named(leaf->column);

	return role < NROLES && (role < ROLE_ID) == of_edges
			   ? schema_role(schema, role)
			   : column;
}

/* Returns their attribute numbers. */
static Bitmapset *
live_attributes(Relation relation)
{
	Bitmapset *numbers = NULL;

	for (int i = 0; i < relation->rd_att->natts; i++)
	{
		if (!TupleDescAttr(relation->rd_att, i)->attisdropped)
			numbers = bms_add_member(numbers, i + 1);
	}
	return numbers;
}

static void
add_columns(Schema *schema, bool of_edges, Relation relation)
{
	for (int i = 0; i < relation->rd_att->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(relation->rd_att, i);
		int32 typmod = attribute->atttypmod;

		if (attribute->attisdropped)
			continue;
		getBaseTypeAndTypmod(attribute->atttypid, &typmod);
		schema_add_column(
			schema, of_edges, pstrdup(NameStr(attribute->attname)),
			value_type(attribute->atttypid, attribute->attcollation), typmod);
	}
}

static void
add_role(Schema *schema, Role role, const Column *column, Relation relation)
{
	ListCell *cell;

	foreach(cell, column->parts)
		add_role(schema, role, lfirst(cell), relation);
	if (column->number > 0)
		schema->roles[role] =
			lappend(schema->roles[role],
					column_named(&schema->sides[role < ROLE_ID],
								 NameStr(TupleDescAttr(relation->rd_att,
													   column->number - 1)
											 ->attname)));
}

/* Without a relation, the nodes have their ids and nothing else. */
static void
add_bare_nodes(Schema *schema, const Column *id)
{
	ListCell *cell;

	foreach(cell, schema->roles[ROLE_SOURCE])
	{
		const SchemaColumn *part = lfirst(cell);
		bool whole = list_length(schema->roles[ROLE_SOURCE]) == 1;
		SchemaColumn *column =
			schema_add_column(schema, false, whole ? "id" : part->name,
							  whole ? id->type : part->type, -1);

		if (!whole && strcmp(part->name, "id") == 0)
			column->leaf.column = SHADOWED("id");
		schema->roles[ROLE_ID] = lappend(schema->roles[ROLE_ID], column);
	}
	schema->sides[false].parts = list_make1(NIL);
}

static void
build(Schema *schema, Reader *const *readers, Jsonb *columns, bool for_call)
{
	static uint64 serials = 0;
	ValueSort sorts[2];
	Relation edges = readers[true]->relation;
	Relation nodes = readers[false] ? readers[false]->relation : NULL;
	Column roles[NROLES];
	SchemaColumn *value;
	IdPlan ids;

	schema->serial = serials += 2; /* the one before is for types_only() */
	schema->has_nodes = nodes != NULL;
	schema->one_table = nodes == edges;
	schema_find_roles(edges, nodes, columns, roles);
	ids_plan(&ids, roles);
	sorts[0] = sort_of(&roles[ROLE_ID].type);
	sorts[1] = sort_of(&ids.type);
	schema->ids_are_recast =
		!ids.can_probe[ROLE_ID] && !sorts_equal(&sorts[0], &sorts[1]);
	add_columns(schema, true, edges);
	if (nodes)
		add_columns(schema, false, nodes);
	for (Role role = ROLE_SOURCE; role < (nodes ? NROLES : ROLE_ID); role++)
		add_role(schema, role, &roles[role], role < ROLE_ID ? edges : nodes);
	if (nodes == NULL)
		add_bare_nodes(schema, &roles[ROLE_ID]);
	if (schema->roles[ROLE_LABEL] == NIL)
		schema->default_label = pstrdup(RelationGetRelationName(edges));
	value = column_named(&schema->sides[false], VALUE_COLUMN);
	if (value && value != schema_role(schema, ROLE_VALUE))
		value->leaf.column = SHADOWED(VALUE_COLUMN);

	for (int of_edges = nodes == NULL; of_edges <= true; of_edges++)
	{
		schema->watched.relations =
			list_concat(schema->watched.relations,
						readers[of_edges]->expansion->watched.relations);
		constraints_gather(schema, of_edges, readers[of_edges], nodes,
						   for_call);
	}
}

/* The columns that a reader has been expanded for, and how. */
static void
append_reader(StringInfo key, const Reader *reader)
{
	Oid relation = reader ? RelationGetRelid(reader->relation) : InvalidOid;

	appendBinaryStringInfo(key, (char *) &relation, sizeof(relation));
	if (reader == NULL || reader->nparts == 0)
		return;
	appendStringInfoChar(key, reader->expansion->parts.obstacle ? 'o' : 'p');
	for (int i = 0; i < reader->relation->rd_att->natts; i++)
		appendStringInfoChar(key, reader->parts->part->columns[i] ? 'r' : '-');
}

static const Schema *
schema_get(Reader *const *readers, Jsonb *columns, bool for_call)
{
	MemoryContext caller = CurrentMemoryContext;
	StringInfoData key;
	CacheEntry *entry;

	watch_catalogs();
	expansion_begin_key(&key);
	appendStringInfoChar(&key, for_call ? 'c' : 't');
	for (int of_edges = false; of_edges <= true; of_edges++)
		append_reader(&key, readers[of_edges]);
	if (columns)
		appendBinaryStringInfo(&key, (char *) columns, (int) VARSIZE(columns));
	if ((entry = cache_find(&schemas, key.data, key.len, caller)) == NULL)
	{
		Schema *schema;

		/* While the entry has no value, any invalidation makes it stale. */
		entry = cache_create(&schemas, key.data, key.len, caller);
		MemoryContextSwitchTo(entry->context);
		schema = palloc0(sizeof(Schema));
		build(schema, readers, columns, for_call);
		MemoryContextSwitchTo(caller);
		entry->value = schema;
		entry->ready = true;
	}
	for (int of_edges = false; of_edges <= true; of_edges++)
		entry->stale |=
			readers[of_edges] && readers[of_edges]->expansion->entry->stale;
	pfree(key.data);
	return entry->value;
}

const Schema *
schema_of_tables(Oid edges, Oid nodes, Jsonb *columns)
{
	Reader *readers[] = {NULL, reader_open(edges)};
	const Schema *schema;

	readers[false] = OidIsValid(nodes) ? reader_open(nodes) : NULL;
	for (int of_edges = !OidIsValid(nodes); of_edges <= true; of_edges++)
		reader_expand(readers[of_edges],
					  live_attributes(readers[of_edges]->relation), true,
					  false);
	schema = schema_get(readers, columns, false);
	for (int of_edges = !OidIsValid(nodes); of_edges <= true; of_edges++)
		reader_close(readers[of_edges]);
	return schema;
}

static const Schema *
types_only(const Schema *schema)
{
	Schema *copy = memcpy(palloc(sizeof(Schema)), schema, sizeof(Schema));

	copy->serial--;
	copy->sides[false].parts = copy->sides[true].parts = list_make1(NIL);
	return copy;
}

const Schema *
schema_for_call(Reader *edges, Reader *nodes, Jsonb *columns)
{
	Reader *readers[] = {nodes, edges};
	const Schema *schema = schema_get(readers, columns, true);
	ListCell *cell;

	foreach(cell, schema->makers)
	{
		if (!ActiveSnapshotSet() ||
			TransactionIdIsCurrentTransactionId(lfirst_oid(cell)) ||
			XidInMVCCSnapshot(lfirst_oid(cell), GetActiveSnapshot()))
			return types_only(schema);
	}
	return schema;
}
