/*
 * create_graph.c
 *	  rrdpq_create_graph(): a schema's graph, as two views.
 *
 * Each view is a UNION ALL of plain branches, which the reader takes apart and
 * looks up by the tables' own indexes:
 *
 *	  SELECT 'film:' || t.film_id::text, 'film:sequel',
 *			 'film:' || t.sequel::text
 *	  FROM film t WHERE t.sequel IS NOT NULL
 *
 * Invariant: an end of an edge is spelled exactly as its node's id is.  Where
 * the foreign key's own columns cannot give that text, since they name another
 * unique key or may be equal without being identical, the branch joins the
 * referenced table.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "catalog/pg_inherits.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "sql/ddl.h"
#include "sql/graphs/properties.h"
#include "sql/result.h"
#include "tables/schema/values.h"

PG_FUNCTION_INFO_V1(rrdpq_create_graph);

#define UNION_ALL " UNION ALL "

/* The FROM and WHERE clauses of a branch of the edges, as they grow. */
typedef struct Branch
{
	const MappedTable *table; /* which goes by "t" */
	StringInfoData from;
	StringInfoData where;
	int joins;
} Branch;

static Form_pg_attribute
attribute_of(const MappedTable *table, AttrNumber number)
{
	return TupleDescAttr(RelationGetDescr(table->relation), number - 1);
}

static char *
column_sql(const char *alias, const char *name)
{
	return psprintf("%s.%s", alias, quote_identifier(name));
}

/* A key holds for a table's partitions, but not for the tables that inherit. */
static char *
table_sql(Oid table)
{
	return psprintf("%s%s",
					get_rel_relkind(table) == RELKIND_RELATION &&
							has_subclass(table)
						? "ONLY "
						: "",
					ddl_name_of(table));
}

/* "values" has an expression for each column of the primary key. */
static char *
id_sql(const MappedTable *table, List *values)
{
	StringInfo sql = makeStringInfo();
	bool is_row = list_length(values) > 1;
	ListCell *cell;

	appendStringInfo(sql, "%s" AS_TEXT CONCATENATED "%s",
					 quote_literal_cstr(psprintf("%s:", table_name(table))),
					 is_row ? "ROW(" : "");
	foreach(cell, values)
		appendStringInfo(sql, "%s%s", foreach_current_index(cell) ? ", " : "",
						 (char *) lfirst(cell));
	appendStringInfoString(sql, is_row ? ")" AS_TEXT : AS_TEXT);
	return sql->data;
}

/* Without padding, and in the one collation that all ids have. */
static char *
key_part_sql(const char *alias, Form_pg_attribute attribute, const char *cast)
{
	char *sql =
		psprintf("%s%s", column_sql(alias, NameStr(attribute->attname)), cast);

	if (OidIsValid(attribute->attcollation) &&
		attribute->attcollation != DEFAULT_COLLATION_OID)
		return psprintf("(%s" DEFAULT_COLLATION ")", sql);
	return sql;
}

static const char *
unpadded(Form_pg_attribute attribute)
{
	return getBaseType(attribute->atttypid) == BPCHAROID ? AS_TEXT : "";
}

static char *
own_id_sql(const MappedTable *table, const char *alias)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, table->key)
	{
		Form_pg_attribute attribute = attribute_of(table, lfirst_int(cell));

		values = lappend(values,
						 key_part_sql(alias, attribute, unpadded(attribute)));
	}
	return id_sql(table, values);
}

/* The cast that spells a column as the key that it equals, or NULL if none. */
static const char *
cast_to_key(Form_pg_attribute column, Form_pg_attribute key)
{
	int32 typmod = key->atttypmod;
	Oid type = getBaseTypeAndTypmod(key->atttypid, &typmod);
	Oid own = getBaseType(column->atttypid);

	if (type == BPCHAROID)
		return own == type && get_collation_isdeterministic(key->attcollation)
				   ? AS_TEXT
				   : NULL;

	/* A scale fixes the number of digits. */
	if (type == NUMERICOID && typmod >= 0)
		return own == type && column->atttypmod == typmod
				   ? ""
				   : psprintf("::%s", ddl_type_name(type, typmod));
	if (!type_is_exact(type, key->attcollation))
		return NULL;
	if (own == type || (type_is_integer(own) && type_is_integer(type)) ||
		(type_is_text(own) && type_is_text(type)))
		return "";
	return psprintf("::%s", ddl_type_name(type, -1));
}

