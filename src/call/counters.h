/* counters.h: what calls have done, for EXPLAIN and for the statistics. */
#ifndef RRDPQ_COUNTERS_H
#define RRDPQ_COUNTERS_H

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
} CallCounters;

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
}

#endif
