/*
 * fetch.c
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

#include "tables/load/loader.h"

/* The share of a scan that lookups may cost. */
#define LOOKUP_ALLOWANCE 0.5

/* What a scan holds at its peak, besides cells and columns. */
#define SCANNED_EDGE_BYTES 12
#define SCANNED_NODE_BYTES 40

static bool
reads_class(const Loader *loader, int class)
{
	int set = loader->subgraph.set_of_class[class];

	return set != NO_SET && loader->buffers[set] != NULL;
}

/* The request for the sets being read, with their labels if all are named. */
static RowRequest
edge_request(const Loader *loader)
{
	RowRequest request = loader->edges.request;

	if (loader->label_at < 0 || loader->marks_all_ends ||
		reads_class(loader, OTHER_LABELS))
		return request;
	for (int c = 0; c < loader->subgraph.program->vocabulary.alphabet.nclasses;
		 c++)
	{
		if (reads_class(loader, c))
			request.labels =
				list_concat(request.labels, loader->binding->labels[c]);
	}
	return request;
}

/* "probe" is NULL after a scan. */
static void
end_read(Loader *loader, Table *table, const Probe *probe)
{
	loader_flush_edges(loader);
	*(probe ? &table->rows_by_index : &table->rows_by_scan) += loader->rows;
	table->remote = probe && probe->remote;
	loader->subgraph.remote = loader->edges.remote || loader->nodes.remote;
	loader->rows = 0;
	loader->asked = NULL;
	loader->marks_all_ends = false;
	memset(loader->buffers, 0, sizeof(loader->buffers));
}

/* Without a node relation, a scan also finds the nodes if they are needed. */
static void
scan_edges(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;
	bool needed = loader->marks_all_ends = loader->nodes.reader == NULL &&
										   loader->needs_ends &&
										   !graph->nodes_complete;
	RowRequest request;

	for (int s = 0; s < subgraph->nsets; s++)
	{
		loader->buffers[s] =
			subgraph->sets[s]->scanned ? NULL : &subgraph->sets[s]->buffer;
		needed |= !subgraph->sets[s]->scanned;
	}
	if (!needed)
		return;
	request = edge_request(loader);
	loader->edges.reader->methods->scan(loader->edges.reader, &request);
	for (int s = 0; s < subgraph->nsets; s++)
		subgraph->sets[s]->scanned = true;
	loader_flush_edges(loader);
	for (NodeId node = 0; loader->marks_all_ends && node < graph->nnodes;
		 node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (graph->presence[node] == NODE_UNREAD)
			graph->presence[node] = NODE_ABSENT;
	}
	graph->nodes_complete |= loader->marks_all_ends;
	end_read(loader, &loader->edges, NULL);
}

static void
scan_nodes(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;

	if (graph->nnodes > 0)
		memset(graph->presence, NODE_ABSENT, graph->nnodes);
	loader->nodes.reader->methods->scan(loader->nodes.reader,
										&loader->nodes.request);
	graph->nodes_complete = true;
	for (uint32 c = 0; c < subgraph->columns.count; c++)
		subgraph->columns.items[c]->complete = true;
	end_read(loader, &loader->nodes, NULL);
}

/* For the edges, "buffers" must say which sets the lookup is for. */
static Probe *
find_probe(Loader *loader, Table *table, Lookup *lookup, Role role)
{
	if (!lookup->tried && loader->mode != READ_BY_SCAN &&
		loader->binding->ids.can_probe[role])
	{
		MemoryContext caller = MemoryContextSwitchTo(table->reader->context);

		lookup->request =
			table == &loader->edges ? edge_request(loader) : table->request;
		lookup->probe = reader_probe(table->reader, &lookup->request,
									 &loader->binding->roles[role],
									 loader->mode != READ_CHEAPEST);
		MemoryContextSwitchTo(caller);
	}
	lookup->tried = true;
	return lookup->probe;
}

/* Slow lookups are better than a scan that would break the memory limit. */
static bool
scan_fits(Loader *loader, const Table *table)
{
	const Subgraph *subgraph = &loader->subgraph;
	const GraphShape *shape = loader_shape(loader);
	double bytes =
		shape->nodes * (double) (SCANNED_NODE_BYTES +
								 subgraph->columns.count * sizeof(Scalar));

	for (int c = 0; table == &loader->edges &&
					c < subgraph->program->vocabulary.alphabet.nclasses;
		 c++)
	{
		if (subgraph->program->class_used[c])
			bytes += shape->class_edges[c] *
					 (double) (SCANNED_EDGE_BYTES +
							   2 * subgraph->ncells * sizeof(Scalar));
	}
	return bytes < (double) budget_room(subgraph->budget);
}

static bool
prefers_lookup(Loader *loader, const Table *table, Probe *probe, double nkeys)
{
	if (probe == NULL)
		return false;
	if (loader->mode != READ_CHEAPEST)
		return loader->mode == READ_BY_INDEX || table->rows_by_index < 3;
	return table->spent + probe->share(probe, nkeys) < LOOKUP_ALLOWANCE ||
		   !scan_fits(loader, table);
}

