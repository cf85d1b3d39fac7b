/*
 * describe.c
 *	  Counterexamples as JSON, and as text such as (value=0) -a-> (value=1).
 *
 * Nodes are numbered from 1, unless a query reads "id": that column is then
 * their name, so that the graph loads into one table as it stands.
 */
#include "postgres.h"

#include "utils/json.h"

#include "analysis/counterexample/describe.h"
#include "query/printer.h"

/* Longer pictures leave out their middle. */
#define MAX_EDGES_SHOWN 16

static void
append_value(StringInfo out, const ConcreteValue *value, bool json)
{
	Literal quoted = {LITERAL_QUOTED, value->text};

	if (value->text == NULL)
		appendStringInfoString(out, json ? "null" : "NULL");
	else if (value->kind == KIND_NUMBER || value->kind == KIND_BOOLEAN)
		appendStringInfoString(out, value->text);
	else if (json)
		escape_json(out, value->text);
	else
		print_literal(out, &quoted);
}

Counterexample *
counterexample_of(const CanonicalGraph *graph)
{
	const Theory *theory = graph->theory;
	int count = (int) theory->columns.count;
	Counterexample *example = palloc(sizeof(Counterexample));

	*example =
		(Counterexample){graph, count, palloc(count * sizeof(ShownColumn)),
						 palloc(graph->nnodes * sizeof(ConcreteValue))};
	for (int c = 0; c < count; c++)
	{
		const TheoryColumn *column = &theory->columns.items[c];
		bool shown = column->kind != FIELD_LITERAL;

		example->columns[c] =
			(ShownColumn){column->name, column->kind == FIELD_EDGE, shown,
						  shown, c == theory->id_column};
	}
	for (int n = 0; n < graph->nnodes; n++)
		example->ids[n] =
			theory->id_column == NO_COLUMN
				? (ConcreteValue){KIND_NUMBER, psprintf("%d", n + 1)}
				: graph->nodes[n][theory->id_column].concrete;
	return example;
}

static void
append_columns(StringInfo out, const Counterexample *example, bool of_edges,
			   const CellValue *cells, bool json)
{
	int start = out->len;

	CHECK_FOR_INTERRUPTS();
	for (int c = 0; c < example->ncolumns; c++)
	{
		const ShownColumn *column = &example->columns[c];

		if (column->of_edges != of_edges ||
			!(json ? column->in_json : column->in_words))
			continue;
		if (out->len > start)
			appendStringInfoString(out, ", ");
		if (json)
			escape_json(out, column->name);
		else
			appendStringInfoString(out, column->name);
		appendStringInfoChar(out, json ? ':' : '=');
		append_value(out, &cells[c].concrete, json);
	}
}

static void
append_answer(StringInfo out, const Counterexample *example, bool json)
{
	const CanonicalGraph *graph = example->graph;

	for (int h = 0; h < graph->nanswer; h++)
	{
		appendStringInfoString(out, h > 0 ? ", " : "");
		append_value(out, &example->ids[graph->answer[h]], json);
	}
}

char *
describe_as_json(const Counterexample *example)
{
	const CanonicalGraph *graph = example->graph;
	StringInfo out = makeStringInfo();

	appendStringInfoString(out, "{\"nodes\":[");
	for (int n = 0; n < graph->nnodes; n++)
	{
		appendStringInfo(out, "%s{\"id\":", n > 0 ? "," : "");
		append_value(out, &example->ids[n], true);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, example, false, graph->nodes[n], true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"edges\":[");
	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];

		appendStringInfo(out, "%s{\"source\":", e > 0 ? "," : "");
		append_value(out, &example->ids[edge->ends[edge->direction]], true);
		appendStringInfoString(out, ",\"target\":");
		append_value(out, &example->ids[edge->ends[!edge->direction]], true);
		appendStringInfoString(out, ",\"label\":");
		append_value(out, &(ConcreteValue){KIND_TEXT, edge->label}, true);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, example, true, edge->cells, true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"answer\":[");
	append_answer(out, example, true);
	appendStringInfoString(out, "]}");
	return out->data;
}

static bool
words_have(const Counterexample *example, bool of_edges, bool only_id)
{
	for (const ShownColumn *column = example->columns;
		 column < example->columns + example->ncolumns; column++)
	{
		if (column->in_words && column->of_edges == of_edges &&
			(column->is_id || !only_id))
			return true;
	}
	return false;
}

/* Whether the graph is one line, and the answer its two ends. */
static bool
is_plain_walk(const CanonicalGraph *graph)
{
	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];

		if (edge->ends[0] != e || edge->ends[1] != e + 1 ||
			edge->begins_line != (e == 0))
			return false;
	}
	return graph->nnodes == graph->nedges + 1 && graph->nanswer == 2 &&
		   graph->answer[0] == 0 && graph->answer[1] == graph->nedges;
}

static void
append_node(StringInfo out, const Counterexample *example, int node,
			bool numbered)
{
	bool has_columns = words_have(example, false, false);

	appendStringInfoChar(out, '(');
	if (!has_columns || (numbered && !words_have(example, false, true)))
	{
		append_value(out, &example->ids[node], false);
		appendStringInfoString(out, has_columns ? ": " : "");
	}
	append_columns(out, example, false, example->graph->nodes[node], false);
	appendStringInfoChar(out, ')');
}

static void
append_edge(StringInfo out, const Counterexample *example,
			const CanonicalEdge *edge)
{
	appendStringInfoString(out, edge->direction == FORWARD ? " -" : " <-");
	if (edge->label)
		print_label(out, edge->label);
	else
		appendStringInfoString(out, "NULL");
	if (words_have(example, true, false))
	{
		appendStringInfoChar(out, '(');
		append_columns(out, example, true, edge->cells, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, edge->direction == FORWARD ? "-> " : "- ");
}

static char *
draw_graph(const Counterexample *example, bool numbered)
{
	const CanonicalGraph *graph = example->graph;
	StringInfo out = makeStringInfo();
	bool *on_edge = palloc0(graph->nnodes);
	int first_hidden = MAX_EDGES_SHOWN / 2;
	int end_hidden = graph->nedges - MAX_EDGES_SHOWN / 2;

	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];
		bool resumes = e == end_hidden && end_hidden > first_hidden;

		on_edge[edge->ends[0]] = on_edge[edge->ends[1]] = true;
		if (e >= first_hidden && e < end_hidden)
			continue;
		if (resumes)
			appendStringInfo(out, " ... %d more ... ",
							 end_hidden - first_hidden);
		else if (edge->begins_line && e > 0)
			appendStringInfoString(out, ", ");
		if (resumes || edge->begins_line)
			append_node(out, example, edge->ends[0], numbered);
		append_edge(out, example, edge);
		append_node(out, example, edge->ends[1], numbered);
	}
	for (int n = 0; n < graph->nnodes; n++)
	{
		if (on_edge[n])
			continue;
		appendStringInfoString(out, out->len > 0 ? ", " : "");
		append_node(out, example, n, numbered);
	}
	return out->data;
}

char *
describe_in_words(const Counterexample *example)
{
	const CanonicalGraph *graph = example->graph;
	bool plain = is_plain_walk(graph);
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "On the graph %s, q2 ", draw_graph(example, !plain));
	if (plain)
		appendStringInfoString(
			out, graph->nedges > 0 ? "leads from the first node to the last"
								   : "leads from the node to itself");
	else if (graph->nanswer == 0)
		appendStringInfoString(out, "holds");
	else
	{
		appendStringInfoString(out, "has the answer (");
		append_answer(out, example, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, " and q1 does not.");
	return out->data;
}
