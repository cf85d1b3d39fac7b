/*
 * graph_cache.c
 *	  The session's graphs, and when one may be used again as it is.
 *
 * A graph is stamped with what was visible when it was last used.  Under
 * another stamp, a tracked graph is brought up to date from its tables' shared
 * copies.  Any other is dropped: it has the rows that small searches looked up,
 * or those of a table that can have no copy.
 *
 * Invariant: under an equal stamp, reading again would give the same rows.
 * These are the ways in which it might not, and what guards against each:
 *
 * Another transaction committed.  Then the snapshot differs.
 *
 * This transaction wrote.  A snapshot omits its own transaction, so the stamp
 * has its id and, once it has one, the command counter.
 *
 * A command of this transaction is still writing.  Its triggers and volatile
 * functions see more of its rows each time, under one command counter.  So no
 * graph is kept or reused while a command may be writing one of the relations.
 *
 * A savepoint was rolled back.  That changes rows under an equal stamp, so it
 * drops every graph.
 *
 * TRUNCATE, a rewrite, or ATTACH, which ignore snapshots.  The relations and
 * their partitions are locked first and are in the key, and an invalidation of
 * any of them drops the graph.  A table whose file is new in this transaction
 * is truncated in place, without an invalidation, so its size is in the key.
 *
 * An enum's value was renamed, which changes labels and ignores snapshots too.
 * That drops every graph.  So does ALTER TYPE those whose ids are its rows.
 *
 * SERIALIZABLE needs each transaction to take its own predicate locks, so there
 * the stamp has a number for the transaction.
 *
 * Row security, views and foreign tables may depend on settings, time or remote
 * data.  They are kept only if tracked, under a definition with those values.
 *
 * Privileges are checked on every call, hit or miss.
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
#include "utils/lsyscache.h"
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

	/* The first write brings a transaction id, and so another stamp. */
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
same_stamp(const StringInfoData *a, const StringInfoData *b)
{
	return a->len == b->len && memcmp(a->data, b->data, a->len) == 0;
}

static bool
is_outdated(const void *value, Datum stamp)
{
	const KeptGraph *kept = value;

	return kept == NULL ||
		   (!kept->tracked &&
			!same_stamp(&kept->stamp, (StringInfo) DatumGetPointer(stamp)));
}

/* An empty stamp equals none that is made later. */
static void
set_stamp(KeptGraph *kept, const StringInfoData *stamp)
{
	resetStringInfo(&kept->stamp);
	appendBinaryStringInfo(&kept->stamp, stamp->data, stamp->len);
}

static KeptGraph *
create_graph(const StringInfoData *key, List *relations, CacheUse use)
{
	CacheEntry *entry =
		cache_create(&graphs, key->data, key->len, CurrentMemoryContext);
	MemoryContext caller = MemoryContextSwitchTo(entry->context);
	KeptGraph *kept = palloc(sizeof(KeptGraph));

	*kept = (KeptGraph){.watched = {list_copy(relations)},
						.graph = graph_create(entry->context),
						.use = use,
						.entry = entry};
	if (use == CACHE_MISS)
		initStringInfo(&kept->stamp);
	entry->value = kept;
	entry->stale = use != CACHE_MISS;
	MemoryContextSwitchTo(caller);
	return kept;
}

static KeptGraph *
take_graph(const StringInfoData *key, List *relations)
{
	CacheEntry *entry =
		cache_find(&graphs, key->data, key->len, CurrentMemoryContext);
	KeptGraph *kept;

	if (entry == NULL)
		return create_graph(key, relations, CACHE_MISS);
	entry->ready = false;
	kept = entry->value;
	kept->use = CACHE_HIT;
	return kept;
}

/* It is empty if even the same snapshot may have other rows next time. */
static StringInfoData
current_stamp(const Reader *edges, const Reader *nodes)
{
	Snapshot snapshot = GetActiveSnapshot();
	StringInfoData stamp;

	watch_changes();
	initStringInfo(&stamp);
	if (snapshot->snapshot_type == SNAPSHOT_MVCC &&
		!may_be_changing(edges, nodes) && !may_be_changing(nodes, edges))
		append_stamp(&stamp, snapshot);
	return stamp;
}

KeptGraph *
graph_cache_take(const Binding *binding, Reader *edges, Reader *nodes)
{
	StringInfoData key = {.data = ""};
	StringInfoData stamp;
	List *relations;
	KeptGraph *kept;

	if (graphs.max_bytes == 0)
		return create_graph(&key, NIL, CACHE_OFF);
	if (!binding->stable || !edges->expansion->repeatable ||
		(nodes && !nodes->expansion->repeatable) ||
		(stamp = current_stamp(edges, nodes)).len == 0)
		return create_graph(&key, NIL, CACHE_UNSAFE);

	cache_invalidate(&graphs, is_outdated, PointerGetDatum(&stamp));
	relations = append_relations(append_relations(NIL, edges), nodes);
	if (binding->ids.row && binding->ids.type.oid != RECORDOID)
		relations =
			lappend_oid(relations, get_typ_typrelid(binding->ids.type.oid));
	initStringInfo(&key);
	append_tables(&key, binding, relations);
	append_new_sizes(&key, edges);
	append_new_sizes(&key, nodes);
	kept = take_graph(&key, relations);
	set_stamp(kept, &stamp);
	return kept;
}

KeptGraph *
graph_cache_take_tracked(const StringInfoData *definition, Reader *edges,
						 Reader *nodes, bool *current)
{
	StringInfoData stamp = current_stamp(edges, nodes);
	KeptGraph *kept = take_graph(
		definition, append_relations(append_relations(NIL, edges), nodes));

	*current = stamp.len > 0 && same_stamp(&kept->stamp, &stamp);
	set_stamp(kept, &stamp);
	kept->tracked = true;
	return kept;
}

const KeptGraph *
graph_cache_peek(const StringInfoData *definition)
{
	CacheEntry *entry = cache_peek(&graphs, definition->data, definition->len);

	return entry ? entry->value : NULL;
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
