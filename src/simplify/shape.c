/*
 * shape.c
 *	  One node for each distinct pattern or test, with its measures.
 *
 * A leaf is known by its printed text, and any other node by the numbers of its
 * children, sorted where their order means nothing.  Of two orders, the one
 * seen first is printed.
 */
#include "postgres.h"

#include "query/printer.h"
#include "simplify/shape.h"

/* About the bytes that a call leaves behind, so that effort bounds memory. */
#define STEPS_PER_SHAPE 256
#define STEPS_PER_CHILD 32

Tidy *
tidy_create(Budget *budget, Effort *effort)
{
	Tidy *tidy = budget_array(budget, Tidy, 1);

	tidy->budget = budget;
	tidy->effort = effort;
	interner_init(&tidy->keys, budget);
	initStringInfo(&tidy->key);
	return tidy;
}

List *
list_slice(List *list, int from, int to)
{
	List *slice = NIL;

	for (int i = from; i < to; i++)
		slice = lappend(slice, list_nth(list, i));
	return slice;
}

static void
key_add(Tidy *tidy, int32 word)
{
	appendBinaryStringInfo(&tidy->key, (const char *) &word, sizeof(word));
}

static int
compare_words(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(int32));
}

static void
key_add_children(Tidy *tidy, List *children, bool ordered)
{
	int start = tidy->key.len;
	ListCell *cell;

	foreach(cell, children)
		key_add(tidy, (int32) shape_of(lfirst(cell))->number);
	if (!ordered)
		qsort(tidy->key.data + start, list_length(children), sizeof(int32),
			  compare_words);
	effort_spend(tidy->effort, STEPS_PER_CHILD * list_length(children));
}

/* The shape of the key just written.  A new one has size zero. */
static Shape *
key_shape(Tidy *tidy)
{
	uint32 number = interner_add(&tidy->keys, tidy->key.data, tidy->key.len);

	effort_spend(tidy->effort, STEPS_PER_SHAPE);
	if (number == tidy->shapes.count)
	{
		Shape *shape = budget_array(tidy->budget, Shape, 1);

		shape->number = number;
		vector_push(tidy->budget, tidy->shapes, shape);
	}
	return tidy->shapes.items[number];
}

static void
measure_child(Shape *shape, const void *item, int extra_size, bool grouped)
{
	const Shape *child = shape_of(item);

	shape->size =
		Min(shape->size + child->size + extra_size + 2 * grouped, PG_INT32_MAX);
	shape->nesting = Max(shape->nesting, child->nesting + grouped);
	shape->moves |= child->moves;
	shape->has_registers |= child->has_registers;
}

static int
counts_size(int min, int max)
{
	if (max == UNBOUNDED)
		return min <= 1 ? 1 : snprintf(NULL, 0, "{%d,}", min);
	if (min == max)
		return snprintf(NULL, 0, "{%d}", min);
	return max == 1 ? 1 : snprintf(NULL, 0, "{%d,%d}", min, max);
}

static void
measure_pattern(Shape *shape, int leaf_size)
{
	const Pattern *pattern = &shape->pattern;
	bool is_choice = pattern->kind == PATTERN_CHOICE;
	ListCell *cell;

	shape->size = leaf_size;
	shape->nesting = pattern->kind == PATTERN_EMPTY;
	shape->nullable =
		pattern->kind == PATTERN_EMPTY || pattern->kind == PATTERN_SEQUENCE;
	shape->moves = pattern->kind == PATTERN_EDGE;
	shape->has_registers = pattern->kind == PATTERN_STORE;
	if (pattern->test)
		measure_child(shape, pattern->test, strlen("[]"), false);
	if (pattern->body)
	{
		measure_child(shape, pattern->body,
					  counts_size(pattern->min, pattern->max),
					  pattern->body->parts || pattern->body->body);
		shape->nullable =
			pattern->min == 0 || shape_of(pattern->body)->nullable;
	}
	foreach(cell, pattern->parts)
	{
		const Pattern *part = lfirst(cell);
		int separator = strlen(is_choice ? " | " : " ");

		measure_child(shape, part,
					  foreach_current_index(cell) > 0 ? separator : 0,
					  part->kind == PATTERN_CHOICE);
		if (shape_of(part)->nullable == is_choice)
			shape->nullable = is_choice;
	}
}

const Pattern *
shape_pattern(Tidy *tidy, Pattern model)
{
	int leaf_size = 0;
	Shape *shape;

	resetStringInfo(&tidy->key);
	key_add(tidy, model.kind);
	if (model.parts)
		key_add_children(tidy, model.parts, model.kind == PATTERN_SEQUENCE);
	else if (model.test)
		key_add(tidy, (int32) shape_of(model.test)->number);
	else if (model.body)
	{
		key_add(tidy, (int32) shape_of(model.body)->number);
		key_add(tidy, model.min);
		key_add(tidy, model.max);
	}
	else
	{
		print_pattern(&tidy->key, &model);
		leaf_size = tidy->key.len - (int) sizeof(int32);
	}
	shape = key_shape(tidy);
	if (shape->size == 0)
	{
		shape->pattern = model;
		shape->pattern.parts = list_copy(model.parts);
		measure_pattern(shape, leaf_size);
	}
	return &shape->pattern;
}

