/*
 * sketch.c
 *	  Graphs that come from no table: the single walk of rrdpq_accepts(), and
 *	  the counterexamples that analysis has the evaluator confirm.
 */
#include "postgres.h"

#include "graph/sketch.h"

Sketch *
sketch_create(const Program *program, Budget *budget)
{
	const Vocabulary *vocabulary = &program->vocabulary;
	Sketch *sketch = budget_array(budget, Sketch, 1);
	GraphView *view = &sketch->view;
	Graph *graph = graph_create(budget->context);

	graph->budget.root = budget->root;
	view_init(view, graph, program, budget, true);
	for (int s = 0; s < view->nsets; s++)
		view->sets[s] = graph_edge_set(graph, &s, sizeof(s), view->ncells);
	for (int f = 0; f < (int) vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_NODE)
			view->column_of_field[f] = graph_column(graph, f);
	}
	view->nodes_ready = true;
	return sketch;
}

NodeId
sketch_add_node(Sketch *sketch, const Scalar *values)
{
	Graph *graph = sketch->view.graph;
	NodeId node = graph_add_node(graph, graph->nnodes);

	graph->presence[node] = NODE_PRESENT;
	for (uint32 c = 0; c < graph->columns.count; c++)
	{
		NodeColumn *column = graph->columns.items[c];

		column->values[node] = values[column->key];
	}
	return node;
}

void
sketch_add_crossing(Sketch *sketch, NodeId from, NodeId to, const char *label,
					Direction direction, const Scalar *values)
{
	GraphView *view = &sketch->view;
	const Vocabulary *vocabulary = &view->program->vocabulary;
	int class =
		label ? alphabet_classify(&vocabulary->alphabet, label, strlen(label))
			  : OTHER_LABELS;
	int set = view->set_of_class[class];
	Scalar number = sketch->ncrossings++;
	BufferedEdge *edge;

	if (set == NO_SET)
		return;
	edge = edge_buffer_add(&sketch->buffers[PORT(set, direction)], view->graph,
						   view->sets[set]);
	edge->ends[direction] = from;
	edge->ends[!direction] = to;
	edge->cells[view->label_cell] = number;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (view->cell_of_field[f] != NO_CELL)
			edge->cells[view->cell_of_field[f]] = values[f];
	}
	if (view->class_cell != NO_CELL)
		edge->cells[view->class_cell] = class;
}

void
sketch_finish(Sketch *sketch)
{
	GraphView *view = &sketch->view;

	for (int s = 0; s < view->nsets; s++)
		view->sets[s]->scanned = true;
	for (int port = 0; port < 2 * view->nsets; port++)
		adjacency_fill(view->graph, view->sets[PORT_SET(port)],
					   PORT_DIRECTION(port), &sketch->buffers[port], NULL, 0);
}
