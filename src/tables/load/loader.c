/*
 * loader.c
 *	  Setting up a call's subgraph: lock, bind, check privileges, take
 *	  a graph from the cache, and say which columns are to be read into it.
 *	  No row is read until a search asks.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/datum.h"

#include "optimize/template.h"
#include "tables/load/cells.h"
#include "tables/load/derive.h"
#include "tables/load/fetch.h"
#include "tables/load/handover.h"
#include "tables/load/requests.h"
#include "tables/load/rows.h"
#include "tables/load/statistics.h"
#include "tables/read/open.h"

/* Roughly what a node, or a value in the pool, takes besides its own bytes. */
#define KEY_BYTES 64

/* What a kept graph may have before computed cells are held against it. */
#define MAX_SETS_AND_COLUMNS 32

/* The key of the graph's column of unpacked ids, which no relation's has. */
#define UNPACKED_IDS 0

/* Whether the graph's ids are not as the node relation spells them. */
static bool
needs_spellings(const Loader *loader)
{
	const IdPlan *ids = &loader->binding->ids;

	return loader->nodes.reader && (!ids->exact || ids->casts[ROLE_ID]);
}

/* Without a node relation, the only column of a node is its id. */
static NodeColumn *
id_column(Loader *loader)
{
	Graph *graph = loader->subgraph.graph;

	if (!loader->ids.packs)
		return &graph->ids;
	loader->unpacked_ids = graph_column(graph, UNPACKED_IDS);
	rows_unpack_ids(loader);
	return loader->unpacked_ids;
}

static void
find_node_columns(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	const Binding *binding = loader->binding;
	Graph *graph = subgraph->graph;

	for (int c = 0; c < loader->nodes.ncells; c++)
	{
		const Cell *cell = &loader->nodes.cells[c];
		NodeColumn *values = cell_node_column(graph, cell);

		vector_push(subgraph->budget, subgraph->columns, values);
		if (cell->computer)
			subgraph->column_of_field[cell->field] = values;
	}
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->kind == FIELD_NODE && field_is_column(field))
			subgraph->column_of_field[f] =
				loader->nodes.reader
					? graph_column(graph, binding->columns[f].number)
					: id_column(loader);
	}
	loader->spellings =
		needs_spellings(loader)
			? graph_column(graph, binding->roles[ROLE_ID].number)
			: &graph->ids;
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

/* Returns whether any is computed. */
static bool
append_cells(StringInfo key, const Table *table)
{
	bool computes = false;

	appendBinaryStringInfo(key, (const char *) &table->ncells, sizeof(int));
	for (const Cell *cell = table->cells; cell < table->cells + table->ncells;
		 cell++)
	{
		int head[] = {cell->column ? cell->column->number : InvalidAttrNumber,
					  cell->column ? 0 : cell->key->len};

		appendBinaryStringInfo(key, (char *) head, sizeof(head));
		if (cell->column == NULL)
			appendBinaryStringInfo(key, cell->key->data, cell->key->len);
		computes |= cell->column == NULL;
	}
	return computes;
}

static void
append_set(StringInfo key, const Loader *loader, int set)
{
	const Subgraph *subgraph = &loader->subgraph;
	int layout[] = {subgraph->ncells, subgraph->class_cell,
					subgraph->label_cell};

	appendBinaryStringInfo(key, (char *) layout, sizeof(layout));
	for (int c = 0; c < subgraph->program->vocabulary.alphabet.nclasses; c++)
	{
		if (subgraph->class_cell != NO_CELL || subgraph->set_of_class[c] == set)
			append_class(key, loader, c);
	}
}

/* A set's key says what is in it, so queries that need the same share it. */
static void
find_edge_sets(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	StringInfoData key;
	int cells_end;

	initStringInfo(&key);
	append_cells(&key, &loader->edges);
	cells_end = key.len;
	for (int s = 0; s < subgraph->nsets; s++)
	{
		key.len = cells_end;
		append_set(&key, loader, s);
		subgraph->sets[s] = graph_edge_set(subgraph->graph, key.data, key.len,
										   subgraph->ncells);
	}
}

/* The types may show that the program has a better form. */
static void
bind_program(Loader *loader, GraphRequest request, Budget *budget)
{
	Relation edges = loader->edges.reader->relation;
	Relation nodes =
		loader->nodes.reader ? loader->nodes.reader->relation : NULL;

	loader->binding = binding_get(&request, edges, nodes);
	if (loader->binding->typing.windows != NULL)
	{
		request.program = program_split(
			request.program, loader->binding->typing.windows, budget);
		loader->binding = binding_get(&request, edges, nodes);
	}
	loader->subgraph.program = request.program;
}

