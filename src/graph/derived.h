/* derived.h: a column of the nodes that is computed, not read from a row. */
#ifndef RRDPQ_DERIVED_H
#define RRDPQ_DERIVED_H

#include "graph/nodeset.h"

typedef struct DerivedColumn
{
	NodeColumn column; /* "values" has only what is known */

	/* "backlog" is how many more nodes are likely to be asked for. */
	Scalar (*compute)(struct DerivedColumn *self, NodeId node, double backlog);
	bool cheap; /* computing reads no table, and does no search */

	/* For derived.c.  All zeroes is right to begin with. */
	uint32 capacity;
	uint32 filled; /* all nodes below this are known */
	NodeSet known; /* and so are these */
	double asked;
} DerivedColumn;

/*
 * Makes the column hold the values of those nodes.  Once it is complete, that
 * is so for every node that the graph now has.
 */
extern void derived_need(DerivedColumn *derived, const NodeSpace *space,
						 const NodeId *nodes, uint32 count, double backlog);

#endif
