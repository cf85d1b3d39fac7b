/*
 * view.c
 *	  The line between searching and reading.
 *
 * A search says which nodes it is about to visit or leave.  This file works
 * out which of them the graph lacks, and asks the loader for those alone.  A
 * node's row is thus read when a search reaches it, not when an edge names it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "graph/view.h"

void
view_init(GraphView *view, Graph *graph, const Program *program, Budget *budget,
		  bool with_labels)
{
	const Vocabulary *vocabulary = &program->vocabulary;
	int nclasses = vocabulary->alphabet.nclasses;
	uint32 nfields = vocabulary->fields.count;
	int used = 0;

	*view = (GraphView){.graph = graph, .program = program, .budget = budget};
	view->set_of_class = budget_array(budget, int, nclasses);
	for (int c = 0; c < nclasses; c++)
		used += program->class_used[c];
	for (int c = 0; c < nclasses; c++)
	{
		if (!program->class_used[c])
			view->set_of_class[c] = NO_SET;
		else if (used > MAX_EDGE_SETS)
			view->nsets = 1;
		else
		{
			view->class_of_set[view->nsets] = c;
			view->set_of_class[c] = view->nsets++;
		}
	}

	view->cell_of_field = budget_array(budget, int, nfields);
	for (uint32 f = 0; f < nfields; f++)
		view->cell_of_field[f] = vocabulary->fields.items[f].kind == FIELD_EDGE
									 ? view->ncells++
									 : NO_CELL;
	view->class_cell = used > MAX_EDGE_SETS ? view->ncells++ : NO_CELL;
	view->label_cell = with_labels ? view->ncells++ : NO_CELL;

	view->column_of_field = budget_array(budget, NodeColumn *, nfields);
	view->constants = budget_array(budget, Scalar, nfields);
	view->comparators =
		budget_array(budget, Comparator *, vocabulary->comparisons.count);
}

static bool
all_nodes_read(const GraphView *view)
{
	for (uint32 c = 0; c < view->columns.count; c++)
	{
		if (!view->columns.items[c]->complete)
			return false;
	}
	return view->graph->nodes_complete;
}

static inline bool
node_is_read(const GraphView *view, NodeId node)
{
	if (view->graph->presence[node] != NODE_PRESENT)
		return view->graph->presence[node] != NODE_UNREAD;
	for (uint32 c = 0; c < view->columns.count; c++)
	{
		if (view->columns.items[c]->values[node] == SCALAR_UNDEFINED)
			return false;
	}
	return true;
}

void
view_need_nodes(GraphView *view, const NodeId *nodes, uint32 count,
				double backlog)
{
	Graph *graph = view->graph;

	if (view->nodes_ready)
		return;
	if (!all_nodes_read(view))
	{
		view->wanted.count = 0;
		for (uint32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (node_is_read(view, nodes[i]))
				continue;
			graph->presence[nodes[i]] = NODE_ABSENT;
			vector_push(view->budget, view->wanted, nodes[i]);
		}
		if (view->wanted.count > 0)
			view->loader->load_nodes(view, view->wanted.items,
									 view->wanted.count,
									 backlog * view->wanted.count / count);
	}
	for (uint32 i = 0; graph->has_duplicates && i < count; i++)
	{
		if (graph->presence[nodes[i]] == NODE_DUPLICATE)
			view->loader->report_duplicate(view, nodes[i]);
	}
	view->nodes_ready = all_nodes_read(view) && !graph->has_duplicates;
}

bool
view_complete_port(GraphView *view, int port)
{
	EdgeSet *set = view->sets[PORT_SET(port)];
	Direction direction = PORT_DIRECTION(port);

	if (!set->adjacency[direction].complete)
	{
		if (!set->scanned)
			return false;
		if (set->adjacency[!direction].complete)
			adjacency_transpose(view->graph, set, direction);
		else
			adjacency_fill(view->graph, set, direction, &set->buffer, NULL, 0);
	}
	view->ports_ready |= 1 << port;
	return true;
}

static void
read_edges(GraphView *view, int port, const NodeId *nodes, uint32 count,
		   double backlog)
{
	uint32 claimed;

	view->wanted.count = 0;
	for (uint32 i = 0; i < count; i++)
		vector_push(view->budget, view->wanted, nodes[i]);
	claimed = adjacency_claim(view->graph, view_adjacency(view, port),
							  view->wanted.items, count);
	if (claimed > 0)
		view->loader->load_edges(view, port, view->wanted.items, claimed,
								 backlog * claimed / count);
	view_complete_port(view, port);
}

void
view_need_edges(GraphView *view, int port, const NodeId *nodes, uint32 count,
				double backlog, bool with_ends)
{
	const Adjacency *adjacency = view_adjacency(view, port);

	if (!view_complete_port(view, port))
		read_edges(view, port, nodes, count, backlog);
	if (!with_ends || view->nodes_ready || count == 0)
		return;

	view->neighbors.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		Span span = adjacency->spans[nodes[i]];

		CHECK_FOR_INTERRUPTS();
		for (uint32 edge = span.begin; edge < span.end; edge++)
			vector_push(view->budget, view->neighbors, adjacency->ends[edge]);
	}
	view_need_nodes(view, view->neighbors.items, view->neighbors.count,
					backlog * view->neighbors.count / count);
}

Domain *
view_all_nodes(GraphView *view, const NodeSpace *space)
{
	Domain *domain = domain_create(space, space->budget);

	if (view->loader)
		view->loader->load_all_nodes(view);
	vector_reserve(space->budget, domain->nodes, view->graph->nnodes);
	for (NodeId node = 0; node < view->graph->nnodes; node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!view_lacks_node(view, node))
			domain_append(domain, node);
	}
	return domain;
}

bool
view_is_local(GraphView *view, uint32 ports)
{
	for (int port = 0; port < 2 * view->nsets; port++)
	{
		if ((ports & (1 << port)) && !view->sets[PORT_SET(port)]->scanned &&
			!view->loader->can_probe(view, port))
			return false;
	}
	return true;
}
