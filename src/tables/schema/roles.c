/*
 * roles.c
 *	  Finding columns by role and by name, or saying what to do instead.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "catalog/pg_constraint.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "tables/schema/roles.h"

#define MAX_NAMES 12

/* Each role's own name comes first. */
static const char *const role_names[NROLES][MAX_NAMES] = {
	[ROLE_SOURCE] = {"source", "src", "source_id", "src_id", "from_id",
					 "from_node", "from", "start_id", "subject"},
	[ROLE_TARGET] = {"target", "dst", "dest", "tgt", "target_id", "dst_id",
					 "to_id", "to_node", "to", "end_id", "object"},
	[ROLE_LABEL] = {"label", "type", "edge_type", "rel", "relation", "kind",
					"predicate"},
	[ROLE_ID] = {"id", "node_id", "node"},
	[ROLE_VALUE] = {"value", "data", "val"}};

#define COLUMNS_HINT                                                            \
	"Write columns => '{\"source\": \"id\", \"target\": \"manager_id\"}'. The " \
	"roles are source, target, label, id and value."

#define KEYS_HINT                                                               \
	"List as many columns for each of source, target and id, as in columns => " \
	"'{\"source\": [\"tenant\", \"member\"], \"target\": [\"tenant\", \"grp\"]}'."

const char *
role_name(Role role)
{
	return role_names[role][0];
}

static Column
column_at(Relation relation, AttrNumber number)
{
	Form_pg_attribute attribute = TupleDescAttr(relation->rd_att, number - 1);

	return (Column){
		number, value_type(attribute->atttypid, attribute->attcollation),
		(Expr *) makeVar(1, number, attribute->atttypid, attribute->atttypmod,
						 attribute->attcollation, 0)};
}

static Column
find_column(Relation relation, const char *name, bool any_case)
{
	for (int i = 0; i < relation->rd_att->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(relation->rd_att, i);
		const char *actual = NameStr(attribute->attname);

		if (!attribute->attisdropped && (any_case ? pg_strcasecmp(actual, name)
												  : strcmp(actual, name)) == 0)
			return column_at(relation, attribute->attnum);
	}
	return (Column){0};
}

/* An exact match wins over one in another letter case. */
static Column
find_in_any_case(Relation relation, const char *name)
{
	Column column = find_column(relation, name, false);

	return column.number ? column : find_column(relation, name, true);
}

static int
errdetail_columns(Relation relation)
{
	StringInfoData names;

	initStringInfo(&names);
	for (int i = 0; i < relation->rd_att->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(relation->rd_att, i);

		if (!attribute->attisdropped)
			appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "",
							 quote_identifier(NameStr(attribute->attname)));
	}
	if (names.len == 0)
		return errdetail("It has no columns.");
	return errdetail("Its columns are %s.", names.data);
}

static void
report_missing_role(Relation relation, Role role)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("cannot find the %s column of relation \"%s\"",
				   role_name(role), RelationGetRelationName(relation)),
			errdetail_columns(relation),
			errhint("Name it with columns => '{\"%s\": \"...\"}'%s.",
					role_name(role),
					role == ROLE_VALUE ? ", or in the test, as in cur.country"
									   : ""));
}

Role
role_named(const char *name)
{
	Role role = ROLE_SOURCE;

	while (role < NROLES && strcmp(name, role_name(role)) != 0)
		role++;
	return role;
}

static Column
named_column(Relation relation, const char *key, const JsonbValue *value)
{
	Column column;
	char *name;

	if (value->type != jbvString)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("role \"%s\" in columns must be the name of a column", key),
			errhint(COLUMNS_HINT));
	name = pnstrdup(value->val.string.val, value->val.string.len);
	column = find_in_any_case(relation, name);
	if (column.number == InvalidAttrNumber)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", name,
					   RelationGetRelationName(relation)),
				errdetail_columns(relation),
				errhint("Name one of them in columns => '{\"%s\": \"...\"}'.",
						key));
	return column;
}

static void
add_part(Column *key, Column part)
{
	key->parts = lappend(key->parts,
						 memcpy(palloc(sizeof(Column)), &part, sizeof(Column)));
}

