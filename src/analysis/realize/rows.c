/*
 * rows.c
 *	  From an abstract counterexample to a constraint satisfaction problem.
 *
 * The search may have needed "c0 at position 2 is above c1 at position 1",
 * where c1 stands for ts + 3.  That becomes a constraint on the cells ts of two
 * rows, with the real sum.  Each row also obeys the schema's facts, and an
 * edge's ends are its nodes' ids.
 *
 * The abstract graph has put all values in one order that would do.  Values in
 * that order are the first guesses, so that a long chain x < y < ... needs no
 * search.
 */
#include "postgres.h"

#include "analysis/realize/rows.h"
#include "analysis/realize/values.h"

/* An abstract column's value in one row, by its rank in the graph. */
typedef struct Ranked
{
	int family;
	Scalar rank;
	const AbstractColumn *column;
	int number; /* of the node or the edge */
} Ranked;

static inline const Schema *
schema_of(const Rows *rows)
{
	return rows->abstraction->schema;
}

int
rows_cell(const Rows *rows, bool of_edges, int number, int column)
{
	return *csp_cell_at(&rows->csp, of_edges && !schema_of(rows)->one_table,
						of_edges ? rows->row_of_edge[number] : number, column);
}

static inline CspCell *
cell_of(const Rows *rows, bool of_edges, int number, const SchemaColumn *column)
{
	return &rows->csp.cells
				.items[rows_cell(rows, of_edges, number, column->number)];
}

/* Without a node relation, a node is there only if an edge has it as an end. */
static void
connect_lone_nodes(CanonicalGraph *graph, Budget *budget)
{
	int count = graph->nnodes;
	bool *on_edge = budget_array(budget, bool, count);
	CanonicalEdge *edges =
		budget_array(budget, CanonicalEdge, graph->nedges + count);

	for (int e = 0; e < graph->nedges; e++)
	{
		edges[e] = graph->edges[e];
		on_edge[edges[e].ends[0]] = on_edge[edges[e].ends[1]] = true;
	}
	for (int n = 0; n < count; n++)
	{
		if (!on_edge[n])
			edges[graph->nedges++] =
				(CanonicalEdge){{n, graph->nnodes++}, FORWARD, NULL, true};
	}
	graph->edges = edges;
}

/* In one table, an edge is the row of the node whose id is one of its ends. */
static bool
place_edges(Rows *rows)
{
	const Schema *schema = schema_of(rows);
	const CanonicalGraph *graph = rows->graph;
	bool *taken = budget_array(rows->csp.budget, bool, graph->nnodes);
	Role own = ROLE_SOURCE;

	rows->row_of_edge = budget_array(rows->csp.budget, int, graph->nedges);
	while (schema->one_table && own <= ROLE_TARGET &&
		   ((SchemaColumn *) llast(schema->roles[own]))->number !=
			   ((SchemaColumn *) llast(schema->roles[ROLE_ID]))->number)
		own++;
	for (int e = 0; e < graph->nedges; e++)
	{
		const CanonicalEdge *edge = &graph->edges[e];
		int row = schema->one_table
					  ? edge->ends[(int) own != (int) edge->direction]
					  : e;

		if (schema->one_table && (own > ROLE_TARGET || taken[row]))
			return false;
		if (schema->one_table)
			taken[row] = true;
		rows->row_of_edge[e] = row;
	}
	return true;
}

static Bitmapset *
role_columns(const Schema *schema, Role first, Role last)
{
	Bitmapset *columns = NULL;
	ListCell *cell;

	for (Role role = first; role <= last; role++)
	{
		foreach(cell, schema->roles[role])
			columns = bms_add_member(columns,
									 ((SchemaColumn *) lfirst(cell))->number);
	}
	return columns;
}

static void
add_cells(Rows *rows, bool of_edges, const Bitmapset *columns,
		  bool prefers_null)
{
	Csp *csp = &rows->csp;

	for (int row = 0; row < csp->nrows[of_edges]; row++)
	{
		for (int c = -1; (c = bms_next_member(columns, c)) >= 0;)
		{
			if (*csp_cell_at(csp, of_edges, row, c) != NO_CSP_CELL)
				continue;
			*csp_cell_at(csp, of_edges, row, c) = (int) csp->cells.count;
			vector_push(
				csp->budget, csp->cells,
				(CspCell){list_nth(schema_of(rows)->sides[of_edges].columns, c),
						  of_edges, row, ANY_LABEL, prefers_null,
						  .copies = NO_CSP_CELL});
		}
	}
}

