/*
 * cells.c
 *	  Which values are kept of each row, and which columns that takes.
 *
 * For "[edge.speed > 0 and edge.km / edge.speed < 2]" the columns speed and km
 * are read, and an edge keeps two cells: its speed, and the quotient.  The
 * reader has applied every policy by then, so no hidden row is computed with.
 *
 * Invariant: cells with equal keys hold equal values, in any call on the same
 * rows.  So a kept graph can serve every query that has such a cell.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "tables/load/cells.h"

/* The keys of computed node columns lie above all attribute numbers. */
#define FIRST_COMPUTED_KEY (PG_INT16_MAX + 1)

/* The column's place among those that are read. */
static int
add_column(Table *table, const Column *column)
{
	ListCell *cell;

	foreach(cell, table->columns)
	{
		if (((Column *) lfirst(cell))->number == column->number)
			return foreach_current_index(cell);
	}
	table->columns = lappend(table->columns, (void *) column);
	return list_length(table->columns) - 1;
}

static void
add_stored(Table *table, const Column *column)
{
	table->cells[table->ncells++] =
		(Cell){.column = column, .at = add_column(table, column)};
}

static void
add_computed(Table *table, const Binding *binding, const Field *field,
			 int number)
{
	int ninputs = binding->typing.expressions[number]->ninputs;
	Cell cell = {.field = number, .inputs = palloc(ninputs * sizeof(int))};

	for (int i = 0; i < ninputs; i++)
		cell.inputs[i] = add_column(table, &binding->columns[field->inputs[i]]);
	table->cells[table->ncells++] = cell;
}

void
cells_add_node_column(Loader *loader, const Column *column)
{
	Table *table = &loader->nodes;

	for (int c = 0; c < table->ncells; c++)
	{
		if (table->cells[c].column &&
			table->cells[c].column->number == column->number)
			return;
	}
	add_stored(table, column);
}

void
cells_choose(Loader *loader)
{
	const Vocabulary *vocabulary = &loader->subgraph.program->vocabulary;
	const Binding *binding = loader->binding;
	Size room[2] = {1, 0}; /* the nodes may need their ids too */

	for (uint32 f = 0; f < vocabulary->fields.count; f++)
	{
		room[0] += vocabulary->fields.items[f].kind == FIELD_NODE;
		room[1] += vocabulary->fields.items[f].kind == FIELD_EDGE;
	}
	loader->nodes.cells = palloc(room[0] * sizeof(Cell));
	loader->edges.cells = palloc(room[1] * sizeof(Cell));
	for (int f = 0; f < (int) vocabulary->fields.count; f++)
	{
		const Field *field = &vocabulary->fields.items[f];
		Table *table =
			field->kind == FIELD_EDGE ? &loader->edges : &loader->nodes;

		CHECK_FOR_INTERRUPTS();
		if ((field->kind != FIELD_EDGE && field->kind != FIELD_NODE) ||
			field->branch || table->reader == NULL)
			continue;
		if (field->expression)
			add_computed(table, binding, field, f);
		else if (field->kind == FIELD_EDGE)
			add_stored(table, &binding->columns[f]);
		else
			cells_add_node_column(loader, &binding->columns[f]);
	}
}

static void
prepare_computed(Loader *loader, const Table *table, Cell *cell)
{
	const Subgraph *subgraph = &loader->subgraph;

	cell->computer =
		typing_computer(&loader->binding->typing, subgraph, cell->field);
	cell->key = makeStringInfo();
	appendStringInfoString(
		cell->key,
		subgraph->program->vocabulary.fields.items[cell->field].column);
	appendStringInfoChar(cell->key, '\0');
	for (int i = 0; i < cell->computer->plan->ninputs; i++)
	{
		const Column *column = list_nth(table->columns, cell->inputs[i]);

		appendBinaryStringInfo(cell->key, (const char *) &column->number,
							   sizeof(AttrNumber));
	}
	computer_append_key(cell->computer, cell->key);
}

void
cells_prepare(Loader *loader)
{
	Table *tables[] = {&loader->edges, &loader->nodes};

	for (size_t t = 0; t < lengthof(tables); t++)
	{
		for (int c = 0; c < tables[t]->ncells; c++)
		{
			CHECK_FOR_INTERRUPTS();
			if (tables[t]->cells[c].column == NULL)
				prepare_computed(loader, tables[t], &tables[t]->cells[c]);
		}
	}
}

NodeColumn *
cell_node_column(Graph *graph, const Cell *cell)
{
	if (cell->column)
		return graph_column(graph, cell->column->number);
	return graph_column(
		graph,
		FIRST_COMPUTED_KEY +
			(int) interner_add(&graph->pool, cell->key->data, cell->key->len));
}