static Loader *
open_tables(const GraphRequest *request, Budget *budget, bool reads_labels,
			bool only_planning, bool all_opaque)
{
	Loader *loader = palloc0(sizeof(Loader));

	loader->edges.reader = reader_open(request->edges);
	if (OidIsValid(request->nodes))
		loader->nodes.reader = reader_open(request->nodes);
	bind_program(loader, *request, budget);
	cells_choose(loader);
	if (needs_spellings(loader))
		cells_add_node_column(loader, &loader->binding->roles[ROLE_ID]);
	requests_expand(loader,
					reads_labels ||
						request->program->vocabulary.alphabet.nclasses > 1,
					only_planning, all_opaque);
	return loader;
}

static void
attach_graph(Loader *loader, Graph *graph, Budget *budget, bool with_labels)
{
	const Binding *binding = loader->binding;

	subgraph_init(&loader->subgraph, graph, loader->subgraph.program, budget,
				  with_labels);
	ids_init(&loader->ids, &binding->ids, binding->roles, graph);
	loader->label_cast = cast_prepare(binding->label_cast);
	interner_init(&loader->label_images, budget);
	interner_init(&loader->label_keys, budget);
	requests_plan(loader);
}

/*
 * Each new value in "edge.ts + $1" adds an edge set that may never serve again,
 * and every node that is added has to be added to all of them.
 */
static void
limit_clutter(Loader *loader)
{
	const Graph *graph = loader->subgraph.graph;
	const Table *tables[] = {&loader->edges, &loader->nodes};

	if (graph->sets.count + graph->columns.count <= MAX_SETS_AND_COLUMNS)
		return;
	for (size_t t = 0; t < lengthof(tables); t++)
	{
		for (int c = 0; c < tables[t]->ncells; c++)
			loader->kept->entry->stale |= tables[t]->cells[c].computer != NULL;
	}
}

static void
open_branches(Loader *loader, GraphRequest request, Budget *budget,
			  bool all_opaque)
{
	const Program *program = loader->subgraph.program;

	check_stack_depth();
	for (uint32 f = 0; f < program->vocabulary.fields.count; f++)
	{
		if (program->vocabulary.fields.items[f].branch == NULL)
			continue;
		request.program = program->branches[f];
		loader->branches =
			lappend(loader->branches, loader_open(&request, budget, false,
												  loader->mode, all_opaque));
	}
}

static void
derive_columns(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	int nbranches = 0;

	for (int f = 0; f < (int) vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->branch)
			subgraph_derive(subgraph, f, derive_branch(loader, nbranches++));
		else if (field->kind == FIELD_NODE && field->expression &&
				 loader->nodes.reader == NULL)
			subgraph_derive(subgraph, f, derive_from_id(loader, f));
	}
}

/* Makes the subgraph that searches see, from the loader's kept graph. */
static void
use_graph(Loader *loader, Budget *budget, bool with_labels, const char *query)
{
	Subgraph *subgraph = &loader->subgraph;

	attach_graph(loader, loader->kept->graph, budget, with_labels);
	subgraph->methods = &fetch_methods;
	subgraph->reused = loader->kept->use == CACHE_HIT;
	loader->zone = session_timezone;
	cells_prepare(loader);
	find_node_columns(loader);
	find_edge_sets(loader);
	typing_install(&loader->binding->typing, subgraph, query);
	subgraph->nodes_ready = loader->nodes.reader == NULL && !loader->needs_ends;
	derive_columns(loader);
}

Loader *
loader_open(const GraphRequest *request, Budget *budget, bool with_labels,
			ReadMode mode, bool all_opaque)
{
	Loader *loader =
		open_tables(request, budget, with_labels, false, all_opaque);
	const Program *program = loader->subgraph.program;
	const Binding *binding = loader->binding;

	loader->mode = mode;
	loader->sharing = palloc0(sizeof(Sharing));
	registry_sweep(false);

	/* A walk with an edge shows by itself that its nodes are ends of edges. */
	for (int a = 0; a < program->natoms; a++)
		loader->needs_ends |= program->atoms[a].automata[FORWARD]->may_be_empty;
	loader->needs_ends |= !binding->ids.exact;

	loader->kept =
		graph_cache_take(binding, loader->edges.reader, loader->nodes.reader);
	budget_host(budget, &loader->kept->graph->budget);
	open_branches(loader, *request, budget, all_opaque);
	use_graph(loader, budget, with_labels, request->text);
	limit_clutter(loader);
	if (program->query->conjunctive)
		statistics_shape(loader);
	return loader;
}