/* Ids come first, and last what only the facts speak of.  The rest is NULL. */
static void
lay_out_cells(Rows *rows)
{
	const Schema *schema = schema_of(rows);
	Csp *csp = &rows->csp;
	bool edge_side = !schema->one_table;

	csp->nrows[false] = rows->graph->nnodes;
	csp->nrows[true] = edge_side ? rows->graph->nedges : 0;
	for (int side = false; side <= true; side++)
	{
		int count = csp->nrows[side] * list_length(schema->sides[side].columns);

		csp->index[side] = budget_array(csp->budget, int, count);
		for (int i = 0; i < count; i++)
			csp->index[side][i] = NO_CSP_CELL;
	}
	add_cells(rows, false, role_columns(schema, ROLE_ID, ROLE_ID), false);
	add_cells(rows, edge_side, role_columns(schema, ROLE_SOURCE, ROLE_LABEL),
			  false);
	add_cells(rows, false, rows->abstraction->read[false], false);
	add_cells(rows, edge_side, rows->abstraction->read[true], false);
	for (int side = false; side <= true; side++)
	{
		Bitmapset *columns = NULL;
		ListCell *part;
		ListCell *cell;

		foreach(part, schema->sides[side].parts)
		{
			foreach(cell, (List *) lfirst(part))
				columns = bms_add_members(columns,
										  ((RowFact *) lfirst(cell))->columns);
		}
		foreach(cell, schema->sides[side].keys)
		{
			const UniqueKey *key = lfirst(cell);

			if (key->nulls_agree)
				columns = bms_add_members(columns, key->columns);
		}
		add_cells(rows, side, columns, true);
	}
}

static Condition *
comparison(Reading left, Reading right, Outcomes outcomes)
{
	Condition *condition = palloc(sizeof(Condition));

	*condition = (Condition){TEST_SAME, NIL, {left, right}, outcomes};
	return condition;
}

static Condition *
connective(TestKind kind, List *args)
{
	Condition *condition = palloc0(sizeof(Condition));

	condition->kind = kind;
	condition->args = args;
	return condition;
}

static Reading
reading_of_cell(const Rows *rows, bool of_edges, int number,
				const SchemaColumn *column)
{
	return (Reading){&column->leaf,
					 .cells = list_make1_int(
						 rows_cell(rows, of_edges, number, column->number))};
}

static List *
columns_of(const Reading *reading)
{
	return reading->value ? operand_columns(NIL, reading->value)
						  : test_columns(reading->condition);
}

/* Gives the reading its cells, all in one row.  False if a column has none. */
static bool
read_in_row(const Rows *rows, Reading *reading, bool of_edges, int number)
{
	ListCell *cell;

	foreach(cell, columns_of(reading))
	{
		const SchemaColumn *column =
			schema_column(schema_of(rows), lfirst(cell));

		if (column == NULL)
			return false;
		reading->cells = lappend_int(
			reading->cells, rows_cell(rows, of_edges, number, column->number));
	}
	return true;
}

static Condition *
fact_in_row(const Rows *rows, const Test *test, bool of_edges, int number)
{
	bool of_null = test->kind == TEST_IS_NULL || test->kind == TEST_NOT_NULL;
	Reading reading = {of_null ? test->left : NULL, of_null ? NULL : test};
	List *args = NIL;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, test->args)
		args = lappend(args, fact_in_row(rows, lfirst(cell), of_edges, number));
	if (test->left == NULL)
		return connective(test->kind == TEST_TRUE	 ? TEST_AND
						  : test->kind == TEST_FALSE ? TEST_OR
													 : test->kind,
						  args);
	read_in_row(rows, &reading, of_edges, number);
	return comparison(reading, (Reading){0},
					  test->kind == TEST_IS_NULL ? IS_EQUAL : IS_UNEQUAL);
}

