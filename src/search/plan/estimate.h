/* estimate.h: the answers and the work to expect of a query. */
#ifndef RRDPQ_ESTIMATE_H
#define RRDPQ_ESTIMATE_H

#include "graph/subgraph.h"

/* What a search from one node can be expected to come to. */
typedef struct Reach
{
	double answers;
	double work; /* configurations visited and edges crossed */
} Reach;

extern Reach estimate_reach(const Automaton *automaton,
							const GraphShape *shape);

/* The same for a whole query, with no variable restricted. */
extern Reach estimate_program(const Program *program, const GraphShape *shape);

#endif
