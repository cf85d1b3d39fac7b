/*
 * assumptions.c
 *	  Containment under constraints, by strengthening the contained query.
 *
 * q1 contains q2 on the graphs whose rows obey some facts exactly if it does on
 * the canonical graphs that obey them.  So the facts become tests of q2.  Under
 * CHECK (amount > 0) on the edges, "wire+" becomes
 *
 *		(wire [not edge.amount <= 0])+
 *
 * and the procedure that follows is the one for any two queries.  Only facts
 * are taken that are linked, through shared columns, to a column that is read:
 * a cone of influence.  The others have their say when a counterexample is
 * made, and join in only if none can be.
 *
 * To that procedure, a label and an edge's ends are not columns.  Where facts
 * or queries read them as such, further tests tie the two together.
 */
#include "postgres.h"

#include "analysis/abstraction/assumptions.h"
#include "query/printer.h"

/* Whether the column's values and their printed labels go one to one. */
static bool
label_is_tied(const SchemaColumn *label)
{
	Oid type = label->type.oid;

	return type_is_text(type) ? type_is_exact(type, label->type.collation)
							  : type_is_integer(type) || type == UUIDOID ||
									type_values(type) != NIL;
}

/* Whether a fact beyond NOT NULL speaks of one of these columns of edges. */
static bool
edges_are_constrained(const Schema *schema, const Bitmapset *columns)
{
	ListCell *part;
	ListCell *cell;

	foreach(part, schema->sides[true].parts)
	{
		foreach(cell, (List *) lfirst(part))
		{
			const RowFact *fact = lfirst(cell);

			if (fact->test->kind != TEST_NOT_NULL &&
				bms_overlap(columns, fact->columns))
				return true;
		}
	}
	return false;
}

/* Whether some labels are impossible, or say something of the other columns. */
static bool
label_is_constrained(const Schema *schema, const SchemaColumn *label)
{
	return !type_is_text(label->type.oid) || label->typmod >= 0 ||
		   edges_are_constrained(schema, bms_make_singleton(label->number));
}

/* A NOT NULL by itself cannot leave a table without rows. */
static bool
bears_on(Abstraction *abstraction, const RowFact *fact, bool of_edges)
{
	if (fact->columns == NULL ||
		bms_overlap(fact->columns, abstraction->read[of_edges]))
		return true;
	if (fact->test->kind == TEST_NOT_NULL)
		return false;
	abstraction->relevant |= ABSTRACT_ALL_FACTS;
	return (abstraction->options & ABSTRACT_ALL_FACTS) != 0;
}

static void
widen_cone(Abstraction *abstraction, bool of_edges)
{
	Bitmapset **read = &abstraction->read[of_edges];
	int before;

	do
	{
		ListCell *part;
		ListCell *cell;

		before = bms_num_members(*read);
		foreach(part, abstraction->schema->sides[of_edges].parts)
		{
			foreach(cell, (List *) lfirst(part))
			{
				if (bears_on(abstraction, lfirst(cell), of_edges))
					*read = bms_add_members(
						*read, ((RowFact *) lfirst(cell))->columns);
			}
			effort_spend(abstraction->effort, list_length(lfirst(part)));
		}
	} while (bms_num_members(*read) > before);
}

/* A row is of one part or another.  Parts that say the same count once. */
static const Test *
row_facts(Abstraction *abstraction, bool of_edges)
{
	List *ways = NIL;
	Interner seen;
	StringInfoData text;
	ListCell *part;
	ListCell *cell;

	interner_init(&seen, abstraction->budget);
	initStringInfo(&text);
	foreach(part, abstraction->schema->sides[of_edges].parts)
	{
		List *tests = NIL;
		const Test *all;

		foreach(cell, (List *) lfirst(part))
		{
			if (bears_on(abstraction, lfirst(cell), of_edges))
				tests =
					lappend(tests, (Test *) ((RowFact *) lfirst(cell))->test);
		}
		all = test_combine(TEST_AND, tests);
		resetStringInfo(&text);
		print_test(&text, all);
		if ((int) interner_add(&seen, text.data, text.len) == list_length(ways))
			ways = lappend(ways, (Test *) all);
	}
	return purify_test(abstraction, test_combine(TEST_OR, ways), true);
}

/* "label = 'text'", or false if no value of the column prints as that. */
static const Test *
has_label(const SchemaColumn *column, const char *text)
{
	Datum value;

	if (!typed_read(&column->type, column->typmod, text, &value) ||
		strcmp(typed_label(&column->type, value), text) != 0)
		return test_make(TEST_FALSE);
	return test_compare(TEST_EQ, &column->leaf,
						operand_from_literal((Literal){LITERAL_QUOTED, text}));
}

