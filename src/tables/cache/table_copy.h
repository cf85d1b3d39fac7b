/* table_copy.h: a table's shared copy, as one snapshot sees it. */
#ifndef RRDPQ_TABLE_COPY_H
#define RRDPQ_TABLE_COPY_H

#include "base/budget.h"
#include "tables/cache/table_image.h"

/* What one call has done to bring copies up to its snapshot. */
typedef struct CopyWork
{
	uint64 pages_checked; /* looked at, and found unchanged */
	uint64 pages_reread;
	uint64 pages_copied; /* read for a new copy */
} CopyWork;

/* A page that a session has read for itself. */
typedef struct OwnPage
{
	BlockNumber block;
	bool passed_on; /* "known" is what the graph has, and not the image's */
	PageState state;
	const PackedRows *rows;
	const PackedRows *known;
} OwnPage;

/* An image in shared memory, under an overlay of pages that differ from it. */
typedef struct TableCopy
{
	/* For the present call. */
	Relation table;
	Hold *hold;
	const TableImage *image;

	/* The rest lasts from call to call. */
	Budget *budget;
	uint64 serial; /* of the image */
	int ncolumns;
	StoredColumn *columns; /* in the order of their numbers */
	BlockNumber npages;
	Horizon *horizon;			 /* of the last snapshot */
	VECTOR(XLogRecPtr) map_lsns; /* of the visibility map's pages, by then */
	VECTOR(uint32) places;		 /* by block: in "own", plus one; or zero */
	VECTOR(OwnPage) own;
	VECTOR(uint32) changed; /* places of those that the graph has yet to get */
	char *spare;			/* the unused end of the latest block of rows */
	Size spare_size;
	Size stored; /* bytes of rows, outdated ones too */
	Size garbage;
	double arrears; /* the cost of what a fold would have spared it */
	double cost;	/* of the last validation, in the units of a Probe */
} TableCopy;

/* Two of the objections. */
extern const char no_own_room[];
extern const char values_too_large[];

/*
 * Finds or builds a copy with these columns, and validates it for the active
 * snapshot.  It lives in the budget, and holds its image until
 * CurrentMemoryContext is reset.  NULL if there can be none, with the reason.
 */
extern TableCopy *table_copy_open(Relation table, const Bitmapset *columns,
								  Budget *budget, CopyWork *work,
								  const char **objection);

/*
 * The same for one that an earlier call opened.  False if it is to be opened
 * anew: its image has been replaced, or its overlay should be folded in.
 * "validating" may be false if the snapshot is the same as before.
 */
extern bool table_copy_resume(TableCopy *copy, Relation table, Budget *budget,
							  bool validating, CopyWork *work);

/* Passes on how the rows differ from the image's, or from the last time. */
extern void table_copy_changes(TableCopy *copy, ChangeSink sink, void *arg);

/* What validating a copy costs when nothing has changed. */
extern double table_copy_least_cost(Relation table);

/* What validating a copy would cost a newcomer; negative if there is none. */
extern double table_copy_cost(Relation table);

#endif
