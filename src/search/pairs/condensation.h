/* condensation.h: the product graph of many seeds, its cycles contracted. */
#ifndef RRDPQ_CONDENSATION_H
#define RRDPQ_CONDENSATION_H

#include "search/pairs/product.h"

#define NO_COMPONENT PG_UINT32_MAX

/*
 * The strong components from which an answer can be reached.  A component's
 * successors have lower numbers than itself.
 */
typedef struct Condensation
{
	uint32 ncomponents;
	Lists successors;
	Lists ends;		 /* the nodes at which a component accepts */
	uint32 *of_seed; /* by index in the seeds; may be NO_COMPONENT */
} Condensation;

/*
 * Lives in "budget".  Only ends among "targets" count.  Returns NULL, having
 * wasted some of the budget, if it would take too much memory or save nothing.
 */
extern Condensation *condensation_build(Evaluation *evaluation,
										const Automaton *automaton,
										const NodeId *seeds, uint32 nseeds,
										Domain *targets, Budget *budget);

/* The same, but for walks that end at their own seed; others may be lost. */
extern Condensation *condensation_of_cycles(Evaluation *evaluation,
											const Automaton *automaton,
											Domain *seeds, Budget *budget);

/*
 * Puts seeds that have one component side by side, and drops those with none.
 * Returns them, in "budget", and brings "of_seed" and the count into line.
 */
extern const NodeId *condensation_group_seeds(Condensation *graph,
											  const NodeId *seeds,
											  uint32 *nseeds, Budget *budget);

#endif
