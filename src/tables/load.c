/*
 * load.c
 *	  Choosing, for each frontier, between index lookups and a scan.
 *
 * It is the problem of renting or buying skis.  Lookups go on until what they
 * have cost, plus what the nodes already waiting would, is a good part of one
 * scan.  So a small search never scans, whatever the table's size, and a large
 * one wastes only a fraction of the scan that it ends up with.  Nodes and edges
 * are decided apart.  A scan takes all edge sets of the query at once.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "tables/source.h"

/* The share of a scan that lookups may cost. */
#define LOOKUP_ALLOWANCE 0.5

/* What a scan holds at its peak, besides cells and columns. */
#define SCANNED_EDGE_BYTES 12
#define SCANNED_NODE_BYTES 40

static bool
reads_class(const Source *source, int class)
{
	int set = source->view.set_of_class[class];

	return set != NO_SET && source->buffers[set] != NULL;
}

/* The request for the sets being read, with their labels if all are named. */
static RowRequest
edge_request(const Source *source)
{
	RowRequest request = source->edges.request;

	if (source->label_at < 0 || source->marks_all_ends ||
		reads_class(source, OTHER_LABELS))
		return request;
	for (int c = 0; c < source->view.program->vocabulary.alphabet.nclasses; c++)
	{
		if (reads_class(source, c))
			request.labels =
				list_concat(request.labels, source->binding->labels[c]);
	}
	return request;
}

/* "probe" is NULL after a scan. */
static void
end_read(Source *source, Table *table, const Probe *probe)
{
	source_flush_edges(source);
	*(probe ? &table->rows_by_index : &table->rows_by_scan) += source->rows;
	table->remote = probe && probe->remote;
	source->view.remote = source->edges.remote || source->nodes.remote;
	source->rows = 0;
	source->asked = NULL;
	source->marks_all_ends = false;
	memset(source->buffers, 0, sizeof(source->buffers));
}

/* Without a node relation, a scan also finds the nodes if they are needed. */
static void
scan_edges(Source *source)
{
	GraphView *view = &source->view;
	Graph *graph = view->graph;
	bool needed = source->marks_all_ends = source->nodes.reader == NULL &&
										   source->needs_ends &&
										   !graph->nodes_complete;
	RowRequest request;

	for (int s = 0; s < view->nsets; s++)
	{
		source->buffers[s] =
			view->sets[s]->scanned ? NULL : &view->sets[s]->buffer;
		needed |= !view->sets[s]->scanned;
	}
	if (!needed)
		return;
	request = edge_request(source);
	source->edges.reader->methods->scan(source->edges.reader, &request);
	for (int s = 0; s < view->nsets; s++)
		view->sets[s]->scanned = true;
	source_flush_edges(source);
	for (NodeId node = 0; source->marks_all_ends && node < graph->nnodes;
		 node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (graph->presence[node] == NODE_UNREAD)
			graph->presence[node] = NODE_ABSENT;
	}
	graph->nodes_complete |= source->marks_all_ends;
	end_read(source, &source->edges, NULL);
}

static void
scan_nodes(Source *source)
{
	GraphView *view = &source->view;
	Graph *graph = view->graph;

	if (graph->nnodes > 0)
		memset(graph->presence, NODE_ABSENT, graph->nnodes);
	source->nodes.reader->methods->scan(source->nodes.reader,
										&source->nodes.request);
	graph->nodes_complete = true;
	for (uint32 c = 0; c < view->columns.count; c++)
		view->columns.items[c]->complete = true;
	end_read(source, &source->nodes, NULL);
}

/* For the edges, "buffers" must say which sets the lookup is for. */
static Probe *
find_probe(Source *source, Table *table, Lookup *lookup, Role role)
{
	if (!lookup->tried && source->mode != READ_BY_SCAN &&
		source->binding->ids.can_probe[role])
	{
		MemoryContext caller = MemoryContextSwitchTo(table->reader->context);

		lookup->request =
			table == &source->edges ? edge_request(source) : table->request;
		lookup->probe = reader_probe(table->reader, &lookup->request,
									 &source->binding->roles[role],
									 source->mode != READ_CHEAPEST);
		MemoryContextSwitchTo(caller);
	}
	lookup->tried = true;
	return lookup->probe;
}

/* Slow lookups are better than a scan that would break the memory limit. */
static bool
scan_fits(Source *source, const Table *table)
{
	const GraphView *view = &source->view;
	const GraphShape *shape = source_shape(source);
	double bytes =
		shape->nodes *
		(double) (SCANNED_NODE_BYTES + view->columns.count * sizeof(Scalar));

	for (int c = 0; table == &source->edges &&
					c < view->program->vocabulary.alphabet.nclasses;
		 c++)
	{
		if (view->program->class_used[c])
			bytes += shape->class_edges[c] *
					 (double) (SCANNED_EDGE_BYTES +
							   2 * view->ncells * sizeof(Scalar));
	}
	return bytes < (double) budget_room(view->budget);
}

