/*
 * loader.c
 *	  Setting up a call's subgraph: lock, bind, check privileges, take
 *	  a graph from the cache, and say which columns are to be read into it.
 *	  No row is read until a search asks.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "tables/load/loader.h"
#include "tables/read/statistics.h"

/* Roughly what a node, or a value in the pool, takes besides its own bytes. */
#define KEY_BYTES 64

static void
add_column(RowRequest *request, const Column *column)
{
	request->columns[request->ncolumns++] = *column;
}

/* The columns are the ends, perhaps the label, and those that tests read. */
static void
request_edges(Loader *loader, bool with_labels)
{
	const Vocabulary *vocabulary = &loader->subgraph.program->vocabulary;
	const Column *roles = loader->binding->roles;
	RowRequest *request = &loader->edges.request;

	*request = (RowRequest){
		.label = roles[ROLE_LABEL], .sink = loader_edge_row, .arg = loader};
	request->columns = palloc((3 + vocabulary->fields.count) * sizeof(Column));
	add_column(request, &roles[ROLE_SOURCE]);
	add_column(request, &roles[ROLE_TARGET]);
	loader->label_at = -1;
	if (roles[ROLE_LABEL].number &&
		(with_labels || vocabulary->alphabet.nclasses > 1))
	{
		loader->label_at = request->ncolumns;
		add_column(request, &roles[ROLE_LABEL]);
	}
	loader->first_cell_at = request->ncolumns;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_EDGE)
			add_column(request, &loader->binding->columns[f]);
	}
}

static NodeColumn *
request_node_column(Loader *loader, const Column *column)
{
	Subgraph *subgraph = &loader->subgraph;
	NodeColumn *values = graph_column(subgraph->graph, column->number);

	for (uint32 c = 0; c < subgraph->columns.count; c++)
	{
		if (subgraph->columns.items[c] == values)
			return values;
	}
	vector_push(subgraph->budget, subgraph->columns, values);
	add_column(&loader->nodes.request, column);
	return values;
}

/* The columns are the id, and then one for each of subgraph->columns. */
static void
request_nodes(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	const Binding *binding = loader->binding;
	const Column *id = &binding->roles[ROLE_ID];
	RowRequest *request = &loader->nodes.request;

	*request = (RowRequest){.sink = loader_node_row, .arg = loader};
	request->columns = palloc((2 + vocabulary->fields.count) * sizeof(Column));
	add_column(request, id);
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_NODE)
			subgraph->column_of_field[f] =
				loader->nodes.reader
					? request_node_column(loader, &binding->columns[f])
					: &subgraph->graph->ids;
	}
	loader->spellings = loader->nodes.reader && (!binding->ids.exact ||
												 binding->ids.casts[ROLE_ID])
							? request_node_column(loader, id)
							: &subgraph->graph->ids;
}

static void
append_class(StringInfo key, const Loader *loader, int class)
{
	ListCell *cell;
	int head[] = {class == OTHER_LABELS,
				  loader->subgraph.program->class_used[class],
				  list_length(loader->binding->labels[class])};

	appendBinaryStringInfo(key, (char *) head, sizeof(head));
	foreach(cell, loader->binding->labels[class])
		appendBinaryStringInfo(key, lfirst(cell),
							   (int) strlen(lfirst(cell)) + 1);
}

/* A set's key says what is in it, so queries that need the same share it. */
static void
find_edge_sets(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	const RowRequest *request = &loader->edges.request;
	int layout[] = {subgraph->ncells, subgraph->class_cell,
					subgraph->label_cell};
	StringInfoData key;
	int shared;

	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) layout, sizeof(layout));
	for (int i = loader->first_cell_at; i < request->ncolumns; i++)
		appendBinaryStringInfo(&key, (char *) &request->columns[i].number,
							   sizeof(AttrNumber));
	shared = key.len;
	for (int s = 0; s < subgraph->nsets; s++)
	{
		key.len = shared;
		for (int c = 0; c < subgraph->program->vocabulary.alphabet.nclasses;
			 c++)
		{
			if (subgraph->class_cell != NO_CELL ||
				subgraph->set_of_class[c] == s)
				append_class(&key, loader, c);
		}
		subgraph->sets[s] = graph_edge_set(subgraph->graph, key.data, key.len,
										   subgraph->ncells);
	}
}

static const Binding *
open_tables(const GraphRequest *request, bool force_spi, Reader **edges,
			Reader **nodes)
{
	*edges = reader_open(request->edges, force_spi);
	*nodes = OidIsValid(request->nodes) ? reader_open(request->nodes, force_spi)
										: NULL;
	return binding_get(request, (*edges)->relation,
					   *nodes ? (*nodes)->relation : NULL);
}

static void
close_tables(Reader *edges, Reader *nodes)
{
	reader_close(edges);
	if (nodes)
		reader_close(nodes);
}

