/* simulation.h: states that can copy every move of another. */
#ifndef RRDPQ_SIMULATION_H
#define RRDPQ_SIMULATION_H

#include "analysis/inclusion/antichain.h"
#include "automaton/automaton.h"

/* Which states of one automaton simulate each state of another. */
typedef struct Simulation Simulation;

/* Lives in the budget.  NULL if effort runs out. */
extern Simulation *simulation_create(const Automaton *simulated,
									 const Automaton *simulating,
									 Budget *budget, Effort *effort);

/* Whether one of the simulating states accepts all that the other does. */
extern bool simulation_covers(const Simulation *simulation, int simulated,
							  const StateSet *simulating);

/* For an automaton against itself: drops the states that add nothing. */
extern void simulation_thin(const Simulation *simulation, StateSet *states);

#endif
