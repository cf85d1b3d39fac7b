/* repeats.h: leaving out what a search gave before it was started again. */
#ifndef RRDPQ_REPEATS_H
#define RRDPQ_REPEATS_H

#include "search/answers.h"
#include "tables/load/loader.h"

typedef struct Repeats
{
	Budget *budget;
	Goal goal;
	List *head;

	/* Before the new start: the answers given, or else just their number. */
	NodeVector given; /* the head's nodes of one after those of another */
	int64 count;
	bool lost; /* track of them, so that there can be no new start */

	/* After it. */
	int64 owed; /* how many are still to be left out */
	Interner tuples;
	NodeSet members; /* every node of those */
	int64 run_end;	 /* of the run under way, of which a stretch is shown */
} Repeats;

/* What it comes to hold lives in the budget. */
extern void repeats_init(Repeats *repeats, Budget *budget, Goal goal,
						 List *head);

/* Takes note of a run from a search that may yet be started again. */
extern void repeats_note(Repeats *repeats, const Run *run);

/* It starts again, on the second loader's graph. */
extern void repeats_restart(Repeats *repeats, const Loader *from, Loader *to);

/* Call for each run from then on.  False if it can have no repeat. */
extern bool repeats_begin_run(Repeats *repeats, const Run *run);

/*
 * Narrows that run to its next stretch of new answers, which begins at "*next"
 * or later and ends at its count.  False if there is none.
 */
extern bool repeats_skip(Repeats *repeats, Run *run, int64 *next);

#endif
