/*
 * table_image.c
 *	  Folding a session's pages into a new version of a table's copy.
 *
 * A version has the rows of each page, and a log of the rows that came and went
 * between the versions before it.  A graph that was made from an older version
 * catches up by the log, so tables and graphs are folded each at their own
 * pace.
 *
 * Invariant: a version holds only rows that its writer's snapshot saw, on pages
 * that were settled for it.  No uncommitted row reaches shared memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "tables/cache/table_copy.h"

/* The log may take this share of the rows' bytes, and so many more. */
#define LOG_SHARE 32
#define MIN_LOG_BYTES ((Size) 32 * 1024)

/* Packed rows follow it. */
typedef struct LogEntry
{
	uint64 added;
} LogEntry;

typedef struct LogWriter
{
	StringInfoData entries;
	StringInfoData packed;
	Size limit;
	uint64 written; /* with what was over the limit, and is not kept */
} LogWriter;

static inline const PackedRows *
entry_rows(const LogEntry *entry)
{
	return (const PackedRows *) (entry + 1);
}

static inline const LogEntry *
log_entry(const TableImage *image, uint64 position)
{
	return (const LogEntry *) (IMAGE_PART(char, image, log) +
							   (position - image->log_begin));
}

static inline uint64
next_position(const TableImage *image, uint64 position)
{
	return position + sizeof(LogEntry) +
		   entry_rows(log_entry(image, position))->size;
}

static const OwnPage *
own_page(const TableCopy *copy, BlockNumber block)
{
	uint32 place = copy->places.items[block];

	return place ? &copy->own.items[place - 1] : NULL;
}

static const PackedRows *
shared_rows(const TableCopy *copy, BlockNumber block)
{
	const OwnPage *own = own_page(copy, block);

	if (own == NULL)
		return image_rows(copy->image, block);
	return own->state.settled ? own->rows : NULL;
}

static void
log_change(void *arg, const RowBatch *batch, bool added)
{
	LogWriter *log = arg;
	LogEntry entry = {added};
	const PackedRows *rows = batch_pack(batch, &log->packed);

	log->written += sizeof(entry) + rows->size;
	if (log->written > log->limit)
		return;
	appendBinaryStringInfo(&log->entries, (const char *) &entry, sizeof(entry));
	appendBinaryStringInfo(&log->entries, (const char *) rows,
						   (int) rows->size);
}

/* Sets the positions, and returns the new entries that end at the last. */
static StringInfoData
write_log(const TableCopy *copy, TableImage *head)
{
	const TableImage *old = copy->image;
	LogWriter log = {.limit = Min(MIN_LOG_BYTES + head->row_bytes / LOG_SHARE,
								  MaxAllocSize / 4)};
	Differ differ;

	initStringInfo(&log.entries);
	if (old == NULL)
		return log.entries;
	initStringInfo(&log.packed);
	differ_init(&differ, copy->columns, copy->ncolumns, log_change, &log);
	for (uint32 i = 0; i < copy->own.count && log.written <= log.limit; i++)
	{
		BlockNumber block = copy->own.items[i].block;

		CHECK_FOR_INTERRUPTS();
		differ_add(&differ, image_rows(old, block), shared_rows(copy, block));
	}
	differ_finish(&differ);

	head->log_begin = old->log_begin;
	head->log_end = old->log_end + log.written;
	while (head->log_begin < old->log_end &&
		   head->log_end - head->log_begin > log.limit)
		head->log_begin = next_position(old, head->log_begin);
	if (log.written > log.limit)
	{
		head->log_begin = head->log_end;
		resetStringInfo(&log.entries);
	}
	return log.entries;
}

static Size
reserve(Size *size, Size bytes)
{
	Size offset = *size;

	*size += MAXALIGN(bytes);
	return offset;
}

static void
write_pages(const TableCopy *copy, TableImage *image, Size offset)
{
	ImagePage *pages = IMAGE_PART(ImagePage, image, pages);

	for (BlockNumber block = 0; block < image->npages; block++)
	{
		const OwnPage *own = own_page(copy, block);
		const PackedRows *rows = shared_rows(copy, block);

		CHECK_FOR_INTERRUPTS();
		pages[block] = (ImagePage){
			own ? own->state
				: IMAGE_PART(ImagePage, copy->image, pages)[block].state,
			rows ? offset : 0};
		if (rows)
			memcpy((char *) image + reserve(&offset, rows->size), rows,
				   rows->size);
	}
}

Hold *
table_image_write(const TableCopy *copy, const char **objection)
{
	TableImage head = {compat_file_of(copy->table), copy->npages,
					   copy->ncolumns};
	Size map_bytes = map_pages_for(copy->npages) * sizeof(XLogRecPtr);
	Size size = MAXALIGN(sizeof(TableImage));
	StringInfoData news;
	Size kept;
	Hold *hold;

	for (BlockNumber block = 0; block < copy->npages; block++)
	{
		const PackedRows *rows = shared_rows(copy, block);

		CHECK_FOR_INTERRUPTS();
		head.nrows += rows ? rows->count : 0;
		head.row_bytes += packed_size(rows);
	}
	news = write_log(copy, &head);
	kept = head.log_end - head.log_begin - news.len;
	head.columns = reserve(&size, copy->ncolumns * sizeof(StoredColumn));
	head.horizon = reserve(&size, horizon_size(copy->horizon));
	head.map_lsns = reserve(&size, map_bytes);
	head.pages = reserve(&size, copy->npages * sizeof(ImagePage));
	head.log = reserve(&size, kept + news.len);
	if ((hold = registry_create(size + head.row_bytes, false, copy->hold,
								objection)) == NULL)
		return NULL;

	memcpy(hold->data, &head, sizeof(head));
	memcpy(hold->data + head.columns, copy->columns,
		   copy->ncolumns * sizeof(StoredColumn));
	memcpy(hold->data + head.horizon, copy->horizon,
		   horizon_size(copy->horizon));
	if (map_bytes > 0)
		memcpy(hold->data + head.map_lsns, copy->map_lsns.items, map_bytes);
	if (kept > 0)
		memcpy(hold->data + head.log, log_entry(copy->image, head.log_begin),
			   kept);
	memcpy(hold->data + head.log + kept, news.data, news.len);
	write_pages(copy, (TableImage *) hold->data, size);
	return hold;
}

void
table_image_rows(const TableImage *image, ChangeSink sink, void *arg)
{
	RowBatch *batch =
		batch_create(IMAGE_PART(StoredColumn, image, columns), image->ncolumns);

	for (BlockNumber block = 0; block < image->npages; block++)
	{
		CHECK_FOR_INTERRUPTS();
		batch_unpack(batch, image_rows(image, block));
		sink(arg, batch, true);
	}
}

void
table_image_replay(const TableImage *image, uint64 position, ChangeSink sink,
				   void *arg)
{
	RowBatch *batch =
		batch_create(IMAGE_PART(StoredColumn, image, columns), image->ncolumns);

	for (; position < image->log_end; position = next_position(image, position))
	{
		const LogEntry *entry = log_entry(image, position);

		CHECK_FOR_INTERRUPTS();
		batch_unpack(batch, entry_rows(entry));
		sink(arg, batch, entry->added);
	}
}