static Column
named_key(Relation relation, Role role, JsonbContainer *names)
{
	const char *key = role_name(role);
	uint32 count = JsonContainerSize(names);
	Column column = {COMPOSITE_KEY(role)};

	if (count == 0 || count > INDEX_MAX_KEYS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("role \"%s\" in columns must list from 1 to %d columns",
					   key, INDEX_MAX_KEYS),
				errhint(KEYS_HINT));
	for (uint32 i = 0; i < count; i++)
		add_part(&column,
				 named_column(relation, key,
							  getIthJsonbValueFromContainer(names, i)));
	return column;
}

static void
name_role(Relation edges, Relation nodes, const char *key,
		  const JsonbValue *value, Column *roles, bool *given)
{
	Role role = role_named(key);
	Relation relation = role >= ROLE_ID ? nodes : edges;

	if (role == NROLES)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("unknown role \"%s\" in columns", key),
				errhint(COLUMNS_HINT));
	given[role] = true;
	if (role == ROLE_LABEL && value->type == jbvNull)
		return;
	if (relation == NULL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("role \"%s\" in columns needs a node relation", key),
			errhint(
				"Pass one as the second argument, or leave out this role."));
	if (role != ROLE_LABEL && role != ROLE_VALUE && value->type == jbvBinary &&
		JsonContainerIsArray(value->val.binary.data))
		roles[role] = named_key(relation, role, value->val.binary.data);
	else
		roles[role] = named_column(relation, key, value);
}

static void
name_roles(Relation edges, Relation nodes, Jsonb *columns, Column *roles,
		   bool *given)
{
	JsonbIterator *iterator = JsonbIteratorInit(&columns->root);
	JsonbValue item;

	if (JsonbIteratorNext(&iterator, &item, true) != WJB_BEGIN_OBJECT)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("columns must be a JSON object"), errhint(COLUMNS_HINT));
	while (JsonbIteratorNext(&iterator, &item, true) == WJB_KEY)
	{
		char *key = pnstrdup(item.val.string.val, item.val.string.len);

		JsonbIteratorNext(&iterator, &item, true);
		name_role(edges, nodes, key, &item, roles, given);
	}
}

static Column
primary_key_column(Relation relation)
{
	Oid constraint;
	int member;

	if (!bms_get_singleton_member(
			get_primary_key_attnos(RelationGetRelid(relation), true,
								   &constraint),
			&member))
		return (Column){0};
	return column_at(relation, member + FirstLowInvalidHeapAttributeNumber);
}

/* For edges with composite keys: the primary key, in its own order. */
static Column
composite_primary_key(Relation relation)
{
	Column key = {0};
	Oid constraint;
	Relation index;

	if (!get_primary_key_attnos(RelationGetRelid(relation), true, &constraint))
		return key;
	index = index_open(get_constraint_index(constraint), AccessShareLock);
	key.number = COMPOSITE_KEY(ROLE_ID);
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		add_part(&key, column_at(relation, index->rd_index->indkey.values[i]));
	index_close(index, NoLock);
	return key;
}

static bool
is_in_key(const Column *key, AttrNumber number)
{
	ListCell *cell;

	foreach(cell, key->parts)
	{
		if (((Column *) lfirst(cell))->number == number)
			return true;
	}
	return key->number == number;
}

static Column
only_other_column(Relation relation, const Column *id)
{
	Column other = {0};

	for (int number = 1; number <= relation->rd_att->natts; number++)
	{
		if (is_in_key(id, number) ||
			TupleDescAttr(relation->rd_att, number - 1)->attisdropped)
			continue;
		if (other.number != InvalidAttrNumber)
			return (Column){0};
		other = column_at(relation, number);
	}
	return other;
}

static char *
describe_key(const Column *key)
{
	int count = list_length(key->parts);

	return count == 0 ? pstrdup("one column") : psprintf("a list of %d", count);
}

static void
check_key_length(const Column *roles, Role role)
{
	if (roles[role].number &&
		list_length(roles[role].parts) != list_length(roles[ROLE_SOURCE].parts))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the source is %s, but the %s is %s",
					   describe_key(&roles[ROLE_SOURCE]), role_name(role),
					   describe_key(&roles[role])),
				errhint(KEYS_HINT));
}

