/* confirm.h: the evaluator's word on a specimen. */
#ifndef RRDPQ_CONFIRM_H
#define RRDPQ_CONFIRM_H

#include "analysis/specimen.h"
#include "automaton/program.h"

typedef struct Trial
{
	const Specimen *specimen;
	bool one_way; /* edges can be crossed only as the specimen's walk does */
	Effort *effort;

	/* Set once a comparison could go otherwise with the loose constants. */
	bool doubtful;

	bool abandoned; /* the effort ran out, so the result means nothing */
} Trial;

/*
 * Whether the program gives the specimen's answer.  Works in the budget, whose
 * context must be the current one.
 */
extern bool trial_has_answer(Trial *trial, const Program *program,
							 Budget *budget);

#endif
