/* circuit.h: the tests that two automata meet at one position. */
#ifndef RRDPQ_CIRCUIT_H
#define RRDPQ_CIRCUIT_H

#include "analysis/antichain.h"
#include "analysis/truth.h"

/*
 * Current flows from the source along every wire whose formula holds.  It must
 * reach the goal and must not reach the veto.  The outputs that it reaches are
 * the result.  The caller's inner junctions come after the outputs.
 */
#define JUNCTION_SOURCE 0
#define JUNCTION_GOAL 1
#define JUNCTION_VETO 2
#define JUNCTION_OUTPUT(number) (3 + (number))

#define NO_FORMULA (-1)

typedef struct Wire
{
	int from;
	int to;
	int formula; /* or NO_FORMULA, which always holds */
} Wire;

/* Takes one result, and returns whether to go on. */
typedef bool (*CircuitResult)(void *arg, Branch branch, StateSet outputs);

typedef struct Circuit Circuit;

/* Lives in "budget", and works in "scratch", which the caller resets. */
extern Circuit *circuit_create(const Model *model, int noutputs, int njunctions,
							   Budget *budget, Budget *scratch);

/*
 * Splits the store until the outputs are certain, and reports the results,
 * leaving out some that others cover as far as the needed slots go.  The
 * current context must be the scratch one.  Returns false if it was cut short.
 */
extern bool circuit_solve(Circuit *circuit, const Wire *wires, int nwires,
						  const Store *store, Needs needs, CircuitResult report,
						  void *arg);

#endif
