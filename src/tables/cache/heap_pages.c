/*
 * heap_pages.c
 *	  One heap page's visible rows, and the evidence that they still are.
 *
 * Every change to a page of a logged table moves its LSN, but a commit changes
 * no page.  Say that transaction 12 has inserted a row and is still running.
 * The page read now lacks the row, and after the commit has the same LSN and
 * one row more.  Such a page is not "settled", and must be read again each
 * time.
 *
 * Invariant: if a page was settled and is unchanged, then it has the same rows
 * for every snapshot in which the transactions on it have ended.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/heapam.h"
#include "access/xact.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/buf_internals.h"
#include "storage/predicate.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "tables/cache/heap_pages.h"

/* What the values of one page may grow to. */
#define MAX_DETOASTED ((Size) 2 * 1024 * 1024)

/*
 * A file that is new in this transaction may be written without WAL, and
 * old_snapshot_threshold lets VACUUM remove rows that a snapshot still sees.
 */
bool
pages_show_changes(Relation table)
{
	return RelationNeedsWAL(table) && !compat_has_new_file(table) &&
		   !compat_snapshots_expire();
}

/* ADD COLUMN with a default changes no page; a rollback frees its number. */
StoredColumn
stored_column(Relation table, AttrNumber number)
{
	TupleDesc description = RelationGetDescr(table);
	Form_pg_attribute attribute = TupleDescAttr(description, number - 1);
	StoredColumn column = {0, attribute->atttypid, number, attribute->attlen,
						   attribute->attbyval};
	bool is_null = true;
	Datum missing = attribute->atthasmissing
						? getmissingattr(description, number, &is_null)
						: 0;

	if (!is_null && column.by_value)
		column.missing =
			hash_bytes_extended((unsigned char *) &missing, sizeof(missing), 1);
	else if (!is_null)
		column.missing = hash_bytes_extended(
			(unsigned char *) DatumGetPointer(missing),
			(int) datumGetSize(missing, false, column.length), 1);
	return column;
}

void
page_reader_init(PageReader *reader, Relation table,
				 const StoredColumn *columns, int ncolumns)
{
	*reader = (PageReader){.table = table,
						   .snapshot = GetActiveSnapshot(),
						   .columns = columns,
						   .ncolumns = ncolumns};
	reader->horizon = horizon_of(reader->snapshot);
	PredicateLockRelation(table, reader->snapshot);
	reader->npages = RelationGetNumberOfBlocks(table);

	/* As a sequential scan does, spare the rest of the buffer pool. */
	if (reader->npages > (BlockNumber) NBuffers / 4)
		reader->strategy = GetAccessStrategy(BAS_BULKREAD);
}

/* The hint saves a lookup in the buffer table, which is most of a check. */
static Buffer
lock_page(PageReader *reader, BlockNumber block, PageState *state)
{
	/* Other backends may be storing to it. */
	Buffer buffer = *(volatile Buffer *) &state->buffer;

	CHECK_FOR_INTERRUPTS();
	if (buffer == InvalidBuffer ||
		!ReadRecentBuffer(compat_file_of(reader->table), MAIN_FORKNUM, block,
						  buffer))
		state->buffer = buffer = ReadBufferExtended(
			reader->table, MAIN_FORKNUM, block, RBM_NORMAL, reader->strategy);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	return buffer;
}

void
page_prefetch(const PageState *state)
{
	Buffer buffer = *(volatile const Buffer *) &state->buffer;

	if (buffer <= InvalidBuffer)
		return;
	__builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
	__builtin_prefetch(BufferGetPage(buffer));
}

/* LSN 0 is that of a page written without WAL, and of an empty one. */
bool
page_is_unchanged(PageReader *reader, BlockNumber block, PageState *state)
{
	Buffer buffer = lock_page(reader, block, state);
	bool unchanged = BufferGetLSNAtomic(buffer) == state->lsn &&
					 PageIsEmpty(BufferGetPage(buffer)) == state->empty;

	UnlockReleaseBuffer(buffer);
	return unchanged;
}

/* The snapshot judges, not the commit log: it may be older than a commit. */
static inline void
note_writer(const PageReader *reader, TransactionId xid, PageState *state)
{
	if (!TransactionIdIsNormal(xid))
		return;
	state->newest = Max(state->newest, widen_xid(reader->horizon->xmax, xid));
	if (!TransactionIdPrecedes(xid, reader->snapshot->xmin) &&
		(TransactionIdIsCurrentTransactionId(xid) ||
		 XidInMVCCSnapshot(xid, reader->snapshot)))
		state->settled = false;
}

/* Lockers change no row, nor does a transaction known to have aborted. */
static inline void
note_writers(const PageReader *reader, HeapTupleHeader tuple, PageState *state)
{
	if (HeapTupleHeaderXminInvalid(tuple))
		return;
	note_writer(reader, HeapTupleHeaderGetXmin(tuple), state);
	if (!(tuple->t_infomask & HEAP_XMAX_INVALID) &&
		!HEAP_XMAX_IS_LOCKED_ONLY(tuple->t_infomask))
		note_writer(reader, HeapTupleHeaderGetUpdateXid(tuple), state);
}

