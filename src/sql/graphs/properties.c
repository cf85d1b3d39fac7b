/*
 * properties.c
 *	  The outer union of tables: a column for each name, NULL where absent.
 *
 * Columns of one name share a column of the view if UNION could give them one
 * type and collation.  Otherwise each has its own, as film_rating.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation_d.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "sql/ddl.h"
#include "sql/graphs/properties.h"

typedef struct TableColumn
{
	const MappedTable *table;
	Form_pg_attribute attribute;
} TableColumn;

typedef struct Property
{
	const char *name;
	Oid type;
	List *columns; /* of TableColumn, each of another table */
} Property;

static Property *
find_property(List *properties, const char *name)
{
	ListCell *cell;

	foreach(cell, properties)
	{
		if (strcmp(((Property *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	}
	return NULL;
}

static Property *
make_property(const char *name)
{
	Property *property = palloc0(sizeof(Property));

	property->name = name;
	return property;
}

static List *
group_by_name(List *tables, TableUse use)
{
	List *properties = NIL;
	ListCell *cell;

	foreach(cell, tables)
	{
		const MappedTable *table = lfirst(cell);
		TupleDesc row = RelationGetDescr(table->relation);

		for (int i = 0; table->use == use && i < row->natts; i++)
		{
			TableColumn *column = palloc(sizeof(TableColumn));
			const char *name = NameStr(TupleDescAttr(row, i)->attname);
			Property *property = find_property(properties, name);

			CHECK_FOR_INTERRUPTS();
			*column = (TableColumn){table, TupleDescAttr(row, i)};
			if (column->attribute->attisdropped)
				continue;
			if (property == NULL)
				properties =
					lappend(properties, property = make_property(name));
			property->columns = lappend(property->columns, column);
		}
	}
	return properties;
}

/* InvalidOid if there is none.  A NULL need not be a value of a domain. */
static Oid
common_type(List *columns)
{
	List *values = NIL;
	Oid collation = InvalidOid;
	ListCell *cell;
	Oid type;

	foreach(cell, columns)
	{
		Form_pg_attribute attribute = ((TableColumn *) lfirst(cell))->attribute;

		values = lappend(values, makeNullConst(getBaseType(attribute->atttypid),
											   -1, InvalidOid));
		if (!OidIsValid(attribute->attcollation) ||
			attribute->attcollation == DEFAULT_COLLATION_OID)
			continue;
		if (OidIsValid(collation) && collation != attribute->attcollation)
			return InvalidOid;
		collation = attribute->attcollation;
	}
	type = select_common_type(NULL, values, NULL, NULL);
	return OidIsValid(type) && verify_common_type(type, values) ? type
																: InvalidOid;
}

static bool
is_role(const char *const *roles, const char *name)
{
	while (*roles && strcmp(*roles, name) != 0)
		roles++;
	return *roles != NULL;
}

/* <table>_<column>, clipped and numbered as far as need be. */
static char *
free_name(const TableColumn *column, List *properties, List *originals)
{
	char *whole = psprintf("%s_%s", table_name(column->table),
						   NameStr(column->attribute->attname));

	for (int number = 1;; number++)
	{
		char *suffix = number > 1 ? psprintf("_%d", number) : "";
		char *name =
			psprintf("%.*s%s",
					 pg_mbcliplen(whole, (int) strlen(whole),
								  NAMEDATALEN - 1 - (int) strlen(suffix)),
					 whole, suffix);

		if (!find_property(properties, name) && !find_property(originals, name))
			return name;
	}
}

static List *
add_apart(List *properties, TableColumn *column, List *originals,
		  Remarks *remarks)
{
	Property *own = make_property(free_name(column, properties, originals));

	own->columns = list_make1(column);
	own->type = common_type(own->columns);
	add_remark(&remarks->columns,
			   psprintf("%s as %s",
						quote_qualified_identifier(
							table_name(column->table),
							NameStr(column->attribute->attname)),
						quote_identifier(own->name)));
	return lappend(properties, own);
}

List *
properties_unite(List *tables, TableUse use, const char *const *roles,
				 Remarks *remarks)
{
	List *originals = group_by_name(tables, use);
	List *properties = NIL;
	ListCell *cell;
	ListCell *column;
	int room = MaxHeapAttributeNumber;

	foreach(cell, originals)
	{
		Property *property = lfirst(cell);

		property->type = common_type(property->columns);
		if (OidIsValid(property->type) && !is_role(roles, property->name))
		{
			properties = lappend(properties, property);
			continue;
		}
		foreach(column, property->columns)
			properties =
				add_apart(properties, lfirst(column), originals, remarks);
	}
	while (*roles++)
		room--;
	if (list_length(properties) > room)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("the tables have %d different columns, and a view has "
					   "room for %d",
					   list_length(properties), room),
				errhint("List fewer in tables."));
	return properties;
}

static char *
value_in(const Property *property, const MappedTable *table)
{
	char *type = ddl_type_name(property->type, -1);
	ListCell *cell;

	foreach(cell, property->columns)
	{
		const TableColumn *column = lfirst(cell);

		if (column->table == table)
			return psprintf(
				column->attribute->atttypid == property->type ? "t.%s%.0s"
															  : "t.%s::%s",
				quote_identifier(NameStr(column->attribute->attname)), type);
	}
	return psprintf("NULL::%s", type);
}

void
properties_append(StringInfo sql, List *properties, const MappedTable *table)
{
	ListCell *cell;

	foreach(cell, properties)
	{
		const Property *property = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		appendStringInfo(sql, ", %s AS %s", value_in(property, table),
						 quote_identifier(property->name));
	}
}
