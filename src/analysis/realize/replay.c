/*
 * replay.c
 *	  The last word on a counterexample: the evaluator runs the queries as they
 *	  were written, on typed values, as it would on tables.
 */
#include "postgres.h"

#include "analysis/counterexample/confirm.h"
#include "analysis/realize/replay.h"
#include "analysis/realize/values.h"

typedef struct Replay
{
	Confirmation confirmation;
	const Program *const *programs;
	Budget *budget;
	bool refutes;
} Replay;

static Scalar
value_of(const Rows *rows, bool of_edges, int number,
		 const SchemaColumn *column)
{
	int cell = rows_cell(rows, of_edges, number, column->number);

	return cell == NO_CSP_CELL ? SCALAR_NULL
							   : rows->csp.cells.items[cell].value;
}

static Datum
datum_of(const Rows *rows, const SchemaColumn *column, Scalar value)
{
	return value == SCALAR_NULL ? 0
								: scalar_decode(&rows->csp.evaluator->pool,
												&column->type, value);
}

static const char *
label_of(const Rows *rows, int edge)
{
	const Schema *schema = rows->abstraction->schema;
	const SchemaColumn *column = schema_role(schema, ROLE_LABEL);
	Scalar value = column ? value_of(rows, true, edge, column) : SCALAR_NULL;

	if (column == NULL)
		return schema->default_label ? schema->default_label
									 : rows->graph->edges[edge].label;
	return value == SCALAR_NULL
			   ? NULL
			   : typed_label(&column->type, datum_of(rows, column, value));
}

/* Each column under every name that a query may have for it. */
static GivenRows
given_rows(const Rows *rows, bool of_edges)
{
	static const char *const role_names[] = {"source", "target", "label", "id",
											 VALUE_COLUMN};
	const Schema *schema = rows->abstraction->schema;
	List *stored = schema->sides[of_edges].columns;
	int count = of_edges ? rows->graph->nedges : rows->graph->nnodes;
	int most = list_length(stored) + NROLES;
	Size ncells = (Size) count * most;
	GivenColumn *columns = palloc(most * sizeof(GivenColumn));
	const SchemaColumn **sources = palloc(most * sizeof(SchemaColumn *));
	Datum *values = budget_array(rows->csp.budget, Datum, ncells);
	bool *nulls = budget_array(rows->csp.budget, bool, ncells);
	int width = 0;

	for (int i = 0; i < most; i++)
	{
		const char *name =
			i < NROLES
				? role_names[i]
				: ((SchemaColumn *) list_nth(stored, i - NROLES))->leaf.column;

		sources[width] = schema_column(
			schema,
			&(Operand){of_edges ? OPERAND_EDGE : OPERAND_NODE, .column = name});
		if (sources[width] == NULL)
			continue;
		columns[width] = (GivenColumn){name, sources[width]->type};
		width++;
	}
	for (int at = 0; at < count * width; at++)
	{
		Scalar value =
			value_of(rows, of_edges, at / width, sources[at % width]);

		nulls[at] = value == SCALAR_NULL;
		values[at] = datum_of(rows, sources[at % width], value);
	}
	return (GivenRows){count, width, columns, values, nulls};
}

static void
report_missing(bool of_edges, const char *name)
{
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("a counterexample has no column \"%s\"", name));
}

static void
run_both(void *arg)
{
	Replay *replay = arg;

	replay->refutes = confirm_answer(&replay->confirmation, replay->programs[1],
									 replay->budget) &&
					  (replay->programs[0] == NULL ||
					   !confirm_answer(&replay->confirmation,
									   replay->programs[0], replay->budget));
}

bool
replay_refutes(const Rows *rows, const Program *const *programs, bool of_walks)
{
	const CanonicalGraph *graph = rows->graph;
	GivenEdge *links = budget_array(rows->csp.budget, GivenEdge, graph->nedges);
	GivenGraph given = {given_rows(rows, false), given_rows(rows, true), links,
						of_walks, report_missing};
	Replay replay = {{graph, of_walks, rows->abstraction->effort, &given},
					 programs,
					 rows->csp.budget};

	for (int e = 0; e < graph->nedges; e++)
		links[e] =
			(GivenEdge){{graph->edges[e].ends[0], graph->edges[e].ends[1]},
						label_of(rows, e),
						graph->edges[e].direction};
	return typed_attempt(run_both, &replay) && replay.refutes &&
		   !replay.confirmation.abandoned;
}

