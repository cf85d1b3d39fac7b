/* heap_rows.h: from a heap's visible tuples to a request's sink. */
#ifndef RRDPQ_HEAP_ROWS_H
#define RRDPQ_HEAP_ROWS_H

#include "access/skey.h"

#include "tables/read/reader.h"

typedef struct HeapRows
{
	Relation table;
	const RowRequest *request;
	Datum *values; /* as the request orders them */
	bool *nulls;

	int ncolumns; /* up to the last that is wanted */
	TupleTableSlot *slot;

	/* If set, a row asked for by address must pass it, on that column. */
	ScanKey recheck;
	AttrNumber recheck_column;

	int ntids;
	int capacity;
	uint64 *tids; /* block and offset, packed to sort as integers */
} HeapRows;

/* Lives in CurrentMemoryContext.  All of these go by the active snapshot. */
extern HeapRows *heap_rows_create(Relation table, const RowRequest *request);

extern void heap_rows_close(HeapRows *rows);

extern void heap_rows_scan(HeapRows *rows);

/* Asks for the row of an index entry, which comes by the next flush. */
extern void heap_rows_add(HeapRows *rows, ItemPointer tid);
extern void heap_rows_flush(HeapRows *rows);

#endif
