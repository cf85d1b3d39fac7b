/* heap_rows.h: from a heap's visible tuples to a request's sink. */
#ifndef RRDPQ_HEAP_ROWS_H
#define RRDPQ_HEAP_ROWS_H

#include "tables/read/projection.h"

/* See PartMethods.  All that is here goes by the active snapshot. */
extern void heap_rows_estimate(PartReader *part);
extern void heap_rows_scan(PartReader *part, const RowRequest *request);

/* Where an index entry points, and the caller's number for its descent. */
typedef struct RowAddress
{
	uint64 tid; /* block and offset, packed to sort as an integer */
	int descent;
} RowAddress;

/* Fetches the rows of an index's entries, many at a time. */
typedef struct HeapFetcher
{
	Relation table;
	Relation index;
	Projection projection;
	TupleTableSlot *slot;
	int count;
	int capacity;
	RowAddress *addresses;
	Bitmapset *dead; /* the descents that led to rows which nobody can see */
} HeapFetcher;

/* Lives in CurrentMemoryContext. */
extern HeapFetcher *heap_fetcher_create(const PartReader *part, Relation index,
										const RowRequest *request);
extern void heap_fetcher_close(HeapFetcher *fetcher);

/* Asks for the row of an index entry, which comes by the next flush. */
extern void heap_fetcher_add(HeapFetcher *fetcher, ItemPointer tid,
							 int descent);
extern void heap_fetcher_flush(HeapFetcher *fetcher);

#endif
