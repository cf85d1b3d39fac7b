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
#include "optimizer/plancat.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/snapmgr.h"

#include "tables/read/heap_rows.h"

#define MAX_ADDRESSES 32768

/* So many rows' pages are pinned at once. */
#define GROUP 8

#define TID_BLOCK(tid) ((BlockNumber) ((tid) >> 16))
#define TID_OFFSET(tid) ((OffsetNumber) (tid))

#define ST_SORT sort_addresses
#define ST_ELEMENT_TYPE RowAddress
#define ST_COMPARE(a, b) (((a)->tid > (b)->tid) - ((a)->tid < (b)->tid))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
heap_rows_estimate(PartReader *part)
{
	BlockNumber pages;
	double all_visible;

	estimate_rel_size(part->table, NULL, &pages, &part->rows, &all_visible);
	part->scan_cost = pages * PAGE_SCAN_COST + (part->rows + 1) * ROW_SCAN_COST;
}

void
heap_rows_scan(PartReader *part, const RowRequest *request)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	TableScanDesc scan =
		table_beginscan(part->table, GetActiveSnapshot(), 0, NULL);
	TupleTableSlot *slot = MakeSingleTupleTableSlot(
		RelationGetDescr(part->table), &TTSOpsHeapTuple);
	Projection projection;
	HeapTuple tuple;

	projection_init(&projection, part, request);
	MemoryContextSwitchTo(caller);
	while ((tuple = heap_getnext(scan, ForwardScanDirection)) != NULL)
	{
		/* Tuples lie from the end of a page towards its start. */
		__builtin_prefetch((char *) tuple->t_data - 8 * PG_CACHE_LINE_SIZE);
		projection_deliver(&projection, ExecStoreHeapTuple(tuple, slot, false));
	}
	ExecDropSingleTupleTableSlot(slot);
	table_endscan(scan);
	MemoryContextDelete(context);
}

HeapFetcher *
heap_fetcher_create(const PartReader *part, Relation index,
					const RowRequest *request)
{
	HeapFetcher *fetcher = palloc0(sizeof(HeapFetcher));

	fetcher->table = part->table;
	fetcher->index = index;
	projection_init(&fetcher->projection, part, request);
	fetcher->slot = MakeSingleTupleTableSlot(RelationGetDescr(part->table),
											 &TTSOpsHeapTuple);
	fetcher->capacity = 16;
	fetcher->addresses = palloc(fetcher->capacity * sizeof(RowAddress));
	return fetcher;
}

void
heap_fetcher_close(HeapFetcher *fetcher)
{
	ExecDropSingleTupleTableSlot(fetcher->slot);
}

void
heap_fetcher_add(HeapFetcher *fetcher, ItemPointer tid, int descent)
{
	if (fetcher->count == MAX_ADDRESSES)
		heap_fetcher_flush(fetcher);
	if (fetcher->count == fetcher->capacity)
		fetcher->addresses = repalloc(
			fetcher->addresses, (fetcher->capacity *= 2) * sizeof(RowAddress));
	fetcher->addresses[fetcher->count++] =
		(RowAddress){(uint64) ItemPointerGetBlockNumber(tid) << 16 |
						 ItemPointerGetOffsetNumber(tid),
					 descent};
}

/* As heapam_index_fetch_tuple() does, with the page pinned already. */
static inline void
fetch_row(HeapFetcher *fetcher, const RowAddress *address, Buffer buffer)
{
	ItemPointerData tid;
	HeapTupleData tuple;
	bool all_dead;
	bool visible;

	/* Under an MVCC snapshot, a HOT chain has one visible tuple at most. */
	ItemPointerSet(&tid, TID_BLOCK(address->tid), TID_OFFSET(address->tid));
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	visible =
		heap_hot_search_buffer(&tid, fetcher->table, buffer,
							   GetActiveSnapshot(), &tuple, &all_dead, true);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	if (visible)
	{
		pgstat_count_heap_fetch(fetcher->index);
		projection_deliver(&fetcher->projection,
						   ExecStoreHeapTuple(&tuple, fetcher->slot, false));
	}
	else if (all_dead)
		fetcher->dead = bms_add_member(fetcher->dead, address->descent);
}

/* A page is pinned once, since pruning needs the only pin. */
static void
fetch_group(HeapFetcher *fetcher, const RowAddress *addresses, int count)
{
	Buffer buffers[GROUP];

	for (int i = 0; i < count; i++)
	{
		BlockNumber block = TID_BLOCK(addresses[i].tid);

		buffers[i] = i > 0 && block == TID_BLOCK(addresses[i - 1].tid)
						 ? buffers[i - 1]
						 : ReadBuffer(fetcher->table, block);
	}
	for (int i = 0; i < count; i++)
	{
		Page page = BufferGetPage(buffers[i]);

		__builtin_prefetch(page);
		__builtin_prefetch(PageGetItemId(page, TID_OFFSET(addresses[i].tid)));
	}

	/* Unlocked, the line pointer may be anything; a prefetch cannot fault. */
	for (int i = 0; i < count; i++)
	{
		Page page = BufferGetPage(buffers[i]);
		OffsetNumber offset = TID_OFFSET(addresses[i].tid);

		if (offset <= MaxHeapTuplesPerPage)
			__builtin_prefetch((char *) page +
							   ItemIdGetOffset(PageGetItemId(page, offset)));
	}
	for (int i = 0; i < count; i++)
	{
		if (i == 0 || buffers[i] != buffers[i - 1])
			heap_page_prune_opt(fetcher->table, buffers[i]);
		fetch_row(fetcher, &addresses[i], buffers[i]);
		if (i + 1 == count || buffers[i] != buffers[i + 1])
			ReleaseBuffer(buffers[i]);
	}
}

void
heap_fetcher_flush(HeapFetcher *fetcher)
{
	sort_addresses(fetcher->addresses, fetcher->count);
	for (int i = 0; i < fetcher->count; i += GROUP)
	{
		CHECK_FOR_INTERRUPTS();
		fetch_group(fetcher, fetcher->addresses + i,
					Min(fetcher->count - i, GROUP));
	}
	fetcher->count = 0;
}
