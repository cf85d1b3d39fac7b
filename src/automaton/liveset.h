/* liveset.h: the slots that a state remembers, and what it wants of each. */
#ifndef RRDPQ_LIVESET_H
#define RRDPQ_LIVESET_H

#include "port/pg_bitutils.h"

#include "base/budget.h"

/*
 * A set has two members for each slot: one if a lower value there could make a
 * later test pass, one if a higher value could.
 */
#define WANTS_LOW(slot) (2 * (slot))
#define WANTS_HIGH(slot) (2 * (slot) + 1)

typedef struct LiveWord
{
	int first; /* the member that the lowest bit stands for */
	uint32 bits;
} LiveWord;

#define LIVE_WORD_BITS 32

/* The words of a bitmap that are not zero, in order.  All zeroes is empty. */
typedef VECTOR(LiveWord) LiveSet;

/* These return whether the set grew. */
extern bool liveset_add(LiveSet *set, int member, Budget *budget);
extern bool liveset_add_all(LiveSet *set, const LiveSet *other, Budget *budget);

/* The index of the word that has the member, or of the one after its place. */
static inline uint32
liveset_locate(const LiveSet *set, int member)
{
	uint32 low = 0;
	uint32 high = set->count;

	while (low < high)
	{
		uint32 middle = (low + high) / 2;

		if (set->items[middle].first + LIVE_WORD_BITS <= member)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The least member above "previous", or -1. */
static inline int
liveset_next(const LiveSet *set, int previous)
{
	int from = previous + 1;

	for (uint32 i = liveset_locate(set, from); i < set->count; i++)
	{
		LiveWord word = set->items[i];

		word.bits &= PG_UINT32_MAX << Max(from - word.first, 0);
		if (word.bits != 0)
			return word.first + pg_rightmost_one_pos32(word.bits);
	}
	return -1;
}

static inline bool
liveset_has(const LiveSet *set, int member)
{
	return liveset_next(set, member - 1) == member;
}

#endif
