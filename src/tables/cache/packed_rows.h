/* packed_rows.h: a page's worth of rows, by column, in few bits. */
#ifndef RRDPQ_PACKED_ROWS_H
#define RRDPQ_PACKED_ROWS_H

#include "access/htup_details.h"
#include "lib/stringinfo.h"

#define BATCH_ROWS MaxHeapTuplesPerPage

/* All that decides what a table's pages mean by one column.  No padding. */
typedef struct StoredColumn
{
	uint64 missing; /* a hash of its value in rows older than itself */
	Oid type;
	AttrNumber number;
	int16 length;
	int64 by_value;
} StoredColumn;

typedef struct BatchColumn
{
	Datum values[BATCH_ROWS]; /* not toasted; zero where NULL */
	bool nulls[BATCH_ROWS];
} BatchColumn;

/* Rows that are not packed.  Values by reference lie elsewhere. */
typedef struct RowBatch
{
	const StoredColumn *stored;
	int ncolumns;
	int count;
	BatchColumn *columns;
} RowBatch;

typedef struct PackedColumn
{
	uint64 base;   /* what a code of zero stands for */
	uint32 offset; /* of the codes, which a bit for each NULL may follow */
	uint8 bits;
	bool has_nulls;
} PackedColumn;

/* Holds no pointer.  A NULL pointer to one stands for no rows. */
typedef struct PackedRows
{
	uint32 size; /* a multiple of MAXIMUM_ALIGNOF */
	uint32 count;
	PackedColumn columns[FLEXIBLE_ARRAY_MEMBER];
} PackedRows;

/* Lives in CurrentMemoryContext, and borrows the columns. */
extern RowBatch *batch_create(const StoredColumn *stored, int ncolumns);

/* The result is the buffer's contents.  Equal batches give equal bytes. */
extern PackedRows *batch_pack(const RowBatch *batch, StringInfo buffer);

/* Values by reference will point into the packed rows. */
extern void batch_unpack(RowBatch *batch, const PackedRows *rows);

/* Receives rows that came or went.  It must not keep the batch. */
typedef void (*ChangeSink)(void *arg, const RowBatch *batch, bool added);

/* Collects the differences of many pages, and passes them on in batches. */
typedef struct Differ
{
	RowBatch *versions[2]; /* old and new */
	RowBatch *changes[2];  /* removed and added */
	ChangeSink sink;
	void *arg;
} Differ;

extern void differ_init(Differ *differ, const StoredColumn *stored,
						int ncolumns, ChangeSink sink, void *arg);

/* Both must stay in place until differ_finish(). */
extern void differ_add(Differ *differ, const PackedRows *old,
					   const PackedRows *new);
extern void differ_finish(Differ *differ);

static inline Size
packed_size(const PackedRows *rows)
{
	return rows ? rows->size : 0;
}

static inline bool
packed_equal(const PackedRows *a, const PackedRows *b)
{
	return a == b ||
		   (a && b && a->size == b->size && memcmp(a, b, a->size) == 0);
}

#endif
