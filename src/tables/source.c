/*
 * source.c
 *	  Setting up a call's view of its graph: lock, bind, check privileges, take
 *	  a graph from the cache, and say which columns are to be read into it.
 *	  No row is read until a search asks.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "tables/source.h"
#include "tables/statistics.h"

/* Roughly what a node, or a value in the pool, takes besides its own bytes. */
#define KEY_BYTES 64

static void
add_column(RowRequest *request, const Column *column)
{
	request->columns[request->ncolumns++] = *column;
}

/* The columns are the ends, perhaps the label, and those that tests read. */
static void
request_edges(Source *source, bool with_labels)
{
	const Vocabulary *vocabulary = &source->view.program->vocabulary;
	const Column *roles = source->binding->roles;
	RowRequest *request = &source->edges.request;

	*request = (RowRequest){
		.label = roles[ROLE_LABEL], .sink = source_edge_row, .arg = source};
	request->columns = palloc((3 + vocabulary->fields.count) * sizeof(Column));
	add_column(request, &roles[ROLE_SOURCE]);
	add_column(request, &roles[ROLE_TARGET]);
	source->label_at = -1;
	if (roles[ROLE_LABEL].number &&
		(with_labels || vocabulary->alphabet.nclasses > 1))
	{
		source->label_at = request->ncolumns;
		add_column(request, &roles[ROLE_LABEL]);
	}
	source->first_cell_at = request->ncolumns;
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_EDGE)
			add_column(request, &source->binding->columns[f]);
	}
}

static NodeColumn *
request_node_column(Source *source, const Column *column)
{
	GraphView *view = &source->view;
	NodeColumn *values = graph_column(view->graph, column->number);

	for (uint32 c = 0; c < view->columns.count; c++)
	{
		if (view->columns.items[c] == values)
			return values;
	}
	vector_push(view->budget, view->columns, values);
	add_column(&source->nodes.request, column);
	return values;
}

/* The columns are the id, and then one for each of view->columns. */
static void
request_nodes(Source *source)
{
	GraphView *view = &source->view;
	const Vocabulary *vocabulary = &view->program->vocabulary;
	const Binding *binding = source->binding;
	const Column *id = &binding->roles[ROLE_ID];
	RowRequest *request = &source->nodes.request;

	*request = (RowRequest){.sink = source_node_row, .arg = source};
	request->columns = palloc((2 + vocabulary->fields.count) * sizeof(Column));
	add_column(request, id);
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		if (vocabulary->fields.items[f].kind == FIELD_NODE)
			view->column_of_field[f] =
				source->nodes.reader
					? request_node_column(source, &binding->columns[f])
					: &view->graph->ids;
	}
	source->spellings = source->nodes.reader && (!binding->ids.exact ||
												 binding->ids.casts[ROLE_ID])
							? request_node_column(source, id)
							: &view->graph->ids;
}

static void
append_class(StringInfo key, const Source *source, int class)
{
	ListCell *cell;
	int head[] = {class == OTHER_LABELS,
				  source->view.program->class_used[class],
				  list_length(source->binding->labels[class])};

	appendBinaryStringInfo(key, (char *) head, sizeof(head));
	foreach(cell, source->binding->labels[class])
		appendBinaryStringInfo(key, lfirst(cell),
							   (int) strlen(lfirst(cell)) + 1);
}

