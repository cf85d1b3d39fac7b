/*
 * graph_cache.c
 *	  When a graph that was read before may be used again.
 *
 * Only when reading again would give the same rows.  These are the ways in
 * which it might not, and what guards against each:
 *
 * Another transaction committed.  Then the snapshot differs, which is in the
 * key.  So any commit that wrote, anywhere in the cluster, is a miss.
 *
 * This transaction wrote.  A snapshot omits its own transaction, so the key has
 * its id and, once it has one, the command counter.
 *
 * A command of this transaction is still writing.  Its triggers and volatile
 * functions see more of its rows each time, under one command counter.  So no
 * graph is kept or reused while a command may be writing one of the relations.
 *
 * A savepoint was rolled back.  That changes rows under an equal key, so it
 * drops every graph.
 *
 * TRUNCATE, a rewrite, or ATTACH, which ignore snapshots.  The relations and
 * their partitions are locked first and are in the key, and an invalidation of
 * any of them drops the graph.  A table whose file is new in this transaction
 * is truncated in place, without an invalidation, so its size is in the key.
 *
 * An enum's value was renamed, which changes labels and ignores snapshots too.
 * That drops every graph.
 *
 * SERIALIZABLE needs each transaction to take its own predicate locks, so there
 * the key has a number for the transaction.
 *
 * Row security, views and foreign tables may depend on settings, time or remote
 * data.  They are never kept.
 *
 * Privileges are checked on every call, hit or miss.  The user is in the key as
 * well, so that one role learns nothing from the speed of another's graph.
 *
 * A graph has one holder at a time, who may add to it.  After an error it could
 * be half updated, and is dropped.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/partition.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "tables/cache/graph_cache.h"

#define MAX_GRAPHS 64

static Cache graphs = {DLIST_STATIC_INIT(graphs.entries), MAX_GRAPHS};
static uint64 transactions_ended = 0;

static void
subtransaction_event(SubXactEvent event, SubTransactionId id,
					 SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_ABORT_SUB &&
		TransactionIdIsValid(GetTopTransactionIdIfAny()))
		cache_invalidate(&graphs, NULL, 0);
}

static void
transaction_event(XactEvent event, void *arg)
{
	transactions_ended++;

	/* The next snapshot may be equal, and a cursor may have read own rows. */
	if (event == XACT_EVENT_PREPARE)
		cache_invalidate(&graphs, NULL, 0);
	if (event == XACT_EVENT_COMMIT || event == XACT_EVENT_ABORT)
		cache_trim(&graphs);
}

static void
watch_changes(void)
{
	static bool watching = false;

	if (watching)
		return;
	watch_cache(&graphs, (int[]){ENUMOID}, 1);
	RegisterSubXactCallback(subtransaction_event, NULL);
	RegisterXactCallback(transaction_event, NULL);
	watching = true;
}

/* Appends all that decides which row versions are visible. */
static void
append_stamp(StringInfo key, Snapshot snapshot)
{
	TransactionId own = GetTopTransactionIdIfAny();
	uint64 words[] = {EpochFromFullTransactionId(ReadNextFullTransactionId()),
					  snapshot->xmin,
					  snapshot->xmax,
					  snapshot->xcnt,
					  snapshot->suboverflowed,
					  snapshot->takenDuringRecovery,
					  own,
					  TransactionIdIsValid(own) ? snapshot->curcid : 0,
					  IsolationIsSerializable() ? transactions_ended + 1 : 0,
					  snapshot->subxcnt};

	appendBinaryStringInfo(key, (char *) words, sizeof(words));
	if (snapshot->xcnt > 0)
		appendBinaryStringInfo(key, (char *) snapshot->xip,
							   (int) (snapshot->xcnt * sizeof(TransactionId)));

	/* An overflowed list is neither used nor copied, except on a standby. */
	if (snapshot->subxcnt > 0 &&
		(!snapshot->suboverflowed || snapshot->takenDuringRecovery))
		appendBinaryStringInfo(
			key, (char *) snapshot->subxip,
			(int) (snapshot->subxcnt * sizeof(TransactionId)));
}

static void
append_tables(StringInfo key, const Binding *binding, List *relations)
{
	uint32 words[] = {GetUserId(),
					  linitial_oid(binding->watched.relations),
					  lsecond_oid(binding->watched.relations),
					  binding->roles[ROLE_SOURCE].number,
					  binding->roles[ROLE_TARGET].number,
					  binding->roles[ROLE_LABEL].number,
					  binding->roles[ROLE_ID].number};
	ListCell *cell;

	appendBinaryStringInfo(key, (char *) words, sizeof(words));
	for (Role role = ROLE_SOURCE; role < NROLES; role++)
	{
		foreach(cell, binding->roles[role].parts)
			appendBinaryStringInfo(key,
								   (char *) &((Column *) lfirst(cell))->number,
								   sizeof(AttrNumber));
	}
	foreach(cell, relations)
		appendBinaryStringInfo(key, (char *) &lfirst_oid(cell), sizeof(Oid));
}

