/*
 * analysis_dot.c
 *	  A counterexample as Graphviz source.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "construct/dot.h"
#include "sql/automaton_json.h"

PG_FUNCTION_INFO_V1(rrdpq_graph_dot);

__attribute__((noreturn)) static void
refuse(const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("JSON value is not a counterexample"),
			errdetail_internal("%s", detail),
			errhint("Pass the column \"counterexample\" of rrdpq_check()."));
}

/* "kind" is JB_FARRAY or JB_FOBJECT. */
static JsonbContainer *
container(const JsonbValue *value, uint32 kind, const char *complaint)
{
	if (value == NULL || value->type != jbvBinary ||
		!(value->val.binary.data->header & kind))
		refuse(complaint);
	return value->val.binary.data;
}

static JsonbContainer *
array_member(JsonbContainer *graph, const char *key)
{
	return container(jsonb_member(graph, key), JB_FARRAY,
					 psprintf("\"%s\" must be an array.", key));
}

static char *
value_text(JsonbValue *value)
{
	Jsonb *jsonb;

	if (value->type == jbvString)
		return pnstrdup(value->val.string.val, value->val.string.len);
	if (value->type == jbvNull)
		return "NULL";
	jsonb = JsonbValueToJsonb(value);
	return JsonbToCString(NULL, &jsonb->root, (int) VARSIZE(jsonb));
}

static List *
list_texts(JsonbContainer *array)
{
	List *texts = NIL;

	for (uint32 i = 0; i < JsonContainerSize(array); i++)
	{
		CHECK_FOR_INTERRUPTS();
		texts =
			lappend(texts, value_text(getIthJsonbValueFromContainer(array, i)));
	}
	return texts;
}

static char *
required_text(JsonbContainer *object, const char *owner, const char *key)
{
	JsonbValue *value = jsonb_member(object, key);

	if (value == NULL)
		refuse(psprintf("Every %s must have \"%s\".", owner, key));
	return value_text(value);
}

static void
append_name(StringInfo out, const char *before, const char *name)
{
	appendStringInfo(out, "%s\"", before);
	dot_append_text(out, name);
	appendStringInfoChar(out, '"');
}

/* Opens the attributes with a label: the title, and a line for each column. */
static void
append_label(StringInfo out, const char *title, JsonbContainer *object)
{
	JsonbValue *data = jsonb_member(object, "data");
	JsonbIterator *iterator = NULL;
	JsonbIteratorToken token;
	JsonbValue value;

	appendStringInfoString(out, " [label=\"");
	dot_append_text(out, title);
	if (data)
		iterator = JsonbIteratorInit(
			container(data, JB_FOBJECT, "\"data\" must be an object."));
	while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE)
	{
		if (token != WJB_KEY && token != WJB_VALUE)
			continue;
		appendStringInfoString(out, token == WJB_KEY ? "\\n" : "=");
		dot_append_text(out, value_text(&value));
	}
	appendStringInfoChar(out, '"');
}

/* Rings a node of the answer, and says where in the answer it is. */
static void
append_places(StringInfo out, const List *answer, const char *name)
{
	bool found = false;

	for (int i = 0; i < list_length(answer); i++)
	{
		if (strcmp(list_nth(answer, i), name) == 0)
		{
			appendStringInfo(out, "%s%d",
							 found ? ", " : ", peripheries=2, xlabel=\"answer ",
							 i + 1);
			found = true;
		}
	}
	if (found)
		appendStringInfoChar(out, '"');
}

static JsonbContainer *
element(JsonbContainer *array, uint32 index)
{
	CHECK_FOR_INTERRUPTS();
	return container(getIthJsonbValueFromContainer(array, index), JB_FOBJECT,
					 "Nodes and edges must be objects.");
}

Datum
rrdpq_graph_dot(PG_FUNCTION_ARGS)
{
	JsonbContainer *graph = &PG_GETARG_JSONB_P(0)->root;
	StringInfo out = makeStringInfo();
	JsonbContainer *nodes;
	JsonbContainer *edges;
	List *answer = NIL;

	if (!JsonContainerIsObject(graph))
		refuse("It must be an object with \"nodes\" and \"edges\".");
	nodes = array_member(graph, "nodes");
	edges = array_member(graph, "edges");
	if (jsonb_member(graph, "answer"))
		answer = list_texts(array_member(graph, "answer"));

	appendStringInfoString(out, "digraph counterexample {\n  rankdir=LR;\n");
	for (uint32 n = 0; n < JsonContainerSize(nodes); n++)
	{
		JsonbContainer *node = element(nodes, n);
		char *name = required_text(node, "node", "id");

		append_name(out, "  ", name);
		append_label(out, name, node);
		append_places(out, answer, name);
		appendStringInfoString(out, "];\n");
	}
	for (uint32 e = 0; e < JsonContainerSize(edges); e++)
	{
		JsonbContainer *edge = element(edges, e);
		JsonbValue *label = jsonb_member(edge, "label");

		append_name(out, "  ", required_text(edge, "edge", "source"));
		append_name(out, " -> ", required_text(edge, "edge", "target"));
		append_label(out, label ? value_text(label) : "NULL", edge);
		appendStringInfoString(out, "];\n");
	}
	appendStringInfoChar(out, '}');
	PG_RETURN_TEXT_P(cstring_to_text_with_len(out->data, out->len));
}
