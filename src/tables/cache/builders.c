/*
 * builders.c
 *	  Single flight, and the demand that justifies it.
 *
 * When six connections find no copy of a table, one takes its lock and builds,
 * and five wait and then use the result.  Demand is a direct-mapped table of
 * costs: a key that is pushed out of it only waits longer for its graph.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/latch.h"
#include "storage/lock.h"
#include "utils/wait_event.h"

#include "base/shared_area.h"
#include "tables/cache/builders.h"

#define NDEMANDS 256
#define POLL_INTERVAL_MS 5

/* The advisory locks of SQL have 1 and 2 here. */
#define LOCK_SPACE 0x7264

typedef struct Demand
{
	uint64 graph;
	double cost;
} Demand;

static SharedArea area = {"rrdpq demand", NDEMANDS * sizeof(Demand)};

/* Of all kinds of lock, only an advisory one can be exclusive on a standby. */
static LOCKTAG
tag_of(CopyKey key)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, key.table, (uint32) key.graph,
						 LOCK_SPACE);
	return tag;
}

/* It polls, so that the wait ends in neither a deadlock nor lock_timeout. */
bool
build_lock(CopyKey key, double patience)
{
	LOCKTAG tag = tag_of(key);

	while (LockAcquire(&tag, ExclusiveLock, false, true) ==
		   LOCKACQUIRE_NOT_AVAIL)
	{
		if ((patience -= POLL_INTERVAL_MS) < 0)
			return false;
		(void) WaitLatch(MyLatch,
						 WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH,
						 POLL_INTERVAL_MS, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
	return true;
}

void
build_unlock(CopyKey key)
{
	LOCKTAG tag = tag_of(key);

	LockRelease(&tag, ExclusiveLock, false);
}

static Demand *
lock_demand(CopyKey key)
{
	LWLockAcquire(area.lock, LW_EXCLUSIVE);
	return (Demand *) area.data + key.graph % NDEMANDS;
}

double
demand_add(CopyKey key, double cost)
{
	Demand *demand;

	if (!shared_area_attach(&area, true))
		return cost;
	demand = lock_demand(key);
	if (demand->graph == key.graph)
		cost = demand->cost += cost;
	else if (cost != 0)
		*demand = (Demand){key.graph, cost};
	LWLockRelease(area.lock);
	return cost;
}

void
demand_forget(CopyKey key)
{
	Demand *demand;

	if (!shared_area_attach(&area, false))
		return;
	demand = lock_demand(key);
	if (demand->graph == key.graph)
		demand->cost = 0;
	LWLockRelease(area.lock);
}
