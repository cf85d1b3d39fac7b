/* horizon.h: which transactions a snapshot takes as ended. */
#ifndef RRDPQ_HORIZON_H
#define RRDPQ_HORIZON_H

#include "utils/snapshot.h"

/* Holds no pointer, and its 64-bit transaction ids never wrap around. */
typedef struct Horizon
{
	uint64 xmin;
	uint64 xmax;
	bool in_recovery;
	uint32 count;
	uint64 running[FLEXIBLE_ARRAY_MEMBER]; /* sorted; its taker's own too */
} Horizon;

/* Lives in CurrentMemoryContext. */
extern Horizon *horizon_of(Snapshot snapshot);

/* Whether all that had ended for "earlier" has ended for "later" too. */
extern bool horizon_follows(const Horizon *later, const Horizon *earlier);

static inline Size
horizon_size(const Horizon *horizon)
{
	return offsetof(Horizon, running) + horizon->count * sizeof(uint64);
}

/* The 64-bit form of an id that is in use now, as on an unfrozen tuple. */
static inline uint64
widen_xid(uint64 near, TransactionId xid)
{
	return near + (int32) (xid - (TransactionId) near);
}

#endif
