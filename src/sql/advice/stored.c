/*
 * stored.c
 *	  Answering a query from a materialized view, in the simplest case.
 *
 * A view serves if it is no more than a select list over one call, for the same
 * relations and with no end given, and its query is proved equivalent:
 *
 *	  CREATE MATERIALIZED VIEW above AS
 *		  SELECT * FROM rrdpq_eval('e', NULL, 'a a*')
 *
 * serves "a+".  Such a view depends on the edges, which is how it is found.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/prs2lock.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "call/call.h"
#include "query/parser.h"
#include "simplify/bounded.h"
#include "sql/advice/advice.h"
#include "sql/ddl.h"

static Oid
relation_of_rule(Oid rule)
{
	Relation rules = table_open(RewriteRelationId, AccessShareLock);
	Oid relation = InvalidOid;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_rewrite_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(rule));
	scan = systable_beginscan(rules, RewriteOidIndexId, true, NULL, 1, &key);
	if (HeapTupleIsValid(row = systable_getnext(scan)))
		relation = ((Form_pg_rewrite) GETSTRUCT(row))->ev_class;
	systable_endscan(scan);
	table_close(rules, AccessShareLock);
	return relation;
}

static bool
is_readable_matview(Oid relation)
{
	return get_rel_relkind(relation) == RELKIND_MATVIEW &&
		   pg_class_aclcheck(relation, GetUserId(), ACL_SELECT) ==
			   ACLCHECK_OK &&
		   compat_schema_aclcheck(get_rel_namespace(relation), GetUserId(),
								  ACL_USAGE) == ACLCHECK_OK;
}

static List *
matviews_over(Oid edges)
{
	Relation dependencies = table_open(DependRelationId, AccessShareLock);
	List *views = NIL;
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(edges));
	scan = systable_beginscan(dependencies, DependReferenceIndexId, true, NULL,
							  2, keys);
	while (HeapTupleIsValid(row = systable_getnext(scan)))
	{
		Form_pg_depend form = (Form_pg_depend) GETSTRUCT(row);
		Oid view = form->classid == RewriteRelationId
					   ? relation_of_rule(form->objid)
					   : InvalidOid;

		if (is_readable_matview(view))
			views = list_append_unique_oid(views, view);
	}
	systable_endscan(scan);
	table_close(dependencies, AccessShareLock);
	list_sort(views, list_oid_cmp);
	return views;
}

/* rrdpq_bind() is only STABLE, but of constants it gives the same query. */
static Node *
fold_bindings(Node *node, void *arg)
{
	const FuncExpr *call;
	ListCell *cell;

	node = expression_tree_mutator(node, fold_bindings, arg);
	if (node == NULL || !IsA(node, FuncExpr))
		return node;
	call = (const FuncExpr *) node;
	if (!is_bind_function(call->funcid))
		return node;
	foreach(cell, call->args)
	{
		if (!IsA(lfirst(cell), Const))
			return node;
	}
	return (Node *) evaluate_expr((Expr *) call, call->funcresulttype, -1,
								  InvalidOid);
}

/* The function in FROM, if the query has every row of it and nothing else. */
static const FuncExpr *
only_function(const Query *query)
{
	const RangeTblEntry *entry;
	Node *function;

	if (list_length(query->jointree->fromlist) != 1 ||
		!IsA(linitial(query->jointree->fromlist), RangeTblRef) ||
		query->jointree->quals || query->hasAggs || query->groupClause ||
		query->groupingSets || query->havingQual || query->hasDistinctOn ||
		query->hasTargetSRFs || query->limitCount || query->limitOffset)
		return NULL;
	entry =
		rt_fetch(linitial_node(RangeTblRef, query->jointree->fromlist)->rtindex,
				 query->rtable);
	if (entry->rtekind != RTE_FUNCTION || list_length(entry->functions) != 1)
		return NULL;
	function = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
	if (!IsA(function, FuncExpr) || !((FuncExpr *) function)->funcretset ||
		signature_of(((FuncExpr *) function)->funcid) == NULL)
		return NULL;
	function = fold_bindings(eval_const_expressions(NULL, function), NULL);
	return castNode(FuncExpr, eval_const_expressions(NULL, function));
}

