/*
 * rows.c
 *	  From a row of either relation to its place in the graph.
 *
 * A reader may deliver more than was asked for, through a lossy index or a
 * foreign server's idea of equality, so labels and keys are checked here.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"

#include "graph/tally.h"
#include "tables/load/cells.h"
#include "tables/load/rows.h"

#define MAX_PENDING_EDGES (256 * 1024)
#define PREFETCH_DISTANCE 16

static const ValueType text_type = {TEXTOID, DEFAULT_COLLATION_OID, -1, false};

static Label
label_of_text(Loader *loader, Datum datum)
{
	Subgraph *subgraph = &loader->subgraph;
	text *string = (text *) DatumGetPointer(datum);
	Label label = {0};

	if (unlikely(VARATT_IS_COMPRESSED(string) || VARATT_IS_EXTERNAL(string)))
		string = DatumGetTextPP(datum);
	label.class =
		alphabet_classify(&subgraph->program->vocabulary.alphabet,
						  VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string));
	if (subgraph->label_cell != NO_CELL &&
		subgraph->set_of_class[label.class] != NO_SET)
		label.text = scalar_encode(&subgraph->graph->pool, &text_type,
								   PointerGetDatum(string));
	if (PointerGetDatum(string) != datum)
		pfree(string);
	return label;
}

/* Most labels are short, and few, so remembering them spares a hash lookup. */
static inline Label
label_of_short_text(Loader *loader, Datum datum)
{
	const uint8 *bytes = (uint8 *) DatumGetPointer(datum);
	uint64 word = 0;
	LabelMemo *memo;

	if (!VARATT_IS_SHORT(bytes) || VARATT_IS_EXTERNAL(bytes) ||
		VARSIZE_SHORT(bytes) > sizeof(word))
		return label_of_text(loader, datum);
	for (Size i = 0; i < VARSIZE_SHORT(bytes); i++)
		word = word << 8 | bytes[i];
	memo = &loader->label_memo[hash_word(word) % LABEL_MEMO_SIZE];
	if (memo->word != word && memo->word != 0)
		memo = &loader->label_memo[hash_word(~word) % LABEL_MEMO_SIZE];
	if (unlikely(memo->word != word))
		*memo = (LabelMemo){word, label_of_text(loader, datum)};
	return memo->label;
}

/* A label of another type is cast once for each of its values. */
static Label
label_of_value(Loader *loader, Datum datum)
{
	Scalar value = scalar_encode(
		&loader->label_images, &loader->binding->roles[ROLE_LABEL].type, datum);
	uint32 key = interner_add(&loader->label_keys, &value, sizeof(value));

	if (key == loader->labels.count)
	{
		Label label =
			label_of_text(loader, cast_apply(&loader->label_cast, datum));

		vector_push(loader->subgraph.budget, loader->labels, label);
	}
	return loader->labels.items[key];
}

Label
rows_label(Loader *loader, Datum value, bool is_null)
{
	const char *name = loader->binding->default_label;

	if (name)
		return label_of_text(loader, CStringGetTextDatum(name));
	if (is_null)
		return (Label){OTHER_LABELS, SCALAR_NULL};
	return loader->label_cast.state ? label_of_value(loader, value)
									: label_of_text(loader, value);
}

static inline Label
label_of_row(const PartLoader *part, const Datum *values, const bool *nulls)
{
	int at = part->label_at;

	if (at < 0)
		return part->label;
	if (likely(!nulls[at] && part->loader->label_cast.state == NULL))
		return label_of_short_text(part->loader, values[at]);
	return rows_label(part->loader, values[at], nulls[at]);
}

static inline bool
was_asked(const Loader *loader, Scalar id)
{
	NodeId node;

	if (loader->asked == NULL)
		return true;
	if (scalar_is_proper(loader->asked_id))
		return id == loader->asked_id;
	node = graph_find_node(loader->subgraph.graph, id);
	return node != NO_NODE && nodeset_has(loader->asked, node);
}

/* The nodes that have a value are always the first so many. */
void
rows_unpack_ids(Loader *loader)
{
	Graph *graph = loader->subgraph.graph;
	NodeColumn *column = loader->unpacked_ids;
	NodeId node = graph->nnodes;

	while (column && node > 0 && column->values[node - 1] == SCALAR_UNDEFINED)
		node--;
	for (; node < graph->nnodes; node++)
	{
		MemoryContext caller = MemoryContextSwitchTo(loader->ids.scratch);

		CHECK_FOR_INTERRUPTS();
		column->values[node] =
			scalar_encode(&graph->pool, &loader->binding->ids.type,
						  ids_decode(&loader->ids, graph->ids.values[node]));
		MemoryContextSwitchTo(caller);
		MemoryContextReset(loader->ids.scratch);
	}
}

