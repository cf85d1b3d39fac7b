/*
 * canonical_graph.c
 *	  The canonical graph (an expansion) of a query, with values.
 *
 * Each atom becomes a line of fresh nodes, and the lines meet at the query's
 * variables.  With the walks "a a" and "b" for its atoms,
 *
 *	Ans(x) <- (x, a+, y), (x, b [cur > pred], y)
 *
 * has the graph 1 -a-> 2 -a-> 3, 1 -b-> 3, where node 3 has a greater value
 * than node 1, and the answer (1).
 *
 * Invariant: tables can hold the graph.  Positions that must have one id are
 * folded into one node, which needs all their columns to agree, since a table
 * has one row for an id.
 */
#include "postgres.h"

#include "analysis/counterexample/canonical_graph.h"

#define NO_ROW (-1)

/* Variables, positions and edges each have a row of unknowns, one a column. */
typedef struct Builder
{
	const Theory *theory;
	Budget *budget;
	Valuation *valuation;
	int ncolumns;
	int first_item;
	int nnode_rows; /* these come first */
	int nrows;
	int *first_rows;  /* by line, of its positions */
	int *merged_into; /* by node row; the lowest row names a node */
} Builder;

static int
item_at(const Builder *builder, int row, int column)
{
	return builder->first_item + row * builder->ncolumns + column;
}

static bool
row_has(const Builder *builder, int row, int column)
{
	return builder->theory->columns.items[column].kind ==
		   (row < builder->nnode_rows ? FIELD_NODE : FIELD_EDGE);
}

static int
node_row(Builder *builder, int row)
{
	int *into = builder->merged_into;

	while (into[row] != row)
		row = into[row] = into[into[row]];
	return row;
}

/* Returns whether they were different nodes. */
static bool
merge_nodes(Builder *builder, int a, int b)
{
	a = node_row(builder, a);
	b = node_row(builder, b);
	builder->merged_into[Max(a, b)] = Min(a, b);
	for (int c = 0; c < builder->ncolumns && a != b; c++)
	{
		if (row_has(builder, a, c))
			valuation_require(builder->valuation, item_at(builder, a, c),
							  item_at(builder, b, c), IS_EQUAL);
	}
	return a != b;
}

static void
add_unknowns(Builder *builder)
{
	builder->merged_into =
		budget_array(builder->budget, int, builder->nnode_rows);
	for (int row = 0; row < builder->nrows; row++)
	{
		if (row < builder->nnode_rows)
			builder->merged_into[row] = row;
		for (int c = 0; c < builder->ncolumns; c++)
		{
			int item = valuation_add_unknown(builder->valuation, c);

			if (row == 0 && c == 0)
				builder->first_item = item;
			if (!row_has(builder, row, c))
				valuation_require(builder->valuation, item,
								  valuation_fixed(SYMBOL_NULL), IS_EQUAL);
		}
	}
}

static void
require_line(Builder *builder, const Line *line, int own)
{
	for (uint32 r = 0; r < line->requirements.count; r++)
	{
		const Requirement *requirement = &line->requirements.items[r];
		int items[2];

		for (int side = 0; side < 2; side++)
		{
			const Place *place = &requirement->places[side];
			int atom = place->atom == THIS_LINE ? own : place->atom;
			int row = builder->first_rows[atom] + place->position;

			if (place->fixed != NO_SYMBOL)
				items[side] = valuation_fixed(place->fixed);
			else
				items[side] =
					item_at(builder,
							row_has(builder, 0, place->column)
								? row
								: builder->nnode_rows + row - atom - 1,
							place->column);
		}
		valuation_require(builder->valuation, items[0], items[1],
						  requirement->outcome);
	}
}

