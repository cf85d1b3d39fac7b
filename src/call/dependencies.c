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
 *
 * The view of a large schema takes milliseconds to walk, so what was found for
 * a relation is kept until any of it changes.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rowsecurity.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/rel.h"

#include "call/call.h"
#include "call/dependencies.h"
#include "tables/schema/watch.h"

#define MAX_KEPT 64
#define MAX_KEPT_BYTES (INT64CONST(4) * 1024 * 1024)

static Cache kept = {DLIST_STATIC_INIT(kept.entries), MAX_KEPT, MAX_KEPT_BYTES};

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

/* As the plan cache does: it holds if it is still valid once all is locked. */
static CacheEntry *
find_and_lock(Oid oid, MemoryContext holder)
{
	CacheEntry *entry = cache_find(&kept, &oid, sizeof(oid), holder);
	ListCell *cell;

	foreach(cell, entry ? ((Watched *) entry->value)->relations : NIL)
	{
		if (!entry->stale)
			LockRelationOid(lfirst_oid(cell), AccessShareLock);
	}
	return entry && !entry->stale ? entry : NULL;
}

static CacheEntry *
search_and_keep(Oid oid, MemoryContext holder)
{
	CacheEntry *entry = cache_create(&kept, &oid, sizeof(oid), holder);
	MemoryContext caller = MemoryContextSwitchTo(entry->context);
	Watched *watched = palloc(sizeof(Watched));
	Dependencies beneath = {0};

	visit_relation(oid, &beneath);
	watched->relations = beneath.found;
	entry->value = watched;
	entry->ready = true;
	entry->stale |= beneath.found == NIL;
	MemoryContextSwitchTo(caller);
	return entry;
}

static List *
add_relation(List *found, Oid oid)
{
	static bool watching = false;
	MemoryContext holder;
	CacheEntry *entry;

	if (!OidIsValid(oid))
		return found;
	if (!watching)
		watch_cache(&kept, NULL, 0);
	watching = true;

	/* As the parser does: ATTACH PARTITION waits for no reader's lock. */
	AcceptInvalidationMessages();
	holder = AllocSetContextCreate(CurrentMemoryContext, "rrdpq dependencies",
								   ALLOCSET_SMALL_SIZES);
	if ((entry = find_and_lock(oid, holder)) == NULL)
		entry = search_and_keep(oid, holder);
	found = list_concat(found, ((Watched *) entry->value)->relations);
	MemoryContextDelete(holder);
	return found;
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
		if (!IsA(arg, Const) || arg->consttype != REGCLASSOID ||
			arg->constisnull || signature_of(call->funcid) == NULL)
			continue;
		if (dependencies->depth > 0)
			visit_relation(DatumGetObjectId(arg->constvalue), dependencies);
		else
			dependencies->found = add_relation(
				dependencies->found, DatumGetObjectId(arg->constvalue));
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
	return add_relation(add_relation(NIL, edges), nodes);
}

List *
dependencies_of_calls(Node *tree)
{
	Dependencies dependencies = {0};

	visit_node(tree, &dependencies);
	return dependencies.found;
}