static bool
is_connective(TestKind kind)
{
	return kind == TEST_NOT || kind == TEST_AND || kind == TEST_OR;
}

static TestKind
converse(TestKind kind)
{
	switch (kind)
	{
		case TEST_LT:
			return TEST_GT;
		case TEST_GT:
			return TEST_LT;
		case TEST_LE:
			return TEST_GE;
		case TEST_GE:
			return TEST_LE;
		default:
			return kind;
	}
}

/* "x < y" and "y > x" have one key: the text that sorts first. */
static void
key_add_comparison(Tidy *tidy, const Test *test)
{
	StringInfo key = &tidy->key;
	int start = key->len;
	int size;

	print_test(key, test);
	size = key->len - start;
	effort_spend(tidy->effort, 4 * size);
	if (test->right == NULL)
		return;
	print_test(key, &(Test){converse(test->kind), test->right, test->left});
	if (memcmp(key->data + start + size, key->data + start, size) < 0)
		memcpy(key->data + start, key->data + start + size, size);
	key->len = start + size;
}

static void
measure_operand(Shape *shape, const Operand *operand)
{
	if (operand == NULL)
		return;
	shape->nesting = Max(shape->nesting, list_length(operand->steps));
	shape->has_registers |= operand->kind == OPERAND_REGISTER;
}

static void
measure_connective(Shape *shape)
{
	TestKind kind = shape->test.kind;
	int word = strlen(kind == TEST_AND ? " and " : " or ");
	ListCell *cell;

	foreach(cell, shape->test.args)
	{
		const Test *arg = lfirst(cell);

		measure_child(shape, arg, foreach_current_index(cell) > 0 ? word : 0,
					  arg->kind == TEST_OR ||
						  (arg->kind == TEST_AND && kind == TEST_NOT));
	}
	if (kind == TEST_NOT)
	{
		shape->size += strlen("not ");
		shape->nesting++;
	}
}

const Test *
shape_test(Tidy *tidy, Test model)
{
	Shape *shape;

	/* Negative tags keep these keys apart from those of patterns. */
	resetStringInfo(&tidy->key);
	key_add(tidy, is_connective(model.kind) ? -2 - (int32) model.kind : -1);
	if (is_connective(model.kind))
		key_add_children(tidy, model.args, false);
	else
		key_add_comparison(tidy, &model);
	shape = key_shape(tidy);
	if (shape->size > 0)
		return &shape->test;

	shape->test = model;
	shape->test.args = list_copy(model.args);
	if (is_connective(model.kind))
		measure_connective(shape);
	else
	{
		shape->size = tidy->key.len - (int) sizeof(int32);
		measure_operand(shape, model.left);
		measure_operand(shape, model.right);
	}
	return &shape->test;
}

const Pattern *
shape_list(Tidy *tidy, PatternKind kind, List *parts)
{
	if (parts == NIL)
		return kind == PATTERN_CHOICE ? tidy_nothing(tidy) : tidy_empty(tidy);
	if (list_length(parts) == 1)
		return linitial(parts);
	return shape_pattern(tidy, (Pattern){.kind = kind, .parts = parts});
}

List *
shape_parts(const Pattern *pattern, PatternKind kind)
{
	return pattern->kind == kind ? pattern->parts : list_add(NIL, pattern);
}

List *
shape_distinct(Tidy *tidy, List *items)
{
	List *distinct = NIL;
	ListCell *cell;

	shape_clear_slots(tidy);
	foreach(cell, items)
	{
		if ((*shape_slot(tidy, lfirst(cell)))++ == 0)
			distinct = lappend(distinct, lfirst(cell));
	}
	return distinct;
}

static int
compare_places(const void *a, const void *b, void *items)
{
	int i = *(const int *) a;
	int j = *(const int *) b;
	int64 difference =
		shape_of(list_nth(items, j))->size - shape_of(list_nth(items, i))->size;

	return difference == 0 ? j - i : difference > 0 ? 1 : -1;
}

int *
shape_longest_first(List *items)
{
	int *order = palloc(list_length(items) * sizeof(int));

	for (int i = 0; i < list_length(items); i++)
		order[i] = i;
	qsort_arg(order, list_length(items), sizeof(int), compare_places, items);
	return order;
}

int64
shape_size_in_sequence(const Pattern *pattern)
{
	return tidy_size(pattern) + (pattern->kind == PATTERN_CHOICE ? 2 : 0);
}

int64
tidy_size(const Pattern *pattern)
{
	return shape_of(pattern)->size;
}

int64
tidy_test_size(const Test *test)
{
	return shape_of(test)->size;
}

bool
tidy_fits(const Pattern *pattern)
{
	return tidy_size(pattern) <= MAX_QUERY_BYTES &&
		   shape_of(pattern)->nesting <= MAX_NESTING &&
		   pattern_states(pattern) < MAX_STATES;
}

bool
tidy_has_registers(const Pattern *pattern)
{
	return shape_of(pattern)->has_registers;
}