/* From the foreign key's own columns; NULL if they do not suffice. */
static char *
direct_id_sql(const MappedTable *table, const ForeignKey *key)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, key->target->key)
	{
		Form_pg_attribute wanted = attribute_of(key->target, lfirst_int(cell));
		AttrNumber number =
			get_attnum(key->referenced, NameStr(wanted->attname));
		const char *cast;
		int i = 0;

		while (i < key->ncolumns && key->referenced_columns[i] != number)
			i++;
		if (i == key->ncolumns ||
			!(cast = cast_to_key(attribute_of(table, key->columns[i]), wanted)))
			return NULL;
		values = lappend(
			values,
			key_part_sql("t", attribute_of(table, key->columns[i]), cast));
	}
	return id_sql(key->target, values);
}

/* By the constraint's own operators and collations. */
static char *
joined_id_sql(Branch *branch, const ForeignKey *key)
{
	char *alias = psprintf("r%d", ++branch->joins);

	appendStringInfo(&branch->from, " JOIN %s %s", table_sql(key->referenced),
					 alias);
	for (int i = 0; i < key->ncolumns; i++)
	{
		Form_pg_attribute own = attribute_of(branch->table, key->columns[i]);
		AttrNumber number = key->referenced_columns[i];
		Oid type;
		int32 typmod;
		Oid collation;

		get_atttypetypmodcoll(key->referenced, number, &type, &typmod,
							  &collation);
		appendStringInfoString(&branch->from, i == 0 ? " ON " : " AND ");
		generate_operator_clause(
			&branch->from,
			column_sql(alias, get_attname(key->referenced, number, false)),
			type, key->equalities[i], column_sql("t", NameStr(own->attname)),
			own->atttypid);
		if (OidIsValid(collation) && collation != own->attcollation)
			appendStringInfo(&branch->from, " COLLATE %s",
							 generate_collation_name(collation));
	}
	return own_id_sql(key->target, alias);
}

/* The id of the row that a foreign key names.  With any NULL it names none. */
static char *
referenced_id_sql(Branch *branch, const ForeignKey *key)
{
	char *id = direct_id_sql(branch->table, key);

	if (id == NULL)
		return joined_id_sql(branch, key);
	for (int i = 0; i < key->ncolumns; i++)
	{
		Form_pg_attribute own = attribute_of(branch->table, key->columns[i]);

		if (!own->attnotnull)
			appendStringInfo(&branch->where, " %s %s %s",
							 branch->where.len > 0 ? "AND" : "WHERE",
							 column_sql("t", NameStr(own->attname)),
							 type_is_rowtype(own->atttypid)
								 ? "IS DISTINCT FROM NULL"
								 : "IS NOT NULL");
	}
	return id;
}

static const char *
label_of(const MappedTable *table, const ForeignKey *key)
{
	if (table->use == TABLE_OF_LINKS)
		return table_name(table);
	if (key->ncolumns > 1)
		return key->name;
	return psprintf("%s:%s", table_name(table),
					NameStr(attribute_of(table, key->columns[0])->attname));
}

/* "from" is NULL for edges from the table's own rows. */
static void
append_edges(StringInfo sql, const MappedTable *table, const ForeignKey *from,
			 const ForeignKey *to, List *properties, ReturnSetInfo *result)
{
	Branch branch = {table};
	const MappedTable *source = from ? from->target : table;
	const char *label = label_of(table, to);

	initStringInfo(&branch.from);
	initStringInfo(&branch.where);
	appendStringInfo(sql, "%sSELECT %s AS source, %s" AS_TEXT " AS label, ",
					 sql->len > 0 ? UNION_ALL : "",
					 from ? referenced_id_sql(&branch, from)
						  : own_id_sql(table, "t"),
					 quote_literal_cstr(label));
	appendStringInfo(sql, "%s AS target", referenced_id_sql(&branch, to));
	properties_append(sql, properties, table);
	appendStringInfo(sql, " FROM %s t%s%s",
					 table_sql(RelationGetRelid(table->relation)),
					 branch.from.data, branch.where.data);
	result_add(
		result,
		(Datum[]){CStringGetTextDatum(label),
				  ObjectIdGetDatum(RelationGetRelid(source->relation)),
				  ObjectIdGetDatum(RelationGetRelid(to->target->relation))},
		(bool[3]){0});
}

