/* dependencies.h: the relations that a call may read. */
#ifndef RRDPQ_DEPENDENCIES_H
#define RRDPQ_DEPENDENCIES_H

#include "nodes/pg_list.h"

/*
 * Both lock relations as a SELECT would, and return their OIDs, perhaps with
 * repeats.  Those that do not exist are left out.
 */

/* The two relations of a call, and all that lies beneath them. */
extern List *dependencies_of_graph(Oid edges, Oid nodes);

/*
 * The same for each call whose relations are constants, in a tree of one query
 * level: subqueries are not entered.
 */
extern List *dependencies_of_calls(Node *tree);

#endif
