/*
 * table_copy.c
 *	  Validating a shared copy of a table for one snapshot.
 *
 * This is a cache that is validated on use, as HTTP's are, with a page's LSN
 * for its entity tag.  Writers do nothing for it.  After an UPDATE has moved a
 * row from page 7 to page 90, the next call finds those two LSNs changed, reads
 * the pages into its session's overlay, and passes on one row removed and one
 * added.  When overlays grow dear, one call folds its own into a new image.
 *
 * Invariant: after validation, each page has in the overlay, or else in the
 * image, the rows that a scan under the active snapshot would find there.
 *
 * A page's old rows are kept only if all of this holds:
 *
 * It was settled (see heap_pages.c).
 *
 * The transactions on it have ended for this snapshot too: the snapshot follows
 * the one that read the page, or they are all older than its xmin.
 *
 * It is unchanged.  Its LSN shows that, and so does the visibility map, without
 * touching the page: a write clears the page's bit, and setting the bit again
 * moves the LSN of the map's page.  The map is read before the pages that it
 * covers.  It is of no use under SERIALIZABLE, where a writer has checked for
 * conflicts before it clears the bit.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"

#include "tables/cache/builders.h"
#include "tables/cache/table_copy.h"

/* Rough times in nanoseconds, for a page. */
#define SKIP_COST 5.0
#define CHECK_COST 150.0
#define READ_COST 8000.0
#define FOLD_COST 1000.0

/* A fold has this cost besides, mostly for the sessions that must follow it. */
#define MIN_FOLD_COST (64 * READ_COST)

#define MIN_GARBAGE ((Size) 1024 * 1024)

/* So many pages are validated together. */
#define STRETCH 128

/* A build projects its size after so many pages. */
#define SAMPLE_PAGES 64

/* How long to wait for another backend's build, in milliseconds. */
#define PATIENCE(npages) (5000 + 0.5 * (npages))

const char no_own_room[] = "rrdpq.memory_limit is too small";
const char values_too_large[] = "its values are too large";

typedef struct Validation
{
	PageReader reader;
	MapPage map;
	bool same_map;	   /* it has had no bit set since the last validation */
	bool trusts_image; /* all its settled pages, whatever their age */
	bool trusts_own;
	bool trusts_old; /* those that are older than the snapshot's xmin */
	CopyWork work;
	double arrears; /* the cost of what a fold would spare the next newcomer */
	uint32 unsettled; /* pages that a fold would have to leave empty */
} Validation;

static CopyKey
key_of(Relation table)
{
	return (CopyKey){RelationGetRelid(table)};
}

static double
fold_cost(const TableCopy *copy)
{
	return MIN_FOLD_COST + FOLD_COST * copy->npages;
}

/* Rows are never freed alone: an overlay is dropped whole, and soon. */
static const PackedRows *
store_rows(TableCopy *copy, const PackedRows *rows)
{
	char *place;

	if (rows == NULL)
		return NULL;
	if (rows->size > copy->spare_size)
	{
		Size size =
			Max(rows->size, Min(copy->stored / 2 + BLCKSZ, 4 * 1024 * 1024));

		copy->spare = budget_alloc(copy->budget, size);
		copy->spare_size = size;
	}
	place = memcpy(copy->spare, rows, rows->size);
	copy->spare += rows->size;
	copy->spare_size -= rows->size;
	copy->stored += rows->size;
	return (const PackedRows *) place;
}

static void
set_page(TableCopy *copy, BlockNumber block, PageState state,
		 const PackedRows *rows)
{
	uint32 *place = &copy->places.items[block];
	bool is_new = *place == 0;
	OwnPage *own;

	if (is_new)
	{
		vector_push(copy->budget, copy->own, (OwnPage){block});
		*place = copy->own.count;
	}
	own = &copy->own.items[*place - 1];
	own->state = state;
	if (!is_new && packed_equal(own->rows, rows))
		return;
	copy->garbage += packed_size(own->rows);
	own->rows = store_rows(copy, rows);
	vector_push(copy->budget, copy->changed, *place);
}

/* The page's last state, if its rows stand unless it has changed; else NULL. */
static inline PageState *
trusted_state(TableCopy *copy, const Validation *validation, BlockNumber block)
{
	uint32 place = copy->places.items[block];
	PageState *state;

	if (place != 0)
		state = &copy->own.items[place - 1].state;
	else if (copy->image && block < copy->image->npages)
		state = &IMAGE_PART(ImagePage, copy->image, pages)[block].state;
	else
		return NULL;
	if (state->settled &&
		((place != 0 ? validation->trusts_own : validation->trusts_image) ||
		 (validation->trusts_old &&
		  state->newest < validation->reader.horizon->xmin)))
		return state;
	return NULL;
}