static char *
select_edges(List *tables, Remarks *remarks, ReturnSetInfo *result)
{
	static const char *const roles[] = {"source", "label", "target", NULL};
	List *properties = properties_unite(tables, TABLE_OF_LINKS, roles, remarks);
	StringInfo sql = makeStringInfo();
	ListCell *cell;
	ListCell *key;

	foreach(cell, tables)
	{
		const MappedTable *table = lfirst(cell);

		if (table->use == TABLE_OF_LINKS)
			append_edges(sql, table, linitial(table->foreign_keys),
						 lsecond(table->foreign_keys), properties, result);
		foreach(key, table->use == TABLE_OF_NODES ? table->foreign_keys : NIL)
			append_edges(sql, table, NULL, lfirst(key), properties, result);
	}
	return sql->data;
}

static char *
select_nodes(List *tables, Remarks *remarks)
{
	static const char *const roles[] = {"id", "table", NULL};
	List *properties = properties_unite(tables, TABLE_OF_NODES, roles, remarks);
	StringInfo sql = makeStringInfo();
	ListCell *cell;

	foreach(cell, tables)
	{
		const MappedTable *table = lfirst(cell);

		if (table->use != TABLE_OF_NODES)
			continue;
		appendStringInfo(sql, "%sSELECT %s AS id, %s" AS_TEXT " AS \"table\"",
						 sql->len > 0 ? UNION_ALL : "", own_id_sql(table, "t"),
						 quote_literal_cstr(table_name(table)));
		properties_append(sql, properties, table);
		appendStringInfo(sql, " FROM %s t",
						 table_sql(RelationGetRelid(table->relation)));
	}
	return sql->data;
}

static List **
oid_list_argument(FunctionCallInfo fcinfo, int number)
{
	List **oids = palloc0(sizeof(List *));
	ArrayIterator iterator;
	NullableDatum element;

	if (PG_ARGISNULL(number))
		return NULL;
	iterator = array_create_iterator(PG_GETARG_ARRAYTYPE_P(number), 0, NULL);
	while (array_iterate(iterator, &element.value, &element.isnull))
	{
		if (element.isnull)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("tables and links must not contain NULL"));
		*oids = lappend_oid(*oids, DatumGetObjectId(element.value));
	}
	return oids;
}

static void
notify(const char *what, const StringInfoData *remarks)
{
	if (remarks->len > 0)
		ereport(NOTICE, errmsg("%s: %s", what, remarks->data));
}

Datum
rrdpq_create_graph(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = result_begin(fcinfo);
	Remarks remarks;
	List *tables;
	char *name;
	char *edges;

	if (PG_ARGISNULL(0))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("name must not be NULL"));
	name = text_to_cstring(PG_GETARG_TEXT_PP(0));
	initStringInfo(&remarks.tables);
	initStringInfo(&remarks.keys);
	initStringInfo(&remarks.columns);
	tables = mapping_open((TableChoice){oid_list_argument(fcinfo, 1),
										oid_list_argument(fcinfo, 2)},
						  &remarks);
	edges = select_edges(tables, &remarks, result);
	notify("tables left out", &remarks.tables);
	notify("foreign keys left out", &remarks.keys);
	if (*edges == '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no foreign key joins the tables, so the graph would "
					   "have no edges"),
				errdetail("A foreign key counts if it points to one of the "
						  "tables that has a primary key."),
				errhint("List other tables in tables, declare the keys, if "
						"need be as NOT VALID, or write the edges as a view "
						"with the columns source, label and target."));
	ddl_create_view("name", name, "edges", edges);
	ddl_create_view("name", name, "nodes", select_nodes(tables, &remarks));
	notify("columns renamed", &remarks.columns);
	mapping_close(tables);
	return (Datum) 0;
}
