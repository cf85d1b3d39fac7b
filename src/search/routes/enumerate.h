/* enumerate.h: the walks from a search's seed to one target, each once. */
#ifndef RRDPQ_ENUMERATE_H
#define RRDPQ_ENUMERATE_H

#include "search/routes/reverse.h"
#include "search/routes/route.h"

typedef struct Enumerator Enumerator;

typedef enum Progress
{
	PROGRESS_FOUND,
	PROGRESS_PAUSED, /* after a bounded piece of work */
	PROGRESS_DONE
} Progress;

/* A Leg whose row has not been looked up. */
typedef struct TracedLeg
{
	NodeId node;
	uint32 passage;
} TracedLeg;

typedef VECTOR(TracedLeg) Trace;

/* Lives in the budget of "reverse". */
extern Enumerator *enumerator_create(Reverse *reverse, PathMode mode);

/*
 * Starts on the walks within the limit that end as one of a list of Endings.
 * If "ranked" they come cheapest first, and memory grows with their number.
 */
extern void enumerator_start(Enumerator *walks, uint32 endings,
							 WeightLimit limit, bool ranked);

extern Progress enumerator_next(Enumerator *walks);

/* These tell of the walk that was last found. */
extern Weight enumerator_cost(const Enumerator *walks);

/* Appends its legs, from the last to the first. */
extern void enumerator_trace(const Enumerator *walks, Trace *trace,
							 Budget *budget);

#endif