Loader *
loader_open(const GraphRequest *request, Budget *budget, bool with_labels,
			ReadMode mode, bool force_spi)
{
	Loader *loader = palloc0(sizeof(Loader));
	Subgraph *subgraph = &loader->subgraph;
	const Program *program = request->program;
	const Binding *binding = open_tables(
		request, force_spi, &loader->edges.reader, &loader->nodes.reader);

	loader->binding = binding;
	loader->mode = mode;
	loader->kept =
		graph_cache_take(binding, loader->edges.reader, loader->nodes.reader);
	budget_host(budget, &loader->kept->graph->budget);
	subgraph_init(subgraph, loader->kept->graph, program, budget, with_labels);
	subgraph->methods = &loader_methods;
	subgraph->reused = loader->kept->use == CACHE_HIT;

	request_edges(loader, with_labels);
	request_nodes(loader);
	reader_check_privileges(loader->edges.reader, &loader->edges.request);
	if (loader->nodes.reader)
		reader_check_privileges(loader->nodes.reader, &loader->nodes.request);

	find_edge_sets(loader);
	ids_init(&loader->ids, &binding->ids, binding->roles, subgraph->graph,
			 &loader->kept->id_classes);
	typing_install(&binding->typing, subgraph);
	loader->label_cast = cast_prepare(binding->label_cast);
	interner_init(&loader->label_images, budget);
	interner_init(&loader->label_keys, budget);

	/* A walk with an edge shows by itself that its nodes are ends of edges. */
	for (int a = 0; a < program->natoms; a++)
		loader->needs_ends |= program->atoms[a].automata[FORWARD]->may_be_empty;
	loader->needs_ends |= !binding->ids.exact;
	subgraph->nodes_ready = loader->nodes.reader == NULL && !loader->needs_ends;
	if (program->query->conjunctive)
		loader_shape(loader);
	return loader;
}

void
loader_close(Loader *loader)
{
	close_tables(loader->edges.reader, loader->nodes.reader);
	graph_cache_return(loader->kept);
}

GraphShape *
loader_estimate(const GraphRequest *request)
{
	Reader *edges;
	Reader *nodes;
	const Binding *binding = open_tables(request, false, &edges, &nodes);
	GraphShape *shape;

	reader_check_planning(edges);
	if (nodes)
		reader_check_planning(nodes);
	shape = statistics_shape(binding, request->program, edges, nodes);
	close_tables(edges, nodes);
	return shape;
}

const GraphShape *
loader_shape(Loader *loader)
{
	if (loader->subgraph.shape == NULL)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(loader->subgraph.budget->context);

		loader->subgraph.shape =
			statistics_shape(loader->binding, loader->subgraph.program,
							 loader->edges.reader, loader->nodes.reader);
		MemoryContextSwitchTo(caller);
	}
	return loader->subgraph.shape;
}

static NodeId
node_of(Loader *loader, Scalar id)
{
	Graph *graph = loader->subgraph.graph;
	NodeId node = graph_find_node(graph, id);

	if (node != NO_NODE || graph->nodes_complete)
		return node;
	loader->key_bytes += KEY_BYTES;
	return graph_add_node(graph, id);
}

NodeId
loader_node_of_integer(Loader *loader, int64 id)
{
	const ValueType *type = &loader->binding->ids.type;
	char text[MAXINT8LEN + 1];
	NodeId node;

	if (likely(type->oid == INT8OID))
		return node_of(loader, scalar_encode(&loader->subgraph.graph->pool,
											 type, Int64GetDatum(id)));

	/* The edges' type, such as a float, may take two integers for one. */
	pg_lltoa(id, text);
	if ((node = loader_node_of_text(loader, text)) == NO_NODE)
		return NO_NODE;
	subgraph_need_nodes(&loader->subgraph, &node, 1, 0);
	if (subgraph_lacks_node(&loader->subgraph, node) ||
		loader_integer_of(loader, node) != id)
		return NO_NODE;
	return node;
}

int64
loader_integer_of(const Loader *loader, NodeId node)
{
	const Graph *graph = loader->subgraph.graph;
	const ValueType *type = &loader->binding->ids.type;

	return DatumGetInt64(
		type->oid == INT8OID
			? scalar_decode(&graph->pool, type, graph->ids.values[node])
			: loader_id_of(loader, node));
}

NodeId
loader_node_of_text(Loader *loader, const char *text)
{
	const Interner *pool = &loader->subgraph.graph->pool;
	uint32 pooled;
	Scalar id;

	/* With only edges, the first spelling met stays: let it be a row's. */
	if (loader->nodes.reader == NULL && !loader->binding->ids.exact)
		loader_methods.load_all_nodes(&loader->subgraph);
	pooled = interner_count(pool);
	if (!ids_parse(&loader->ids, text, &id))
		return NO_NODE;
	if (interner_count(pool) > pooled)
		loader->key_bytes += KEY_BYTES + (int64) strlen(text);
	return node_of(loader, id);
}

bool
loader_retire(Loader *loader)
{
	if (loader->key_bytes < loader->subgraph.budget->root->limit / 4)
		return false;
	loader->kept->entry->stale = true;
	return true;
}