static int
compare_integers(const void *a, const void *b)
{
	int64 x = DatumGetInt64(*(const Datum *) a);
	int64 y = DatumGetInt64(*(const Datum *) b);

	return (x > y) - (x < y);
}

static void
look_up(Loader *loader, Table *table, Probe *probe, Role role,
		const NodeId *nodes, uint32 count)
{
	Subgraph *subgraph = &loader->subgraph;
	NodeSpace space = {subgraph->budget, subgraph->graph};
	Datum key;

	loader->keys.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		nodeset_add(&loader->asked_set, nodes[i], &space);
		if (ids_probe_key(&loader->ids, role, nodes[i], &key))
			vector_push(subgraph->budget, loader->keys, key);
	}

	/* In order, keys find the index's pages still in the processor's cache. */
	if (loader->binding->ids.type.oid == INT8OID && loader->keys.count > 16)
		qsort(loader->keys.items, loader->keys.count, sizeof(Datum),
			  compare_integers);
	loader->asked = &loader->asked_set;
	loader->asked_role = role;
	table->spent += probe->share(probe, count);
	probe->run(probe, loader->keys.items, (int) loader->keys.count);
	for (uint32 i = 0; i < count; i++)
		nodeset_wipe(&loader->asked_set, nodes[i]);
	end_read(loader, table, probe);
}

/* Without a node relation, an id is a node if it is an end of some edge. */
static void
load_ends(Loader *loader, const NodeId *nodes, uint32 count, double backlog)
{
	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
	{
		NodeVector unseen = {0};
		Probe *probe;

		for (uint32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (subgraph_lacks_node(&loader->subgraph, nodes[i]))
				vector_push(loader->subgraph.budget, unseen, nodes[i]);
		}
		if (unseen.count == 0 || loader->subgraph.graph->nodes_complete)
			return;
		loader->marks_all_ends = true;
		probe = find_probe(loader, &loader->edges, &loader->end_lookups[role],
						   role);
		if (prefers_lookup(loader, &loader->edges, probe,
						   unseen.count + backlog))
			look_up(loader, &loader->edges, probe, role, unseen.items,
					unseen.count);
		else
			scan_edges(loader);
		vector_free(unseen);
	}
}

static void
load_nodes(Subgraph *subgraph, const NodeId *nodes, uint32 count,
		   double backlog)
{
	Loader *loader = (Loader *) subgraph;
	Probe *probe;

	if (loader->nodes.reader == NULL)
	{
		load_ends(loader, nodes, count, backlog);
		return;
	}
	probe = find_probe(loader, &loader->nodes, &loader->node_lookup, ROLE_ID);
	if (prefers_lookup(loader, &loader->nodes, probe, count + backlog))
		look_up(loader, &loader->nodes, probe, ROLE_ID, nodes, count);
	else
		scan_nodes(loader);
}

static Probe *
find_edge_probe(Loader *loader, int port)
{
	EdgeBuffer any;
	Probe *probe;

	loader->buffers[PORT_SET(port)] = &any;
	probe = find_probe(loader, &loader->edges, &loader->edge_lookups[port],
					   (Role) PORT_DIRECTION(port));
	loader->buffers[PORT_SET(port)] = NULL;
	return probe;
}

static void
load_edges(Subgraph *subgraph, int port, const NodeId *nodes, uint32 count,
		   double backlog)
{
	Loader *loader = (Loader *) subgraph;
	Probe *probe = find_edge_probe(loader, port);
	EdgeBuffer buffer = {0};

	if (!prefers_lookup(loader, &loader->edges, probe, count + backlog))
	{
		scan_edges(loader);
		return;
	}
	loader->buffers[PORT_SET(port)] = &buffer;
	look_up(loader, &loader->edges, probe, (Role) PORT_DIRECTION(port), nodes,
			count);
	adjacency_fill(subgraph->graph, subgraph->sets[PORT_SET(port)],
				   PORT_DIRECTION(port), &buffer, nodes, count);
}

static void
load_all_nodes(Subgraph *subgraph)
{
	Loader *loader = (Loader *) subgraph;

	if (loader->nodes.reader == NULL)
		scan_edges(loader);
	else if (!subgraph->graph->nodes_complete)
		scan_nodes(loader);
}

static bool
can_probe(Subgraph *subgraph, int port)
{
	return find_edge_probe((Loader *) subgraph, port) != NULL;
}

static void
report_duplicate(Subgraph *subgraph, NodeId node)
{
	Loader *loader = (Loader *) subgraph;
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(loader->binding->roles[ROLE_ID].type.oid, &output,
					  &is_varlena);
	ereport(
		ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
		errmsg("relation \"%s\" has more than one node with id %s",
			   RelationGetRelationName(loader->nodes.reader->relation),
			   OidOutputFunctionCall(output, loader_id_of(loader, node))),
		errhint("Make the ids unique, or name another column with columns => "
				"'{\"id\": \"...\"}'."));
}

const LoaderMethods loader_methods = {load_nodes, load_edges, load_all_nodes,
									  can_probe, report_duplicate};
