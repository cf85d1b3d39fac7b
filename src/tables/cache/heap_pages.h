/* heap_pages.h: reading a heap page so that a change to it can be noticed. */
#ifndef RRDPQ_HEAP_PAGES_H
#define RRDPQ_HEAP_PAGES_H

#include "access/visibilitymap.h"
#include "executor/tuptable.h"
#include "storage/bufmgr.h"

#include "tables/cache/horizon.h"
#include "tables/cache/packed_rows.h"

/* A page as it was when its rows were read. */
typedef struct PageState
{
	XLogRecPtr lsn;
	uint64 newest; /* of the transactions that its rows' visibility hangs on */
	Buffer buffer; /* where it was last seen: only a hint */
	bool settled;  /* all those had ended, and none was the reader's own */
	bool empty;
} PageState;

/* The layout that visibilitymap.c keeps to itself. */
#define MAP_BYTES (BLCKSZ - MAXALIGN(SizeOfPageHeaderData))
#define BLOCKS_PER_MAP_BYTE (BITS_PER_BYTE / BITS_PER_HEAPBLOCK)
#define BLOCKS_PER_MAP_PAGE (MAP_BYTES * BLOCKS_PER_MAP_BYTE)

/* A copy of one page of the visibility map. */
typedef struct MapPage
{
	XLogRecPtr lsn;
	uint8 bits[MAP_BYTES];
} MapPage;

typedef struct PageReader
{
	Relation table;
	Snapshot snapshot;
	const Horizon *horizon;
	BlockNumber npages;
	BufferAccessStrategy strategy;
	bool too_wide; /* a page's values were too large, and are missing */

	/* Made for the first page that is read. */
	const StoredColumn *columns;
	int ncolumns;
	RowBatch *batch;
	TupleTableSlot *slot;
	StringInfoData packed;
	MemoryContext detoasted;
} PageReader;

/* Whether every change to the table's rows moves the LSN of their page. */
extern bool pages_show_changes(Relation table);

/* Describes a column of the table as it is now. */
extern StoredColumn stored_column(Relation table, AttrNumber number);

/*
 * Takes the predicate lock, and then the table's size, for the active snapshot.
 * What it allocates is left to CurrentMemoryContext.
 */
extern void page_reader_init(PageReader *reader, Relation table,
							 const StoredColumn *columns, int ncolumns);

/* The visible rows of a page, good until the next call. */
extern const PackedRows *page_read(PageReader *reader, BlockNumber block,
								   PageState *state);

/* Starts to bring into the processor's cache what the next function reads. */
extern void page_prefetch(const PageState *state);

/* Whether the page still has the same tuples.  Updates the hint. */
extern bool page_is_unchanged(PageReader *reader, BlockNumber block,
							  PageState *state);

/* Reads the page of the map that covers the block. */
extern void map_page_read(PageReader *reader, BlockNumber block, MapPage *map);

static inline bool
map_page_has(const MapPage *map, BlockNumber block)
{
	BlockNumber at = block % BLOCKS_PER_MAP_PAGE;

	return map->bits[at / BLOCKS_PER_MAP_BYTE] >>
			   (at % BLOCKS_PER_MAP_BYTE * BITS_PER_HEAPBLOCK) &
		   VISIBILITYMAP_ALL_VISIBLE;
}

#endif