static bool
prefers_lookup(Source *source, const Table *table, Probe *probe, double nkeys)
{
	if (probe == NULL)
		return false;
	if (source->mode != READ_CHEAPEST)
		return source->mode == READ_BY_INDEX || table->rows_by_index < 3;
	return table->spent + probe->share(probe, nkeys) < LOOKUP_ALLOWANCE ||
		   !scan_fits(source, table);
}

static int
compare_integers(const void *a, const void *b)
{
	int64 x = DatumGetInt64(*(const Datum *) a);
	int64 y = DatumGetInt64(*(const Datum *) b);

	return (x > y) - (x < y);
}

static void
look_up(Source *source, Table *table, Probe *probe, Role role,
		const NodeId *nodes, uint32 count)
{
	GraphView *view = &source->view;
	NodeSpace space = {view->budget, view->graph};
	Datum key;

	source->keys.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		nodeset_add(&source->asked_set, nodes[i], &space);
		if (ids_probe_key(&source->ids, role, nodes[i], &key))
			vector_push(view->budget, source->keys, key);
	}

	/* In order, keys find the index's pages still in the processor's cache. */
	if (source->binding->ids.type.oid == INT8OID && source->keys.count > 16)
		qsort(source->keys.items, source->keys.count, sizeof(Datum),
			  compare_integers);
	source->asked = &source->asked_set;
	source->asked_role = role;
	table->spent += probe->share(probe, count);
	probe->run(probe, source->keys.items, (int) source->keys.count);
	for (uint32 i = 0; i < count; i++)
		nodeset_wipe(&source->asked_set, nodes[i]);
	end_read(source, table, probe);
}

/* Without a node relation, an id is a node if it is an end of some edge. */
static void
load_ends(Source *source, const NodeId *nodes, uint32 count, double backlog)
{
	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
	{
		NodeVector unseen = {0};
		Probe *probe;

		for (uint32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (view_lacks_node(&source->view, nodes[i]))
				vector_push(source->view.budget, unseen, nodes[i]);
		}
		if (unseen.count == 0 || source->view.graph->nodes_complete)
			return;
		source->marks_all_ends = true;
		probe = find_probe(source, &source->edges, &source->end_lookups[role],
						   role);
		if (prefers_lookup(source, &source->edges, probe,
						   unseen.count + backlog))
			look_up(source, &source->edges, probe, role, unseen.items,
					unseen.count);
		else
			scan_edges(source);
		vector_free(unseen);
	}
}

static void
load_nodes(GraphView *view, const NodeId *nodes, uint32 count, double backlog)
{
	Source *source = (Source *) view;
	Probe *probe;

	if (source->nodes.reader == NULL)
	{
		load_ends(source, nodes, count, backlog);
		return;
	}
	probe = find_probe(source, &source->nodes, &source->node_lookup, ROLE_ID);
	if (prefers_lookup(source, &source->nodes, probe, count + backlog))
		look_up(source, &source->nodes, probe, ROLE_ID, nodes, count);
	else
		scan_nodes(source);
}

static Probe *
find_edge_probe(Source *source, int port)
{
	EdgeBuffer any;
	Probe *probe;

	source->buffers[PORT_SET(port)] = &any;
	probe = find_probe(source, &source->edges, &source->edge_lookups[port],
					   (Role) PORT_DIRECTION(port));
	source->buffers[PORT_SET(port)] = NULL;
	return probe;
}

static void
load_edges(GraphView *view, int port, const NodeId *nodes, uint32 count,
		   double backlog)
{
	Source *source = (Source *) view;
	Probe *probe = find_edge_probe(source, port);
	EdgeBuffer buffer = {0};

	if (!prefers_lookup(source, &source->edges, probe, count + backlog))
	{
		scan_edges(source);
		return;
	}
	source->buffers[PORT_SET(port)] = &buffer;
	look_up(source, &source->edges, probe, (Role) PORT_DIRECTION(port), nodes,
			count);
	adjacency_fill(view->graph, view->sets[PORT_SET(port)],
				   PORT_DIRECTION(port), &buffer, nodes, count);
}

static void
load_all_nodes(GraphView *view)
{
	Source *source = (Source *) view;

	if (source->nodes.reader == NULL)
		scan_edges(source);
	else if (!view->graph->nodes_complete)
		scan_nodes(source);
}

static bool
can_probe(GraphView *view, int port)
{
	return find_edge_probe((Source *) view, port) != NULL;
}

static void
report_duplicate(GraphView *view, NodeId node)
{
	Source *source = (Source *) view;
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(source->binding->roles[ROLE_ID].type.oid, &output,
					  &is_varlena);
	ereport(
		ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
		errmsg("relation \"%s\" has more than one node with id %s",
			   RelationGetRelationName(source->nodes.reader->relation),
			   OidOutputFunctionCall(output, source_id_of(source, node))),
		errhint("Make the ids unique, or name another column with columns => "
				"'{\"id\": \"...\"}'."));
}

const GraphLoader source_loader = {load_nodes, load_edges, load_all_nodes,
								   can_probe, report_duplicate};
