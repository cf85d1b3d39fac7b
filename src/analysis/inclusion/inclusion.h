/* inclusion.h: the walks that one automaton accepts and another does not. */
#ifndef RRDPQ_INCLUSION_H
#define RRDPQ_INCLUSION_H

#include "analysis/inclusion/trace.h"
#include "automaton/automaton.h"

typedef struct Inclusion
{
	const Model *model;
	const Automaton *q1; /* without registers; NULL accepts nothing */
	const Automaton *q2;
	const Store *start; /* NULL for model_start() */

	/* How many subsumed configurations each state keeps, to find more walks. */
	int spare;

	WalkFound found; /* NULL stops at the first walk */
	void *arg;
} Inclusion;

/*
 * Reports walks that only q2 accepts, a shortest one first.  Returns whether
 * there was any.  If not, and effort is left, there is none.
 */
extern bool inclusion_search(const Inclusion *inclusion, Budget *budget);

#endif