Loader *
loader_open_again(const Loader *first, KeptGraph *kept)
{
	Loader *loader = palloc(sizeof(Loader));

	*loader = (Loader){.subgraph.program = first->subgraph.program,
					   .binding = first->binding,
					   .kept = kept,
					   .sharing = first->sharing,
					   .mode = first->mode,
					   .branches = first->branches,
					   .needs_ends = first->needs_ends};
	requests_copy(loader, &loader->edges, &first->edges);
	requests_copy(loader, &loader->nodes, &first->nodes);
	use_graph(loader, first->subgraph.budget,
			  first->subgraph.label_cell != NO_CELL, NULL);
	loader->subgraph.shape = first->subgraph.shape;
	return loader;
}

bool
loader_append_layout(const Loader *loader, StringInfo key)
{
	const Subgraph *subgraph = &loader->subgraph;
	bool computes = append_cells(key, &loader->nodes);
	int head[] = {subgraph->nsets, loader->unpacked_ids != NULL};

	computes |= append_cells(key, &loader->edges);
	appendBinaryStringInfo(key, (char *) head, sizeof(head));
	for (int s = 0; s < subgraph->nsets; s++)
		append_set(key, loader, s);
	return computes;
}

Loader *
loader_open_for_planning(const GraphRequest *request, Budget *budget,
						 bool with_labels)
{
	Loader *loader = open_tables(request, budget, with_labels, true, false);

	attach_graph(loader, graph_create(budget->context), budget, with_labels);
	return loader;
}

void
loader_close(Loader *loader)
{
	ListCell *cell;

	foreach(cell, loader->branches)
		loader_close(lfirst(cell));
	reader_close(loader->edges.reader);
	if (loader->nodes.reader)
		reader_close(loader->nodes.reader);
	if (loader->kept == NULL)
		return;
	graph_cache_return(loader->kept);
	handover_report(loader);
}

NodeId
loader_node_of(Loader *loader, Scalar id)
{
	Graph *graph = loader->subgraph.graph;
	NodeId node = graph_find_node(graph, id);

	if (node != NO_NODE || graph->nodes_complete)
		return node;
	loader->key_bytes += KEY_BYTES;
	node = graph_add_node(graph, id);
	rows_unpack_ids(loader);
	return node;
}

NodeId
loader_node_of_integer(Loader *loader, int64 id)
{
	const ValueType *type = &loader->binding->ids.type;
	char text[MAXINT8LEN + 1];
	NodeId node;

	if (likely(type->oid == INT8OID))
		return loader_node_of(loader,
							  scalar_encode(&loader->subgraph.graph->pool, type,
											Int64GetDatum(id)));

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

/* For a value of the ids' common type, which takes so many bytes. */
static NodeId
node_of_common(Loader *loader, Datum value, Size size)
{
	Interner *pool = &loader->subgraph.graph->pool;
	uint32 pooled = interner_count(pool);
	Scalar id;

	/* With only edges, the first spelling met stays: let it be a row's. */
	if (loader->nodes.reader == NULL && !loader->binding->ids.exact)
		fetch_spelling(loader,
					   scalar_encode(pool, &loader->binding->ids.type, value));
	id = ids_encode_common(&loader->ids, value);
	if (interner_count(pool) > pooled)
		loader->key_bytes += KEY_BYTES + (int64) size;
	return loader_node_of(loader, id);
}

NodeId
loader_node_of_value(Loader *loader, Datum value)
{
	const ValueType *type = &loader->binding->roles[ROLE_ID].type;

	if (loader->binding->ids.type.oid == INT8OID)
		return loader_node_of(loader, ids_encode(&loader->ids, ROLE_ID, value));
	return node_of_common(loader,
						  cast_apply(&loader->ids.casts[ROLE_ID], value),
						  datumGetSize(value, type->by_value, type->length));
}

NodeId
loader_node_of_text(Loader *loader, const char *text)
{
	Datum value;

	if (!ids_parse(&loader->ids, text, &value))
		return NO_NODE;
	return node_of_common(loader, value, strlen(text));
}

bool
loader_retire(Loader *loader)
{
	if (loader->key_bytes < loader->subgraph.budget->root->limit / 4)
		return false;
	graph_cache_discard(loader->kept);
	return true;
}
