/*
 * purify.c
 *	  Purification, as in Nelson and Oppen's method: each expression becomes a
 *	  fresh column, of which the decision procedure knows nothing.
 *
 *		[edge.ts <= pred.edge.ts + interval '1 day' and exists(b)]
 *
 * becomes [edge.c0 <= pred.edge.c1 and cur.c2 is null].  Typed values, which
 * only their own operators can order, are sorted once and replaced by their
 * ranks.  A comparison across two sorts becomes a column too, of its truth.
 *
 * Invariant: give each abstract column the value that it stands for, and the
 * abstract test holds just where the given one does.  So what is proved for all
 * values of those columns is proved, but a counterexample may be spurious.
 */
#include "postgres.h"

#include "analysis/abstraction/linear.h"
#include "analysis/abstraction/purify.h"
#include "query/literal.h"
#include "query/printer.h"

#define MAX_TERMS 3
#define STEPS_PER_TEST 100
#define STEPS_PER_PLAN 2000

/* One operand of a comparison: a column at some term, or else a constant. */
typedef struct Side
{
	AbstractColumn *column;
	const Operand *operand; /* abstract for a column; a literal otherwise */
	Oid type;				/* of a constant; InvalidOid if it is quoted */
} Side;

/* A comparison with a typed literal, made without knowing the column's type. */
typedef struct Tentative
{
	Test *abstract;
	const Test *given;
	const RankedValue *value;
} Tentative;

static ValueSort *
sort_for(Abstraction *abstraction, const ValueType *type)
{
	ValueSort sort = sort_of(type);
	ListCell *cell;

	if (!sort_exists(&sort))
		return NULL;
	foreach(cell, abstraction->sorts)
	{
		if (sorts_equal(lfirst(cell), &sort))
			return lfirst(cell);
	}
	abstraction->sorts =
		lappend(abstraction->sorts,
				memcpy(palloc(sizeof(ValueSort)), &sort, sizeof(ValueSort)));
	return llast(abstraction->sorts);
}

/* Two names of one column become one, and the column counts as read. */
static const Operand *
resolve_leaf(const Operand *leaf, void *arg)
{
	Abstraction *abstraction = arg;
	const SchemaColumn *column =
		leaf->kind == OPERAND_LITERAL || abstraction->schema == NULL
			? NULL
			: schema_column(abstraction->schema, leaf);
	Bitmapset **read = &abstraction->read[leaf->kind == OPERAND_EDGE];
	Operand *resolved;

	if (column == NULL)
		return leaf;
	*read = bms_add_member(*read, column->number);
	resolved = memcpy(palloc(sizeof(Operand)), leaf, sizeof(Operand));
	resolved->column = column->leaf.column;
	return resolved;
}

static bool
is_id(const Abstraction *abstraction, const Operand *value)
{
	const Schema *schema = abstraction->schema;

	if (value == NULL || value->kind != OPERAND_NODE)
		return false;
	if (schema == NULL)
		return strcmp(value->column, ABSTRACT_ID) == 0;
	return schema_role(schema, ROLE_ID) &&
		   schema_column(schema, value) == schema_role(schema, ROLE_ID);
}

static AbstractColumn *
add_column(Abstraction *abstraction, AbstractColumn model)
{
	AbstractColumn *column;
	StringInfoData key;
	int number;

	initStringInfo(&key);
	appendStringInfoChar(&key, model.value ? 'v' : 'c');
	if (model.value)
		print_operand(&key, model.value);
	else
		print_test(&key, model.condition);
	number = (int) interner_add(&abstraction->keys, key.data, key.len);
	effort_spend(abstraction->effort, key.len);
	pfree(key.data);
	if (number < list_length(abstraction->columns))
		return list_nth(abstraction->columns, number);

	column = palloc(sizeof(AbstractColumn));
	*column = model;
	column->parent = column;
	column->name =
		is_id(abstraction, model.value) ? ABSTRACT_ID : psprintf("c%d", number);
	if (abstraction->schema && model.value &&
		typed_operand(abstraction->schema, model.value, &column->type))
		column->sort = sort_for(abstraction, &column->type);
	if (abstraction->schema && model.value && model.value->kind == OPERAND_CALL)
		effort_spend(abstraction->effort, STEPS_PER_PLAN);
	abstraction->has_mixed |= model.mixed;
	abstraction->untyped |= model.value ? !OidIsValid(column->type.oid)
										: model.condition->kind != TEST_EXISTS;
	abstraction->columns = lappend(abstraction->columns, column);
	return column;
}