static List *
label_facts(Abstraction *abstraction, const SchemaColumn *column)
{
	List *tests = NIL;
	const Test *other;

	for (uint32 i = 0; i < interner_count(&abstraction->labels); i++)
	{
		const char *text = interner_get(&abstraction->labels, i);

		if (column)
			tests = lappend(tests, (Test *) purify_fact(
									   abstraction, has_label(column, text)));
		else
			tests = lappend(
				tests,
				test_make(strcmp(text, abstraction->schema->default_label) == 0
							  ? TEST_TRUE
							  : TEST_FALSE));
	}
	other = test_negate(test_combine(TEST_OR, tests));
	return lappend(tests, (Test *) other);
}

static bool
reads_role(const Abstraction *abstraction, Role role)
{
	ListCell *cell;

	foreach(cell, abstraction->schema->roles[role])
	{
		if (bms_is_member(((SchemaColumn *) lfirst(cell))->number,
						  abstraction->read[role < ROLE_ID]))
			return true;
	}
	return false;
}

/* That an end of the edge is the id of cur or, if "behind", of pred. */
static const Test *
end_is_node(const Schema *schema, Role role, bool behind)
{
	List *tests = NIL;
	ListCell *end;
	ListCell *id;

	forboth(end, schema->roles[role], id, schema->roles[ROLE_ID])
	{
		const SchemaColumn *columns[] = {lfirst(end), lfirst(id)};
		ValueSort sorts[] = {sort_of(&columns[0]->type),
							 sort_of(&columns[1]->type)};
		Operand *node = palloc(sizeof(Operand));

		*node = columns[1]->leaf;
		node->steps =
			behind ? steps_append(NIL, (Step){STEP_PRED, NULL, 1}) : NIL;
		if (sorts_equal(&sorts[0], &sorts[1]) && !schema->ids_are_recast)
			tests = lappend(
				tests, (Test *) test_compare(TEST_EQ, &columns[0]->leaf, node));
	}
	return test_combine(TEST_AND, tests);
}

static void
tie_ends(Abstraction *abstraction, Assumptions *assumptions)
{
	for (Direction way = FORWARD; way <= BACKWARD; way++)
		assumptions->ends[way] = purify_fact(
			abstraction,
			test_and(end_is_node(abstraction->schema, (Role) way, true),
					 end_is_node(abstraction->schema, (Role) !way, false)));
}

/* Whether a fact such as source <> target makes the ends matter. */
static bool
ends_are_constrained(const Schema *schema)
{
	Bitmapset *ends = NULL;
	ListCell *cell;

	foreach(cell, list_concat_copy(schema->roles[ROLE_SOURCE],
								   schema->roles[ROLE_TARGET]))
		ends = bms_add_member(ends, ((SchemaColumn *) lfirst(cell))->number);
	return edges_are_constrained(schema, ends);
}

static const Test *
agree(const AbstractColumn *column, List *here, List *there)
{
	Operand *sides = palloc(2 * sizeof(Operand));

	sides[0] = sides[1] = *purify_leaf(column);
	sides[0].steps = here;
	sides[1].steps = there;
	return test_compare(TEST_SAME, &sides[0], &sides[1]);
}

/* Two terms with one id name one row: a functional dependency. */
static List *
add_key_facts(const Abstraction *abstraction, const AbstractColumn *id,
			  List *facts)
{
	for (int pair = 0; pair < list_length(id->terms) * list_length(id->terms);
		 pair++)
	{
		int first = pair / list_length(id->terms);
		List *here = list_nth(id->terms, first);
		List *there = list_nth(id->terms, pair % list_length(id->terms));
		ListCell *cell;

		foreach(cell, first < pair % list_length(id->terms)
						  ? abstraction->columns
						  : NIL)
		{
			const AbstractColumn *column = lfirst(cell);

			if (column != id && column->value && !column->of_edges &&
				!column->mixed)
				facts = lappend(
					facts, (Test *) test_or(test_negate(agree(id, here, there)),
											agree(column, here, there)));
		}
	}
	return facts;
}

