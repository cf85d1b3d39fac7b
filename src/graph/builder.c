/*
 * builder.c
 *	  Graphs that come from no table: the single walk of rrdpq_accepts(), and
 *	  the counterexamples that analysis has the evaluator confirm.
 */
#include "postgres.h"

#include "graph/builder.h"

GraphBuilder *
builder_create(const Program *program, Budget *budget)
{
	const Vocabulary *vocabulary = &program->vocabulary;
	GraphBuilder *builder = budget_array(budget, GraphBuilder, 1);
	Subgraph *subgraph = &builder->subgraph;
	Graph *graph = graph_create(budget->context);

	graph->budget.root = budget->root;
	subgraph_init(subgraph, graph, program, budget, true);
	for (int s = 0; s < subgraph->nsets; s++)
		subgraph->sets[s] =
			graph_edge_set(graph, &s, sizeof(s), subgraph->ncells);
	for (int f = 0; f < (int) vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_NODE)
			subgraph->column_of_field[f] = graph_column(graph, f);
	}
	subgraph->nodes_ready = true;
	subgraph->shape = &builder->shape;
	builder->shape.class_edges =
		budget_array(budget, double, vocabulary->alphabet.nclasses);
	return builder;
}

NodeId
builder_add_node(GraphBuilder *builder, const Scalar *values)
{
	Graph *graph = builder->subgraph.graph;
	NodeId node = graph_add_node(graph, graph->nnodes);

	graph->presence[node] = NODE_PRESENT;
	builder->shape.nodes++;
	for (uint32 c = 0; c < graph->columns.count; c++)
	{
		NodeColumn *column = graph->columns.items[c];

		column->values[node] = values[column->key];
	}
	return node;
}

void
builder_add_crossing(GraphBuilder *builder, NodeId from, NodeId to,
					 const char *label, Direction direction,
					 const Scalar *values)
{
	Subgraph *subgraph = &builder->subgraph;
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	int class =
		label ? alphabet_classify(&vocabulary->alphabet, label, strlen(label))
			  : OTHER_LABELS;
	int set = subgraph->set_of_class[class];
	Scalar number = builder->ncrossings++;
	BufferedEdge *edge;

	/* An ordinary edge has two crossings. */
	builder->shape.edges += 0.5;
	builder->shape.class_edges[class] += 0.5;
	if (set == NO_SET)
		return;
	edge = edge_buffer_add(&builder->buffers[PORT(set, direction)],
						   subgraph->graph, subgraph->sets[set]);
	edge->ends[direction] = from;
	edge->ends[!direction] = to;
	edge->cells[subgraph->label_cell] = number;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (subgraph->cell_of_field[f] != NO_CELL)
			edge->cells[subgraph->cell_of_field[f]] = values[f];
	}
	if (subgraph->class_cell != NO_CELL)
		edge->cells[subgraph->class_cell] = class;
}

void
builder_finish(GraphBuilder *builder)
{
	Subgraph *subgraph = &builder->subgraph;

	for (int s = 0; s < subgraph->nsets; s++)
		subgraph->sets[s]->scanned = true;
	for (int port = 0; port < 2 * subgraph->nsets; port++)
		adjacency_fill(subgraph->graph, subgraph->sets[PORT_SET(port)],
					   PORT_DIRECTION(port), &builder->buffers[port], NULL, 0);
}
