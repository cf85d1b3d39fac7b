/*
 * subgraph.c
 *	  The line between searching and reading.
 *
 * A search says which nodes it is about to visit or leave.  This file works
 * out which of them the graph lacks, and asks the loader for those alone.  A
 * node's row is thus read when a search reaches it, not when an edge names it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "graph/subgraph.h"

void
subgraph_init(Subgraph *subgraph, Graph *graph, const Program *program,
			  Budget *budget, bool with_labels)
{
	const Vocabulary *vocabulary = &program->vocabulary;
	int nclasses = vocabulary->alphabet.nclasses;
	uint32 nfields = vocabulary->fields.count;
	int used = 0;

	*subgraph =
		(Subgraph){.graph = graph, .program = program, .budget = budget};
	subgraph->set_of_class = budget_array(budget, int, nclasses);
	for (int c = 0; c < nclasses; c++)
		used += program->class_used[c];
	for (int c = 0; c < nclasses; c++)
	{
		if (!program->class_used[c])
			subgraph->set_of_class[c] = NO_SET;
		else if (used > MAX_EDGE_SETS)
			subgraph->nsets = 1;
		else
		{
			subgraph->class_of_set[subgraph->nsets] = c;
			subgraph->set_of_class[c] = subgraph->nsets++;
		}
	}

	subgraph->cell_of_field = budget_array(budget, int, nfields);
	for (uint32 f = 0; f < nfields; f++)
		subgraph->cell_of_field[f] =
			vocabulary->fields.items[f].kind == FIELD_EDGE ? subgraph->ncells++
														   : NO_CELL;
	subgraph->class_cell = used > MAX_EDGE_SETS ? subgraph->ncells++ : NO_CELL;
	subgraph->label_cell = with_labels ? subgraph->ncells++ : NO_CELL;

	subgraph->column_of_field = budget_array(budget, NodeColumn *, nfields);
	subgraph->constants = budget_array(budget, Scalar, nfields);
	subgraph->comparators =
		budget_array(budget, Comparator *, vocabulary->comparisons.count);
}

static bool
all_nodes_read(const Subgraph *subgraph)
{
	for (uint32 c = 0; c < subgraph->columns.count; c++)
	{
		if (!subgraph->columns.items[c]->complete)
			return false;
	}
	return subgraph->graph->nodes_complete;
}

static inline bool
node_is_read(const Subgraph *subgraph, NodeId node)
{
	if (subgraph->graph->presence[node] != NODE_PRESENT)
		return subgraph->graph->presence[node] != NODE_UNREAD;
	for (uint32 c = 0; c < subgraph->columns.count; c++)
	{
		if (subgraph->columns.items[c]->values[node] == SCALAR_UNDEFINED)
			return false;
	}
	return true;
}

static void
read_rows(Subgraph *subgraph, const NodeId *nodes, uint32 count, double backlog)
{
	Graph *graph = subgraph->graph;

	if (!all_nodes_read(subgraph))
	{
		subgraph->wanted.count = 0;
		for (uint32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (node_is_read(subgraph, nodes[i]))
				continue;
			graph->presence[nodes[i]] = NODE_ABSENT;
			vector_push(subgraph->budget, subgraph->wanted, nodes[i]);
		}
		if (subgraph->wanted.count > 0)
			subgraph->methods->load_nodes(
				subgraph, subgraph->wanted.items, subgraph->wanted.count,
				backlog * subgraph->wanted.count / count);
	}
	for (uint32 i = 0; graph->has_duplicates && i < count; i++)
	{
		if (graph->presence[nodes[i]] == NODE_DUPLICATE)
			subgraph->methods->report_duplicate(subgraph, nodes[i]);
	}
	subgraph->rows_ready = all_nodes_read(subgraph) && !graph->has_duplicates;
}

void
subgraph_derive(Subgraph *subgraph, int field, DerivedColumn *derived)
{
	subgraph->column_of_field[field] = &derived->column;
	vector_push(subgraph->budget, subgraph->derived, derived);
	subgraph->rows_ready |= subgraph->nodes_ready;
	subgraph->nodes_ready = false;
}

/* With no nodes, it extends the complete columns to nodes that are new. */
static bool
derive_values(Subgraph *subgraph, const NodeId *nodes, uint32 count,
			  double backlog)
{
	NodeSpace space = {subgraph->budget, subgraph->graph};
	bool complete = true;

	for (uint32 d = 0; d < subgraph->derived.count; d++)
	{
		derived_need(subgraph->derived.items[d], &space, nodes, count, backlog);
		complete &= subgraph->derived.items[d]->column.complete;
	}
	return complete;
}