void
schema_find_roles(Relation edges, Relation nodes, Jsonb *columns, Column *roles)
{
	bool given[NROLES] = {0};

	memset(roles, 0, NROLES * sizeof(Column));
	if (columns)
		name_roles(edges, nodes, columns, roles, given);
	for (Role role = ROLE_SOURCE; role < (nodes ? NROLES : ROLE_ID); role++)
	{
		Relation relation = role >= ROLE_ID ? nodes : edges;
		Column *column = &roles[role];

		if (given[role])
			continue;
		if (role == ROLE_ID && roles[ROLE_SOURCE].parts != NIL)
			*column = composite_primary_key(relation);
		for (const char *const *name = role_names[role];
			 *name && !column->number; name++)
			*column = find_in_any_case(relation, *name);
		if (!column->number && role == ROLE_ID)
			*column = primary_key_column(relation);
		if (!column->number && role == ROLE_VALUE)
			*column = only_other_column(relation, &roles[ROLE_ID]);
		if (!column->number && role != ROLE_LABEL && role != ROLE_VALUE)
			report_missing_role(relation, role);
	}
	check_key_length(roles, ROLE_TARGET);
	check_key_length(roles, ROLE_ID);
}

/* A role's name serves for its column, unless another column has that name. */
static Column
test_column(Relation relation, const Column *roles, const char *name,
			bool of_nodes)
{
	Column column = find_column(relation, name, false);
	Role role = role_named(name);

	if (!column.number && role < NROLES && (role >= ROLE_ID) == of_nodes)
		column = roles[role];
	if (!column.number)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column \"%s\" of relation \"%s\" does not exist", name,
				   RelationGetRelationName(relation)),
			errdetail_columns(relation),
			find_column(relation, name, true).number
				? errhint("Double-quote a name that has capitals.")
				: errhint("cur.name reads a column of the nodes, and edge.name "
						  "one of the edges."));
	return column;
}

void
schema_check_side(Relation edges, Relation nodes, const char *name,
				  bool of_nodes)
{
	Relation meant = of_nodes ? edges : nodes;
	Relation named = of_nodes ? nodes : edges;
	Role role = role_named(name);

	if (meant == NULL || !find_column(meant, name, false).number ||
		(named && find_column(named, name, true).number) ||
		(role < NROLES && (role >= ROLE_ID) == of_nodes))
		return;
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			named ? errmsg("column \"%s\" of relation \"%s\" does not exist",
						   name, RelationGetRelationName(named))
				  : errmsg("nodes have no column \"%s\"", name),
			errdetail("It is a column of the %s, \"%s\".",
					  of_nodes ? "edges" : "nodes",
					  RelationGetRelationName(meant)),
			of_nodes
				? errhint("Write edge.%s, or pred.edge.%s for the edge before.",
						  quote_identifier(name), quote_identifier(name))
				: errhint("Write cur.%s, or pred.%s for the node before.",
						  quote_identifier(name), quote_identifier(name)));
}

void
schema_check_edge_value(Relation edges, Relation nodes, const Column *roles,
						const char *name)
{
	Role role = role_named(name);
	Column alike = find_column(edges, name, true);
	const char *hint = "cost and carry read columns of the edges.";

	if (find_column(edges, name, false).number ||
		(role < ROLE_ID && roles[role].number))
		return;
	if (alike.number)
	{
		const char *meant =
			NameStr(TupleDescAttr(edges->rd_att, alike.number - 1)->attname);

		hint = psprintf("Letter case counts. Write %s in carry, and edge.%s in "
						"cost.",
						meant, quote_identifier(meant));
	}
	else if (nodes && find_column(nodes, name, false).number)
		hint = "cost and carry read columns of the edges. A view can give an "
			   "edge the columns of its nodes.";
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column \"%s\" of relation \"%s\" does not exist", name,
				   RelationGetRelationName(edges)),
			errdetail_columns(edges), errhint("%s", hint));
}

Column
schema_edge_column(Relation edges, const Column *roles, const char *name)
{
	return test_column(edges, roles, name, false);
}

Column
schema_node_column(Relation nodes, const Column *roles, const char *name)
{
	if (nodes == NULL && role_named(name) != ROLE_ID)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("nodes have no column \"%s\"", name),
				errdetail("Without a node relation, their only column is id."),
				errhint("Pass a node relation as the second argument."));
	if (nodes == NULL)
		return roles[ROLE_ID];
	if (role_named(name) != ROLE_VALUE)
		return test_column(nodes, roles, name, true);
	if (!roles[ROLE_VALUE].number)
		report_missing_role(nodes, ROLE_VALUE);
	return roles[ROLE_VALUE];
}
