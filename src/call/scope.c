/*
 * scope.c
 *	  A resource owner for each call, and what a rollback does to it.
 *
 * A table in a cursor is opened at DECLARE, so it rests on nothing that a later
 * savepoint can undo.  A call opens its relations, and then their indexes, as
 * it comes to need them:
 *
 *	  DECLARE c ...; SAVEPOINT s; ALTER TABLE edges ...; FETCH c; ROLLBACK TO s;
 *
 * Now the call has types that the columns do not, or pins on a file that is
 * about to be removed.  So its resources are released just before the server
 * undoes the DDL, as a failed portal's are.  It may be closed, but not resumed.
 *
 * Invariant: "built_on" is at least the id of each subtransaction whose DDL on
 * the call's relations, or on any function or operator, preceded its last run.
 * The ids rise, so a subtransaction that aborts takes with it just those from
 * its own on.  Other rollbacks leave the call alone.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "call/dependencies.h"
#include "call/scope.h"
#include "tables/schema/watch.h"

/* Relations that share a bucket are taken to have changed together. */
#define NBUCKETS 1024

/* The last subtransactions of this transaction that ran DDL. */
static struct
{
	uint64 count;
	SubTransactionId catalogs;
	SubTransactionId relations[NBUCKETS];
} changes;

/* Those that are intact, the latest first. */
static dlist_head scopes = DLIST_STATIC_INIT(scopes);

static bool
is_writing_subtransaction(void)
{
	return IsTransactionState() && IsSubTransaction() &&
		   TransactionIdIsValid(GetCurrentTransactionIdIfAny());
}

static void
note_change(SubTransactionId *last)
{
	*last = Max(*last, GetCurrentSubTransactionId());
	changes.count++;
}

/* The lock tells this session's DDL from another's, such as an ANALYZE. */
static void
relation_changed(Datum arg, Oid relation)
{
	if (OidIsValid(relation) && is_writing_subtransaction() &&
		compat_holds_lock(relation, ShareUpdateExclusiveLock))
		note_change(&changes.relations[relation % NBUCKETS]);
}

static void
catalog_changed(Datum arg, int catalog, uint32 hash)
{
	if (hash != 0 && is_writing_subtransaction())
		note_change(&changes.catalogs);
}

static void
forget(void *arg)
{
	Scope *scope = arg;

	if (scope_is_intact(scope))
		dlist_delete(&scope->link);
	scope->owner = NULL;
}

/* The locks stay either way, as those that a FETCH takes do. */
static void
release(Scope *scope, bool closed)
{
	ResourceOwner owner = scope->owner;

	forget(scope);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, closed, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, true, false);
	ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, closed, false);
	ResourceOwnerDelete(owner);
}

/* One that an error has left entered goes with its statement instead. */
static Scope *
find_built_on(SubTransactionId id)
{
	dlist_iter iter;

	dlist_foreach(iter, &scopes)
	{
		Scope *scope = dlist_container(Scope, link, iter.cur);

		if (scope->built_on >= id && scope->outer == NULL)
			return scope;
	}
	return NULL;
}

static void
subtransaction_event(SubXactEvent event, SubTransactionId id,
					 SubTransactionId parent, void *arg)
{
	Scope *scope;

	while (event == SUBXACT_EVENT_ABORT_SUB && (scope = find_built_on(id)))
		release(scope, false);
}

static void
transaction_event(XactEvent event, void *arg)
{
	if (changes.count > 0 &&
		(event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT ||
		 event == XACT_EVENT_PREPARE))
		memset(&changes, 0, sizeof(changes));
}

/* After an error, a scope's memory may outlive its owner. */
static void
owner_released(ResourceReleasePhase phase, bool commit, bool top, void *arg)
{
	dlist_mutable_iter iter;

	dlist_foreach_modify(iter, &scopes)
	{
		Scope *scope = dlist_container(Scope, link, iter.cur);

		if (scope->owner == CurrentResourceOwner)
			forget(scope);
	}
}

void
scope_install(void)
{
	/* Not types: each new table has one, and a column's is its relation's. */
	static const int catalogs[] = {PROCOID, OPEROID, CASTSOURCETARGET,
								   CLAOID,	COLLOID, ENUMOID};

	watch_invalidations(relation_changed, catalog_changed, 0, catalogs,
						lengthof(catalogs));
	RegisterSubXactCallback(subtransaction_event, NULL);
	RegisterXactCallback(transaction_event, NULL);
	RegisterResourceReleaseCallback(owner_released, NULL);
}

