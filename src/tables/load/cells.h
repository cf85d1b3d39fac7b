/* cells.h: the values that a graph keeps of a row, stored or computed. */
#ifndef RRDPQ_CELLS_H
#define RRDPQ_CELLS_H

#include "tables/load/loader.h"

/*
 * Fills in both tables' "cells" and "columns", from the binding.  A cell of the
 * edges is as in the subgraph, and one of the nodes as in subgraph.columns.
 */
extern void cells_choose(Loader *loader);

/* Once there is a graph: makes their keys, and what computes them. */
extern void cells_prepare(Loader *loader);

/* Adds a column of the nodes as a cell, unless it is one. */
extern void cells_add_node_column(Loader *loader, const Column *column);

/* The graph's column for a cell of the nodes. */
extern NodeColumn *cell_node_column(Graph *graph, const Cell *cell);

/* "values" and "nulls" begin with the first of the table's "columns". */
static inline Scalar
cell_value(Graph *graph, const Cell *cell, const Datum *values,
		   const bool *nulls)
{
	if (likely(cell->computer == NULL))
		return nulls[cell->at]
				   ? SCALAR_NULL
				   : scalar_encode(&graph->pool, &cell->column->type,
								   values[cell->at]);
	for (int i = 0; i < cell->computer->plan->ninputs; i++)
		computer_set(cell->computer, i, values[cell->inputs[i]],
					 nulls[cell->inputs[i]]);
	return computer_run(cell->computer);
}

#endif
