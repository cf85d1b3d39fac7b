/*
 * usage.c
 *	  What calls have made of each copy: the counts of rrdpq_stat_graphs, and
 *	  the arrears by which a fold becomes due.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "tables/cache/registry_internal.h"

double
registry_count_use(const Hold *hold, uint64 reread, double arrears)
{
	Registry *registry = registry_lock();
	Copy *copy = copy_of(registry, hold);
	double sum = 0;

	if (copy)
	{
		copy->counts.hits++;
		copy->counts.pages_reread += (int64) reread;
	}
	if (copy && arrears > 0 &&
		registry->versions[copy->version].serial == hold->serial)
	{
		copy->last_arrears = arrears;
		sum = copy->arrears += arrears;
	}
	LWLockRelease(registry_area.lock);
	return sum;
}

double
registry_arrears(CopyKey key)
{
	const Copy *copy;
	double arrears;

	if (!shared_area_attach(&registry_area, false))
		return -1;
	copy = registry_lookup(registry_lock(), key);
	arrears = copy ? copy->last_arrears : -1;
	LWLockRelease(registry_area.lock);
	return arrears;
}

int
registry_statistics(CopyStatistics *rows)
{
	const Registry *registry;
	int count = 0;

	if (!shared_area_attach(&registry_area, false))
		return 0;
	registry = registry_lock();
	memset(rows, 0, MAX_COPIES * sizeof(CopyStatistics));
	for (int c = 0; c < MAX_COPIES; c++)
	{
		const Copy *copy = &registry->copies[c];
		CopyStatistics *row =
			&rows[OidIsValid(copy->key.table) ? c : copy->owner];

		if (copy->lineage == 0 || copy->database != MyDatabaseId)
			continue;
		if (OidIsValid(copy->key.table))
			*row = (CopyStatistics){copy->key.table,
									row->bytes,
									row->graphs,
									copy->counts.hits,
									copy->counts.pages_reread,
									copy->counts.folds};
		else
			row->graphs++;
		row->bytes += (int64) registry->versions[copy->version].size;
	}
	LWLockRelease(registry_area.lock);
	for (int c = 0; c < MAX_COPIES; c++)
	{
		if (OidIsValid(rows[c].table))
			rows[count++] = rows[c];
	}
	return count;
}

void
registry_reset_statistics(void)
{
	Registry *registry;

	if (!shared_area_attach(&registry_area, false))
		return;
	registry = registry_lock();
	for (int c = 0; c < MAX_COPIES; c++)
		registry->copies[c].counts = (CopyStatistics){0};
	LWLockRelease(registry_area.lock);
}
