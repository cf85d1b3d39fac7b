/*
 * lanes.c
 *	  Bit-parallel multi-source search (Then et al., "The more the merrier",
 *	  2014), on a graph that has no cycles.
 *
 * Each seed has a bit, its lane.  If seeds 0 and 1 begin in components A and B,
 * which both lead to C, then A holds 01, B holds 10, and C gets 11.
 *
 * Invariant: in topological order, a component's lanes are complete when its
 * turn comes, so every edge is crossed once for all lanes.  The one loop is
 * compiled for three instruction sets, and the processor is asked at run time
 * which it can run.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/pairs/lanes.h"

#define PREFETCH_DISTANCE 24

typedef uint64 LaneVector __attribute__((vector_size(sizeof(Lanes))));

static pg_attribute_always_inline void
propagate(const Lists *successors, Lanes *lanes, uint32 highest)
{
	LaneVector *vectors = (LaneVector *) lanes;

	for (int64 c = highest; c >= 0; c--)
	{
		LaneVector from = vectors[c];
		uint64 any = 0;

		for (int w = 0; w < LANE_WORDS; w++)
			any |= from[w];
		if (any == 0)
			continue;
		CHECK_FOR_INTERRUPTS();
		for (uint32 e = successors->starts.items[c];
			 e < successors->starts.items[c + 1]; e++)
		{
			if (e >= PREFETCH_DISTANCE)
				__builtin_prefetch(
					&vectors[successors->items.items[e - PREFETCH_DISTANCE]],
					1);
			vectors[successors->items.items[e]] |= from;
		}
	}
}

#if defined(__x86_64__)
static __attribute__((target("avx512f"))) void
propagate_avx512(const Lists *successors, Lanes *lanes, uint32 highest)
{
	propagate(successors, lanes, highest);
}

static __attribute__((target("avx2"))) void
propagate_avx2(const Lists *successors, Lanes *lanes, uint32 highest)
{
	propagate(successors, lanes, highest);
}
#endif

void
lanes_propagate(Evaluation *evaluation, const Lists *successors, Lanes *lanes,
				uint32 highest)
{
#if defined(__x86_64__)
	if (!(evaluation->forced & (STRATEGY_PORTABLE | STRATEGY_AVX2)) &&
		__builtin_cpu_supports("avx512f"))
	{
		evaluation->used |= STRATEGY_AVX512;
		propagate_avx512(successors, lanes, highest);
		return;
	}
	if (!(evaluation->forced & STRATEGY_PORTABLE) &&
		__builtin_cpu_supports("avx2"))
	{
		evaluation->used |= STRATEGY_AVX2;
		propagate_avx2(successors, lanes, highest);
		return;
	}
#endif
	evaluation->used |= STRATEGY_PORTABLE;
	propagate(successors, lanes, highest);
}
