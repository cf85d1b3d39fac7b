/* product.h: the product graph, as far as some seeds reach in it. */
#ifndef RRDPQ_PRODUCT_H
#define RRDPQ_PRODUCT_H

#include "search/machine/machine.h"

#define NO_VERTEX PG_UINT32_MAX

typedef VECTOR(uint32) Numbers;

/* A list for each number i: items[starts[i]] up to items[starts[i + 1]]. */
typedef struct Lists
{
	Numbers starts;
	Numbers items;
} Lists;

typedef struct Product
{
	Machine *machine;
	uint32 *of_seed; /* a vertex, by index in the seeds */

	/* One with NO_CONTROL is no configuration, and only leads to others. */
	VECTOR(Configuration) vertices;
	Lists edges;
} Product;

/* Whether the automaton can do without pruning, as a shared product must. */
extern bool product_is_shared(const Automaton *automaton);

/* Work for each node or answer, beyond which seeds must be repeating it. */
#define REPEATED_WORK 32

/* Whether searches for single seeds have cost about what a product would. */
static inline bool
product_would_pay(const Evaluation *evaluation, double work)
{
	return work > (double) REPEATED_WORK * evaluation->subgraph->graph->nnodes;
}

/*
 * Lives in "budget".  Returns false, having wasted some of that, if it and its
 * condensation would take too much memory, or save nothing.
 */
extern bool product_explore(Product *product, Evaluation *evaluation,
							const Automaton *automaton, const NodeId *seeds,
							uint32 nseeds, Budget *budget);

#endif
