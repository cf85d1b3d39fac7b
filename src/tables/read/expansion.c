/*
 * expansion.c
 *	  Having the rewriter expand a relation, and keeping the result.
 *
 * Views and policies are never imitated: a SELECT of the wanted columns goes
 * through the server's rewriter, and its checks of privileges are kept, to be
 * made at each call.  An expansion is cached as plancache.c keeps a query:
 * for one role, row_security and search_path, and valid if no invalidation has
 * come by the time that all its relations are locked.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "tables/read/expansion.h"

#define MAX_EXPANSIONS 64
#define MAX_EXPANSION_BYTES (INT64CONST(32) * 1024 * 1024)

static Cache expansions = {DLIST_STATIC_INIT(expansions.entries),
						   MAX_EXPANSIONS, MAX_EXPANSION_BYTES};

/* Roles decide which policies apply; the rest, what is planned. */
static void
watch_catalogs(void)
{
	static const int catalogs[] = {AUTHOID,
								   AUTHMEMROLEMEM,
								   DATABASEOID,
								   NAMESPACEOID,
								   TYPEOID,
								   OPEROID,
								   PROCOID,
								   CASTSOURCETARGET,
								   AMOPOPID,
								   FOREIGNSERVEROID,
								   FOREIGNDATAWRAPPEROID};
	static bool watching = false;

	if (!watching)
		watch_cache(&expansions, catalogs, lengthof(catalogs));
	watching = true;
}

/* It asks for any one column's privilege; the reader checks those it reads. */
static Query *
select_columns(Relation relation, const Bitmapset *columns)
{
	ParseState *state = make_parsestate(NULL);
	Query *query = makeNode(Query);
	RangeTblRef *from = makeNode(RangeTblRef);

	from->rtindex = addRangeTableEntryForRelation(
						state, relation, AccessShareLock, NULL, true, true)
						->p_rtindex;
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->jointree = makeFromExpr(list_make1(from), NULL);
	compat_take_range_table(query, state);
	for (int number = -1; (number = bms_next_member(columns, number)) >= 0;)
	{
		Form_pg_attribute column = TupleDescAttr(relation->rd_att, number - 1);
		Var *var = makeVar(from->rtindex, column->attnum, column->atttypid,
						   column->atttypmod, column->attcollation, 0);

		query->targetList = lappend(
			query->targetList,
			makeTargetEntry((Expr *) var, list_length(query->targetList) + 1,
							pstrdup(NameStr(column->attname)), false));
	}
	return query;
}

/* A list grows in the context where it began, which is the entry's. */
static void
add_relation(Expansion *expansion, Oid relation, LOCKMODE mode)
{
	expansion->watched.relations =
		lappend_oid(expansion->watched.relations, relation);
	expansion->lock_modes = lappend_int(expansion->lock_modes, mode);
}

static bool
has_relation(const Expansion *expansion, Oid relation, LOCKMODE mode)
{
	ListCell *oid;
	ListCell *held;

	forboth(oid, expansion->watched.relations, held, expansion->lock_modes)
	{
		if (lfirst_oid(oid) == relation && lfirst_int(held) == mode)
			return true;
	}
	return false;
}

static bool
find_relations(Node *node, Expansion *expansion)
{
	const RangeTblEntry *entry = (RangeTblEntry *) node;
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_relations, expansion,
								 QTW_EXAMINE_RTES_BEFORE);
	if (!IsA(node, RangeTblEntry))
		return expression_tree_walker(node, find_relations, expansion);
	if (!OidIsValid(entry->relid) || entry->rellockmode == NoLock)
		return false;
	if (!has_relation(expansion, entry->relid, entry->rellockmode))
		add_relation(expansion, entry->relid, entry->rellockmode);
	foreach(cell,
			entry->inh && entry->rtekind == RTE_RELATION
				? find_all_inheritors(entry->relid, entry->rellockmode, NULL)
				: NIL)
	{
		if (lfirst_oid(cell) != entry->relid)
			add_relation(expansion, lfirst_oid(cell), entry->rellockmode);
	}
	return false;
}

/*
 * A subquery in a select list is not checked, since SQL does not check it
 * unless its column is read.  If it is, the executor does.
 */