static void
reread(TableCopy *copy, Validation *validation, BlockNumber block)
{
	PageState state = {0};
	const PackedRows *rows = page_read(&validation->reader, block, &state);

	set_page(copy, block, state, rows);
	validation->work.pages_reread++;
	if (state.settled)
		validation->arrears += READ_COST;
	else
		validation->unsettled += image_rows(copy->image, block) != NULL;
}

/* Why the overlay may grow no further, or NULL. */
static const char *
outgrown(TableCopy *copy, const Validation *validation, BlockNumber done)
{
	double stored = (double) (copy->stored + copy->own.count * sizeof(OwnPage));
	double size = stored;

	/* A new copy is given up as soon as its end is in sight. */
	bool projects = copy->image == NULL && done % SAMPLE_PAGES == 0;

	if (validation->reader.too_wide)
		return values_too_large;
	if (projects)
		size *= (double) validation->reader.npages / done;
	if (2 * size > (double) budget_room(copy->budget) + stored)
		return no_own_room;
	return projects ? registry_objection(size, NULL) : NULL;
}

static void
begin_validation(TableCopy *copy, Validation *validation)
{
	const Horizon *horizon;
	const Horizon *shared =
		copy->image ? IMAGE_PART(Horizon, copy->image, horizon) : NULL;

	*validation = (Validation){0};
	page_reader_init(&validation->reader, copy->table, copy->columns,
					 copy->ncolumns);
	horizon = validation->reader.horizon;
	validation->trusts_image = shared && horizon_follows(horizon, shared);
	validation->trusts_own =
		copy->horizon && horizon_follows(horizon, copy->horizon);

	/* A standby cannot rely on the all-visible flag, as others have. */
	validation->trusts_old =
		!horizon->in_recovery ||
		((shared == NULL || shared->in_recovery) &&
		 (copy->horizon == NULL || copy->horizon->in_recovery));

	while (copy->places.count < Max(validation->reader.npages, copy->npages))
		vector_push(copy->budget, copy->places, 0);
}

static void
read_map(TableCopy *copy, Validation *validation, BlockNumber block)
{
	uint32 at = block / BLOCKS_PER_MAP_PAGE;
	MapPage *map = &validation->map;

	map_page_read(&validation->reader, block, map);
	validation->same_map =
		at < copy->map_lsns.count && copy->map_lsns.items[at] == map->lsn;
	if (at == copy->map_lsns.count)
		vector_push(copy->budget, copy->map_lsns, 0);
	copy->map_lsns.items[at] = map->lsn;
}

/*
 * Validates some pages under one page of the map.  Those that must be looked at
 * are listed first, so that their buffers come from memory all at once.
 */
static const char *
validate_stretch(TableCopy *copy, Validation *validation, BlockNumber begin,
				 BlockNumber end)
{
	const MapPage *map = &validation->map;
	bool trusts_map = validation->same_map && !IsolationIsSerializable();
	BlockNumber doubtful[STRETCH];
	int count = 0;

	for (BlockNumber block = begin; block < end; block++)
	{
		const PageState *state = trusted_state(copy, validation, block);

		if (state && trusts_map && map_page_has(map, block))
			continue;
		if (state)
			page_prefetch(state);
		doubtful[count++] = block;
	}
	for (int i = 0; i < count; i++)
	{
		BlockNumber block = doubtful[i];
		PageState *state = trusted_state(copy, validation, block);
		const char *objection;

		if (state && page_is_unchanged(&validation->reader, block, state))
		{
			validation->work.pages_checked++;
			if (!validation->same_map && map_page_has(map, block))
				validation->arrears += CHECK_COST;
			continue;
		}
		reread(copy, validation, block);
		if ((objection = outgrown(copy, validation, block + 1)) != NULL)
			return objection;
	}
	return NULL;
}

/* Gives NULL, or why the copy had to be left half done. */
static const char *
validate(TableCopy *copy, Validation *validation)
{
	const Horizon *horizon;
	const char *objection;
	BlockNumber npages;

	begin_validation(copy, validation);
	npages = validation->reader.npages;
	for (BlockNumber block = 0, end; block < npages; block = end)
	{
		BlockNumber under_map = block % BLOCKS_PER_MAP_PAGE;

		if (under_map == 0)
			read_map(copy, validation, block);
		end = block + Min(Min(STRETCH, BLOCKS_PER_MAP_PAGE - under_map),
						  npages - block);
		if ((objection = validate_stretch(copy, validation, block, end)) !=
			NULL)
			return objection;
	}
	for (BlockNumber block = npages; block < copy->npages; block++)
		set_page(copy, block, (PageState){0}, NULL);

	horizon = validation->reader.horizon;
	if (copy->horizon)
		pfree(copy->horizon);
	copy->horizon = NULL;
	copy->horizon = memcpy(budget_alloc(copy->budget, horizon_size(horizon)),
						   horizon, horizon_size(horizon));
	copy->npages = npages;
	copy->cost = SKIP_COST * npages +
				 CHECK_COST * (double) validation->work.pages_checked;
	return NULL;
}

