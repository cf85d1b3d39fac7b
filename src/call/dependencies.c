/*
 * dependencies.c
 *	  The relations that a call may read, found without planning a read.
 *
 * A depth-first search from a relation to its partitions, to what its view
 * selects from, to what its policies name, and to the constant relations of any
 * call among those.  For a view over a partitioned table, that gives the view,
 * the table and each partition.
 *
 * It may find too much, such as the tables of a policy for another role.  It
 * finds too little only where a user's function reads a table.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rowsecurity.h"
#include "utils/acl.h"
#include "utils/rel.h"

#include "call/call.h"
#include "call/dependencies.h"

typedef struct Dependencies
{
	List *found;
	List *visited;
	int depth; /* of relations; 0 in the caller's own tree */
} Dependencies;

static bool visit_node(Node *node, void *arg);

static void
visit_policies(const RowSecurityDesc *security, Dependencies *dependencies)
{
	ListCell *cell;

	foreach(cell, security ? security->policies : NIL)
	{
		const RowSecurityPolicy *policy = lfirst(cell);

		if (policy->polcmd == ACL_SELECT_CHR || policy->polcmd == '*')
			visit_node((Node *) policy->qual, dependencies);
	}
}

/* The lock keeps the rules and policies in the relation cache as they are. */
static void
visit_relation(Oid oid, Dependencies *dependencies)
{
	Relation relation;

	CHECK_FOR_INTERRUPTS();
	if (!OidIsValid(oid) || list_member_oid(dependencies->visited, oid))
		return;
	dependencies->visited = lappend_oid(dependencies->visited, oid);
	if ((relation = try_relation_open(oid, AccessShareLock)) == NULL)
		return;
	if (relation->rd_rel->relhassubclass &&
		relation->rd_rel->relkind != RELKIND_PARTITIONED_INDEX)
		dependencies->found =
			list_concat(dependencies->found,
						find_all_inheritors(oid, AccessShareLock, NULL));
	else
		dependencies->found = lappend_oid(dependencies->found, oid);

	dependencies->depth++;
	if (relation->rd_rel->relkind == RELKIND_VIEW)
		visit_node((Node *) get_view_query(relation), dependencies);
	visit_policies(relation->rd_rsdesc, dependencies);
	dependencies->depth--;
	relation_close(relation, NoLock);
}

/* In a view or a policy, named arguments are not yet in their places. */
static void
visit_call(const FuncExpr *call, Dependencies *dependencies)
{
	ListCell *cell;

	foreach(cell, call->args)
	{
		Const *arg = lfirst(cell);

		if (IsA(arg, NamedArgExpr))
			arg = (Const *) ((NamedArgExpr *) arg)->arg;
		if (IsA(arg, Const) && arg->consttype == REGCLASSOID &&
			!arg->constisnull && signature_of(call->funcid) != NULL)
			visit_relation(DatumGetObjectId(arg->constvalue), dependencies);
	}
}

static bool
visit_node(Node *node, void *arg)
{
	Dependencies *dependencies = arg;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, visit_node, arg,
								 dependencies->depth > 0
									 ? QTW_EXAMINE_RTES_BEFORE
									 : QTW_IGNORE_RC_SUBQUERIES |
										   QTW_IGNORE_JOINALIASES);
	if (IsA(node, RangeTblEntry))
	{
		if (((RangeTblEntry *) node)->rtekind == RTE_RELATION)
			visit_relation(((RangeTblEntry *) node)->relid, dependencies);
		return false;
	}
	if (IsA(node, FuncExpr))
		visit_call((FuncExpr *) node, dependencies);
	return expression_tree_walker(node, visit_node, arg);
}

List *
dependencies_of_graph(Oid edges, Oid nodes)
{
	Dependencies dependencies = {0};

	visit_relation(edges, &dependencies);
	visit_relation(nodes, &dependencies);
	return dependencies.found;
}

List *
dependencies_of_calls(Node *tree)
{
	Dependencies dependencies = {0};

	visit_node(tree, &dependencies);
	return dependencies.found;
}