/*
 * Numbering ids reads a table at random.  Done for many edges together, it
 * finds the table in the processor's cache, from which the rows would have
 * driven it.
 */
void
rows_flush(Loader *loader)
{
	Graph *graph = loader->subgraph.graph;
	bool tallies_ends = loader->nodes.reader == NULL && graph->keeps_tallies;

	CHECK_FOR_INTERRUPTS();
	if (tallies_ends && loader->pending.count > 0)
		graph_own_presence(graph, false);
	for (uint32 i = 0; i < loader->pending.count; i++)
	{
		const PendingEdge *pending = &loader->pending.items[i];

		for (int end = 0; end < 2; end++)
		{
			NodeId node = graph_node(graph, pending->ids[end]);

			if (i + PREFETCH_DISTANCE < loader->pending.count)
				graph_prefetch_id(graph, pending[PREFETCH_DISTANCE].ids[end]);
			if (pending->edge)
				pending->edge->ends[end] = node;
			if (tallies_ends)
				tally_end(graph, node, loader->removing);
			else if (loader->nodes.reader == NULL)
				graph->presence[node] = NODE_PRESENT;
		}
	}
	loader->rows += loader->pending.count;
	loader->pending.count = 0;
}

void
rows_end(Loader *loader, uint64 *tally)
{
	rows_flush(loader);
	rows_unpack_ids(loader);
	*tally += loader->rows;

	/* It was set between two fetches, so cells may belie their keys. */
	if (loader->kept && loader->zone != session_timezone)
		graph_cache_discard(loader->kept);
	loader->subgraph.remote = loader->edges.remote || loader->nodes.remote;
	loader->rows = 0;
	loader->marks_all_ends = false;
	memset(loader->buffers, 0, sizeof(loader->buffers));
}

void
rows_take_edge(void *arg, const Datum *values, const bool *nulls)
{
	PartLoader *part = arg;
	Loader *loader = part->loader;
	const Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;
	Label label = label_of_row(part, values, nulls);
	int set = subgraph->set_of_class[label.class];
	EdgeBuffer *buffer = set == NO_SET ? NULL : loader->buffers[set];
	PendingEdge *pending;
	BufferedEdge *edge;

	part->seen |= set == NO_SET ? 0 : 1 << set;
	if (buffer == NULL && !loader->marks_all_ends)
		return;
	if (loader->pending.count >= Min(64 + loader->rows / 16, MAX_PENDING_EDGES))
		rows_flush(loader);
	vector_reserve(subgraph->budget, loader->pending, 1);
	pending = &loader->pending.items[loader->pending.count];
	for (int end = 0; end < 2; end++)
	{
		pending->ids[end] =
			id_source_read(&part->ids[end], &loader->ids, values, nulls);
		if (pending->ids[end] == SCALAR_NULL)
			return;
	}
	if (loader->asked && !was_asked(loader, pending->ids[loader->asked_end]))
		return;
	pending->edge = edge =
		buffer ? edge_buffer_add(buffer, graph, subgraph->sets[set]) : NULL;
	loader->pending.count++;
	if (edge == NULL)
		return;

	for (int c = 0; c < loader->edges.ncells; c++)
		edge->cells[c] = cell_value(graph, &loader->edges.cells[c],
									values + part->first_cell_at,
									nulls + part->first_cell_at);
	if (subgraph->class_cell != NO_CELL)
		edge->cells[subgraph->class_cell] = label.class;
	if (subgraph->label_cell != NO_CELL)
		edge->cells[subgraph->label_cell] = label.text;
}

void
rows_take_node(void *arg, const Datum *values, const bool *nulls)
{
	const PartLoader *part = arg;
	Loader *loader = part->loader;
	const Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;
	Scalar id = id_source_read(part->ids, &loader->ids, values, nulls);
	NodeId node;

	if (id == SCALAR_NULL || !was_asked(loader, id))
		return;
	node = graph_node(graph, id);
	loader->rows++;
	if (graph->keeps_tallies)
		tally_before_row(graph, node, loader->removing);
	else if (graph->presence[node] >= NODE_PRESENT)
	{
		graph->presence[node] = NODE_DUPLICATE;
		graph->has_duplicates = true;
		return;
	}
	graph->presence[node] = NODE_PRESENT;
	for (int c = 0; c < loader->nodes.ncells; c++)
		subgraph->columns.items[c]->values[node] = cell_value(
			graph, &loader->nodes.cells[c], values + part->first_cell_at,
			nulls + part->first_cell_at);
	if (graph->keeps_tallies)
		tally_after_row(graph, node, loader->removing);
}