/* Numbers, booleans and documents stand in JSON without quotes. */
static ConcreteValue
concrete_value(const Rows *rows, const SchemaColumn *column, Scalar value)
{
	Oid type = column->type.oid;
	const char *text = value == SCALAR_NULL
						   ? NULL
						   : value_as_text(type, datum_of(rows, column, value));
	bool is_number = type_is_integer(type) || type == NUMERICOID ||
					 type == FLOAT4OID || type == FLOAT8OID;

	return (ConcreteValue){text && ((is_number && number_spelled_by(text)) ||
									type == BOOLOID || type == JSONBOID ||
									type == JSONOID)
							   ? KIND_NUMBER
							   : KIND_TEXT,
						   text};
}

/* A composite id is the text of a row. */
static ConcreteValue
concrete_id(const Rows *rows, int node)
{
	List *parts = rows->abstraction->schema->roles[ROLE_ID];
	StringInfo row = makeStringInfo();
	ListCell *cell;

	if (parts == NIL)
		return (ConcreteValue){KIND_NUMBER, psprintf("%d", node + 1)};
	foreach(cell, parts)
	{
		ConcreteValue part = concrete_value(
			rows, lfirst(cell), value_of(rows, false, node, lfirst(cell)));
		bool quotes =
			*part.text == '\0' || strpbrk(part.text, "\"\\(), \t\n\r");

		if (list_length(parts) == 1)
			return part;
		appendStringInfo(row, "%c%s", row->len == 0 ? '(' : ',',
						 quotes ? "\"" : "");
		for (const char *c = part.text; *c; c++)
			appendStringInfo(row, "%.*s%c", *c == '"' || *c == '\\', c, *c);
		appendStringInfoString(row, quotes ? "\"" : "");
	}
	return (ConcreteValue){KIND_TEXT, psprintf("%s)", row->data)};
}

static bool
has_own_field(const Schema *schema, bool of_edges, const SchemaColumn *column)
{
	for (Role role = of_edges ? ROLE_SOURCE : ROLE_ID;
		 role <= (of_edges ? ROLE_LABEL : ROLE_ID); role++)
	{
		if (schema_role(schema, role) == column)
			return true;
	}
	return false;
}

/* The JSON has all that a row needs in order to load, and the words less. */
static ShownColumn
shown_column(const Rows *rows, bool of_edges, const SchemaColumn *column)
{
	const Schema *schema = rows->abstraction->schema;
	bool asked =
		bms_is_member(column->number, rows->abstraction->asked[of_edges]);
	bool filled = false;

	for (int n = 0; n < (of_edges ? rows->graph->nedges : rows->graph->nnodes);
		 n++)
		filled |= rows_cell(rows, of_edges, n, column->number) != NO_CSP_CELL;
	return (ShownColumn){
		column->name, of_edges,
		asked || (filled && !has_own_field(schema, of_edges, column)), asked,
		!of_edges && column == schema_role(schema, ROLE_ID)};
}

Counterexample *
replay_counterexample(const Rows *rows)
{
	const Schema *schema = rows->abstraction->schema;
	List *stored = list_concat_copy(schema->sides[false].columns,
									schema->sides[true].columns);
	int first_of_edges = list_length(schema->sides[false].columns);
	Budget *budget = rows->csp.budget;
	CanonicalGraph *graph = rows->graph;
	Counterexample *example = palloc(sizeof(Counterexample));
	int count = list_length(stored);

	*example =
		(Counterexample){graph, count, budget_array(budget, ShownColumn, count),
						 budget_array(budget, ConcreteValue, graph->nnodes)};
	for (int c = 0; c < count; c++)
		example->columns[c] =
			shown_column(rows, c >= first_of_edges, list_nth(stored, c));
	graph->nodes = budget_array(budget, CellValue *, graph->nnodes);
	for (int row = 0; row < graph->nnodes + graph->nedges; row++)
	{
		bool of_edges = row >= graph->nnodes;
		int number = of_edges ? row - graph->nnodes : row;
		CellValue *cells = budget_array(budget, CellValue, count);

		for (int c = of_edges ? first_of_edges : 0;
			 c < (of_edges ? count : first_of_edges); c++)
			cells[c].concrete = concrete_value(
				rows, list_nth(stored, c),
				value_of(rows, of_edges, number, list_nth(stored, c)));
		*(of_edges ? &graph->edges[number].cells : &graph->nodes[number]) =
			cells;
		if (of_edges)
			graph->edges[number].label = label_of(rows, number);
		else
			example->ids[number] = concrete_id(rows, number);
	}
	return example;
}