/* Makes the free values of each column equal to the column's first. */
static void
make_alike(Builder *builder)
{
	for (int c = 0; c < builder->ncolumns; c++)
	{
		int first = row_has(builder, 0, c) ? 0 : builder->nnode_rows;

		for (int row = first + 1;
			 row < builder->nrows && c != builder->theory->id_column; row++)
		{
			if (!valuation_is_bound(builder->valuation,
									item_at(builder, row, c)))
				valuation_require(builder->valuation, item_at(builder, row, c),
								  item_at(builder, first, c), IS_EQUAL);
		}
	}
}

/* Merging can make further ids equal, through the other columns. */
static void
fold_equal_ids(Builder *builder)
{
	int nitems = item_at(builder, builder->nrows, 0);
	int *row_of_class = budget_array(builder->budget, int, nitems);
	bool merged = true;

	while (merged)
	{
		CHECK_FOR_INTERRUPTS();
		merged = false;
		for (int i = 0; i < nitems; i++)
			row_of_class[i] = NO_ROW;
		for (int row = 0; row < builder->nnode_rows; row++)
		{
			int *seen = &row_of_class[valuation_class(
				builder->valuation,
				item_at(builder, row, builder->theory->id_column))];

			if (*seen == NO_ROW)
				*seen = row;
			merged |= merge_nodes(builder, *seen, row);
		}
	}
}

static CellValue *
row_values(const Builder *builder, int row)
{
	CellValue *cells =
		budget_array(builder->budget, CellValue, builder->ncolumns);

	CHECK_FOR_INTERRUPTS();
	for (int c = 0; c < builder->ncolumns; c++)
		cells[c] =
			valuation_value(builder->valuation, item_at(builder, row, c));
	return cells;
}

/* A label from each class. */
static const char **
choose_labels(const Alphabet *alphabet)
{
	const char **labels = palloc(alphabet->nclasses * sizeof(char *));
	const char *other = "other";

	for (int n = 2;
		 alphabet_classify(alphabet, other, strlen(other)) != OTHER_LABELS; n++)
		other = psprintf("other%d", n);
	labels[OTHER_LABELS] = other;
	for (int l = (int) interner_count(&alphabet->labels) - 1; l >= 0; l--)
		labels[alphabet->class_of_label[l]] =
			interner_get(&alphabet->labels, l);
	return labels;
}

/* Numbers the nodes, and returns each node row's number. */
static int *
add_nodes(Builder *builder, CanonicalGraph *graph, bool unfolded)
{
	int *node_of_row = budget_array(builder->budget, int, builder->nnode_rows);

	graph->nodes =
		budget_array(builder->budget, CellValue *, builder->nnode_rows);
	for (int row = 0; row < builder->nnode_rows; row++)
	{
		if (!unfolded && node_row(builder, row) != row)
			node_of_row[row] = node_of_row[node_row(builder, row)];
		else
		{
			node_of_row[row] = graph->nnodes++;
			graph->nodes[node_of_row[row]] = row_values(builder, row);
		}
	}
	return node_of_row;
}

static void
add_edges(const Builder *builder, CanonicalGraph *graph, const Line *line,
		  const int *nodes, const char **labels)
{
	for (int i = 0; i < line->length; i++)
	{
		graph->edges[graph->nedges] = (CanonicalEdge){
			{nodes[i], nodes[i + 1]},
			LETTER_DIRECTION(line->letters[i]),
			labels[LETTER_CLASS(line->letters[i])],
			i == 0,
			row_values(builder, builder->nnode_rows + graph->nedges)};
		graph->nedges++;
	}
}

