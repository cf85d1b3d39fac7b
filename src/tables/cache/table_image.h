/* table_image.h: one version of a table's copy, as it lies in a segment. */
#ifndef RRDPQ_TABLE_IMAGE_H
#define RRDPQ_TABLE_IMAGE_H

#include "base/compat.h"
#include "tables/cache/heap_pages.h"
#include "tables/cache/registry.h"

typedef struct ImagePage
{
	PageState state;
	Size rows; /* zero if it has none, as is so unless it is settled */
} ImagePage;

/* Each Size but "row_bytes" is an offset from the start. */
typedef struct TableImage
{
	CompatFile file;
	BlockNumber npages;
	int ncolumns;
	uint64 nrows;
	Size row_bytes;
	Size columns;  /* StoredColumn */
	Size horizon;  /* in which all its settled pages are so */
	Size map_lsns; /* XLogRecPtr, by page of the visibility map */
	Size pages;	   /* ImagePage */

	/* The latest changes between versions.  Positions count from the first. */
	Size log;
	uint64 log_begin;
	uint64 log_end;
} TableImage;

#define IMAGE_PART(type, image, part)                                          \
	((type *) ((char *) (image) + (image)->part))

static inline const PackedRows *
image_rows(const TableImage *image, BlockNumber block)
{
	Size offset = image && block < image->npages
					  ? IMAGE_PART(ImagePage, image, pages)[block].rows
					  : 0;

	return offset ? (const PackedRows *) ((const char *) image + offset) : NULL;
}

static inline uint32
map_pages_for(BlockNumber npages)
{
	return (npages + BLOCKS_PER_MAP_PAGE - 1) / BLOCKS_PER_MAP_PAGE;
}

struct TableCopy;

/*
 * A version with the copy's settled pages, filled but not published.  NULL if
 * there is no room, with the reason.
 */
extern Hold *table_image_write(const struct TableCopy *copy,
							   const char **objection);

/* Passes on all rows, as added. */
extern void table_image_rows(const TableImage *image, ChangeSink sink,
							 void *arg);

/* Passes on the changes since a position, which the log must still have. */
extern void table_image_replay(const TableImage *image, uint64 position,
							   ChangeSink sink, void *arg);

#endif
