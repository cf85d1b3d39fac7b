/* letters.h: goes through the letters of a set. */
#ifndef RRDPQ_LETTERS_H
#define RRDPQ_LETTERS_H

#include "automaton/alphabet.h"

typedef struct LetterScan
{
	const Alphabet *alphabet;
	int set;
	int direction;
	int index;
} LetterScan;

/* Named labels come first, since they make plainer counterexamples. */
static inline bool
letters_next(LetterScan *scan, Letter *letter)
{
	for (; scan->direction <= BACKWARD; scan->direction++, scan->index = 0)
	{
		const ClassSet *side =
			&scan->alphabet->sets.items[scan->set].sides[scan->direction];
		int count = side->cofinite ? scan->alphabet->nclasses : side->count;

		while (scan->index < count)
		{
			int i = scan->index++;

			*letter =
				LETTER(side->cofinite ? (i + 1) % count : side->members[i],
					   scan->direction);
			if (alphabet_set_has(scan->alphabet, scan->set, *letter))
				return true;
		}
	}
	return false;
}

#endif
