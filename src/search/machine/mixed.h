/* mixed.h: tests that compute with the values of several rows. */
#ifndef RRDPQ_MIXED_H
#define RRDPQ_MIXED_H

#include "search/machine/promise.h"

/* The arguments of the TEST_COMPUTED formula that was last judged. */
typedef struct MixedArguments
{
	const Subgraph *subgraph;
	Budget *budget;
	VECTOR(Scalar) values;
	Interner promised; /* all those that were made into promises */
} MixedArguments;

extern void mixed_init(MixedArguments *arguments, const Subgraph *subgraph,
					   Budget *budget);

extern Verdict mixed_judge(MixedArguments *arguments, const Formula *formula,
						   const Scalar *frame);

/* Judges a promise anew, with what is now known of its open slots. */
extern Verdict mixed_judge_again(MixedArguments *arguments,
								 const Promise *promise, SlotResolver resolve,
								 void *arg);

/* After VERDICT_OPEN from either: the promise that the verdict is "holds". */
extern Promise mixed_promise(MixedArguments *arguments, int formula,
							 bool holds);

#endif
