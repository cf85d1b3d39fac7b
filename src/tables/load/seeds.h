/* seeds.h: the nodes at which a column equals a literal. */
#ifndef RRDPQ_LOAD_SEEDS_H
#define RRDPQ_LOAD_SEEDS_H

#include "graph/subgraph.h"

/* The LoaderMethods of the same names. */
extern bool loader_is_id(Subgraph *subgraph, int field);
extern bool loader_find_nodes(Subgraph *subgraph, int field,
							  const int *literals, int count,
							  NodeVector *nodes);

#endif
