/*
 * hashcons.c
 *	  Hash-consing: one node for each distinct pattern or test, with its
 *	  measures.
 *
 * "a | b" and "b | a" are one pointer, and so are "x < y" and "y > x".  A leaf
 * is known by its printed text, and any other node by the numbers of its
 * children, sorted where their order means nothing.  Of two orders, the one
 * seen first is printed.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "query/printer.h"
#include "simplify/algebra/hashcons.h"

/* About the bytes that a call leaves behind, so that effort bounds memory. */
#define STEPS_PER_CONS 256
#define STEPS_PER_CHILD 32

HashCons *
cons_create(Budget *budget, Effort *effort)
{
	HashCons *cons = budget_array(budget, HashCons, 1);

	cons->budget = budget;
	cons->effort = effort;
	interner_init(&cons->keys, budget);
	initStringInfo(&cons->key);
	return cons;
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
key_add(HashCons *cons, int32 word)
{
	appendBinaryStringInfo(&cons->key, (const char *) &word, sizeof(word));
}

static int
compare_words(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(int32));
}

static void
key_add_children(HashCons *cons, List *children, bool ordered)
{
	int start = cons->key.len;
	ListCell *cell;

	foreach(cell, children)
		key_add(cons, (int32) cons_node(lfirst(cell))->number);
	if (!ordered)
		qsort(cons->key.data + start, list_length(children), sizeof(int32),
			  compare_words);
	effort_spend(cons->effort, STEPS_PER_CHILD * list_length(children));
}

/* The node of the key just written.  A new one has size zero. */
static ConsNode *
key_node(HashCons *cons)
{
	uint32 number = interner_add(&cons->keys, cons->key.data, cons->key.len);

	effort_spend(cons->effort, STEPS_PER_CONS);
	if (number == cons->nodes.count)
	{
		ConsNode *node = budget_array(cons->budget, ConsNode, 1);

		node->number = number;
		vector_push(cons->budget, cons->nodes, node);
	}
	return cons->nodes.items[number];
}

