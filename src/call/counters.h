/* counters.h: what calls have done, for EXPLAIN and for the statistics. */
#ifndef RRDPQ_COUNTERS_H
#define RRDPQ_COUNTERS_H

#include "tables/cache/table_copy.h"

/* What calls have had to do with shared graphs. */
typedef struct SharingCounters
{
	CopyWork work;
	const char *objection;
	bool used;
	bool built;
} SharingCounters;

typedef struct CallCounters
{
	uint64 calls; /* each restart is one */
	uint64 rows;
	double milliseconds;
	uint64 by_index[2]; /* rows of the edges, and of the nodes */
	uint64 by_scan[2];
	uint64 configurations;
	int64 peak_memory;
	uint32 strategies; /* of Strategy */
	uint32 cache_uses; /* a bit for each CacheUse */
	SharingCounters sharing;
} CallCounters;

static inline void
sharing_counters_add(SharingCounters *total, const SharingCounters *more)
{
	total->work.pages_checked += more->work.pages_checked;
	total->work.pages_reread += more->work.pages_reread;
	total->work.pages_copied += more->work.pages_copied;
	total->objection = total->objection ? total->objection : more->objection;
	total->used |= more->used;
	total->built |= more->built;
}

static inline void
counters_add(CallCounters *total, const CallCounters *more)
{
	total->calls += more->calls;
	total->rows += more->rows;
	total->milliseconds += more->milliseconds;
	for (int i = 0; i < 2; i++)
	{
		total->by_index[i] += more->by_index[i];
		total->by_scan[i] += more->by_scan[i];
	}
	total->configurations += more->configurations;
	total->peak_memory = Max(total->peak_memory, more->peak_memory);
	total->strategies |= more->strategies;
	total->cache_uses |= more->cache_uses;
	sharing_counters_add(&total->sharing, &more->sharing);
}

#endif