void
assumptions_add_schema(Abstraction *abstraction, Assumptions *assumptions)
{
	const Schema *schema = abstraction->schema;
	const SchemaColumn *label = schema_role(schema, ROLE_LABEL);
	bool ends_matter = ends_are_constrained(schema);
	const AbstractColumn *id = purify_column_named(abstraction, ABSTRACT_ID);
	ListCell *cell;

	if (id && !schema->ids_are_recast && (abstraction->options & ABSTRACT_GAPS))
		assumptions->facts[false] =
			add_key_facts(abstraction, id, assumptions->facts[false]);
	if (label && label_is_tied(label) && label_is_constrained(schema, label))
		abstraction->read[true] =
			bms_add_member(abstraction->read[true], label->number);
	widen_cone(abstraction, true);
	abstraction->relevant |= ends_matter ? ABSTRACT_GAPS : 0;
	if (reads_role(abstraction, ROLE_SOURCE) ||
		reads_role(abstraction, ROLE_TARGET) ||
		(ends_matter && (abstraction->options & ABSTRACT_GAPS)))
	{
		tie_ends(abstraction, assumptions);
		widen_cone(abstraction, true);
	}
	if (schema->default_label ||
		(label && label_is_tied(label) && reads_role(abstraction, ROLE_LABEL)))
		assumptions->by_label = label_facts(abstraction, label);
	widen_cone(abstraction, false);
	for (int of_edges = false; of_edges <= true; of_edges++)
		assumptions->facts[of_edges] =
			lappend(assumptions->facts[of_edges],
					(Test *) row_facts(abstraction, of_edges));

	/* A row without an id is no node. */
	foreach(cell,
			reads_role(abstraction, ROLE_ID) ? schema->roles[ROLE_ID] : NIL)
		assumptions->facts[false] = lappend(
			assumptions->facts[false],
			(Test *) purify_fact(
				abstraction,
				test_compare(TEST_NOT_NULL,
							 &((SchemaColumn *) lfirst(cell))->leaf, NULL)));
}

typedef struct Application
{
	const Assumptions *assumptions;
	const Test *behind_edge;
} Application;

static const Pattern *
checked(const Pattern *pattern, const Test *test)
{
	return test == NULL || test->kind == TEST_TRUE
			   ? pattern
			   : pattern_then(pattern, pattern_of_test(test));
}

static const Pattern *
crossing(Direction direction, LabelSet labels)
{
	EdgeForm form = {0};

	form.sides[direction] = labels;
	return pattern_of_edge(form);
}

/* An alternative for each label that the queries name, and one for the rest. */
static const Pattern *
cross_by_label(const Assumptions *assumptions, Direction direction,
			   const LabelSet *side)
{
	const Interner *labels = &assumptions->abstraction->labels;
	bool *listed = palloc0(interner_count(labels));
	LabelSet rest = {true};
	List *ways = NIL;
	ListCell *cell;

	foreach(cell, side->labels)
		listed[interner_find(labels, lfirst(cell), strlen(lfirst(cell)))] =
			true;
	for (int i = 0; i < (int) interner_count(labels); i++)
	{
		char *text = (char *) interner_get(labels, i);

		if (listed[i] != side->cofinite)
			ways = lappend(
				ways,
				(Pattern *) checked(
					crossing(direction, (LabelSet){false, list_make1(text)}),
					list_nth(assumptions->by_label, i)));
		if (side->cofinite)
			rest.labels = lappend(rest.labels, text);
	}
	effort_spend(assumptions->abstraction->effort,
				 interner_count(labels) / 8 + 200 * (int64) list_length(ways));
	pfree(listed);
	label_set_normalize(&rest);
	if (side->cofinite)
		ways = lappend(ways, (Pattern *) checked(crossing(direction, rest),
												 llast(assumptions->by_label)));
	return pattern_combine(PATTERN_CHOICE, ways);
}

static const Pattern *
apply_to_leaf(const Pattern *leaf, void *arg)
{
	const Application *application = arg;
	const Assumptions *assumptions = application->assumptions;
	List *ways = NIL;

	if (leaf->kind != PATTERN_EDGE ||
		effort_exhausted(assumptions->abstraction->effort))
		return leaf;
	if (assumptions->by_label == NIL && assumptions->ends[FORWARD] == NULL)
		return checked(leaf, application->behind_edge);
	for (Direction way = FORWARD; way <= BACKWARD; way++)
	{
		const LabelSet *side = &leaf->edge->sides[way];

		if (side->cofinite || side->labels != NIL)
			ways = lappend(
				ways,
				(Pattern *) checked(assumptions->by_label
										? cross_by_label(assumptions, way, side)
										: crossing(way, *side),
									assumptions->ends[way]));
	}
	return checked(pattern_combine(PATTERN_CHOICE, ways),
				   application->behind_edge);
}

const Pattern *
assumptions_apply(const Assumptions *assumptions, const Pattern *pattern)
{
	const Test *anywhere = test_combine(TEST_AND, assumptions->facts[false]);
	Application application = {
		assumptions,
		test_and(test_combine(TEST_AND, assumptions->facts[true]), anywhere)};

	pattern = pattern_map(pattern, apply_to_leaf, &application);
	if (anywhere->kind == TEST_TRUE)
		return pattern;
	return pattern_normalize(pattern_then(pattern_of_test(anywhere), pattern),
							 false);
}
