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

static void
append_id(StringInfo out, const CanonicalGraph *graph, int node, bool json)
{
	int column = graph->theory->id_column;

	if (column == NO_COLUMN)
		appendStringInfo(out, "%d", node + 1);
	else
		append_value(out, &graph->nodes[node][column].concrete, json);
}

static void
append_columns(StringInfo out, const Theory *theory, FieldKind kind,
			   const CellValue *cells, bool json)
{
	int start = out->len;

	CHECK_FOR_INTERRUPTS();
	for (uint32 c = 0; c < theory->columns.count; c++)
	{
		const Column *column = &theory->columns.items[c];

		if (column->kind != kind)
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
append_answer(StringInfo out, const CanonicalGraph *graph, bool json)
{
	for (int h = 0; h < graph->nanswer; h++)
	{
		appendStringInfoString(out, h > 0 ? ", " : "");
		append_id(out, graph, graph->answer[h], json);
	}
}

char *
describe_as_json(const CanonicalGraph *graph)
{
	StringInfo out = makeStringInfo();

	appendStringInfoString(out, "{\"nodes\":[");
	for (int n = 0; n < graph->nnodes; n++)
	{
		appendStringInfo(out, "%s{\"id\":", n > 0 ? "," : "");
		append_id(out, graph, n, true);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, graph->theory, FIELD_NODE, graph->nodes[n], true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"edges\":[");
	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];

		appendStringInfo(out, "%s{\"source\":", e > 0 ? "," : "");
		append_id(out, graph, edge->ends[edge->direction], true);
		appendStringInfoString(out, ",\"target\":");
		append_id(out, graph, edge->ends[!edge->direction], true);
		appendStringInfoString(out, ",\"label\":");
		escape_json(out, edge->label);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, graph->theory, FIELD_EDGE, edge->cells, true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"answer\":[");
	append_answer(out, graph, true);
	appendStringInfoString(out, "]}");
	return out->data;
}

static bool
has_columns(const Theory *theory, FieldKind kind)
{
	for (uint32 c = 0; c < theory->columns.count; c++)
	{
		if (theory->columns.items[c].kind == kind)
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
append_node(StringInfo out, const CanonicalGraph *graph, int node,
			bool numbered)
{
	const Theory *theory = graph->theory;

	appendStringInfoChar(out, '(');
	if (!has_columns(theory, FIELD_NODE))
		append_id(out, graph, node, false);
	else if (numbered && theory->id_column == NO_COLUMN)
		appendStringInfo(out, "%d: ", node + 1);
	append_columns(out, theory, FIELD_NODE, graph->nodes[node], false);
	appendStringInfoChar(out, ')');
}

static void
append_edge(StringInfo out, const CanonicalGraph *graph,
			const CanonicalEdge *edge)
{
	appendStringInfoString(out, edge->direction == FORWARD ? " -" : " <-");
	print_label(out, edge->label);
	if (has_columns(graph->theory, FIELD_EDGE))
	{
		appendStringInfoChar(out, '(');
		append_columns(out, graph->theory, FIELD_EDGE, edge->cells, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, edge->direction == FORWARD ? "-> " : "- ");
}

static char *
draw_graph(const CanonicalGraph *graph, bool numbered)
{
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
			append_node(out, graph, edge->ends[0], numbered);
		append_edge(out, graph, edge);
		append_node(out, graph, edge->ends[1], numbered);
	}
	for (int n = 0; n < graph->nnodes; n++)
	{
		if (on_edge[n])
			continue;
		appendStringInfoString(out, out->len > 0 ? ", " : "");
		append_node(out, graph, n, numbered);
	}
	return out->data;
}

char *
describe_in_words(const CanonicalGraph *graph)
{
	bool plain = is_plain_walk(graph);
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "On the graph %s, q2 ", draw_graph(graph, !plain));
	if (plain)
		appendStringInfoString(
			out, graph->nedges > 0 ? "leads from the first node to the last"
								   : "leads from the node to itself");
	else if (graph->nanswer == 0)
		appendStringInfoString(out, "holds");
	else
	{
		appendStringInfoString(out, "has the answer (");
		append_answer(out, graph, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, " and q1 does not.");
	return out->data;
}