static bool
column_is_current(Relation table, const StoredColumn *column)
{
	StoredColumn now;

	if (column->number > RelationGetNumberOfAttributes(table))
		return false;
	now = stored_column(table, column->number);
	return memcmp(&now, column, sizeof(now)) == 0;
}

/*
 * Whether the image is of this file and has these columns, as they are now.  No
 * backend need have been listening when that changed, so each use checks.
 * Adds the image's other columns that still stand.
 */
static bool
image_serves(const Hold *hold, Relation table, Bitmapset **columns)
{
	const TableImage *image = hold ? (const TableImage *) hold->data : NULL;
	CompatFile file = compat_file_of(table);
	bool current = true;

	if (image == NULL)
		return false;
	for (int c = 0; c < image->ncolumns; c++)
	{
		const StoredColumn *column =
			&IMAGE_PART(StoredColumn, image, columns)[c];

		if (column_is_current(table, column))
			*columns = bms_add_member(*columns, column->number);
		else
			current = false;
	}
	return current && bms_num_members(*columns) == image->ncolumns &&
		   memcmp(&image->file, &file, sizeof(file)) == 0;
}

/* With no hold it has no pages, and validation reads them all. */
static TableCopy *
make_copy(Relation table, const Bitmapset *columns, Hold *hold, Budget *parent)
{
	Budget *budget = budget_child(parent);
	TableCopy *copy = budget_array(budget, TableCopy, 1);
	const TableImage *image = hold ? (const TableImage *) hold->data : NULL;

	*copy = (TableCopy){table, hold, image, budget, hold ? hold->serial : 0};
	copy->columns =
		budget_array(budget, StoredColumn, bms_num_members(columns));
	for (int number = -1; (number = bms_next_member(columns, number)) >= 0;)
		copy->columns[copy->ncolumns++] =
			stored_column(table, (AttrNumber) number);
	copy->npages = image ? image->npages : 0;
	for (uint32 i = 0; i < map_pages_for(copy->npages); i++)
		vector_push(budget, copy->map_lsns,
					IMAGE_PART(XLogRecPtr, image, map_lsns)[i]);
	return copy;
}

static void
discard(TableCopy *copy)
{
	registry_release(copy->hold);
	budget_delete(copy->budget);
}

/* The same rows under a new image, with only unsettled pages overlaid. */
static TableCopy *
move_to(TableCopy *old, const Bitmapset *columns, Hold *hold, Budget *budget)
{
	TableCopy *copy = make_copy(old->table, columns, hold, budget);

	while (copy->places.count < copy->npages)
		vector_push(copy->budget, copy->places, 0);
	for (uint32 i = 0; i < old->own.count; i++)
	{
		const OwnPage *own = &old->own.items[i];

		CHECK_FOR_INTERRUPTS();
		if (!own->state.settled && own->block < copy->npages)
			set_page(copy, own->block, own->state, own->rows);
	}
	copy->cost = old->cost;
	discard(old);
	return copy;
}

/* The key must be locked. */
static TableCopy *
build(Relation table, const Bitmapset *columns, Budget *budget, CopyWork *work,
	  const char **objection)
{
	TableCopy *copy = make_copy(table, columns, NULL, budget);
	Validation validation;
	Hold *hold = NULL;

	pgstat_count_heap_scan(table);
	if ((*objection = validate(copy, &validation)) == NULL)
		hold = table_image_write(copy, objection);
	if (hold && registry_publish_table(hold, table, copy->npages > 0, NULL))
	{
		work->pages_copied += copy->npages;
		return move_to(copy, columns, hold, budget);
	}
	*objection = *objection ? *objection : too_many_copies;
	registry_release(hold);
	discard(copy);
	return NULL;
}

static TableCopy *
fold(TableCopy *copy, const Bitmapset *columns, Budget *budget)
{
	CopyKey key = key_of(copy->table);
	const char *objection;
	Hold *hold;

	if (!build_lock(key, 0))
		return copy;
	if (!registry_is_current(copy->hold))
	{
		build_unlock(key);
		return copy;
	}
	hold = table_image_write(copy, &objection);

	/* A copy that cannot be kept up would only grow dearer. */
	if (hold == NULL)
		registry_withdraw(copy->hold);
	else if (registry_publish_table(hold, copy->table, copy->npages > 0,
									copy->hold))
		copy = move_to(copy, columns, hold, budget);
	else
		registry_release(hold);
	build_unlock(key);
	return copy;
}

