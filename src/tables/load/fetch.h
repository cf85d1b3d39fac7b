/* fetch.h: how a subgraph asks a Loader for more. */
#ifndef RRDPQ_FETCH_H
#define RRDPQ_FETCH_H

#include "tables/load/loader.h"

extern const LoaderMethods fetch_methods;

/* Has the inexact id that equals this value encoded from an edge, if one has
 * it. */
extern void fetch_spelling(Loader *loader, Scalar value);

#endif
