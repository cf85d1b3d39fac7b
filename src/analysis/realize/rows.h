/* rows.h: a canonical graph of abstract queries, as rows to be filled in. */
#ifndef RRDPQ_ROWS_H
#define RRDPQ_ROWS_H

#include "analysis/counterexample/canonical_graph.h"
#include "analysis/realize/csp.h"

/* What the rows must obey, besides the walks' own needs and the facts. */
typedef enum RowsOption
{
	ROWS_UNIQUE = 1,	/* the unique keys */
	ROWS_FIRST_PART = 2 /* the first part's facts, such as a parent table's */
} RowsOption;

typedef struct Rows
{
	Csp csp;
	const Abstraction *abstraction;
	CanonicalGraph *graph;
	int *row_of_edge; /* with one table, a node's row; else the edge's number */
} Rows;

/*
 * Poses the problem, in the budget, whose context must be the current one.  May
 * add edges to the graph.  NULL if the tables cannot have that shape.
 */
extern Rows *rows_pose(const Abstraction *abstraction, Evaluator *evaluator,
					   const Alphabet *alphabet, CanonicalGraph *graph,
					   Line *const *lines, int options, Budget *budget);

/* The cell for a column of a node or an edge, or NO_CSP_CELL. */
extern int rows_cell(const Rows *rows, bool of_edges, int number, int column);

#endif
