/* fetch.h: how a subgraph asks a Loader for more. */
#ifndef RRDPQ_FETCH_H
#define RRDPQ_FETCH_H

#include "graph/subgraph.h"

extern const LoaderMethods fetch_methods;

#endif
