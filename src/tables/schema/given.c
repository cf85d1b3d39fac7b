/*
 * given.c
 *	  Loading a small graph that comes from no table.
 *
 * It does for values in memory what loader.c does for relations, all at once:
 * types the query, computes its expressions, and solves its side branches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/builder.h"
#include "search/branch.h"
#include "tables/schema/given.h"
#include "tables/schema/typing.h"

/* Where a field's values come from: one of these. */
typedef struct Origin
{
	int column;
	Computer *computer;
	Branch *branch;
} Origin;

static int
find_column(const GivenGraph *given, const Field *field, ValueType *type)
{
	bool of_edges =
		field->kind == FIELD_EDGE || field->kind == FIELD_EDGE_INPUT;
	const GivenRows *rows = of_edges ? &given->edges : &given->nodes;

	for (int c = 0; c < rows->ncolumns; c++)
	{
		if (strcmp(rows->columns[c].name, field->column) != 0)
			continue;
		*type = rows->columns[c].type;
		return c;
	}
	given->report_missing(of_edges, field->column);
	pg_unreachable();
}

static Branch *
load_branch(const GivenGraph *given, const Subgraph *subgraph, int field)
{
	const Program *program = subgraph->program;
	GivenGraph both_ways = *given;

	both_ways.one_way = false;
	return branch_create(
		given_load(&both_ways,
				   program->branches
					   ? program->branches[field]
					   : program_compile(
							 program->vocabulary.fields.items[field].branch,
							 subgraph->budget),
				   subgraph->budget),
		BRANCH_CHEAPEST);
}

static Origin *
bind_fields(const GivenGraph *given, Subgraph *subgraph, Typing *typing)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	int nfields = (int) vocabulary->fields.count;
	Origin *origins = budget_array(subgraph->budget, Origin, nfields);

	typing->types = budget_array(subgraph->budget, ValueType, nfields);
	for (int f = 0; f < nfields; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field_is_column(field))
			origins[f].column = find_column(given, field, &typing->types[f]);
	}
	typing_resolve(typing, vocabulary, NULL);
	typing_install(typing, subgraph, NULL);
	for (int f = 0; f < nfields; f++)
	{
		const Field *field = &vocabulary->fields.items[f];

		if (field->branch)
			origins[f].branch = load_branch(given, subgraph, f);
		else if (field->expression && field->kind != FIELD_LITERAL)
			origins[f].computer = typing_computer(typing, subgraph, f);
	}
	return origins;
}

/* Sets "values", by field, for the fields of one kind. */
static void
read_row(const Subgraph *subgraph, const Origin *origins, FieldKind kind,
		 const GivenRows *rows, int row, Scalar *values)
{
	const Vocabulary *vocabulary = &subgraph->program->vocabulary;
	Size start = (Size) row * rows->ncolumns;

	CHECK_FOR_INTERRUPTS();
	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];
		const Origin *origin = &origins[f];

		if (field->kind != kind)
			continue;
		for (int i = 0; origin->computer && i < origin->computer->plan->ninputs;
			 i++)
		{
			Size at = start + origins[field->inputs[i]].column;

			computer_set(origin->computer, i, rows->values[at],
						 rows->nulls[at]);
		}
		if (origin->computer)
			values[f] = computer_run(origin->computer);
		else if (origin->branch)
			values[f] = branch_begins_at(origin->branch, row, rows->count - row)
							? true
							: SCALAR_NULL;
		else if (rows->nulls[start + origin->column])
			values[f] = SCALAR_NULL;
		else
			values[f] = scalar_encode(&subgraph->graph->pool,
									  &rows->columns[origin->column].type,
									  rows->values[start + origin->column]);
	}
}

Subgraph *
given_load(const GivenGraph *given, const Program *program, Budget *budget)
{
	GraphBuilder *builder = builder_create(program, budget);
	Subgraph *subgraph = &builder->subgraph;
	Scalar *values =
		budget_array(budget, Scalar, program->vocabulary.fields.count);
	const Origin *origins;

	check_stack_depth();
	origins = bind_fields(given, subgraph, budget_array(budget, Typing, 1));
	for (int n = 0; n < given->nodes.count; n++)
	{
		read_row(subgraph, origins, FIELD_NODE, &given->nodes, n, values);
		builder_add_node(builder, values);
	}
	for (int e = 0; e < given->edges.count; e++)
	{
		const GivenEdge *edge = &given->links[e];

		read_row(subgraph, origins, FIELD_EDGE, &given->edges, e, values);
		for (int back = 0; back <= !given->one_way; back++)
			builder_add_crossing(builder, edge->ends[back], edge->ends[!back],
								 edge->label, edge->direction ^ back, values);
	}
	builder_finish(builder);
	return subgraph;
}