/* The facts of a single part are constraints of their own, which blame less. */
static void
require_facts(Rows *rows, bool of_edges, int number, int options)
{
	List *parts = schema_of(rows)->sides[of_edges].parts;
	bool single = list_length(parts) == 1 ||
				  (parts != NIL && (options & ROWS_FIRST_PART));
	List *ways = NIL;
	ListCell *cell;

	for (int p = 0; p < (single ? 1 : list_length(parts)); p++)
	{
		List *all = NIL;

		foreach(cell, (List *) list_nth(parts, p))
		{
			all =
				lappend(all, fact_in_row(rows, ((RowFact *) lfirst(cell))->test,
										 of_edges, number));
			if (single)
				csp_require(&rows->csp, llast(all));
		}
		ways = lappend(ways, connective(TEST_AND, all));
	}
	if (!single)
		csp_require(&rows->csp, connective(TEST_OR, ways));
}

static void
require_key(Rows *rows, bool of_edges, const UniqueKey *key)
{
	Csp *csp = &rows->csp;
	CspConstraint *constraint = palloc0(sizeof(CspConstraint));

	constraint->key = key;
	for (CspCell *cell = csp->cells.items;
		 cell < csp->cells.items + csp->cells.count; cell++)
	{
		if (cell->of_edges == of_edges &&
			bms_is_member(cell->column->number, key->columns))
			cell->constraints = lappend(cell->constraints, constraint);
	}
}

static void
require_edge(Rows *rows, int e)
{
	const Schema *schema = schema_of(rows);
	const CanonicalEdge *edge = &rows->graph->edges[e];
	const SchemaColumn *label = schema_role(schema, ROLE_LABEL);

	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
	{
		int node = edge->ends[(int) role != (int) edge->direction];

		for (int i = 0; i < list_length(schema->roles[role]); i++)
		{
			const SchemaColumn *end = list_nth(schema->roles[role], i);
			const SchemaColumn *id = list_nth(schema->roles[ROLE_ID], i);

			cell_of(rows, true, e, end)->copies =
				rows_cell(rows, false, node, id->number);
			csp_require(&rows->csp,
						comparison(reading_of_cell(rows, true, e, end),
								   reading_of_cell(rows, false, node, id),
								   IS_EQUAL));
		}
	}
	if (label == NULL)
		return;
	cell_of(rows, true, e, label)->guess = edge->label ? edge->label : "other";
	if (edge->label)
		cell_of(rows, true, e, label)->label_class = alphabet_classify(
			rows->csp.alphabet, edge->label, strlen(edge->label));
}

/* In one table, the row of a node without an edge of its own leads nowhere. */
static void
require_no_edge(Rows *rows, int node)
{
	const Schema *schema = schema_of(rows);
	List *ways = NIL;

	for (int e = 0; e < rows->graph->nedges; e++)
	{
		if (rows->row_of_edge[e] == node)
			return;
	}
	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
		ways = lappend(ways,
					   comparison(reading_of_cell(rows, false, node,
												  llast(schema->roles[role])),
								  (Reading){0}, IS_EQUAL));
	csp_require(&rows->csp, connective(TEST_OR, ways));
}

static void
require_schema(Rows *rows, int options)
{
	const Schema *schema = schema_of(rows);
	UniqueKey *ids = palloc0(sizeof(UniqueKey));
	ListCell *cell;

	ids->columns = role_columns(schema, ROLE_ID, ROLE_ID);
	require_key(rows, false, ids);
	for (int side = false; side <= !schema->one_table; side++)
	{
		foreach(cell, options & ROWS_UNIQUE ? schema->sides[side].keys : NIL)
			require_key(rows, side, lfirst(cell));
		for (int row = 0; row < rows->csp.nrows[side] &&
						  !effort_exhausted(rows->abstraction->effort);
			 row++)
			require_facts(rows, side, row, options);
	}
	for (int n = 0; n < rows->graph->nnodes; n++)
	{
		foreach(cell, schema->roles[ROLE_ID])
			csp_require(&rows->csp, comparison(reading_of_cell(rows, false, n,
															   lfirst(cell)),
											   (Reading){0}, IS_UNEQUAL));
		if (schema->one_table)
			require_no_edge(rows, n);
	}
	for (int e = 0; e < rows->graph->nedges; e++)
		require_edge(rows, e);
}