/* Its query, if it asks the same graph for all answers; or else NULL. */
static const PathQuery *
query_of_call(const FuncExpr *call, const GraphRequest *wanted)
{
	const Signature *signature = signature_of(call->funcid);
	int nargs = signature_nargs(signature);
	NullableDatum args[MAX_ARGS] = {0};
	GraphRequest request;

	for (int i = 0; i < nargs; i++)
	{
		const Const *arg = list_nth(call->args, i);

		if (!IsA(arg, Const) ||
			(i > ARG_QUERY && i < nargs - 1 && !arg->constisnull))
			return NULL;
		args[i] = (NullableDatum){arg->constvalue, arg->constisnull};
	}
	if (!call_read_request(signature, args, &request) ||
		!requests_name_one_graph(&request, wanted))
		return NULL;
	return parse_query(request.text);
}

/* The view's column for a column of the function, or NULL. */
static const char *
column_for(Relation view, const Query *definition, AttrNumber number)
{
	ListCell *cell;

	foreach(cell, definition->targetList)
	{
		const TargetEntry *entry = lfirst(cell);

		if (!entry->resjunk && IsA(entry->expr, Var) &&
			((Var *) entry->expr)->varattno == number &&
			((Var *) entry->expr)->vartypmod < 0)
			return get_attname(RelationGetRelid(view), entry->resno, false);
	}
	return NULL;
}

/* With the columns named as a call's would be; NULL if one is missing. */
static char *
select_from(Relation view, const Query *definition, const PathQuery *query)
{
	StringInfo sql = makeStringInfo();
	ListCell *cell;

	foreach(cell, query->head)
	{
		int at = foreach_current_index(cell);
		const char *column =
			column_for(view, definition, (AttrNumber) (at + 1));
		const char *name = list_length(query->head) != 2
							   ? list_nth(query->variables, lfirst_int(cell))
						   : at == 0 ? "source"
									 : "target";

		if (column == NULL)
			return NULL;
		appendStringInfo(sql, "%s%s", at > 0 ? ", " : "",
						 quote_identifier(column));
		if (strcmp(column, name) != 0)
			appendStringInfo(sql, " AS %s", quote_identifier(name));
	}
	return psprintf("SELECT %s FROM %s", sql->data, ddl_relation_name(view));
}

static void
try_matview(Advisor *advisor, Relation view, int64 steps)
{
	const Query *definition = linitial(view->rd_rules->rules[0]->actions);
	const FuncExpr *call = only_function(definition);
	const PathQuery *stored =
		call ? query_of_call(call, &advisor->request) : NULL;
	const char *select;

	if (stored == NULL ||
		list_length(stored->head) != list_length(advisor->query->head) ||
		(select = select_from(view, definition, advisor->query)) == NULL ||
		!bounded_equivalent(stored, advisor->query, advisor->schema, steps))
		return;
	advise(advisor, "stored",
		   psprintf("The materialized view %s holds the answers of an "
					"equivalent query, as of its last refresh.",
					quote_identifier(RelationGetRelationName(view))),
		   select);
}

/* Otherwise the view has the rows of whoever refreshed it, and then. */
static bool
is_the_same_for_all(const Reader *reader)
{
	ListCell *cell;

	if (reader == NULL)
		return true;
	foreach(cell, reader->expansion->watched.relations)
	{
		Relation relation = relation_open(lfirst_oid(cell), AccessShareLock);
		bool secured = relation->rd_rel->relrowsecurity;

		relation_close(relation, NoLock);
		if (secured)
			return false;
	}
	return reader->expansion->immutable;
}

void
advise_on_stored_answers(Advisor *advisor)
{
	List *views = matviews_over(advisor->request.edges);
	ListCell *cell;

	if (!is_the_same_for_all(advisor->loader->edges.reader) ||
		!is_the_same_for_all(advisor->loader->nodes.reader))
		return;
	foreach(cell, views)
	{
		Relation view = try_relation_open(lfirst_oid(cell), AccessShareLock);

		if (view == NULL)
			continue;
		if (RelationIsPopulated(view))
			try_matview(advisor, view, advisor->steps / list_length(views));
		relation_close(view, AccessShareLock);
	}
}
