/* sketch.h: a small graph made in memory, for a program to run on. */
#ifndef RRDPQ_SKETCH_H
#define RRDPQ_SKETCH_H

#include "graph/adjacency.h"
#include "graph/view.h"

/* The caller fills in the view's constants and comparators. */
typedef struct Sketch
{
	GraphView view;
	EdgeBuffer buffers[NPORTS];
	uint32 ncrossings;
} Sketch;

/* Lives in the budget, and counts against it. */
extern Sketch *sketch_create(const Program *program, Budget *budget);

/* "values" is indexed by field.  Nodes are numbered from 0. */
extern NodeId sketch_add_node(Sketch *sketch, const Scalar *values);

/*
 * Lets walks go from one node to another by an edge with that label, which may
 * be NULL, crossed in that direction.  An ordinary edge takes two calls.
 * A walk reports the number of the call, from 0, in place of the label.
 */
extern void sketch_add_crossing(Sketch *sketch, NodeId from, NodeId to,
								const char *label, Direction direction,
								const Scalar *values);

extern void sketch_finish(Sketch *sketch);

#endif