const AbstractColumn *
purify_column_named(const Abstraction *abstraction, const char *name)
{
	ListCell *cell;

	if (*name == 'c')
		return list_nth(abstraction->columns, (int) strtol(name + 1, NULL, 10));
	foreach(cell, abstraction->columns)
	{
		if (strcmp(((AbstractColumn *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	}
	return NULL;
}

/* Reads the column where "term" reads its own; NULL is cur. */
static const Operand *
column_at(const char *name, const Operand *term)
{
	Operand *operand = palloc0(sizeof(Operand));

	if (term)
		*operand = *term;
	operand->column = name;
	return operand;
}

const Operand *
purify_leaf(const AbstractColumn *column)
{
	return column_at(column->name, &(Operand){column->of_edges ? OPERAND_EDGE
															   : OPERAND_NODE});
}

static void
note_term(AbstractColumn *column, const Operand *term)
{
	ListCell *cell;

	if (term == NULL || term->kind == OPERAND_REGISTER ||
		list_length(column->terms) == MAX_TERMS)
		return;
	foreach(cell, column->terms)
	{
		if (steps_equal(lfirst(cell), term->steps))
			return;
	}
	column->terms = lappend(column->terms, term->steps);
}

static bool
mix_rows(List *leaves)
{
	return operand_reach(operand_call(OPERATION_COALESCE, leaves)) ==
		   READS_SEVERAL_ROWS;
}

/* The column for a value or a condition that reads these columns. */
static Side
abstract(Abstraction *abstraction, const Operand *value, const Test *condition,
		 List *leaves)
{
	bool mixed = mix_rows(leaves);
	const Operand *term = mixed || leaves == NIL ? NULL : linitial(leaves);
	AbstractColumn *column =
		add_column(abstraction,
				   (AbstractColumn){
					   .of_edges = term && term->kind == OPERAND_EDGE,
					   .value = value && !mixed ? operand_at_cur(value) : value,
					   .condition = condition && !mixed ? test_at_cur(condition)
														: condition,
					   .mixed = mixed});

	note_term(column, term);
	return (Side){column, column_at(column->name, term)};
}

AbstractColumn *
purify_family(AbstractColumn *column)
{
	while (column->parent != column)
		column = column->parent = column->parent->parent;
	return column;
}

static void
unite(AbstractColumn *a, AbstractColumn *b)
{
	a->compared = b->compared = true;
	a = purify_family(a);
	b = purify_family(b);
	a->meets_plain |= b->meets_plain;
	b->parent = a;
}

const Operand *
purify_value(Abstraction *abstraction, AbstractColumn *column, ValueSort *sort,
			 Datum value)
{
	RankedValue *ranked = palloc(sizeof(RankedValue));

	*ranked = (RankedValue){
		{OPERAND_LITERAL, .literal = {LITERAL_NUMBER}}, sort, value, column};
	column->compared = true;
	abstraction->values = lappend(abstraction->values, ranked);
	return &ranked->rank;
}

static const Test *
all_defined(List *leaves)
{
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, leaves)
		tests = lappend(
			tests,
			(Test *) test_compare(TEST_DEFINED,
								  column_at(VALUE_COLUMN, lfirst(cell)), NULL));
	return test_combine(TEST_AND, tests);
}

const Test *
null_condition(const Operand *operand, bool surely)
{
	Operation operation = operand->operation;
	List *tests = NIL;
	ListCell *cell;

	check_stack_depth();
	if (operand->kind == OPERAND_LITERAL)
		return test_make(operand->literal.kind == LITERAL_NULL ? TEST_TRUE
															   : TEST_FALSE);
	if (operand->kind != OPERAND_CALL)
		return test_compare(TEST_IS_NULL, operand, NULL);

	/* A member may be missing, and so may the bound of a range. */
	if (!surely &&
		(operations[operation].precedence == BINDS_AS_ARROW ||
		 operation == OPERATION_LOWER || operation == OPERATION_UPPER))
		return test_make(TEST_TRUE);
	foreach(cell, operand->args)
		tests = lappend(tests, (Test *) null_condition(lfirst(cell), surely));
	return test_combine(operation >= OPERATION_COALESCE ? TEST_AND : TEST_OR,
						tests);
}

/* A register's value at a position is the run's choice, so is no column. */
static bool
must_give_up(Abstraction *abstraction, List *leaves)
{
	ListCell *cell;

	abstraction->relevant |= ABSTRACT_NO_MIXED;
	foreach(cell, leaves)
	{
		if (((Operand *) lfirst(cell))->kind == OPERAND_REGISTER)
			return true;
	}
	return (abstraction->options & ABSTRACT_NO_MIXED) != 0;
}

/* A test of which nothing is known but that it is the same each time. */
static const Test *
opaque(Abstraction *abstraction, const Test *test, bool weaker)
{
	List *leaves = test_columns(test);
	bool mixed = mix_rows(leaves);

	if (mixed && must_give_up(abstraction, leaves))
		return test_make(weaker ? TEST_TRUE : TEST_FALSE);
	return test_and(
		all_defined(mixed ? leaves : NIL),
		test_compare(test->kind == TEST_EXISTS ? TEST_IS_NULL : TEST_NOT_NULL,
					 abstract(abstraction, NULL, test, leaves).operand, NULL));
}

static bool
any_setting(const Abstraction *abstraction)
{
	return abstraction->effort->spellings_may_coincide;
}

/* Without a schema, a computed text stays a column: quoted, it has no type. */
static Side
side_of(Abstraction *abstraction, const Operand *operand)
{
	List *leaves = operand_columns(NIL, operand);
	Side side = {.operand = operand};

	if (operand->kind == OPERAND_LITERAL)
		side.type = literal_type(&operand->literal);
	else if (leaves == NIL)
	{
		effort_spend(abstraction->effort, STEPS_PER_PLAN);
		side.operand = typed_fold(operand, NULL, any_setting(abstraction),
								  &side.type, abstraction->budget);
	}
	if (leaves != NIL || side.operand == NULL ||
		(operand->kind == OPERAND_CALL && abstraction->schema == NULL &&
		 side.operand->literal.kind == LITERAL_QUOTED))
		return abstract(abstraction, operand, NULL, leaves);
	return side;
}

static bool
is_null(const Side *side)
{
	return side->column == NULL && side->operand->literal.kind == LITERAL_NULL;
}

/* The rank that stands for a constant beside a column; NULL if none can. */
static const Operand *
rank_of(Abstraction *abstraction, AbstractColumn *column, const Side *constant)
{
	const char *text = constant->operand->literal.text;
	ValueType type = OidIsValid(constant->type)
						 ? value_type(constant->type, InvalidOid)
						 : column->type;
	ValueSort *sort =
		abstraction->schema ? column->sort : sort_for(abstraction, &type);
	bool exact_everywhere =
		type.oid == INTERVALOID || type.oid == TIMEOID || type.oid == UUIDOID;
	Datum value;

	if (sort == NULL || !sort_takes(sort, type.oid, any_setting(abstraction)))
		return NULL;
	if (any_setting(abstraction) &&
		(!typed_text_is_fixed(type.oid, text) ||
		 !(abstraction->schema || exact_everywhere)))
		return NULL;
	if (!typed_read(&type, -1, text, &value))
		return NULL;
	return purify_value(abstraction, column, sort,
						sort_embed(sort, type.oid, value));
}

/* Whether the theory reads the literal by itself: see theory.c. */
static bool
is_plain(const Abstraction *abstraction, const Side *constant)
{
	return abstraction->schema == NULL &&
		   constant->operand->literal.kind < LITERAL_NULL;
}

static const Test *
compare_constants(Abstraction *abstraction, const Test *test, const Side *sides)
{
	const Operand *truth;
	Oid type;

	if (is_plain(abstraction, &sides[0]) && is_plain(abstraction, &sides[1]))
		return test_compare(test->kind, sides[0].operand, sides[1].operand);
	effort_spend(abstraction->effort, STEPS_PER_PLAN);
	truth = typed_fold(NULL, test, any_setting(abstraction), &type,
					   abstraction->budget);
	return truth
			   ? test_make(*truth->literal.text == 't' ? TEST_TRUE : TEST_FALSE)
			   : NULL;
}

static const Test *
compare_with_null(TestKind kind, const Side *other)
{
	if (kind != TEST_SAME && kind != TEST_DIFFERENT)
		return test_make(TEST_FALSE);
	if (other->column == NULL)
		return test_make(is_null(other) == (kind == TEST_SAME) ? TEST_TRUE
															   : TEST_FALSE);
	return test_compare(kind == TEST_SAME ? TEST_IS_NULL : TEST_NOT_NULL,
						other->operand, NULL);
}

/* NULL if the sides lie in no one order. */
static const Test *
compare_sides(Abstraction *abstraction, const Test *test, Side *sides)
{
	int constant = sides[1].column == NULL;
	AbstractColumn *column = sides[!constant].column;
	Tentative *tentative;
	const Test *result;

	if (is_null(&sides[0]) || is_null(&sides[1]))
		return compare_with_null(test->kind, &sides[is_null(&sides[0])]);
	if (column == NULL)
		return compare_constants(abstraction, test, sides);
	if (sides[constant].column)
	{
		if (abstraction->schema &&
			(column->sort == NULL ||
			 column->sort != sides[constant].column->sort))
			return NULL;
		unite(column, sides[constant].column);
	}
	else if (is_plain(abstraction, &sides[constant]))
		purify_family(column)->meets_plain = true;
	else if ((sides[constant].operand =
				  rank_of(abstraction, column, &sides[constant])) == NULL)
		return NULL;
	else if (abstraction->schema == NULL)
	{
		result = test_compare(test->kind, sides[0].operand, sides[1].operand);
		tentative = palloc(sizeof(Tentative));
		*tentative =
			(Tentative){(Test *) result, test, llast(abstraction->values)};
		abstraction->tentative = lappend(abstraction->tentative, tentative);
		return result;
	}
	return test_compare(test->kind, sides[0].operand, sides[1].operand);
}

/* What a test asks of a side that mixes rows, beyond its abstract column. */
static const Test *
guard_mixed(Abstraction *abstraction, TestKind kind, const Operand *operand)
{
	const Test *defined = all_defined(operand_columns(NIL, operand));

	if (kind != TEST_NOT_NULL && kind < TEST_EQ)
		return defined;
	return test_and(
		defined,
		purify_fact(abstraction, test_negate(null_condition(operand, true))));
}

static const Test *
purify_comparison(Abstraction *abstraction, const Test *test, bool weaker)
{
	const Operand *operands[] = {test->left, test->right};
	const Test *result;
	Side sides[2];

	if (test_mixes_rows(test) && must_give_up(abstraction, test_columns(test)))
		return test_make(weaker ? TEST_TRUE : TEST_FALSE);
	sides[0] = side_of(abstraction, test->left);
	if (test->right == NULL)
		result = compare_with_null(
			test->kind == TEST_IS_NULL ? TEST_SAME : TEST_DIFFERENT, &sides[0]);
	else
	{
		sides[1] = side_of(abstraction, test->right);
		if ((result = compare_sides(abstraction, test, sides)) == NULL)
			return opaque(abstraction, test, weaker);
	}
	for (int side = 0; side < 2 && operands[side]; side++)
	{
		if (sides[side].column && sides[side].column->mixed)
			result = test_and(
				guard_mixed(abstraction, test->kind, operands[side]), result);
	}
	return result;
}

static const Test *
purify_atom(Abstraction *abstraction, const Test *test, bool weaker)
{
	const Test *linear =
		linear_form(test, abstraction->schema, any_setting(abstraction));

	effort_spend(abstraction->effort, STEPS_PER_TEST);
	abstraction->relevant |= linear ? ABSTRACT_LINEAR : 0;
	return purify_comparison(
		abstraction,
		linear && (abstraction->options & ABSTRACT_LINEAR) ? linear : test,
		weaker);
}

/* The members that stay comparisons of one column are put in one list again. */
static const Test *
purify_list(Abstraction *abstraction, const Test *test, bool weaker)
{
	Test *list = test_make(TEST_IN);
	List *others = NIL;
	ListCell *cell;

	foreach(cell, test->args)
	{
		int tentative = list_length(abstraction->tentative);
		const Test *equality;

		if (effort_exhausted(abstraction->effort))
			break;
		equality = purify_atom(abstraction,
							   test_compare(TEST_EQ, test->left, lfirst(cell)),
							   weaker);
		if (test->left->kind >= OPERAND_LITERAL || equality->kind != TEST_EQ ||
			tentative < list_length(abstraction->tentative))
			others = lappend(others, (Test *) equality);
		else
		{
			list->left = equality->left;
			list->args = lappend(list->args, (Operand *) equality->right);
		}
	}
	return test_combine(TEST_OR, list->args ? lcons(list, others) : others);
}

const Test *
purify_test(Abstraction *abstraction, const Test *test, bool weaker)
{
	List *args = NIL;
	ListCell *cell;

	check_stack_depth();
	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE ||
		!effort_spend(abstraction->effort, 8))
		return test_make(test->kind == TEST_TRUE ? TEST_TRUE : TEST_FALSE);
	if (test->kind == TEST_NOT)
		return test_negate(
			purify_test(abstraction, linitial(test->args), !weaker));
	if (test_is_connective(test->kind))
	{
		foreach(cell, test->args)
			args = lappend(
				args, (Test *) purify_test(abstraction, lfirst(cell), weaker));
		return test_combine(test->kind, args);
	}
	if (test->kind == TEST_EXISTS)
		return opaque(abstraction, test, weaker);
	if (test->kind == TEST_DEFINED)
		return all_defined(test_columns(test));
	test = test_map(test, resolve_leaf, abstraction);
	return (test->kind == TEST_IN ? purify_list : purify_atom)(abstraction,
															   test, weaker);
}

const Test *
purify_fact(Abstraction *abstraction, const Test *test)
{
	int options = abstraction->options;
	int relevant = abstraction->relevant;

	abstraction->options &= ~ABSTRACT_LINEAR;
	test = purify_test(abstraction, test, true);
	abstraction->options = options;
	abstraction->relevant = relevant;
	return test;
}

int
purify_compare_values(const ListCell *a, const ListCell *b)
{
	const RankedValue *x = lfirst(a);
	const RankedValue *y = lfirst(b);
	const ValueType *types[] = {&x->sort->type, &y->sort->type};

	CHECK_FOR_INTERRUPTS();
	if (x->sort == y->sort)
		return sort_compare(x->sort, x->value, y->value);
	if (types[0]->oid != types[1]->oid)
		return types[0]->oid < types[1]->oid ? -1 : 1;
	return types[0]->collation < types[1]->collation ? -1 : 1;
}

/*
 * Without a schema, a typed literal gives its sort to its column's family.  If
 * that family meets other literals too, ranks would be compared with them.
 */
static void
take_back_tentative(Abstraction *abstraction)
{
	int options = abstraction->options;
	ListCell *cell;

	foreach(cell, abstraction->tentative)
	{
		const RankedValue *value = ((Tentative *) lfirst(cell))->value;
		AbstractColumn *family = purify_family(value->column);

		family->meets_plain |= family->sort && family->sort != value->sort;
		family->sort = value->sort;
	}

	/* Each of these has passed must_give_up(), so stays exact. */
	abstraction->options &= ~ABSTRACT_NO_MIXED;
	foreach(cell, abstraction->tentative)
	{
		Tentative *tentative = lfirst(cell);

		if (purify_family(tentative->value->column)->meets_plain)
			*tentative->abstract = *opaque(abstraction, tentative->given, true);
	}
	abstraction->options = options;
}

void
purify_finish(Abstraction *abstraction)
{
	const ListCell *previous = NULL;
	ListCell *cell;

	take_back_tentative(abstraction);
	list_sort(abstraction->values, purify_compare_values);
	foreach(cell, abstraction->values)
	{
		RankedValue *value = lfirst(cell);

		if (previous == NULL || purify_compare_values(previous, cell) != 0)
			vector_push(abstraction->budget, abstraction->by_rank, value);
		value->rank.literal.text =
			psprintf("%u", abstraction->by_rank.count - 1);
		previous = cell;
	}
}
