/* derive.h: the columns of the nodes that come from no row of theirs. */
#ifndef RRDPQ_DERIVE_H
#define RRDPQ_DERIVE_H

#include "tables/load/loader.h"

/* These live in the subgraph's budget. */

/* The side branch whose loader has that place in outer->branches. */
extern DerivedColumn *derive_branch(const Loader *outer, int place);

/* An expression of the id, where there is no node relation. */
extern DerivedColumn *derive_from_id(const Loader *loader, int field);

#endif
