/*
 * data_to_node.c
 *	  rrdpq_data_to_node(): the graph that rigid forms run on, as two views.
 *
 * Equal ids can differ as text (1.0 and 1.00, or citext), so the ends of an
 * edge are spelled as its nodes' own ids are, by a join.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_operator.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "construct/rigidify.h"
#include "sql/ddl.h"
#include "tables/read/open.h"
#include "tables/schema/ids.h"

PG_FUNCTION_INFO_V1(rrdpq_data_to_node);

#define TEXT AS_TEXT DEFAULT_COLLATION
#define PREFIXED "'" RIGID_PREFIX "'" CONCATENATED

typedef struct Transformation
{
	Relation edges;
	Relation nodes; /* or NULL */
	Column roles[NROLES];
	IdPlan ids;
	int k;
} Transformation;

/* The column of a role, in the relation that goes by this alias. */
static char *
role_column(const Transformation *graph, const char *alias, Role role)
{
	Relation relation = role >= ROLE_ID ? graph->nodes : graph->edges;

	return psprintf("%s.%s", alias,
					relation ? quote_identifier(NameStr(
								   TupleDescAttr(relation->rd_att,
												 graph->roles[role].number - 1)
									   ->attname))
							 : "id");
}

/* The same for an id, in the type and collation that ids are compared in. */
static char *
comparable_id(const Transformation *graph, const char *alias, Role role)
{
	const ValueType *type = &graph->ids.type;

	return psprintf(
		"%s::%s%s", role_column(graph, alias, role),
		ddl_type_name(type->oid, -1),
		OidIsValid(type->collation)
			? psprintf(" COLLATE %s", generate_collation_name(type->collation))
			: "");
}

static char *
id_equality(const Transformation *graph)
{
	Oid equality = type_equality(graph->ids.type.oid);
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));
	Form_pg_operator form;
	char *name;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator %u", equality);
	form = (Form_pg_operator) GETSTRUCT(tuple);
	name = psprintf("OPERATOR(%s.%s)",
					quote_identifier(get_namespace_name(form->oprnamespace)),
					NameStr(form->oprname));
	ReleaseSysCache(tuple);
	return name;
}

/* A FROM item with a row for each node. */
static char *
node_rows(const Transformation *graph)
{
	if (graph->nodes)
		return ddl_relation_name(graph->nodes);
	return psprintf(
		"(SELECT v.id, pg_catalog.min(v.id" TEXT
		") AS spelling FROM %s e, LATERAL (VALUES (%s), (%s)) v (id) "
		"WHERE pg_catalog.num_nulls(%s, %s) OPERATOR(pg_catalog.=) 0 GROUP BY v.id)",
		ddl_relation_name(graph->edges), comparable_id(graph, "e", ROLE_SOURCE),
		comparable_id(graph, "e", ROLE_TARGET),
		role_column(graph, "e", ROLE_SOURCE),
		role_column(graph, "e", ROLE_TARGET));
}

static char *
id_text(const Transformation *graph, const char *alias)
{
	return graph->nodes
			   ? psprintf("(%s" TEXT ")", role_column(graph, alias, ROLE_ID))
			   : psprintf("%s.spelling", alias);
}

/*
 * Appends all that a test can read, under the names that a rigid form has for
 * it.  Returns the number of columns.
 */
static int
append_data(StringInfo sql, const Transformation *graph, bool of_edges)
{
	Relation relation = of_edges ? graph->edges : graph->nodes;
	const char *alias = of_edges ? "e" : "n";
	bool named[NROLES] = {0};
	int count = 0;

	for (int i = 0; relation && i < relation->rd_att->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(relation->rd_att, i);
		const char *name = NameStr(attribute->attname);

		/* "value" always means the column in that role. */
		if (attribute->attisdropped ||
			(!of_edges && strcmp(name, VALUE_COLUMN) == 0))
			continue;
		for (Role role = ROLE_SOURCE; role < NROLES; role++)
			named[role] |= strcmp(name, role_name(role)) == 0;
		appendStringInfo(
			sql, ", %s.%s AS %s", alias, quote_identifier(name),
			quote_identifier(rigid_replaces_column(name, of_edges)
								 ? psprintf(RIGID_PREFIX "%s", name)
								 : name));
		count++;
	}
	for (Role role = of_edges ? ROLE_SOURCE : ROLE_ID;
		 role < (of_edges ? ROLE_ID : NROLES); role++)
	{
		if (named[role] || (role != ROLE_ID && !graph->roles[role].number))
			continue;
		appendStringInfo(
			sql, ", %s AS \"%s%s\"", role_column(graph, alias, role),
			role == ROLE_VALUE ? "" : RIGID_PREFIX, role_name(role));
		count++;
	}
	return count;
}

