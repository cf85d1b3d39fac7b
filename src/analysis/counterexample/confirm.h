/* confirm.h: the evaluator's word on a canonical graph. */
#ifndef RRDPQ_CONFIRM_H
#define RRDPQ_CONFIRM_H

#include "analysis/counterexample/canonical_graph.h"
#include "automaton/program.h"
#include "graph/graph.h"
#include "tables/schema/given.h"

typedef struct Confirmation
{
	const CanonicalGraph *graph;
	bool one_way; /* edges can be crossed only as their line does */
	Effort *effort;
	const GivenGraph *given; /* NULL, or typed values in place of the ranks */

	/* Set once a comparison could go otherwise with the constants reordered. */
	bool doubtful;

	bool abandoned; /* the effort ran out, so the result means nothing */
} Confirmation;

/* A walk in a canonical graph. */
typedef struct CanonicalWalk
{
	int length;
	int *nodes; /* one more than the edges */
	int *edges;
	bool *rightwards; /* by edge: it is crossed as its line crosses it */
} CanonicalWalk;

/* These work in the budget, whose context must be the current one. */

/* Whether the program gives the graph's answer. */
extern bool confirm_answer(Confirmation *confirmation, const Program *program,
						   Budget *budget);

/*
 * For a program with every variable in its head.  Completes "nodes", which has
 * a node or NO_NODE for each, to an answer, if there is one.
 */
extern bool confirm_match(Confirmation *confirmation, const Program *program,
						  NodeId *nodes, Budget *budget);

/* A shortest walk of a path query between two nodes.  Not for "one_way". */
extern bool confirm_walk(Confirmation *confirmation, const Program *program,
						 const NodeId *ends, CanonicalWalk *walk,
						 Budget *budget);

#endif
