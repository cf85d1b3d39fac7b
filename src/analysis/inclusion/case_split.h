/* case_split.h: the tests that two automata meet at one position. */
#ifndef RRDPQ_CASE_SPLIT_H
#define RRDPQ_CASE_SPLIT_H

#include "analysis/constraints/truth.h"
#include "analysis/inclusion/antichain.h"

/*
 * A vertex is reached from the source along arcs whose formulas hold.  The goal
 * must be reached, and the forbidden vertex must not.  The outputs that are
 * reached are the result.  The caller's inner vertices come after the outputs.
 */
#define VERTEX_SOURCE 0
#define VERTEX_GOAL 1
#define VERTEX_FORBIDDEN 2
#define VERTEX_OUTPUT(number) (3 + (number))

#define NO_FORMULA (-1)

typedef struct GuardedArc
{
	int from;
	int to;
	int formula; /* or NO_FORMULA, which always holds */
} GuardedArc;

/* Takes one result, and returns whether to go on. */
typedef bool (*CaseResult)(void *arg, Branch branch, StateSet outputs);

typedef struct CaseSplitter CaseSplitter;

/* Lives in "budget", and works in "scratch", which the caller resets. */
extern CaseSplitter *case_splitter_create(const Model *model, int noutputs,
										  int nvertices, Budget *budget,
										  Budget *scratch);

/*
 * Splits the store until the outputs are certain, and reports the results,
 * leaving out some that others cover as far as the needed slots go.  The
 * current context must be the scratch one.  Returns false if it was cut short.
 */
extern bool case_split(CaseSplitter *splitter, const GuardedArc *arcs,
					   int narcs, const Store *store, Needs needs,
					   CaseResult report, void *arg);

#endif