void
subgraph_need_nodes(Subgraph *subgraph, const NodeId *nodes, uint32 count,
					double backlog)
{
	bool complete;

	if (!subgraph->nodes_ready && !subgraph->rows_ready)
		read_rows(subgraph, nodes, count, backlog);
	complete = derive_values(subgraph, nodes, count, backlog);
	subgraph->nodes_ready |= subgraph->rows_ready && complete;
}

bool
subgraph_complete_port(Subgraph *subgraph, int port)
{
	EdgeSet *set = subgraph->sets[PORT_SET(port)];
	Direction direction = PORT_DIRECTION(port);

	if (!set->adjacency[direction].complete)
	{
		if (!set->scanned)
			return false;
		if (set->adjacency[!direction].complete)
			adjacency_transpose(subgraph->graph, set, direction);
		else
			adjacency_fill(subgraph->graph, set, direction, &set->buffer, NULL,
						   0);
	}
	subgraph->ports_ready |= 1 << port;
	return true;
}

static void
read_edges(Subgraph *subgraph, int port, const NodeId *nodes, uint32 count,
		   double backlog)
{
	uint32 claimed;

	subgraph->wanted.count = 0;
	for (uint32 i = 0; i < count; i++)
		vector_push(subgraph->budget, subgraph->wanted, nodes[i]);
	claimed =
		adjacency_claim(subgraph->graph, subgraph_adjacency(subgraph, port),
						subgraph->wanted.items, count);
	if (claimed > 0)
		subgraph->methods->load_edges(subgraph, port, subgraph->wanted.items,
									  claimed, backlog * claimed / count,
									  NO_LIMIT);
	derive_values(subgraph, NULL, 0, 0);
	subgraph_complete_port(subgraph, port);
}

void
subgraph_need_edges(Subgraph *subgraph, int port, const NodeId *nodes,
					uint32 count, double backlog, bool with_ends)
{
	const Adjacency *adjacency = subgraph_adjacency(subgraph, port);

	if (!subgraph_complete_port(subgraph, port))
		read_edges(subgraph, port, nodes, count, backlog);
	if (!with_ends || subgraph->nodes_ready || count == 0)
		return;

	subgraph->neighbors.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		Edges edges = adjacency_edges(adjacency, subgraph->ncells, nodes[i]);

		CHECK_FOR_INTERRUPTS();
		for (uint32 edge = 0; edge < edges.count; edge++)
			vector_push(subgraph->budget, subgraph->neighbors,
						edges.ends[edge]);
	}
	subgraph_need_nodes(subgraph, subgraph->neighbors.items,
						subgraph->neighbors.count,
						backlog * subgraph->neighbors.count / count);
}

bool
subgraph_try_edges(Subgraph *subgraph, int port, NodeId node, uint32 limit)
{
	Adjacency *adjacency = subgraph_adjacency(subgraph, port);

	if (subgraph_complete_port(subgraph, port) ||
		adjacency_claim(subgraph->graph, adjacency, &node, 1) == 0)
		return true;
	if (!subgraph->methods->load_edges(subgraph, port, &node, 1, 0, limit))
	{
		adjacency_unclaim(adjacency, node);
		return false;
	}
	derive_values(subgraph, NULL, 0, 0);
	subgraph_complete_port(subgraph, port);
	return true;
}

Domain *
subgraph_all_nodes(Subgraph *subgraph, const NodeSpace *space)
{
	Domain *domain = domain_create(space, space->budget);

	if (subgraph->methods)
		subgraph->methods->load_all_nodes(subgraph);
	derive_values(subgraph, NULL, 0, 0);
	vector_reserve(space->budget, domain->nodes, subgraph->graph->nnodes);
	for (NodeId node = 0; node < subgraph->graph->nnodes; node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!subgraph_lacks_node(subgraph, node))
			domain_append(domain, node);
	}
	return domain;
}

bool
subgraph_is_local(Subgraph *subgraph, uint32 ports)
{
	for (int port = 0; port < 2 * subgraph->nsets; port++)
	{
		if ((ports & (1 << port)) && !subgraph->sets[PORT_SET(port)]->scanned &&
			!subgraph->methods->can_probe(subgraph, port))
			return false;
	}
	return true;
}