static char *
select_nodes(const Transformation *graph)
{
	StringInfo sql = makeStringInfo();

	for (int copy = false; copy <= true; copy++)
	{
		appendStringInfo(sql, "%sSELECT %s%s AS id", copy ? " UNION ALL " : "",
						 copy ? PREFIXED : "", id_text(graph, "n"));
		append_data(sql, graph, false);
		appendStringInfo(
			sql,
			", %s AS \"" RIGID_COPY_COLUMN "\" FROM %s n WHERE %s IS NOT NULL",
			copy ? "true" : "false", node_rows(graph), id_text(graph, "n"));
	}
	return sql->data;
}

static char *
select_edges(const Transformation *graph)
{
	StringInfo sql = makeStringInfo();
	char *label = psprintf(
		"(%s" TEXT ")",
		graph->roles[ROLE_LABEL].number
			? role_column(graph, "e", ROLE_LABEL)
			: quote_literal_cstr(RelationGetRelationName(graph->edges)));
	int ncolumns;

	appendStringInfo(
		sql,
		"SELECT %s AS source, CASE WHEN pg_catalog.starts_with(%s, '" RIGID_PREFIX
		"') THEN " PREFIXED "%s ELSE %s END AS label, %s AS target",
		id_text(graph, "s"), label, label, label, id_text(graph, "t"));
	ncolumns = append_data(sql, graph, true);
	appendStringInfo(sql, " FROM %s e", ddl_relation_name(graph->edges));
	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
	{
		const char *alias = role == ROLE_SOURCE ? "s" : "t";

		appendStringInfo(sql, " JOIN %s %s ON %s %s %s", node_rows(graph),
						 alias, comparable_id(graph, alias, ROLE_ID),
						 id_equality(graph), comparable_id(graph, "e", role));
	}
	appendStringInfo(
		sql, " UNION ALL SELECT %s, " PREFIXED "(i" TEXT "), " PREFIXED "%s",
		id_text(graph, "n"), id_text(graph, "n"));
	while (ncolumns-- > 0)
		appendStringInfoString(sql, ", NULL");
	appendStringInfo(
		sql,
		" FROM %s n, pg_catalog.generate_series(1, %d) marker (i) WHERE %s IS NOT NULL",
		node_rows(graph), graph->k, id_text(graph, "n"));
	return sql->data;
}

Datum
rrdpq_data_to_node(PG_FUNCTION_ARGS)
{
	Transformation graph = {0};
	Reader *edges;
	Reader *nodes;
	char *prefix;

	if (PG_ARGISNULL(0) || PG_ARGISNULL(2) || PG_ARGISNULL(3))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("edges, k and prefix must not be NULL"));
	graph.k = PG_GETARG_INT32(2);
	if (graph.k < 1 || graph.k > RIGID_MAX_REGISTERS)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("k must be between 1 and %d", RIGID_MAX_REGISTERS),
				errhint("Pass the most registers that a query will have."));

	prefix = text_to_cstring(PG_GETARG_TEXT_PP(3));
	edges = reader_open(PG_GETARG_OID(0));
	nodes = PG_ARGISNULL(1) ? NULL : reader_open(PG_GETARG_OID(1));
	graph.edges = edges->relation;
	graph.nodes = nodes ? nodes->relation : NULL;
	schema_find_roles(graph.edges, graph.nodes,
					  PG_ARGISNULL(4) ? NULL : PG_GETARG_JSONB_P(4),
					  graph.roles);
	if (graph.roles[ROLE_SOURCE].parts != NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("rrdpq_data_to_node does not take composite keys"),
				errhint("Pass views in which each key is one column, such as "
						"ROW(tenant, member)::text."));
	ids_plan(&graph.ids, graph.roles);
	ddl_create_view("prefix", prefix, "edges", select_edges(&graph));
	ddl_create_view("prefix", prefix, "nodes", select_nodes(&graph));
	reader_close(edges);
	if (nodes)
		reader_close(nodes);
	PG_RETURN_VOID();
}
