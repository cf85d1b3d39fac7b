/*
 * horizon.c
 *	  The order of snapshots.
 *
 * The snapshot 10:14:{10,12} follows 10:13:{10,11,12}, since each transaction
 * that had ended for the second has ended for the first.  Comparing xmin or
 * xmax would not do: 10:14:{10} and 10:14:{10,12} have both in common.
 *
 * Invariant: if one horizon follows another, a row version whose transactions
 * had all ended for the earlier is visible to both or to neither.
 *
 * Subtransactions need no thought.  One commits only with its parent, which is
 * always listed, and one that aborts is invisible to all.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"

#include "tables/cache/horizon.h"

static int
compare_xids(const void *a, const void *b)
{
	uint64 x = *(const uint64 *) a;
	uint64 y = *(const uint64 *) b;

	return (x > y) - (x < y);
}

Horizon *
horizon_of(Snapshot snapshot)
{
	uint64 next = U64FromFullTransactionId(ReadNextFullTransactionId());
	TransactionId own = GetTopTransactionIdIfAny();

	/* A standby cannot tell parents from children, and lists them together. */
	bool in_recovery = snapshot->takenDuringRecovery;
	const TransactionId *xids = in_recovery ? snapshot->subxip : snapshot->xip;
	uint32 count = in_recovery ? (uint32) snapshot->subxcnt : snapshot->xcnt;
	Horizon *horizon = palloc0(sizeof(Horizon) + (count + 1) * sizeof(uint64));

	horizon->xmin = widen_xid(next, snapshot->xmin);
	horizon->xmax = widen_xid(next, snapshot->xmax);
	horizon->in_recovery = in_recovery;
	for (uint32 i = 0; i < count; i++)
		horizon->running[horizon->count++] = widen_xid(next, xids[i]);
	if (TransactionIdIsValid(own))
		horizon->running[horizon->count++] = widen_xid(next, own);
	qsort(horizon->running, horizon->count, sizeof(uint64), compare_xids);
	return horizon;
}

bool
horizon_follows(const Horizon *later, const Horizon *earlier)
{
	if (later->xmax < earlier->xmax)
		return false;
	for (uint32 i = 0; i < later->count && later->running[i] < earlier->xmax;
		 i++)
	{
		if (!bsearch(&later->running[i], earlier->running, earlier->count,
					 sizeof(uint64), compare_xids))
			return false;
	}
	return true;
}
