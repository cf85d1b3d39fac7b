/*
 * heap_rows.c
 *	  Reading heap tuples, in sequence or by the addresses that an index gave.
 *
 * Visibility, HOT chains and predicate locks are all left to heapam.  Addresses
 * are collected and sorted first, as in a bitmap heap scan, and that is safe
 * for the same reason: a tuple that takes a vacuumed one's place meanwhile is
 * too new for the snapshot.  Knowing them in advance also lets pages be
 * prefetched into the CPU's cache, whose misses are most of a fetch's time.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "tables/read/heap_rows.h"

#define MAX_TIDS 32768

/* So many pages are pinned at once. */
#define GROUP 8

#define TID_BLOCK(tid) ((BlockNumber) ((tid) >> 16))
#define TID_OFFSET(tid) ((OffsetNumber) (tid))

#define ST_SORT sort_tids
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

HeapRows *
heap_rows_create(Relation table, const RowRequest *request)
{
	HeapRows *rows = palloc0(sizeof(HeapRows));

	rows->table = table;
	rows->request = request;
	rows->values = palloc(request->ncolumns * sizeof(Datum));
	rows->nulls = palloc(request->ncolumns * sizeof(bool));
	for (int i = 0; i < request->ncolumns; i++)
		rows->ncolumns = Max(rows->ncolumns, request->columns[i].number);
	rows->slot =
		MakeSingleTupleTableSlot(RelationGetDescr(table), &TTSOpsHeapTuple);
	rows->capacity = 64;
	rows->tids = palloc(rows->capacity * sizeof(uint64));
	return rows;
}

void
heap_rows_close(HeapRows *rows)
{
	ExecDropSingleTupleTableSlot(rows->slot);
}

/* The tuple's page must be pinned. */
static inline void
deliver(HeapRows *rows, HeapTuple tuple)
{
	const RowRequest *request = rows->request;
	TupleTableSlot *slot = ExecStoreHeapTuple(tuple, rows->slot, false);

	slot_getsomeattrs(slot, rows->ncolumns);
	for (int i = 0; i < request->ncolumns; i++)
	{
		rows->values[i] = slot->tts_values[request->columns[i].number - 1];
		rows->nulls[i] = slot->tts_isnull[request->columns[i].number - 1];
	}
	request->sink(request->arg, rows->values, rows->nulls);
}

void
heap_rows_scan(HeapRows *rows)
{
	TableScanDesc scan =
		table_beginscan(rows->table, GetActiveSnapshot(), 0, NULL);
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		/* Tuples lie from the end of a page towards its start. */
		__builtin_prefetch((char *) tuple->t_data - 8 * PG_CACHE_LINE_SIZE);
		deliver(rows, tuple);
	}
	table_endscan(scan);
}

void
heap_rows_add(HeapRows *rows, ItemPointer tid)
{
	if (rows->ntids == MAX_TIDS)
		heap_rows_flush(rows);
	if (rows->ntids == rows->capacity)
		rows->tids =
			repalloc(rows->tids, (rows->capacity *= 2) * sizeof(uint64));
	rows->tids[rows->ntids++] = (uint64) ItemPointerGetBlockNumber(tid) << 16 |
								ItemPointerGetOffsetNumber(tid);
}

static bool
passes_recheck(const HeapRows *rows, HeapTuple tuple)
{
	ScanKey key = rows->recheck;
	bool is_null;
	Datum value = heap_getattr(tuple, rows->recheck_column,
							   RelationGetDescr(rows->table), &is_null);

	return !is_null &&
		   DatumGetBool(FunctionCall2Coll(&key->sk_func, key->sk_collation,
										  value, key->sk_argument));
}

static void
fetch_group(HeapRows *rows, const uint64 *tids, int count)
{
	Snapshot snapshot = GetActiveSnapshot();
	Buffer buffers[GROUP];

	for (int i = 0; i < count; i++)
		buffers[i] = ReadBuffer(rows->table, TID_BLOCK(tids[i]));
	for (int i = 0; i < count; i++)
	{
		Page page = BufferGetPage(buffers[i]);

		__builtin_prefetch(page);
		__builtin_prefetch(PageGetItemId(page, TID_OFFSET(tids[i])));
	}

	/* Unlocked, the line pointer may be anything; a prefetch cannot fault. */
	for (int i = 0; i < count; i++)
	{
		Page page = BufferGetPage(buffers[i]);

		if (TID_OFFSET(tids[i]) <= MaxHeapTuplesPerPage)
			__builtin_prefetch((char *) page + ItemIdGetOffset(PageGetItemId(
												   page, TID_OFFSET(tids[i]))));
	}
	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;
		HeapTupleData tuple;
		bool visible;

		/* Under an MVCC snapshot, a HOT chain has one visible tuple at most. */
		ItemPointerSet(&tid, TID_BLOCK(tids[i]), TID_OFFSET(tids[i]));
		LockBuffer(buffers[i], BUFFER_LOCK_SHARE);
		visible = heap_hot_search_buffer(&tid, rows->table, buffers[i],
										 snapshot, &tuple, NULL, true);
		LockBuffer(buffers[i], BUFFER_LOCK_UNLOCK);
		if (visible && (rows->recheck == NULL || passes_recheck(rows, &tuple)))
			deliver(rows, &tuple);
		ReleaseBuffer(buffers[i]);
	}
}

void
heap_rows_flush(HeapRows *rows)
{
	sort_tids(rows->tids, rows->ntids);
	for (int i = 0; i < rows->ntids; i += GROUP)
	{
		CHECK_FOR_INTERRUPTS();
		fetch_group(rows, rows->tids + i, Min(rows->ntids - i, GROUP));
	}
	rows->ntids = 0;
}
