/*
 * liveset.c
 *	  Sparse bitmaps: a sorted array of the words that are not zero.
 *
 * {3, 64000} takes two words here, and a thousand as a Bitmapset.  A long query
 * has many slots, and each of its many states remembers a few, so a Bitmapset
 * for each would take memory that is quadratic in the query's length.
 *
 * Invariant: the words ascend, and none is zero.
 */
#include "postgres.h"

#include "automaton/liveset.h"

static bool
add_word(LiveSet *set, LiveWord word, Budget *budget)
{
	uint32 i = liveset_locate(set, word.first);

	if (i < set->count && set->items[i].first == word.first)
	{
		bool grows = (word.bits & ~set->items[i].bits) != 0;

		set->items[i].bits |= word.bits;
		return grows;
	}
	vector_reserve(budget, *set, 1);
	memmove(set->items + i + 1, set->items + i,
			(set->count++ - i) * sizeof(LiveWord));
	set->items[i] = word;
	return true;
}

bool
liveset_add(LiveSet *set, int member, Budget *budget)
{
	int bit = member % LIVE_WORD_BITS;

	return add_word(set, (LiveWord){member - bit, (uint32) 1 << bit}, budget);
}

bool
liveset_add_all(LiveSet *set, const LiveSet *other, Budget *budget)
{
	bool grew = false;

	for (uint32 i = 0; i < other->count; i++)
		grew |= add_word(set, other->items[i], budget);
	return grew;
}
