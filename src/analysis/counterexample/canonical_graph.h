/* canonical_graph.h: a small graph on which a query has an answer. */
#ifndef RRDPQ_CANONICAL_GRAPH_H
#define RRDPQ_CANONICAL_GRAPH_H

#include "analysis/counterexample/valuation.h"
#include "analysis/inclusion/trace.h"

typedef struct CanonicalEdge
{
	int ends[2]; /* in the order in which the query's walk meets them */
	Direction direction;
	const char *label;
	bool begins_line;
	CellValue *cells; /* by column; only edge columns are set */
} CanonicalEdge;

typedef struct CanonicalGraph
{
	const Theory *theory;
	int nnodes;
	CellValue **nodes; /* by node and column; only node columns are set */
	int nedges;
	CanonicalEdge *edges;
	int nlines;
	int **line_nodes; /* by line and position */
	int *first_edges; /* by line; its edges follow one another */
	int *node_of_variable;
	Scalar *constant_ranks;
	int nanswer;
	int *answer;
} CanonicalGraph;

typedef enum CanonicalOption
{
	CANONICAL_ALIKE = 1,	/* values that nothing constrains are equal */
	CANONICAL_UNFOLDED = 2, /* positions with one id stay different nodes */

	/* Values are only ranks, and an id is a column like any other. */
	CANONICAL_IDEAL = 4,
	CANONICAL_ANY_ORDER = 8 /* ideal, with the constants in any order */
} CanonicalOption;

/*
 * The canonical graph with one line for each atom of the query, and then those
 * of side branches.  NULL if no tables can hold it.  Lives in the budget, whose
 * context must be current.
 */
extern CanonicalGraph *canonical_graph_build(const Model *model,
											 const PathQuery *query,
											 Line *const *lines, int nlines,
											 int options, Budget *budget);

#endif