/* Joins the lines, and returns a row for each variable. */
static int *
join_lines(Builder *builder, const PathQuery *query, Line *const *lines,
		   int nlines)
{
	int nvariables = list_length(query->variables);
	int *rows = budget_array(builder->budget, int, nvariables);

	for (int v = 0; v < nvariables; v++)
		rows[v] = NO_ROW;
	for (int a = 0; a < list_length(query->atoms); a++)
	{
		const Atom *atom = list_nth(query->atoms, a);

		require_line(builder, lines[a], a);
		for (int end = 0; end < 2; end++)
		{
			int *known = &rows[end ? atom->target : atom->source];
			int row = builder->first_rows[a] + end * lines[a]->length;

			if (*known == NO_ROW)
				*known = row;
			merge_nodes(builder, *known, row);
		}
	}
	for (int l = list_length(query->atoms); l < nlines; l++)
	{
		require_line(builder, lines[l], l);
		merge_nodes(builder,
					builder->first_rows[lines[l]->parent] +
						lines[l]->parent_position,
					builder->first_rows[l]);
	}
	return rows;
}

CanonicalGraph *
canonical_graph_build(const Model *model, const PathQuery *query,
					  Line *const *lines, int nlines, int options,
					  Budget *budget)
{
	const Theory *theory = model->theory;
	Builder builder = {
		theory, budget,
		valuation_create(theory, (options & CANONICAL_ANY_ORDER) != 0, budget),
		(int) theory->columns.count};
	CanonicalGraph *graph = budget_array(budget, CanonicalGraph, 1);
	const char **labels = choose_labels(&model->vocabulary->alphabet);
	bool ideal = (options & (CANONICAL_IDEAL | CANONICAL_ANY_ORDER)) != 0;
	int *row_of_variable;
	int *node_of_row;

	builder.first_rows = budget_array(budget, int, nlines);
	for (int a = 0; a < nlines; a++)
	{
		builder.first_rows[a] = builder.nnode_rows;
		builder.nnode_rows += lines[a]->length + 1;
	}
	builder.nrows = 2 * builder.nnode_rows - nlines;
	effort_spend(model->effort,
				 20 * (int64) builder.nrows * (builder.ncolumns + 1) +
					 4 * (int64) theory->constants.count);
	add_unknowns(&builder);
	row_of_variable = join_lines(&builder, query, lines, nlines);
	if (options & CANONICAL_ALIKE)
		make_alike(&builder);
	if (theory->id_column != NO_COLUMN && !ideal)
	{
		if (theory_family(theory, theory->id_column)->kind == KIND_BOOLEAN)
			valuation_settle_booleans(builder.valuation);
		fold_equal_ids(&builder);
		for (int row = 0; row < builder.nnode_rows; row++)
			valuation_require(builder.valuation,
							  item_at(&builder, row, theory->id_column),
							  valuation_fixed(SYMBOL_NULL), IS_UNEQUAL);
	}
	if (!valuation_solve(builder.valuation, !ideal))
		return NULL;

	graph->theory = theory;
	node_of_row =
		add_nodes(&builder, graph, (options & CANONICAL_UNFOLDED) != 0);
	graph->edges =
		budget_array(budget, CanonicalEdge, builder.nrows - builder.nnode_rows);
	graph->nlines = nlines;
	graph->line_nodes = budget_array(budget, int *, nlines);
	graph->first_edges = budget_array(budget, int, nlines);
	for (int l = 0; l < nlines; l++)
	{
		graph->line_nodes[l] = node_of_row + builder.first_rows[l];
		graph->first_edges[l] = graph->nedges;
		add_edges(&builder, graph, lines[l], graph->line_nodes[l], labels);
	}
	graph->constant_ranks =
		budget_array(budget, Scalar, theory->constants.count);
	for (int k = 0; k < (int) theory->constants.count; k++)
		graph->constant_ranks[k] = valuation_rank(
			builder.valuation, valuation_fixed(SYMBOL_CONSTANT(k)));
	graph->node_of_variable = row_of_variable;
	for (int v = 0; v < list_length(query->variables); v++)
		graph->node_of_variable[v] = node_of_row[row_of_variable[v]];
	graph->nanswer = list_length(query->head);
	graph->answer = budget_array(budget, int, graph->nanswer);
	for (int h = 0; h < graph->nanswer; h++)
		graph->answer[h] =
			graph->node_of_variable[list_nth_int(query->head, h)];
	return graph;
}
