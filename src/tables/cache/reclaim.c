/*
 * reclaim.c
 *	  Freeing the copies of tables that are gone.
 *
 * A backend that has the library hears of its own DROP or TRUNCATE by a hook.
 * One that has not tells nobody, so calls also look now and then whether each
 * copy's file is still there.  No answer depends on either: each use of a copy
 * checks its file and columns.
 */
#include "postgres.h"

#include <sys/stat.h>

#include "access/xact.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class_d.h"
#include "catalog/pg_database_d.h"
#include "miscadmin.h"
#include "utils/timestamp.h"

#include "tables/cache/registry_internal.h"

#define SWEEP_INTERVAL_MS 5000

static object_access_hook_type previous_access = NULL;

/* A drop that is rolled back costs only a new copy. */
static void
object_accessed(ObjectAccessType access, Oid class, Oid object, int column,
				void *arg)
{
	Registry *registry;

	if (previous_access)
		previous_access(access, class, object, column, arg);
	if ((access != OAT_DROP && access != OAT_TRUNCATE) || column != 0 ||
		(class != RelationRelationId && class != DatabaseRelationId) ||
		!shared_area_attach(&registry_area, false))
		return;
	registry = registry_lock();
	for (Copy *copy = registry->copies; copy < registry->copies + MAX_COPIES;
		 copy++)
	{
		if (copy->lineage != 0 &&
			(class == DatabaseRelationId
				 ? copy->database == object
				 : copy->database == MyDatabaseId && copy->key.table == object))
			registry_retire(registry, copy);
	}
	registry_unlock_and_free(registry);
}

void
registry_install(void)
{
	previous_access = object_access_hook;
	object_access_hook = object_accessed;
}

/*
 * Any backend can ask this, whatever its database.  The file of a table that
 * was dropped or rewritten is emptied at once, and removed after a checkpoint.
 */
static bool
file_is_gone(const Copy *copy)
{
	struct stat status;

	if (stat(compat_file_path(copy->file), &status) != 0)
		return errno == ENOENT;
	return status.st_size == 0 && copy->has_pages;
}

void
registry_sweep(bool now)
{
	TimestampTz time = GetCurrentStatementStartTimestamp();
	Registry *registry;
	Copy *seen;

	if (!shared_area_attach(&registry_area, false))
		return;

	/* Without the lock, the worst is a sweep too many or too few. */
	registry = registry_area.data;
	if (!now &&
		!TimestampDifferenceExceeds(registry->swept, time, SWEEP_INTERVAL_MS))
		return;
	seen = palloc(sizeof(registry->copies));
	registry_lock()->swept = time;
	registry_trim(registry);
	memcpy(seen, registry->copies, sizeof(registry->copies));
	registry_unlock_and_free(registry);
	for (int c = 0; c < MAX_COPIES; c++)
	{
		if (seen[c].lineage != 0 && OidIsValid(seen[c].key.table) &&
			file_is_gone(&seen[c]))
			registry_withdraw(&(Hold){.lineage = seen[c].lineage, .place = c});
	}
	pfree(seen);
}
