/* builder.h: a small graph made in memory, for a program to run on. */
#ifndef RRDPQ_BUILDER_H
#define RRDPQ_BUILDER_H

#include "graph/adjacency.h"
#include "graph/subgraph.h"

/* The caller fills in the subgraph's constants and comparators. */
typedef struct GraphBuilder
{
	Subgraph subgraph;
	EdgeBuffer buffers[NPORTS];
	uint32 ncrossings;
	GraphShape shape;
} GraphBuilder;

/* Lives in the budget, and counts against it. */
extern GraphBuilder *builder_create(const Program *program, Budget *budget);

/* "values" is indexed by field.  Nodes are numbered from 0. */
extern NodeId builder_add_node(GraphBuilder *builder, const Scalar *values);

/*
 * Lets walks go from one node to another by an edge with that label, which may
 * be NULL, crossed in that direction.  An ordinary edge takes two calls.
 * A walk reports the number of the call, from 0, in place of the label.
 */
extern void builder_add_crossing(GraphBuilder *builder, NodeId from, NodeId to,
								 const char *label, Direction direction,
								 const Scalar *values);

extern void builder_finish(GraphBuilder *builder);

#endif