static bool
find_checks(Node *node, Expansion *expansion)
{
	Query *query = (Query *) node;
	ListCell *cell;

	if (node == NULL || IsA(node, TargetEntry))
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, find_checks, expansion);
	foreach(cell, query->rtable)
		compat_add_check(query, lfirst(cell), &expansion->checked_entries,
						 &expansion->checks);
	return query_tree_walker(query, find_checks, expansion, 0);
}

Query *
expansion_query(const Expansion *expansion, Relation relation)
{
	return linitial_node(
		Query, QueryRewrite(select_columns(relation, expansion->columns)));
}

/* The query has every column of a view, which may be far more than is kept. */
static void
expand(Expansion *expansion, Relation relation, bool all_opaque)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq expansion", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	int width = relation->rd_att->natts;
	Query *query = expansion_query(expansion, relation);
	Parts parts;
	ListCell *cell;

	find_relations((Node *) query, expansion);
	find_checks((Node *) query, expansion);
	expansion->immutable = !contain_mutable_functions((Node *) query);
	MemoryContextSwitchTo(caller);
	expansion->checked_entries = copyObject(expansion->checked_entries);
	expansion->checks = copyObject(expansion->checks);

	MemoryContextSwitchTo(scratch);
	parts = parts_of_query(query, expansion->columns, width, all_opaque);
	MemoryContextSwitchTo(caller);
	expansion->parts = parts_copy(&parts, width);
	MemoryContextDelete(scratch);

	expansion->selectivity = -1;
	expansion->repeatable = relation->rd_rel->relkind != RELKIND_VIEW &&
							expansion->parts.obstacle == NULL;
	foreach(cell, expansion->parts.list)
	{
		const Part *part = lfirst(cell);

		expansion->repeatable &= !part->secured;

		/* It was attached a moment ago. */
		if (OidIsValid(part->table) &&
			!list_member_oid(expansion->watched.relations, part->table))
			add_relation(expansion, part->table, AccessShareLock);
	}
}

static CacheEntry *
find_and_lock(const StringInfoData *key)
{
	CacheEntry *entry =
		cache_find(&expansions, key->data, key->len, CurrentMemoryContext);
	const Expansion *expansion = entry ? entry->value : NULL;

	/* The first is the relation itself, which the caller has locked. */
	for (int i = 1;
		 entry && !entry->stale && i < list_length(expansion->lock_modes); i++)
		LockRelationOid(list_nth_oid(expansion->watched.relations, i),
						list_nth_int(expansion->lock_modes, i));
	return entry && !entry->stale ? entry : NULL;
}

void
expansion_begin_key(StringInfo key)
{
	uint32 words[] = {GetUserId(), row_security, InNoForceRLSOperation()};

	initStringInfo(key);
	appendBinaryStringInfo(key, (char *) words, sizeof(words));
}

Expansion *
expansion_get(Relation relation, const Bitmapset *columns, bool all_opaque)
{
	uint32 words[] = {RelationGetRelid(relation), all_opaque};
	MemoryContext caller = CurrentMemoryContext;
	StringInfoData key;
	CacheEntry *entry;

	watch_catalogs();
	expansion_begin_key(&key);
	appendBinaryStringInfo(&key, (char *) words, sizeof(words));
	appendBinaryStringInfo(&key, namespace_search_path,
						   (int) strlen(namespace_search_path) + 1);
	for (int number = -1; (number = bms_next_member(columns, number)) >= 0;)
		appendBinaryStringInfo(&key, (char *) &number, sizeof(number));

	if ((entry = find_and_lock(&key)) == NULL)
	{
		Expansion *expansion;

		/* While the entry has no value, any invalidation makes it stale. */
		entry = cache_create(&expansions, key.data, key.len, caller);
		MemoryContextSwitchTo(entry->context);
		expansion = palloc0(sizeof(Expansion));
		expansion->entry = entry;
		add_relation(expansion, RelationGetRelid(relation), AccessShareLock);
		expansion->columns = bms_copy(columns);
		expand(expansion, relation, all_opaque);
		MemoryContextSwitchTo(caller);
		entry->value = expansion;
		entry->ready = true;
		entry->stale |= expansion->parts.transient;
	}
	pfree(key.data);
	return entry->value;
}

void
expansion_check_privileges(const Expansion *expansion)
{
	if (list_length(expansion->checked_entries) > 1)
		compat_check_entries(expansion->checked_entries, expansion->checks);
}
