/* derive.h: the columns of the nodes that come from no row of theirs. */
#ifndef RRDPQ_DERIVE_H
#define RRDPQ_DERIVE_H

#include "tables/load/loader.h"

/* These live in the subgraph's budget. */

/* A side branch.  "inner" is a loader of the same relations, for its program.
 */
extern DerivedColumn *derive_branch(const Loader *outer, Loader *inner);

/* An expression of the id, where there is no node relation. */
extern DerivedColumn *derive_from_id(const Loader *loader, int field);

#endif
