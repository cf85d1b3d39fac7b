/*
 * registry.c
 *	  Copies in shared memory, as immutable versions with reference counts.
 *
 * This is read-copy-update.  To change a copy, a backend fills a new segment
 * and makes it current.  Calls that hold the old one go on undisturbed, and the
 * last of them frees it.  So the lock is held only to look at the arrays here,
 * and a backend that is cancelled or killed while filling leaves nothing but an
 * unpinned segment, which goes with its mapping.
 *
 * Invariant: a segment is mapped only while a call holds it.  An idle session
 * therefore keeps no memory from being freed.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/huge_pages.h"
#include "tables/cache/registry_internal.h"

/* After the system has refused a size, no larger one is tried for this long. */
#define REFUSAL_MS (5 * 60 * 1000)

/* The Makefile has it; a linter does not. */
#ifndef SOURCE_CHECKSUM
#define SOURCE_CHECKSUM ""
#endif

int rrdpq_shared_cache_size = 0;

/*
 * New files can be installed under a running server, whose older sessions keep
 * the old library.  Each build finds only its own copies, and evicts any.
 */
static const char this_build[BUILD_NAME_SIZE] = "rrdpq build " SOURCE_CHECKSUM;

static const char over_limit[] = "rrdpq.shared_cache_size is too small";
static const char refused[] = "the system has too little shared memory";
const char too_many_copies[] = "too many copies are in use";

/* A backend can map a segment only once, however many of its calls hold it. */
typedef struct Mapping
{
	dlist_node link;
	dsm_segment *segment; /* NULL once it is detached */
	char *data;
	uint64 serial;
	int version; /* NO_PLACE unless this backend counts among its users */
	int holds;
} Mapping;

SharedArea registry_area = {"rrdpq graphs", sizeof(Registry)};
static dlist_head mappings = DLIST_STATIC_INIT(mappings);

void
registry_unlock_and_free(Registry *registry)
{
	dsm_handle handles[MAX_VERSIONS];
	int count = 0;

	for (int v = 0; v < MAX_VERSIONS; v++)
	{
		Version *version = &registry->versions[v];

		if (version->serial == 0 || version->current || version->users > 0)
			continue;
		if (version->pinned)
			handles[count++] = version->handle;
		version->serial = 0;
	}
	HOLD_INTERRUPTS();
	LWLockRelease(registry_area.lock);
	while (count > 0)
		dsm_unpin_segment(handles[--count]);
	RESUME_INTERRUPTS();
}

Copy *
registry_lookup(Registry *registry, CopyKey key)
{
	for (Copy *copy = registry->copies; copy < registry->copies + MAX_COPIES;
		 copy++)
	{
		if (copy->lineage != 0 && copy->key.table == key.table &&
			copy->key.graph == key.graph && copy->database == MyDatabaseId &&
			strcmp(copy->build, this_build) == 0)
			return copy;
	}
	return NULL;
}

void
registry_retire(Registry *registry, Copy *copy)
{
	int place = (int) (copy - registry->copies);

	registry->versions[copy->version].current = false;
	copy->lineage = 0;
	for (int c = 0; OidIsValid(copy->key.table) && c < MAX_COPIES; c++)
	{
		Copy *graph = &registry->copies[c];

		if (graph->lineage != 0 &&
			graph->tables[place / 64] >> (place % 64) & 1)
			registry_retire(registry, graph);
	}
}

/* The least recently used copy that nobody holds; graphs are used last. */
static Copy *
find_victim(Registry *registry)
{
	Copy *victim = NULL;

	for (Copy *copy = registry->copies; copy < registry->copies + MAX_COPIES;
		 copy++)
	{
		if (copy->lineage != 0 &&
			registry->versions[copy->version].users == 0 &&
			(victim == NULL || copy->last_used < victim->last_used))
			victim = copy;
	}
	return victim;
}

/*
 * Why all versions together may not take so much, or NULL.  Half of what the
 * system has is left for folds, and for the server: without room there, its
 * parallel queries fail.
 */
static const char *
excess(double size)
{
	static Size capacity = 0;

	if (size > (double) rrdpq_shared_cache_size * 1024)
		return over_limit;
	if (capacity == 0)
		capacity = shared_memory_capacity();
	return 2 * size > (double) capacity ? refused : NULL;
}

/* Whether one more version fits, beside all others or beside those in use. */
static const char *
lack_of_room(const Registry *registry, Size size, const Hold *old,
			 bool evicting)
{
	/* The server has five segments for each backend; leave it most. */
	int spare = Min(MAX_COPIES, 2 * MaxBackends);
	const char *objection;

	for (int v = 0; v < MAX_VERSIONS; v++)
	{
		const Version *version = &registry->versions[v];

		if (version->serial == 0 || (old && version->serial == old->serial) ||
			(version->users == 0 && (evicting || !version->current)))
			continue;
		size += version->size;
		spare--;
	}
	objection = excess((double) size);
	return objection == NULL && spare <= 0 ? too_many_copies : objection;
}

