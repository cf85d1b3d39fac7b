/* confirm.h: the evaluator's word on a specimen. */
#ifndef RRDPQ_CONFIRM_H
#define RRDPQ_CONFIRM_H

#include "analysis/specimen.h"
#include "automaton/program.h"
#include "graph/graph.h"

typedef struct Trial
{
	const Specimen *specimen;
	bool one_way; /* edges can be crossed only as the specimen's walk does */
	Effort *effort;

	/* Set once a comparison could go otherwise with the loose constants. */
	bool doubtful;

	bool abandoned; /* the effort ran out, so the result means nothing */
} Trial;

/* A walk in a specimen. */
typedef struct Route
{
	int length;
	int *nodes; /* one more than the edges */
	int *edges;
	bool *rightwards; /* by edge: it is crossed as its line crosses it */
} Route;

/* These work in the budget, whose context must be the current one. */

/* Whether the program gives the specimen's answer. */
extern bool trial_has_answer(Trial *trial, const Program *program,
							 Budget *budget);

/*
 * For a program with every variable in its head.  Completes "nodes", which has
 * a node or NO_NODE for each, to an answer, if there is one.
 */
extern bool trial_find_match(Trial *trial, const Program *program,
							 NodeId *nodes, Budget *budget);

/* A shortest walk of a path query between two nodes.  Not for "one_way". */
extern bool trial_find_walk(Trial *trial, const Program *program,
							const NodeId *ends, Route *route, Budget *budget);

#endif