static bool
form_has(const EdgeForm *form, const CanonicalEdge *edge)
{
	const LabelSet *side = &form->sides[edge->direction];
	ListCell *cell;

	foreach(cell, side->labels)
	{
		if (strcmp(lfirst(cell), edge->label) == 0)
			return !side->cofinite;
	}
	return side->cofinite;
}

/* The position on a line that a term names from another one; -1 if none. */
static int
follow_term(const CanonicalEdge *edges, int length, int position,
			const Operand *term)
{
	ListCell *cell;

	foreach(cell, term->steps)
	{
		const Step *step = lfirst(cell);
		bool back = step->kind == STEP_PRED;

		if (step->kind == STEP_FIRST || step->kind == STEP_LAST)
			position = step->kind == STEP_FIRST ? 0 : length;
		for (int left = back || step->kind == STEP_SUC ? step->repeat : 0;
			 left > 0; position += back ? -1 : 1)
		{
			if (position == (back ? 0 : length))
				return -1;
			left -= step->subscript == NULL ||
					form_has(step->subscript, &edges[position - back]);
		}
	}
	return term->kind == OPERAND_EDGE && position == 0 ? -1 : position;
}

static const RankedValue *
ranked_value(const Rows *rows, int constant)
{
	return rows->abstraction->by_rank.items[strtol(
		rows->graph->theory->constants.items[constant].text, NULL, 10)];
}

/* NULL for a column without values of its own: a side branch, or defined(). */
static const AbstractColumn *
abstract_column(const Rows *rows, int number)
{
	const AbstractColumn *column = purify_column_named(
		rows->abstraction, rows->graph->theory->columns.items[number].name);

	return column && (column->value || column->condition->kind != TEST_EXISTS)
			   ? column
			   : NULL;
}

/* False if the place has no value that the cells decide. */
static bool
read_place(const Rows *rows, Line *const *lines, int own, const Place *place,
		   Reading *reading)
{
	const CanonicalGraph *graph = rows->graph;
	int line = place->atom == THIS_LINE ? own : place->atom;
	const AbstractColumn *column;
	ListCell *cell;

	*reading = (Reading){0};
	if (place->fixed != NO_SYMBOL)
	{
		if (place->fixed != SYMBOL_NULL)
			reading->fixed =
				ranked_value(rows, SYMBOL_CONSTANT_NUMBER(place->fixed));
		return true;
	}
	if ((column = abstract_column(rows, place->column)) == NULL)
		return false;
	*reading = (Reading){column->value, column->condition};
	foreach(cell, columns_of(reading))
	{
		const Operand *term = lfirst(cell);
		const SchemaColumn *stored = schema_column(schema_of(rows), term);
		int first = graph->first_edges[line];
		int position = follow_term(graph->edges + first, lines[line]->length,
								   place->position, term);
		bool of_edges = term->kind == OPERAND_EDGE;

		if (stored == NULL || position < 0)
			return false;
		reading->cells =
			lappend_int(reading->cells,
						rows_cell(rows, of_edges,
								  of_edges ? first + position - 1
										   : graph->line_nodes[line][position],
								  stored->number));
	}
	return true;
}

static void
require_lines(Rows *rows, Line *const *lines)
{
	for (int l = 0; l < rows->graph->nlines; l++)
	{
		for (uint32 r = 0; r < lines[l]->requirements.count; r++)
		{
			const Requirement *requirement = &lines[l]->requirements.items[r];
			Reading sides[2];

			if (read_place(rows, lines, l, &requirement->places[0],
						   &sides[0]) &&
				read_place(rows, lines, l, &requirement->places[1], &sides[1]))
				csp_require(&rows->csp, comparison(sides[0], sides[1],
												   requirement->outcome));
		}
	}
}

static int
compare_ranked(const ListCell *a, const ListCell *b)
{
	const Ranked *x = lfirst(a);
	const Ranked *y = lfirst(b);

	return x->family != y->family ? x->family - y->family
								  : (x->rank > y->rank) - (x->rank < y->rank);
}