static const char *
make_room(Registry *registry, Size size, const Hold *old)
{
	const char *objection = lack_of_room(registry, size, old, true);

	while (objection == NULL && lack_of_room(registry, size, old, false))
		registry_retire(registry, find_victim(registry));
	return objection;
}

void
registry_trim(Registry *registry)
{
	while (lack_of_room(registry, 0, NULL, false) == over_limit &&
		   find_victim(registry))
		registry_retire(registry, find_victim(registry));
}

/* Runs on each way of detaching, the end of the process included. */
static void
leave_version(dsm_segment *segment, Datum arg)
{
	Mapping *mapping = (Mapping *) DatumGetPointer(arg);
	Registry *registry;

	mapping->segment = NULL;
	if (mapping->version == NO_PLACE)
		return;
	registry = registry_lock();
	registry->versions[mapping->version].users--;
	registry_unlock_and_free(registry);
}

static void
release_hold(void *arg)
{
	Hold *hold = arg;
	Mapping *mapping = hold->mapping;

	hold->mapping = NULL;
	hold->data = NULL;
	if (mapping == NULL || --mapping->holds > 0)
		return;
	if (mapping->segment)
		dsm_detach(mapping->segment);
	dlist_delete(&mapping->link);
	pfree(mapping);
}

void
registry_release(Hold *hold)
{
	if (hold)
		release_hold(hold);
}

/* From here on, an error loses nothing that is put into the hold's mapping. */
static Hold *
make_hold(uint64 serial)
{
	Hold *hold = palloc0(sizeof(Hold));
	dlist_iter iter;

	*hold = (Hold){
		.serial = serial, .place = NO_PLACE, .callback = {release_hold, hold}};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &hold->callback);
	dlist_foreach(iter, &mappings)
	{
		Mapping *mapping = dlist_container(Mapping, link, iter.cur);

		if (serial != 0 && mapping->serial == serial)
			hold->mapping = mapping;
	}
	if (hold->mapping == NULL)
	{
		hold->mapping = MemoryContextAlloc(TopMemoryContext, sizeof(Mapping));
		*hold->mapping = (Mapping){.version = NO_PLACE};
		dlist_push_head(&mappings, &hold->mapping->link);
	}
	hold->mapping->holds++;
	return hold;
}

static bool
take_segment(Hold *hold, dsm_segment *segment)
{
	if (segment == NULL)
		return false;
	dsm_pin_mapping(segment);
	hold->mapping->segment = segment;
	on_dsm_detach(segment, leave_version, PointerGetDatum(hold->mapping));
	hold->mapping->data = huge_pages_map(segment);
	return true;
}

static void
enter_version(Registry *registry, Hold *hold, int version)
{
	registry->versions[version].users++;
	hold->mapping->version = version;
	hold->mapping->serial = hold->serial;
}

/* Mapping can fail, so it comes first, and the version may be gone by then. */
static bool
map_version(Hold *hold, int version, dsm_handle handle)
{
	Registry *registry;

	if (hold->mapping->segment)
		return true;
	if (!take_segment(hold, dsm_attach(handle)))
		return false;
	registry = registry_lock();
	if (registry->versions[version].serial == hold->serial)
		enter_version(registry, hold, version);
	LWLockRelease(registry_area.lock);
	return hold->mapping->version != NO_PLACE;
}

Hold *
registry_find(CopyKey key)
{
	while (shared_area_attach(&registry_area, false))
	{
		Registry *registry = registry_lock();
		Copy *copy = registry_lookup(registry, key);
		Copy seen;
		Version version;
		Hold *hold;

		if (copy == NULL)
		{
			LWLockRelease(registry_area.lock);
			break;
		}
		copy->last_used = ++registry->clock;
		seen = *copy;
		version = registry->versions[copy->version];
		LWLockRelease(registry_area.lock);

		hold = make_hold(version.serial);
		if (map_version(hold, seen.version, version.handle))
		{
			hold->data = hold->mapping->data;
			hold->lineage = seen.lineage;
			hold->place = (int) (copy - registry->copies);
			return hold;
		}
		release_hold(hold);
		CHECK_FOR_INTERRUPTS();
	}
	return NULL;
}

const char *
registry_objection(double size, const Hold *old)
{
	const Registry *registry;
	const char *objection;

	if ((objection = excess(size)) != NULL)
		return objection;
	if (!shared_area_attach(&registry_area, true))
		return refused;
	registry = registry_lock();
	objection = lack_of_room(registry, (Size) size, old, true);
	if (registry->refused_size != 0 &&
		size >= (double) registry->refused_size &&
		!TimestampDifferenceExceeds(registry->refused_at,
									GetCurrentStatementStartTimestamp(),
									REFUSAL_MS))
		objection = refused;
	LWLockRelease(registry_area.lock);
	return objection;
}