static void
measure_child(ConsNode *node, const void *item, int extra_size, bool grouped)
{
	const ConsNode *child = cons_node(item);

	node->size =
		Min(node->size + child->size + extra_size + 2 * grouped, PG_INT32_MAX);
	node->nesting = Max(node->nesting, child->nesting + grouped);
	node->moves |= child->moves;
	node->has_registers |= child->has_registers;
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
measure_pattern(ConsNode *node, int leaf_size)
{
	const Pattern *pattern = &node->pattern;
	bool is_choice = pattern->kind == PATTERN_CHOICE;
	ListCell *cell;

	node->size = leaf_size;
	node->nesting = pattern->kind == PATTERN_EMPTY;
	node->nullable =
		pattern->kind == PATTERN_EMPTY || pattern->kind == PATTERN_SEQUENCE;
	node->moves = pattern->kind == PATTERN_EDGE;
	node->has_registers = pattern->kind == PATTERN_STORE;
	if (pattern->test)
		measure_child(node, pattern->test, strlen("[]"), false);
	if (pattern->body)
	{
		measure_child(node, pattern->body,
					  counts_size(pattern->min, pattern->max),
					  pattern->body->parts || pattern->body->body);
		node->nullable =
			pattern->min == 0 || cons_node(pattern->body)->nullable;
	}
	foreach(cell, pattern->parts)
	{
		const Pattern *part = lfirst(cell);
		int separator = strlen(is_choice ? " | " : " ");

		measure_child(node, part,
					  foreach_current_index(cell) > 0 ? separator : 0,
					  part->kind == PATTERN_CHOICE);
		if (cons_node(part)->nullable == is_choice)
			node->nullable = is_choice;
	}
}

const Pattern *
cons_pattern(HashCons *cons, Pattern model)
{
	int leaf_size = 0;
	ConsNode *node;

	resetStringInfo(&cons->key);
	key_add(cons, model.kind);
	if (model.parts)
		key_add_children(cons, model.parts, model.kind == PATTERN_SEQUENCE);
	else if (model.test)
		key_add(cons, (int32) cons_node(model.test)->number);
	else if (model.body)
	{
		key_add(cons, (int32) cons_node(model.body)->number);
		key_add(cons, model.min);
		key_add(cons, model.max);
	}
	else
	{
		print_pattern(&cons->key, &model);
		leaf_size = cons->key.len - (int) sizeof(int32);
	}
	node = key_node(cons);
	if (node->size == 0)
	{
		node->pattern = model;
		node->pattern.parts = list_copy(model.parts);
		measure_pattern(node, leaf_size);
	}
	return &node->pattern;
}

/* "x < y" and "y > x" have one key: the text that sorts first. */
static void
key_add_comparison(HashCons *cons, const Test *test)
{
	StringInfo key = &cons->key;
	Test converse = {test_converse(test->kind), test->right, test->left};
	int start = key->len;
	int size;

	print_test(key, test);
	size = key->len - start;
	effort_spend(cons->effort, 4 * size);

	/* "x like p" has another length than "true = (x like p)". */
	if (test->right == NULL || test_is_match(test) || test_is_match(&converse))
		return;
	print_test(key, &converse);
	if (memcmp(key->data + start + size, key->data + start, size) < 0)
		memcpy(key->data + start, key->data + start + size, size);
	key->len = start + size;
}

/* A side branch has registers of its own, and its pattern is a node already. */
static void
measure_comparison(ConsNode *node)
{
	const Test *test = &node->test;
	ListCell *cell;

	foreach(cell, test_columns(test))
	{
		const Operand *column = lfirst(cell);

		node->nesting = Max(node->nesting, list_length(column->steps));
		node->has_registers |= column->kind == OPERAND_REGISTER;
	}
	if (test->branch)
		node->nesting = 1 + cons_node(branch_pattern(test))->nesting;
	else if (test->left)
		node->nesting +=
			Max(test->left->height, test->right ? test->right->height : 0);
}

static void
measure_connective(ConsNode *node)
{
	TestKind kind = node->test.kind;
	int word = strlen(kind == TEST_AND ? " and " : " or ");
	ListCell *cell;

	foreach(cell, node->test.args)
	{
		const Test *arg = lfirst(cell);

		measure_child(node, arg, foreach_current_index(cell) > 0 ? word : 0,
					  arg->kind == TEST_OR ||
						  (arg->kind == TEST_AND && kind == TEST_NOT));
	}
	if (kind == TEST_NOT)
	{
		node->size += strlen("not ");
		node->nesting++;
	}
}

const Test *
cons_test(HashCons *cons, Test model)
{
	ConsNode *node;

	/* Negative tags keep these keys apart from those of patterns. */
	resetStringInfo(&cons->key);
	key_add(cons,
			test_is_connective(model.kind) ? -2 - (int32) model.kind : -1);
	if (test_is_connective(model.kind))
		key_add_children(cons, model.args, false);
	else
		key_add_comparison(cons, &model);
	node = key_node(cons);
	if (node->size > 0)
		return &node->test;

	node->test = model;
	node->test.args = list_copy(model.args);
	if (test_is_connective(model.kind))
		measure_connective(node);
	else
	{
		node->size = cons->key.len - (int) sizeof(int32);
		measure_comparison(node);
	}
	return &node->test;
}

const Test *
cons_comparison(HashCons *cons, const Test *test)
{
	List *literals = NIL;
	List *equalities = NIL;
	ListCell *cell;

	if (test->kind != TEST_IN)
		return cons_test(cons, *test);
	foreach(cell, test->args)
		equalities = list_add(
			equalities,
			cons_test(cons, (Test){TEST_EQ, test->left, lfirst(cell)}));
	cons_clear_marks(cons);
	foreach(cell, equalities)
	{
		if ((*cons_mark(cons, lfirst(cell)))++ == 0)
			literals = lappend(
				literals, list_nth(test->args, foreach_current_index(cell)));
	}
	if (list_length(literals) == 1)
		return linitial(equalities);
	return cons_test(cons, (Test){TEST_IN, test->left, NULL, literals});
}

List *
cons_parts(const Pattern *pattern, PatternKind kind)
{
	return pattern->kind == kind ? pattern->parts : list_add(NIL, pattern);
}

List *
cons_distinct(HashCons *cons, List *items)
{
	List *distinct = NIL;
	ListCell *cell;

	cons_clear_marks(cons);
	foreach(cell, items)
	{
		if ((*cons_mark(cons, lfirst(cell)))++ == 0)
			distinct = lappend(distinct, lfirst(cell));
	}
	return distinct;
}

static int
compare_places(const void *a, const void *b, void *items)
{
	int i = *(const int *) a;
	int j = *(const int *) b;
	int64 difference = cons_node(list_nth(items, j))->size -
					   cons_node(list_nth(items, i))->size;

	return difference == 0 ? j - i : difference > 0 ? 1 : -1;
}

int *
cons_longest_first(List *items)
{
	int *order = palloc(list_length(items) * sizeof(int));

	for (int i = 0; i < list_length(items); i++)
		order[i] = i;
	qsort_arg(order, list_length(items), sizeof(int), compare_places, items);
	return order;
}

int64
cons_size_in_sequence(const Pattern *pattern)
{
	return cons_size(pattern) + (pattern->kind == PATTERN_CHOICE ? 2 : 0);
}

int64
cons_size(const Pattern *pattern)
{
	return cons_node(pattern)->size;
}

int64
cons_test_size(const Test *test)
{
	return cons_node(test)->size;
}

bool
cons_fits(const Pattern *pattern)
{
	return cons_size(pattern) <= MAX_QUERY_BYTES &&
		   cons_node(pattern)->nesting <= MAX_NESTING &&
		   pattern_states(pattern) < MAX_STATES;
}

bool
cons_has_registers(const Pattern *pattern)
{
	return cons_node(pattern)->has_registers;
}