/* Comes before connect_lone_nodes(), whose nodes and edges have no ranks. */
static List *
list_ranks(const Rows *rows)
{
	const CanonicalGraph *graph = rows->graph;
	List *all = NIL;

	for (int c = 0; c < (int) graph->theory->columns.count; c++)
	{
		const AbstractColumn *column =
			graph->theory->columns.items[c].kind == FIELD_LITERAL
				? NULL
				: abstract_column(rows, c);

		for (int n = 0; column && column->sort && !column->mixed &&
						n < (column->of_edges ? graph->nedges : graph->nnodes);
			 n++)
		{
			Ranked *ranked = palloc(sizeof(Ranked));

			*ranked = (Ranked){
				graph->theory->columns.items[c].family,
				(column->of_edges ? graph->edges[n].cells : graph->nodes[n])[c]
					.rank,
				column, n};
			all = lappend(all, ranked);
		}
	}
	list_sort(all, compare_ranked);
	return all;
}

/* A stored column takes the value; a computed one passes it on as a hint. */
static void
guess_value(Rows *rows, const Ranked *ranked, const char *text)
{
	const AbstractColumn *column = ranked->column;
	Reading reading = {column->value};
	ListCell *item;

	if (!read_in_row(rows, &reading, column->of_edges, ranked->number))
		return;
	foreach(item, reading.cells)
	{
		CspCell *cell = &rows->csp.cells.items[lfirst_int(item)];
		Hint *hint = palloc(sizeof(Hint));

		*hint = (Hint){reading,
					   {text ? operand_from_literal((Literal){
								   column->type.oid == TEXTOID ? LITERAL_QUOTED
															   : LITERAL_TYPED,
								   text, .type = column->sort->type.oid})
							 : NULL}};
		if (column->value->kind == OPERAND_CALL)
			cell->hints = lappend(cell->hints, hint);
		else if (cell->label_class == ANY_LABEL)
		{
			cell->guess = text;
			cell->prefers_null = text == NULL;
		}
	}
}

/* Guesses the values in one gap, from "first" on.  Returns their end. */
static int
guess_gap(Rows *rows, List *all, int first)
{
	const Ranked *head = list_nth(all, first);
	const Family *family = &rows->graph->theory->families[head->family];
	int below = RANK_CONSTANT(head->rank);
	const RankedValue *low = below >= family->first && family->count > 0
								 ? ranked_value(rows, below)
								 : NULL;
	const RankedValue *high =
		family->count > 0 && below + 1 < family->first + family->count
			? ranked_value(rows, Max(below + 1, family->first))
			: NULL;
	bool is_constant = low && head->rank == CONSTANT_RANK(below);
	List *places = NIL; /* of each among the distinct ranks */
	List *texts;
	int end;

	for (end = first; end < list_length(all); end++)
	{
		const Ranked *next = list_nth(all, end);

		if (next->family != head->family ||
			RANK_CONSTANT(next->rank) != below ||
			(is_constant && next->rank != head->rank))
			break;
		places = lappend_int(
			places, end == first
						? 0
						: llast_int(places) +
							  (next->rank !=
							   ((Ranked *) list_nth(all, end - 1))->rank));
	}
	texts =
		is_constant
			? list_make1(
				  (char *) value_as_text(low->sort->type.oid, low->value))
			: texts_in_gap(head->column->sort, low ? &low->value : NULL,
						   high ? &high->value : NULL, llast_int(places) + 1);
	for (int i = first; texts != NIL && i < end; i++)
		guess_value(rows, list_nth(all, i),
					list_nth(texts, list_nth_int(places, i - first)));
	return end;
}

Rows *
rows_pose(const Abstraction *abstraction, Evaluator *evaluator,
		  const Alphabet *alphabet, CanonicalGraph *graph, Line *const *lines,
		  int options, Budget *budget)
{
	Rows *rows = budget_array(budget, Rows, 1);
	List *ranks;

	*rows = (Rows){{evaluator, alphabet, budget}, abstraction, graph};
	ranks = list_ranks(rows);
	if (!abstraction->schema->has_nodes)
		connect_lone_nodes(graph, budget);
	if (!place_edges(rows))
		return NULL;
	lay_out_cells(rows);
	require_lines(rows, lines);
	require_schema(rows, options);
	for (int i = 0; i < list_length(ranks);)
	{
		if (((Ranked *) list_nth(ranks, i))->rank == SCALAR_NULL)
			guess_value(rows, list_nth(ranks, i++), NULL);
		else
			i = guess_gap(rows, ranks, i);
	}
	return rows;
}