Hold *
registry_create(Size size, bool is_graph, const Hold *old,
				const char **objection)
{
	Registry *registry;
	Hold *hold;

	if ((*objection = registry_objection((double) size, old)) != NULL)
		return NULL;
	registry = registry_lock();
	*objection = make_room(registry, size, old);
	registry_unlock_and_free(registry);
	if (*objection)
		return NULL;

	hold = make_hold(0);
	take_segment(hold, shared_segment_create(size));
	registry = registry_lock();
	if (hold->mapping->segment == NULL)
	{
		*objection = refused;

		/* Were the old version gone, there might be room after all. */
		registry->refused_size = old ? 0 : size - size / 8;
		registry->refused_at = GetCurrentStatementStartTimestamp();
	}
	else
		*objection = make_room(registry, size, old);
	for (int v = 0; *objection == NULL && hold->serial == 0; v++)
	{
		if (v == MAX_VERSIONS)
			*objection = too_many_copies;
		else if (registry->versions[v].serial == 0)
		{
			hold->serial = ++registry->clock;
			registry->versions[v] = (Version){
				hold->serial, size, dsm_segment_handle(hold->mapping->segment)};
			enter_version(registry, hold, v);
		}
	}
	registry_unlock_and_free(registry);
	if (*objection)
	{
		release_hold(hold);
		return NULL;
	}
	hold->data = hold->mapping->data;

	/* A table is read in order, and written anew too often to repay them. */
	huge_pages_populate(hold->data, size, is_graph);
	return hold;
}

/* Puts the hold's version into a new lineage, in place of any with its key. */
static Copy *
start_lineage(Registry *registry, CopyKey key, const Hold *hold)
{
	Copy *copy = registry_lookup(registry, key);
	CopyStatistics counts = copy ? copy->counts : (CopyStatistics){key.table};

	if (copy)
		registry_retire(registry, copy);
	for (int c = 0; copy == NULL && c < MAX_COPIES; c++)
	{
		if (registry->copies[c].lineage == 0)
			copy = &registry->copies[c];
	}
	if (copy == NULL)
		return NULL;
	*copy = (Copy){hold->serial, MyDatabaseId, key, .counts = counts};
	memcpy(copy->build, this_build, sizeof(this_build));
	return copy;
}

static void
make_current(Registry *registry, Copy *copy, Hold *hold)
{
	Version *version = &registry->versions[hold->mapping->version];

	dsm_pin_segment(hold->mapping->segment);
	version->pinned = version->current = true;
	copy->version = hold->mapping->version;
	copy->last_used = ++registry->clock;
	copy->arrears = copy->last_arrears = 0;
	hold->lineage = copy->lineage;
	hold->place = (int) (copy - registry->copies);
}

bool
registry_publish_table(Hold *hold, Relation table, bool has_pages,
					   const Hold *parent)
{
	Registry *registry = registry_lock();
	Copy *copy =
		parent
			? copy_of(registry, parent)
			: start_lineage(registry, (CopyKey){RelationGetRelid(table)}, hold);

	if (copy && parent &&
		registry->versions[copy->version].serial != parent->serial)
		copy = NULL;
	if (copy && parent)
	{
		registry->versions[copy->version].current = false;
		copy->counts.folds++;
	}
	if (copy)
	{
		make_current(registry, copy, hold);
		copy->file = compat_file_of(table);
		copy->has_pages = has_pages;
	}
	registry_unlock_and_free(registry);
	return copy != NULL;
}

bool
registry_publish_graph(Hold *hold, CopyKey key, List *tables)
{
	Registry *registry = registry_lock();
	Copy *copy = NULL;
	bool alive = true;
	ListCell *cell;

	foreach(cell, tables)
		alive &= copy_of(registry, lfirst(cell)) != NULL;
	if (alive && (copy = start_lineage(registry, key, hold)) != NULL)
	{
		make_current(registry, copy, hold);
		copy->owner = ((Hold *) linitial(tables))->place;
		foreach(cell, tables)
		{
			int place = ((Hold *) lfirst(cell))->place;

			copy->tables[place / 64] |= UINT64CONST(1) << (place % 64);
		}
	}
	registry_unlock_and_free(registry);
	return copy != NULL;
}

bool
registry_is_current(const Hold *hold)
{
	bool current = registry_lock()->versions[hold->mapping->version].current;

	LWLockRelease(registry_area.lock);
	return current;
}

void
registry_withdraw(const Hold *hold)
{
	Registry *registry = registry_lock();
	Copy *copy = copy_of(registry, hold);

	if (copy)
		registry_retire(registry, copy);
	registry_unlock_and_free(registry);
}
