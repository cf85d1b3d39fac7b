/*
 * describe.c
 *	  Counterexamples as JSON, and as text such as (value=0) -a-> (value=1).
 *
 * Nodes are numbered from 1, unless a query reads "id": that column is then
 * their name, so that the graph loads into one table as it stands.
 */
#include "postgres.h"

#include "utils/json.h"

#include "analysis/describe.h"
#include "query/printer.h"

/* Longer pictures leave out their middle. */
#define MAX_EDGES_SHOWN 16

static void
append_value(StringInfo out, const Spelling *value, bool json)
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
append_id(StringInfo out, const Specimen *specimen, int node, bool json)
{
	int column = specimen->scale->id_column;

	if (column == NO_COLUMN)
		appendStringInfo(out, "%d", node + 1);
	else
		append_value(out, &specimen->nodes[node][column].spelling, json);
}

static void
append_columns(StringInfo out, const Scale *scale, FieldKind kind,
			   const Sample *samples, bool json)
{
	int start = out->len;

	CHECK_FOR_INTERRUPTS();
	for (uint32 c = 0; c < scale->columns.count; c++)
	{
		const Column *column = &scale->columns.items[c];

		if (column->kind != kind)
			continue;
		if (out->len > start)
			appendStringInfoString(out, ", ");
		if (json)
			escape_json(out, column->name);
		else
			appendStringInfoString(out, column->name);
		appendStringInfoChar(out, json ? ':' : '=');
		append_value(out, &samples[c].spelling, json);
	}
}

static void
append_answer(StringInfo out, const Specimen *specimen, bool json)
{
	for (int h = 0; h < specimen->nanswer; h++)
	{
		appendStringInfoString(out, h > 0 ? ", " : "");
		append_id(out, specimen, specimen->answer[h], json);
	}
}

char *
describe_as_json(const Specimen *specimen)
{
	StringInfo out = makeStringInfo();

	appendStringInfoString(out, "{\"nodes\":[");
	for (int n = 0; n < specimen->nnodes; n++)
	{
		appendStringInfo(out, "%s{\"id\":", n > 0 ? "," : "");
		append_id(out, specimen, n, true);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, specimen->scale, FIELD_NODE, specimen->nodes[n],
					   true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"edges\":[");
	for (int e = 0; e < specimen->nedges; e++)
	{
		const SpecimenEdge *edge = &specimen->edges[e];

		appendStringInfo(out, "%s{\"source\":", e > 0 ? "," : "");
		append_id(out, specimen, edge->ends[edge->direction], true);
		appendStringInfoString(out, ",\"target\":");
		append_id(out, specimen, edge->ends[!edge->direction], true);
		appendStringInfoString(out, ",\"label\":");
		escape_json(out, edge->label);
		appendStringInfoString(out, ",\"data\":{");
		append_columns(out, specimen->scale, FIELD_EDGE, edge->samples, true);
		appendStringInfoString(out, "}}");
	}
	appendStringInfoString(out, "],\"answer\":[");
	append_answer(out, specimen, true);
	appendStringInfoString(out, "]}");
	return out->data;
}

static bool
has_columns(const Scale *scale, FieldKind kind)
{
	for (uint32 c = 0; c < scale->columns.count; c++)
	{
		if (scale->columns.items[c].kind == kind)
			return true;
	}
	return false;
}

/* Whether the graph is one line, and the answer its two ends. */
static bool
is_plain_walk(const Specimen *specimen)
{
	for (int e = 0; e < specimen->nedges; e++)
	{
		const SpecimenEdge *edge = &specimen->edges[e];

		if (edge->ends[0] != e || edge->ends[1] != e + 1 ||
			edge->begins_line != (e == 0))
			return false;
	}
	return specimen->nnodes == specimen->nedges + 1 && specimen->nanswer == 2 &&
		   specimen->answer[0] == 0 && specimen->answer[1] == specimen->nedges;
}

static void
append_node(StringInfo out, const Specimen *specimen, int node, bool numbered)
{
	const Scale *scale = specimen->scale;

	appendStringInfoChar(out, '(');
	if (!has_columns(scale, FIELD_NODE))
		append_id(out, specimen, node, false);
	else if (numbered && scale->id_column == NO_COLUMN)
		appendStringInfo(out, "%d: ", node + 1);
	append_columns(out, scale, FIELD_NODE, specimen->nodes[node], false);
	appendStringInfoChar(out, ')');
}

static void
append_edge(StringInfo out, const Specimen *specimen, const SpecimenEdge *edge)
{
	appendStringInfoString(out, edge->direction == FORWARD ? " -" : " <-");
	print_label(out, edge->label);
	if (has_columns(specimen->scale, FIELD_EDGE))
	{
		appendStringInfoChar(out, '(');
		append_columns(out, specimen->scale, FIELD_EDGE, edge->samples, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, edge->direction == FORWARD ? "-> " : "- ");
}

static char *
draw_graph(const Specimen *specimen, bool numbered)
{
	StringInfo out = makeStringInfo();
	bool *on_edge = palloc0(specimen->nnodes);
	int first_hidden = MAX_EDGES_SHOWN / 2;
	int end_hidden = specimen->nedges - MAX_EDGES_SHOWN / 2;

	for (int e = 0; e < specimen->nedges; e++)
	{
		const SpecimenEdge *edge = &specimen->edges[e];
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
			append_node(out, specimen, edge->ends[0], numbered);
		append_edge(out, specimen, edge);
		append_node(out, specimen, edge->ends[1], numbered);
	}
	for (int n = 0; n < specimen->nnodes; n++)
	{
		if (on_edge[n])
			continue;
		appendStringInfoString(out, out->len > 0 ? ", " : "");
		append_node(out, specimen, n, numbered);
	}
	return out->data;
}

char *
describe_in_words(const Specimen *specimen)
{
	bool plain = is_plain_walk(specimen);
	StringInfo out = makeStringInfo();

	appendStringInfo(out, "On the graph %s, q2 ", draw_graph(specimen, !plain));
	if (plain)
		appendStringInfoString(
			out, specimen->nedges > 0 ? "leads from the first node to the last"
									  : "leads from the node to itself");
	else if (specimen->nanswer == 0)
		appendStringInfoString(out, "holds");
	else
	{
		appendStringInfoString(out, "has the answer (");
		append_answer(out, specimen, false);
		appendStringInfoChar(out, ')');
	}
	appendStringInfoString(out, " and q1 does not.");
	return out->data;
}