/* An older snapshot, or one amid its own writes, has little to give others. */
static bool
may_fold(const Validation *validation)
{
	return validation->trusts_image &&
		   validation->unsettled * READ_COST < validation->arrears;
}

static double
count_use(const TableCopy *copy, const Validation *validation, double arrears,
		  CopyWork *work)
{
	work->pages_checked += validation->work.pages_checked;
	work->pages_reread += validation->work.pages_reread;
	return registry_count_use(copy->hold, validation->work.pages_reread,
							  arrears);
}

/*
 * It is ski rental again: newcomers reread the changed pages until, all
 * together, they have spent on that what a fold costs.
 */
static TableCopy *
catch_up(Relation table, const Bitmapset *columns, Hold *hold, Budget *budget,
		 CopyWork *work, const char **objection)
{
	TableCopy *copy = make_copy(table, columns, hold, budget);
	Validation validation;

	if ((*objection = validate(copy, &validation)) != NULL)
	{
		/* A new copy may have fewer columns, or else has less to catch up. */
		if (*objection == values_too_large ||
			(may_fold(&validation) && validation.arrears > fold_cost(copy)))
			registry_withdraw(hold);
		discard(copy);
		return NULL;
	}
	copy->arrears = may_fold(&validation) ? validation.arrears : 0;
	if (count_use(copy, &validation, copy->arrears, work) + copy->arrears >
		fold_cost(copy))
		copy = fold(copy, columns, budget);
	return copy;
}

TableCopy *
table_copy_open(Relation table, const Bitmapset *wanted, Budget *budget,
				CopyWork *work, const char **objection)
{
	CopyKey key = key_of(table);
	Bitmapset *columns = bms_copy(wanted);
	Hold *hold = registry_find(key);

	if (!image_serves(hold, table, &columns))
	{
		registry_release(hold);
		if (!build_lock(key, PATIENCE(RelationGetNumberOfBlocks(table))))
		{
			*objection = "another connection is still building the copy";
			return NULL;
		}
		hold = registry_find(key);
		if (!image_serves(hold, table, &columns))
		{
			TableCopy *copy;

			registry_release(hold);
			copy = build(table, columns, budget, work, objection);

			/* There may be room without the columns that others have read. */
			if (copy == NULL && !bms_equal(columns, wanted))
				copy = build(table, wanted, budget, work, objection);
			build_unlock(key);
			return copy;
		}
		build_unlock(key);
	}
	return catch_up(table, columns, hold, budget, work, objection);
}

bool
table_copy_resume(TableCopy *copy, Relation table, Budget *budget,
				  bool validating, CopyWork *work)
{
	Validation validation = {0};
	Bitmapset *columns = NULL;

	copy->table = table;
	copy->budget->root = budget->root;
	copy->hold = registry_find(key_of(table));
	if (!image_serves(copy->hold, table, &columns) ||
		copy->hold->serial != copy->serial)
		return false;
	copy->image = (const TableImage *) copy->hold->data;

	if (validating)
	{
		/* A newcomer would fold by now, or the overlay is mostly garbage. */
		if (2 * copy->arrears > fold_cost(copy) ||
			2 * copy->garbage > copy->stored + MIN_GARBAGE)
			return false;
		if (validate(copy, &validation) != NULL)
			return false;
		copy->arrears += may_fold(&validation) ? validation.arrears : 0;
	}
	count_use(copy, &validation, 0, work);
	return true;
}

void
table_copy_changes(TableCopy *copy, ChangeSink sink, void *arg)
{
	Differ differ;

	if (copy->changed.count == 0)
		return;
	differ_init(&differ, copy->columns, copy->ncolumns, sink, arg);
	for (uint32 i = 0; i < copy->changed.count; i++)
	{
		OwnPage *own = &copy->own.items[copy->changed.items[i] - 1];

		CHECK_FOR_INTERRUPTS();
		differ_add(&differ,
				   own->passed_on ? own->known
								  : image_rows(copy->image, own->block),
				   own->rows);
		own->known = own->rows;
		own->passed_on = true;
	}
	differ_finish(&differ);
	copy->changed.count = 0;
}

double
table_copy_least_cost(Relation table)
{
	return SKIP_COST * Max(table->rd_rel->relpages, 0);
}

double
table_copy_cost(Relation table)
{
	double arrears = registry_arrears(key_of(table));

	return arrears < 0 ? -1 : arrears + table_copy_least_cost(table);
}
