/* witness.h: how an atom of q1 matches on a canonical graph. */
#ifndef RRDPQ_WITNESS_H
#define RRDPQ_WITNESS_H

#include "analysis/counterexample/confirm.h"
#include "analysis/refinement/component.h"

/* A comparison, with whether it holds. */
typedef struct Reason
{
	int formula;
	bool holds;
} Reason;

/* A run's state between two transitions. */
typedef struct Moment
{
	int state;
	int time;				/* the edges crossed so far */
	const Transition *next; /* NULL at the last one */

	/* Where that is a test: enough to make it true. */
	VECTOR(Reason) reasons;
} Moment;

typedef struct Witness
{
	CanonicalWalk walk;
	Letter *letters; /* as the walk crosses its edges */
	int nmoments;
	Moment *moments;
} Witness;

/*
 * One for each atom, or NULL if the component has no match on the graph, or the
 * effort runs out.  The budget's context must be the current one.
 */
extern Witness *witnesses_find(Problem *problem, Component *component,
							   const CanonicalGraph *graph, Budget *budget);

#endif