/* The page must be locked.  This follows heapam's scan of a page. */
static int
find_visible(PageReader *reader, BlockNumber block, Buffer buffer,
			 HeapTupleData *tuples, PageState *state)
{
	Page page = BufferGetPage(buffer);
	OffsetNumber last = Min(PageGetMaxOffsetNumber(page), BATCH_ROWS);
	bool all_visible = PageIsAllVisible(page) && !reader->horizon->in_recovery;
	int count = 0;

	*state = (PageState){
		.buffer = buffer, .settled = true, .empty = PageIsEmpty(page)};
	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
	{
		ItemId item = PageGetItemId(page, offset);
		HeapTuple tuple = &tuples[count];
		bool visible = true;

		if (!ItemIdIsNormal(item))
			continue;
		tuple->t_tableOid = RelationGetRelid(reader->table);
		tuple->t_data = (HeapTupleHeader) PageGetItem(page, item);
		tuple->t_len = ItemIdGetLength(item);
		ItemPointerSet(&tuple->t_self, block, offset);
		if (!all_visible)
		{
			visible =
				HeapTupleSatisfiesVisibility(tuple, reader->snapshot, buffer);
			HeapCheckForSerializableConflictOut(visible, reader->table, tuple,
												buffer, reader->snapshot);
			note_writers(reader, tuple->t_data, state);
		}
		count += visible;
	}

	/* Only now, since setting a hint bit may have moved it. */
	state->lsn = BufferGetLSNAtomic(buffer);
	return count;
}

/* The page must be pinned, and not locked: this may read the TOAST table. */
static void
take_columns(PageReader *reader, HeapTupleData *tuples, int count)
{
	RowBatch *batch = reader->batch;
	TupleTableSlot *slot = reader->slot;
	int width =
		batch->ncolumns > 0 ? batch->stored[batch->ncolumns - 1].number : 0;
	Size detoasted = 0;

	batch->count = 0;
	for (int r = 0; r < count; r++)
	{
		/* Tuples lie from the end of a page towards its start. */
		__builtin_prefetch((char *) tuples[r].t_data - 8 * PG_CACHE_LINE_SIZE);
		slot_getsomeattrs(ExecStoreHeapTuple(&tuples[r], slot, false), width);
		for (int c = 0; c < batch->ncolumns; c++)
		{
			int at = batch->stored[c].number - 1;
			bool is_null = slot->tts_isnull[at];
			Datum value = is_null ? 0 : slot->tts_values[at];

			if (batch->stored[c].length == -1 && !is_null &&
				unlikely(VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
						 VARATT_IS_COMPRESSED(DatumGetPointer(value))))
			{
				MemoryContext caller;

				if ((detoasted += toast_raw_datum_size(value)) > MAX_DETOASTED)
				{
					reader->too_wide = true;
					return;
				}
				caller = MemoryContextSwitchTo(reader->detoasted);
				value = PointerGetDatum(PG_DETOAST_DATUM(value));
				MemoryContextSwitchTo(caller);
			}
			batch->columns[c].values[r] = value;
			batch->columns[c].nulls[r] = is_null;
		}
	}
	batch->count = count;
}

const PackedRows *
page_read(PageReader *reader, BlockNumber block, PageState *state)
{
	HeapTupleData tuples[BATCH_ROWS];
	const PackedRows *rows;
	Buffer buffer;
	int count;

	if (reader->batch == NULL)
	{
		reader->batch = batch_create(reader->columns, reader->ncolumns);
		reader->slot = MakeSingleTupleTableSlot(
			CreateTupleDescCopyConstr(RelationGetDescr(reader->table)),
			&TTSOpsHeapTuple);
		reader->detoasted = AllocSetContextCreate(
			CurrentMemoryContext, "rrdpq page", ALLOCSET_SMALL_SIZES);
		initStringInfo(&reader->packed);
	}
	buffer = lock_page(reader, block, state);
	count = find_visible(reader, block, buffer, tuples, state);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	take_columns(reader, tuples, count);
	rows = batch_pack(reader->batch, &reader->packed);
	ReleaseBuffer(buffer);
	MemoryContextReset(reader->detoasted);
	return rows;
}

void
map_page_read(PageReader *reader, BlockNumber block, MapPage *map)
{
	Buffer buffer = InvalidBuffer;

	(void) visibilitymap_get_status(reader->table, block, &buffer);
	if (buffer == InvalidBuffer)
	{
		memset(map, 0, sizeof(MapPage));
		return;
	}
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	map->lsn = BufferGetLSNAtomic(buffer);
	memcpy(map->bits, PageGetContents(BufferGetPage(buffer)), MAP_BYTES);
	UnlockReleaseBuffer(buffer);
}