static void
append_new_sizes(StringInfo key, const Reader *reader)
{
	ListCell *cell;

	foreach(cell, reader ? reader->held : NIL)
	{
		Relation relation = lfirst(cell);
		BlockNumber size;

		if (relation->rd_rel->relkind != RELKIND_RELATION ||
			!compat_has_new_file(relation))
			continue;
		size = RelationGetNumberOfBlocks(relation);
		appendBinaryStringInfo(key, (char *) &size, sizeof(size));
	}
}

static List *
append_relations(List *oids, const Reader *reader)
{
	ListCell *cell;

	foreach(cell, reader ? reader->held : NIL)
		oids = lappend_oid(oids, RelationGetRelid((Relation) lfirst(cell)));
	return oids;
}

/* A writing command has its target locked for writing, and keeps it open. */
static bool
is_open_for_writing(Relation relation, int own_references)
{
	return relation->rd_refcnt > own_references &&
		   CheckRelationLockedByMe(relation, RowExclusiveLock, true);
}

/* "other" is the call's second reader, which may hold the same relations. */
static bool
may_be_changing(const Reader *reader, const Reader *other)
{
	bool changing = false;
	ListCell *cell;

	/* The first write brings a transaction id, and so another key. */
	if (reader == NULL || !TransactionIdIsValid(GetTopTransactionIdIfAny()))
		return false;
	foreach(cell, reader->held)
	{
		Relation relation = lfirst(cell);

		if (is_open_for_writing(relation, 1) &&
			is_open_for_writing(
				relation,
				1 + (other && list_member_ptr(other->held, relation))))
			return true;
	}
	if (!reader->relation->rd_rel->relispartition)
		return false;

	/* A command opens a partition only when it routes the first row there. */
	foreach(cell, get_partition_ancestors(RelationGetRelid(reader->relation)))
	{
		Relation ancestor =
			try_relation_open(lfirst_oid(cell), AccessShareLock);

		if (ancestor == NULL)
			continue;
		changing |= is_open_for_writing(ancestor, 1);
		relation_close(ancestor, AccessShareLock);
	}
	return changing;
}

static bool
has_other_stamp(const void *value, Datum arg)
{
	const KeptGraph *kept = value;
	const StringInfoData *stamp = (StringInfo) DatumGetPointer(arg);

	return kept == NULL || kept->stamp_size != (Size) stamp->len ||
		   memcmp(kept->entry->key, stamp->data, stamp->len) != 0;
}

static KeptGraph *
create_graph(StringInfo key, Size stamp_size, List *relations, CacheUse use)
{
	CacheEntry *entry =
		cache_create(&graphs, key->data, key->len, CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(entry->context);
	KeptGraph *kept = palloc(sizeof(KeptGraph));

	*kept = (KeptGraph){.watched = {list_copy(relations)},
						.graph = graph_create(entry->context),
						.use = use,
						.entry = entry,
						.stamp_size = stamp_size};
	interner_init(&kept->id_classes, &kept->graph->budget);
	entry->value = kept;
	entry->stale = use != CACHE_MISS;
	MemoryContextSwitchTo(caller);
	return kept;
}

KeptGraph *
graph_cache_take(const Binding *binding, Reader *edges, Reader *nodes)
{
	StringInfoData key = {.data = ""};
	Snapshot snapshot = GetActiveSnapshot();
	List *relations;
	CacheEntry *entry;
	StringInfoData stamp;
	KeptGraph *kept;

	if (graphs.max_bytes == 0)
		return create_graph(&key, 0, NIL, CACHE_OFF);
	if (!binding->stable || !edges->expansion->repeatable ||
		(nodes && !nodes->expansion->repeatable) ||
		snapshot->snapshot_type != SNAPSHOT_MVCC ||
		may_be_changing(edges, nodes) || may_be_changing(nodes, edges))
		return create_graph(&key, 0, NIL, CACHE_UNSAFE);

	watch_changes();
	relations = append_relations(append_relations(NIL, edges), nodes);
	initStringInfo(&key);
	append_stamp(&key, snapshot);
	stamp.len = key.len;
	append_tables(&key, binding, relations);
	append_new_sizes(&key, edges);
	append_new_sizes(&key, nodes);
	entry = cache_find(&graphs, key.data, key.len, CurrentMemoryContext);
	if (entry == NULL)
	{
		/* Graphs of other snapshots will hardly serve again; make room. */
		stamp.data = key.data;
		cache_invalidate(&graphs, has_other_stamp, PointerGetDatum(&stamp));
		return create_graph(&key, stamp.len, relations, CACHE_MISS);
	}
	entry->ready = false;
	kept = entry->value;
	kept->use = CACHE_HIT;
	return kept;
}

void
graph_cache_return(KeptGraph *kept)
{
	kept->graph->budget.root = &kept->graph->budget;
	kept->entry->ready = true;
}

void
graph_cache_resize(int64 bytes)
{
	graphs.max_bytes = bytes;
	if (bytes == 0)
		cache_invalidate(&graphs, NULL, 0);
	cache_trim(&graphs);
}