/* In the rewriter's words. */
static void
report_recursion(const Scope *scope)
{
	ListCell *cell;

	foreach(cell, dependencies_of_graph(scope->edges, scope->nodes))
	{
		if (check_enable_rls(lfirst_oid(cell), InvalidOid, true) == RLS_ENABLED)
			ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					errmsg("infinite recursion detected in policy for relation "
						   "\"%s\"",
						   get_rel_name(lfirst_oid(cell))),
					errdetail("The policy runs a path query that must read the "
							  "relation under that policy."),
					errhint("Have it read a view whose owner the policy does "
							"not apply to, or call a SECURITY DEFINER "
							"function."));
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("infinite recursion detected in rules for relation \"%s\"",
				   get_rel_name(scope->edges)),
			errdetail("Reading it runs a path query that must read it too."));
}

static void
check_recursion(const Scope *scope)
{
	dlist_iter iter;

	dlist_foreach(iter, &scopes)
	{
		const Scope *other = dlist_container(Scope, link, iter.cur);

		if (other->outer != NULL && other->edges == scope->edges &&
			other->nodes == scope->nodes && other->user == scope->user)
			report_recursion(scope);
	}
}

void
scope_begin(Scope *scope, Oid edges, Oid nodes, bool timed)
{
	*scope = (Scope){.on_reset = {forget, scope},
					 .edges = edges,
					 .nodes = nodes,
					 .user = GetUserId(),
					 .timed = timed};
	check_recursion(scope);
	scope->owner = ResourceOwnerCreate(CurrentResourceOwner, "rrdpq call");
	dlist_push_head(&scopes, &scope->link);
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &scope->on_reset);
	PushCopiedSnapshot(GetActiveSnapshot());
	scope->snapshot =
		RegisterSnapshotOnOwner(GetActiveSnapshot(), scope->owner);
	PopActiveSnapshot();
	scope_enter(scope);
}

static void
see_changes(Scope *scope)
{
	List *relations = dependencies_of_graph(scope->edges, scope->nodes);
	ListCell *cell;

	scope->built_on = Max(scope->built_on, changes.catalogs);
	foreach(cell, relations)
		scope->built_on = Max(scope->built_on,
							  changes.relations[lfirst_oid(cell) % NBUCKETS]);
	scope->changes_seen = changes.count;
	list_free(relations);
}

void
scope_enter(Scope *scope)
{
	if (unlikely(!scope_is_intact(scope)))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot go on with a path query after a rollback has "
					   "changed what it was reading"),
				errdetail("Rows were fetched after a schema change that has "
						  "since been rolled back."),
				errhint("Declare the cursor again."));
	if (scope->timed)
		INSTR_TIME_SET_CURRENT(scope->entered);
	scope->outer = CurrentResourceOwner;
	CurrentResourceOwner = scope->owner;
	PushActiveSnapshot(scope->snapshot);
	if (unlikely(scope->changes_seen != changes.count))
		see_changes(scope);
}

void
scope_leave(Scope *scope)
{
	PopActiveSnapshot();
	CurrentResourceOwner = scope->outer;
	scope->outer = NULL;
	if (scope->timed)
	{
		instr_time now;

		INSTR_TIME_SET_CURRENT(now);
		INSTR_TIME_ACCUM_DIFF(scope->time, now, scope->entered);
	}
}

/* Whether the relation has a file that the snapshot does not know of. */
static bool
has_later_file(Relation relation, Snapshot snapshot)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	bool known = false;
	bool same = false;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationGetRelid(relation)));
	scan =
		systable_beginscan(classes, ClassOidIndexId, true, snapshot, 1, &key);
	while (HeapTupleIsValid(row = systable_getnext(scan)))
	{
		known = true;
		same |= ((Form_pg_class) GETSTRUCT(row))->relfilenode ==
				relation->rd_rel->relfilenode;
	}
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	return known && !same;
}

/* A TRUNCATE that no rollback can undo has lost no row that should be seen. */
void
scope_check_rewrites(const Scope *scope)
{
	ListCell *cell;

	if (scope->snapshot->curcid == GetCurrentCommandId(false))
		return;
	foreach(cell, dependencies_of_graph(scope->edges, scope->nodes))
	{
		Relation relation = relation_open(lfirst_oid(cell), NoLock);

		if (RELKIND_HAS_STORAGE(relation->rd_rel->relkind) &&
			compat_has_new_file(relation) &&
			(IsSubTransaction() || RelationGetNumberOfBlocks(relation) > 0) &&
			has_later_file(relation, scope->snapshot))
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("cannot read \"%s\", which was rewritten after the "
						   "statement began",
						   RelationGetRelationName(relation)),
					errhint("Declare the cursor after the change."));
		relation_close(relation, NoLock);
	}
}

void
scope_end(Scope *scope)
{
	if (!scope_is_intact(scope))
		return;
	UnregisterSnapshotFromOwner(scope->snapshot, scope->owner);
	if (!scope->ending)
		release(scope, true);
}
