/* premature.h: a test that reads further back than any walk has come. */
#ifndef RRDPQ_PREMATURE_H
#define RRDPQ_PREMATURE_H

#include "query/tree.h"

typedef struct Premature
{
	const Test *test;
	const Operand *column; /* which is undefined wherever the test stands */
	bool fatal;			   /* the pattern can match nothing at all */
} Premature;

/* False if there is none, or if the pattern is too intricate to tell. */
extern bool pattern_find_premature(const Pattern *pattern, Premature *found);

#endif
