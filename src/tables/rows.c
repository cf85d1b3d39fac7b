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
#include "utils/builtins.h"

#include "tables/source.h"

#define MAX_PENDING_EDGES (256 * 1024)
#define PREFETCH_DISTANCE 16

static const ValueType text_type = {TEXTOID, DEFAULT_COLLATION_OID, -1, false};

static Label
label_of_text(Source *source, Datum datum)
{
	GraphView *view = &source->view;
	text *string = (text *) DatumGetPointer(datum);
	Label label = {0};

	if (unlikely(VARATT_IS_COMPRESSED(string) || VARATT_IS_EXTERNAL(string)))
		string = DatumGetTextPP(datum);
	label.class =
		alphabet_classify(&view->program->vocabulary.alphabet,
						  VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string));
	if (view->label_cell != NO_CELL &&
		view->set_of_class[label.class] != NO_SET)
		label.text = scalar_encode(&view->graph->pool, &text_type,
								   PointerGetDatum(string));
	if (PointerGetDatum(string) != datum)
		pfree(string);
	return label;
}

/* Most labels are short, and few, so remembering them spares a hash lookup. */
static inline Label
label_of_short_text(Source *source, Datum datum)
{
	const uint8 *bytes = (uint8 *) DatumGetPointer(datum);
	uint64 word = 0;
	LabelMemo *memo;

	if (!VARATT_IS_SHORT(bytes) || VARATT_IS_EXTERNAL(bytes) ||
		VARSIZE_SHORT(bytes) > sizeof(word))
		return label_of_text(source, datum);
	for (Size i = 0; i < VARSIZE_SHORT(bytes); i++)
		word = word << 8 | bytes[i];
	memo = &source->label_memo[hash_word(word) % LABEL_MEMO_SIZE];
	if (memo->word != word && memo->word != 0)
		memo = &source->label_memo[hash_word(~word) % LABEL_MEMO_SIZE];
	if (unlikely(memo->word != word))
		*memo = (LabelMemo){word, label_of_text(source, datum)};
	return memo->label;
}

/* A label of another type is cast once for each of its values. */
static Label
label_of_value(Source *source, Datum datum)
{
	Scalar value = scalar_encode(
		&source->label_images, &source->binding->roles[ROLE_LABEL].type, datum);
	uint32 key = interner_add(&source->label_keys, &value, sizeof(value));

	if (key == source->labels.count)
	{
		Label label =
			label_of_text(source, cast_apply(&source->label_cast, datum));

		vector_push(source->view.budget, source->labels, label);
	}
	return source->labels.items[key];
}

static inline Label
label_of_row(Source *source, const Datum *values, const bool *nulls)
{
	int at = source->label_at;

	if (likely(at >= 0 && !nulls[at]))
		return source->label_cast.state
				   ? label_of_value(source, values[at])
				   : label_of_short_text(source, values[at]);
	if (source->binding->default_label == NULL)
		return (Label){OTHER_LABELS, SCALAR_NULL};
	if (source->labels.count == 0)
	{
		Label label = label_of_text(
			source, CStringGetTextDatum(source->binding->default_label));

		vector_push(source->view.budget, source->labels, label);
	}
	return source->labels.items[0];
}

static inline bool
was_asked(const Source *source, Scalar id)
{
	NodeId node;

	if (source->asked == NULL)
		return true;
	node = graph_find_node(source->view.graph, id);
	return node != NO_NODE && nodeset_has(source->asked, node);
}

static inline Scalar
encode_column(Graph *graph, const RowRequest *request, const Datum *values,
			  const bool *nulls, int at)
{
	return nulls[at] ? SCALAR_NULL
					 : scalar_encode(&graph->pool, &request->columns[at].type,
									 values[at]);
}

/*
 * Numbering ids reads a table at random.  Done for many edges together, it
 * finds the table in the processor's cache, from which the rows would have
 * driven it.
 */
void
source_flush_edges(Source *source)
{
	Graph *graph = source->view.graph;

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < source->pending.count; i++)
	{
		const PendingEdge *pending = &source->pending.items[i];

		for (int end = 0; end < 2; end++)
		{
			NodeId node = graph_node(graph, pending->ids[end]);

			if (i + PREFETCH_DISTANCE < source->pending.count)
				graph_prefetch_id(graph, pending[PREFETCH_DISTANCE].ids[end]);
			if (pending->edge)
				pending->edge->ends[end] = node;
			if (source->nodes.reader == NULL)
				graph->presence[node] = NODE_PRESENT;
		}
	}
	source->rows += source->pending.count;
	source->pending.count = 0;
}

void
source_edge_row(void *arg, const Datum *values, const bool *nulls)
{
	Source *source = arg;
	const GraphView *view = &source->view;
	const RowRequest *request = &source->edges.request;
	Graph *graph = view->graph;
	Label label = label_of_row(source, values, nulls);
	int set = view->set_of_class[label.class];
	EdgeBuffer *buffer = set == NO_SET ? NULL : source->buffers[set];
	PendingEdge *pending;
	BufferedEdge *edge;

	if ((buffer == NULL && !source->marks_all_ends) || nulls[ROLE_SOURCE] ||
		nulls[ROLE_TARGET])
		return;
	if (source->pending.count >= Min(64 + source->rows / 16, MAX_PENDING_EDGES))
		source_flush_edges(source);
	vector_reserve(view->budget, source->pending, 1);
	pending = &source->pending.items[source->pending.count];
	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
		pending->ids[role] = ids_encode(&source->ids, role, values[role]);
	if (source->asked && !was_asked(source, pending->ids[source->asked_role]))
		return;
	pending->edge = edge =
		buffer ? edge_buffer_add(buffer, graph, view->sets[set]) : NULL;
	source->pending.count++;
	if (edge == NULL)
		return;
	for (int at = source->first_cell_at; at < request->ncolumns; at++)
		edge->cells[at - source->first_cell_at] =
			encode_column(graph, request, values, nulls, at);
	if (view->class_cell != NO_CELL)
		edge->cells[view->class_cell] = label.class;
	if (view->label_cell != NO_CELL)
		edge->cells[view->label_cell] = label.text;
}

void
source_node_row(void *arg, const Datum *values, const bool *nulls)
{
	Source *source = arg;
	const GraphView *view = &source->view;
	Graph *graph = view->graph;
	Scalar id;
	NodeId node;

	if (nulls[0] ||
		!was_asked(source, id = ids_encode(&source->ids, ROLE_ID, values[0])))
		return;
	node = graph_node(graph, id);
	source->rows++;
	if (graph->presence[node] >= NODE_PRESENT)
	{
		graph->presence[node] = NODE_DUPLICATE;
		graph->has_duplicates = true;
		return;
	}
	graph->presence[node] = NODE_PRESENT;
	for (int c = 0; c < (int) view->columns.count; c++)
		view->columns.items[c]->values[node] =
			encode_column(graph, &source->nodes.request, values, nulls, 1 + c);
}