/* A set's key says what is in it, so queries that need the same share it. */
static void
find_edge_sets(Source *source)
{
	GraphView *view = &source->view;
	const RowRequest *request = &source->edges.request;
	int layout[] = {view->ncells, view->class_cell, view->label_cell};
	StringInfoData key;
	int shared;

	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) layout, sizeof(layout));
	for (int i = source->first_cell_at; i < request->ncolumns; i++)
		appendBinaryStringInfo(&key, (char *) &request->columns[i].number,
							   sizeof(AttrNumber));
	shared = key.len;
	for (int s = 0; s < view->nsets; s++)
	{
		key.len = shared;
		for (int c = 0; c < view->program->vocabulary.alphabet.nclasses; c++)
		{
			if (view->class_cell != NO_CELL || view->set_of_class[c] == s)
				append_class(&key, source, c);
		}
		view->sets[s] =
			graph_edge_set(view->graph, key.data, key.len, view->ncells);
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

Source *
source_open(const GraphRequest *request, Budget *budget, bool with_labels,
			ReadMode mode, bool force_spi)
{
	Source *source = palloc0(sizeof(Source));
	GraphView *view = &source->view;
	const Program *program = request->program;
	const Binding *binding = open_tables(
		request, force_spi, &source->edges.reader, &source->nodes.reader);

	source->binding = binding;
	source->mode = mode;
	source->kept =
		graph_cache_take(binding, source->edges.reader, source->nodes.reader);
	budget_host(budget, &source->kept->graph->budget);
	view_init(view, source->kept->graph, program, budget, with_labels);
	view->loader = &source_loader;
	view->reused = source->kept->use == CACHE_HIT;

	request_edges(source, with_labels);
	request_nodes(source);
	reader_check_privileges(source->edges.reader, &source->edges.request);
	if (source->nodes.reader)
		reader_check_privileges(source->nodes.reader, &source->nodes.request);

	find_edge_sets(source);
	ids_init(&source->ids, &binding->ids, binding->roles, view->graph,
			 &source->kept->id_classes);
	typing_install(&binding->typing, view);
	source->label_cast = cast_prepare(binding->label_cast);
	interner_init(&source->label_images, budget);
	interner_init(&source->label_keys, budget);

	/* A walk with an edge shows by itself that its nodes are ends of edges. */
	for (int a = 0; a < program->natoms; a++)
		source->needs_ends |= program->atoms[a].automata[FORWARD]->may_be_empty;
	source->needs_ends |= !binding->ids.exact;
	view->nodes_ready = source->nodes.reader == NULL && !source->needs_ends;
	if (program->query->conjunctive)
		source_shape(source);
	return source;
}

void
source_close(Source *source)
{
	close_tables(source->edges.reader, source->nodes.reader);
	graph_cache_return(source->kept);
}

GraphShape *
source_estimate(const GraphRequest *request)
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
source_shape(Source *source)
{
	if (source->view.shape == NULL)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(source->view.budget->context);

		source->view.shape =
			statistics_shape(source->binding, source->view.program,
							 source->edges.reader, source->nodes.reader);
		MemoryContextSwitchTo(caller);
	}
	return source->view.shape;
}

static NodeId
node_of(Source *source, Scalar id)
{
	Graph *graph = source->view.graph;
	NodeId node = graph_find_node(graph, id);

	if (node != NO_NODE || graph->nodes_complete)
		return node;
	source->key_bytes += KEY_BYTES;
	return graph_add_node(graph, id);
}

NodeId
source_node_of_integer(Source *source, int64 id)
{
	const ValueType *type = &source->binding->ids.type;
	char text[MAXINT8LEN + 1];
	NodeId node;

	if (likely(type->oid == INT8OID))
		return node_of(source, scalar_encode(&source->view.graph->pool, type,
											 Int64GetDatum(id)));

	/* The edges' type, such as a float, may take two integers for one. */
	pg_lltoa(id, text);
	if ((node = source_node_of_text(source, text)) == NO_NODE)
		return NO_NODE;
	view_need_nodes(&source->view, &node, 1, 0);
	if (view_lacks_node(&source->view, node) ||
		source_integer_of(source, node) != id)
		return NO_NODE;
	return node;
}

int64
source_integer_of(const Source *source, NodeId node)
{
	const Graph *graph = source->view.graph;
	const ValueType *type = &source->binding->ids.type;

	return DatumGetInt64(
		type->oid == INT8OID
			? scalar_decode(&graph->pool, type, graph->ids.values[node])
			: source_id_of(source, node));
}

NodeId
source_node_of_text(Source *source, const char *text)
{
	const Interner *pool = &source->view.graph->pool;
	uint32 pooled;
	Scalar id;

	/* With only edges, the first spelling met stays: let it be a row's. */
	if (source->nodes.reader == NULL && !source->binding->ids.exact)
		source_loader.load_all_nodes(&source->view);
	pooled = interner_count(pool);
	if (!ids_parse(&source->ids, text, &id))
		return NO_NODE;
	if (interner_count(pool) > pooled)
		source->key_bytes += KEY_BYTES + (int64) strlen(text);
	return node_of(source, id);
}

bool
source_retire(Source *source)
{
	if (source->key_bytes < source->view.budget->root->limit / 4)
		return false;
	source->kept->entry->stale = true;
	return true;
}
