/*
 * requests.c
 *	  Projection pushdown: from the columns that a query reads of a relation to
 *	  the expressions that are read of each of its parts.
 *
 * For "cast [edge.year > 1990]" and the part
 *
 *		SELECT 'actor:' || actor_id, 'cast', 'film:' || film_id, year FROM roles
 *
 * a row's values are actor_id, film_id and year.  Its label is known in
 * advance, and for a query that crosses no such edge the part is never read.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "tables/load/requests.h"
#include "tables/load/rows.h"
#include "tables/read/conditions.h"
#include "tables/read/open.h"

static Bitmapset *
add_attributes(Bitmapset *numbers, const Column *column)
{
	ListCell *cell;

	if (IsA(column->expression, Var))
		return bms_add_member(numbers, column->number);
	foreach(cell, pull_var_clause((Node *) column->expression, 0))
		numbers = bms_add_member(numbers, lfirst_node(Var, cell)->varattno);
	return numbers;
}

static Expr *
expression_in(const PartLoader *part, const Column *column)
{
	return part_expression(part->reader->part, column->expression);
}

/* Adds columns to the request, and returns the place of the first. */
static int
add_columns(PartLoader *part, List *columns)
{
	int at = list_length(part->request.columns);

	part->request.columns = list_concat(part->request.columns, columns);
	return at;
}

static void
begin_part(Loader *loader, Table *table, int p)
{
	table->parts[p] = (PartLoader){.loader = loader,
								   .reader = &table->reader->parts[p],
								   .request.arg = &table->parts[p],
								   .label_at = -1};
}

/* The edges have two ids, and perhaps a label; the nodes have one. */
static void
expand_table(Loader *loader, Table *table, const Column *label,
			 bool only_planning, bool all_opaque)
{
	const Column *roles = loader->binding->roles;
	Bitmapset *numbers = label ? add_attributes(NULL, label) : NULL;
	ListCell *cell;

	if (table == &loader->nodes)
		numbers = add_attributes(numbers, &roles[ROLE_ID]);
	else
		numbers = add_attributes(add_attributes(numbers, &roles[ROLE_SOURCE]),
								 &roles[ROLE_TARGET]);
	foreach(cell, table->columns)
		numbers = add_attributes(numbers, lfirst(cell));
	reader_expand(table->reader, numbers, only_planning, all_opaque);

	table->nparts = table->reader->nparts;
	table->parts = palloc(table->nparts * sizeof(PartLoader));
	for (int p = 0; p < table->nparts; p++)
	{
		begin_part(loader, table, p);
		table->parts[p].request.label =
			label ? expression_in(&table->parts[p], label) : NULL;
	}
}

void
requests_copy(Loader *loader, Table *table, const Table *from)
{
	*table = *from;
	table->remote = false;
	if (table->reader == NULL)
		return;
	table->cells = memcpy(palloc(from->ncells * sizeof(Cell)), from->cells,
						  from->ncells * sizeof(Cell));
	table->parts = palloc(table->nparts * sizeof(PartLoader));
	for (int p = 0; p < table->nparts; p++)
	{
		begin_part(loader, table, p);
		table->parts[p].request.label = from->parts[p].request.label;
	}
}

static void
request_id(PartLoader *part, int end, Role role)
{
	Loader *loader = part->loader;
	IdSource *source = &part->ids[end];

	id_source_init(source, &loader->ids, role,
				   expression_in(part, &loader->binding->roles[role]));
	source->at = add_columns(part, source->columns);
}

static void
request_cells(PartLoader *part, const Table *table)
{
	List *cells = NIL;
	ListCell *cell;

	foreach(cell, table->columns)
		cells = lappend(cells, expression_in(part, lfirst(cell)));
	part->first_cell_at = add_columns(part, cells);
}

RowRequest
request_for_sets(const PartLoader *part, uint32 sets)
{
	const Subgraph *subgraph = &part->loader->subgraph;
	RowRequest request = part->request;

	for (int c = 0; part->label_at >= 0 &&
					c < subgraph->program->vocabulary.alphabet.nclasses;
		 c++)
	{
		int set = subgraph->set_of_class[c];

		if (set == NO_SET || !(sets & (1 << set)))
			continue;
		if (c == OTHER_LABELS)
			break;
		request.labels =
			list_concat(request.labels, part->loader->binding->labels[c]);
	}
	return request;
}

/* Finds which edge sets the part can add to. */
static void
request_label(PartLoader *part)
{
	Loader *loader = part->loader;
	const Part *definition = part->reader->part;
	const Const *fixed = (Const *) part->request.label;
	int set;

	if (fixed && !IsA(fixed, Const))
	{
		bool narrowed = definition->bounds != NIL || definition->filter != NIL;

		part->label_at = add_columns(part, list_make1(part->request.label));
		for (set = 0; set < loader->subgraph.nsets; set++)
		{
			RowRequest request =
				request_for_sets(part, narrowed ? 1 << set : ALL_ROWS);

			if (part_may_have_labels(definition, &request))
				part->sets |= 1 << set;
		}
		return;
	}
	part->label = rows_label(loader, fixed ? fixed->constvalue : 0,
							 fixed == NULL || fixed->constisnull);
	if ((set = loader->subgraph.set_of_class[part->label.class]) != NO_SET)
		part->sets = 1 << set;
}

void
requests_expand(Loader *loader, bool reads_labels, bool only_planning,
				bool all_opaque)
{
	const Column *label = &loader->binding->roles[ROLE_LABEL];

	expand_table(loader, &loader->edges,
				 reads_labels && label->number ? label : NULL, only_planning,
				 all_opaque);
	if (loader->nodes.reader)
		expand_table(loader, &loader->nodes, NULL, only_planning, all_opaque);
}

void
requests_plan(Loader *loader)
{
	for (int p = 0; p < loader->edges.nparts; p++)
	{
		PartLoader *part = &loader->edges.parts[p];

		part->request.sink = rows_take_edge;
		request_id(part, FORWARD, ROLE_SOURCE);
		request_id(part, BACKWARD, ROLE_TARGET);
		request_cells(part, &loader->edges);
		request_label(part);
	}
	for (int p = 0; p < loader->nodes.nparts; p++)
	{
		PartLoader *part = &loader->nodes.parts[p];

		part->request.sink = rows_take_node;
		request_id(part, 0, ROLE_ID);
		request_cells(part, &loader->nodes);
	}
}
