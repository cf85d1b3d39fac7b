/*
 * expression.c
 *	  Computed operands: their operations, and which rows they read.
 *
 * The rows decide how a test is run.  In "edge.ts <= pred.edge.ts + 5" each
 * side reads one row, so the sum is just one more column of the edges.  In
 * "edge.ts * pred.edge.ts > 5" it cannot be, and the search must compute it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/build.h"
#include "query/expression.h"

#define ANY_NUMBER PG_INT32_MAX

const OperationInfo operations[NOPERATIONS] = {
	[OPERATION_LIKE] = {"like", BINDS_AS_TEST, 2, 2},
	[OPERATION_ILIKE] = {"ilike", BINDS_AS_TEST, 2, 2},
	[OPERATION_MEMBER_TEXT] = {"->>", BINDS_AS_ARROW, 2, 2},
	[OPERATION_MEMBER] = {"->", BINDS_AS_ARROW, 2, 2},
	[OPERATION_ADD] = {"+", BINDS_AS_SUM, 2, 2},
	[OPERATION_SUBTRACT] = {"-", BINDS_AS_SUM, 2, 2},
	[OPERATION_MULTIPLY] = {"*", BINDS_AS_PRODUCT, 2, 2},
	[OPERATION_DIVIDE] = {"/", BINDS_AS_PRODUCT, 2, 2},
	[OPERATION_MODULO] = {"%", BINDS_AS_PRODUCT, 2, 2},
	[OPERATION_NEGATE] = {"-", BINDS_AS_SIGN, 1, 1},
	[OPERATION_ABS] = {"abs", BINDS_AS_FUNCTION, 1, 1},
	[OPERATION_LOWER] = {"lower", BINDS_AS_FUNCTION, 1, 1},
	[OPERATION_UPPER] = {"upper", BINDS_AS_FUNCTION, 1, 1},
	[OPERATION_LENGTH] = {"length", BINDS_AS_FUNCTION, 1, 1},
	[OPERATION_DATE_TRUNC] = {"date_trunc", BINDS_AS_FUNCTION, 2, 3},
	[OPERATION_COALESCE] = {"coalesce", BINDS_AS_FUNCTION, 1, ANY_NUMBER},
	[OPERATION_LEAST] = {"least", BINDS_AS_FUNCTION, 1, ANY_NUMBER},
	[OPERATION_GREATEST] = {"greatest", BINDS_AS_FUNCTION, 1, ANY_NUMBER},
	[OPERATION_FLOOR_OF_WINDOW] = {"floor_of_window", BINDS_AS_FUNCTION, 3, 3},
	[OPERATION_TOP_OF_WINDOW] = {"top_of_window", BINDS_AS_FUNCTION, 3, 3}};

const Operand *
operand_from_literal(Literal literal)
{
	Operand *operand = palloc0(sizeof(Operand));

	operand->kind = OPERAND_LITERAL;
	operand->literal = literal;
	return operand;
}

const Operand *
operand_call(Operation operation, List *args)
{
	Operand *call = palloc0(sizeof(Operand));
	ListCell *cell;

	call->kind = OPERAND_CALL;
	call->operation = operation;
	call->args = args;
	foreach(cell, args)
		call->height =
			Max(call->height, ((const Operand *) lfirst(cell))->height + 1);
	return call;
}

static List *
add_leaves(List *leaves, const Operand *operand, bool literals)
{
	ListCell *cell;

	if (operand == NULL)
		return leaves;
	if (operand->kind != OPERAND_CALL)
		return (operand->kind == OPERAND_LITERAL) == literals
				   ? lappend(leaves, (Operand *) operand)
				   : leaves;
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, operand->args)
		leaves = add_leaves(leaves, lfirst(cell), literals);
	return leaves;
}

List *
operand_columns(List *columns, const Operand *operand)
{
	return add_leaves(columns, operand, false);
}

List *
operand_literals(List *literals, const Operand *operand)
{
	return add_leaves(literals, operand, true);
}

List *
test_columns(const Test *test)
{
	return operand_columns(operand_columns(NIL, test->left), test->right);
}

List *
test_literals(const Test *test)
{
	return list_concat(
		operand_literals(operand_literals(NIL, test->left), test->right),
		test->args);
}

static bool
same_row(const Operand *a, const Operand *b)
{
	if (a->kind != b->kind)
		return false;
	return a->kind == OPERAND_REGISTER
			   ? strcmp(a->register_name, b->register_name) == 0
			   : steps_equal(a->steps, b->steps);
}

RowsRead
operand_reach(const Operand *operand)
{
	List *columns;
	RowsRead reach;
	ListCell *cell;

	if (operand->kind != OPERAND_CALL)
		return operand->kind == OPERAND_LITERAL ? READS_NO_ROW : READS_ONE_ROW;
	columns = operand_columns(NIL, operand);
	reach = columns == NIL ? READS_NO_ROW : READS_ONE_ROW;
	foreach(cell, columns)
	{
		if (!same_row(linitial(columns), lfirst(cell)))
			reach = READS_SEVERAL_ROWS;
	}
	list_free(columns);
	return reach;
}

static const Operand *
move_to_cur(const Operand *leaf, void *arg)
{
	Operand *moved;

	if (leaf->kind == OPERAND_LITERAL)
		return leaf;
	moved = palloc0(sizeof(Operand));
	moved->kind = leaf->kind == OPERAND_EDGE ? OPERAND_EDGE : OPERAND_NODE;
	moved->column = leaf->column;
	return moved;
}

const Operand *
operand_at_cur(const Operand *operand)
{
	return operand_map(operand, move_to_cur, NULL);
}

const Test *
test_at_cur(const Test *test)
{
	return test_map(test, move_to_cur, NULL);
}

bool
test_mixes_rows(const Test *test)
{
	return test->kind > TEST_DEFINED &&
		   (operand_reach(test->left) == READS_SEVERAL_ROWS ||
			(test->right && operand_reach(test->right) == READS_SEVERAL_ROWS));
}

bool
test_is_match(const Test *test)
{
	return test->kind == TEST_EQ && test->left->kind == OPERAND_CALL &&
		   operations[test->left->operation].precedence == BINDS_AS_TEST &&
		   test->right->kind == OPERAND_LITERAL &&
		   test->right->literal.kind == LITERAL_BOOLEAN;
}

bool
test_is_difference(const Test *test, Difference *difference)
{
	const Operand *side;
	bool swap;

	if (test->kind < TEST_EQ || !test_mixes_rows(test))
		return false;
	swap = operand_reach(test->left) == READS_NO_ROW;
	side = swap ? test->right : test->left;
	if (side->kind != OPERAND_CALL || side->operation != OPERATION_SUBTRACT)
		return false;
	*difference = (Difference){linitial(side->args), lsecond(side->args),
							   swap ? test_converse(test->kind) : test->kind,
							   swap ? test->left : test->right};
	return operand_reach(difference->minuend) == READS_ONE_ROW &&
		   operand_reach(difference->subtrahend) == READS_ONE_ROW &&
		   operand_reach(difference->constant) == READS_NO_ROW;
}

const Operand *
operand_map(const Operand *operand, LeafMapper mapper, void *arg)
{
	List *args = NIL;
	ListCell *cell;

	if (operand == NULL)
		return NULL;
	if (operand->kind != OPERAND_CALL)
		return mapper(operand, arg);
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, operand->args)
		args =
			lappend(args, (Operand *) operand_map(lfirst(cell), mapper, arg));
	return operand_call(operand->operation, args);
}

const Test *
test_map(const Test *test, LeafMapper mapper, void *arg)
{
	Test *copy = test_make(test->kind);
	ListCell *cell;

	check_stack_depth();
	*copy = *test;
	copy->left = operand_map(test->left, mapper, arg);
	copy->right = operand_map(test->right, mapper, arg);
	copy->args = NIL;
	foreach(cell, test->args)
	{
		CHECK_FOR_INTERRUPTS();
		copy->args = lappend(
			copy->args, test->kind == TEST_IN
							? (void *) mapper(lfirst(cell), arg)
							: (void *) test_map(lfirst(cell), mapper, arg));
	}
	return copy;
}

const Test *
test_map_subtests(const Test *test, TestMapper mapper, void *arg)
{
	Test *copy;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!test_is_connective(test->kind))
		return mapper(test, arg);
	copy = test_make(test->kind);
	foreach(cell, test->args)
		copy->args = lappend(
			copy->args, (Test *) test_map_subtests(lfirst(cell), mapper, arg));
	return copy;
}

static const Pattern *
map_pattern(const Pattern *pattern, TestMapper mapper, void *arg)
{
	Pattern copy = *pattern;
	ListCell *cell;

	check_stack_depth();
	if (pattern->test)
		copy.test = test_map_subtests(pattern->test, mapper, arg);
	if (pattern->body)
		copy.body = map_pattern(pattern->body, mapper, arg);
	foreach(cell, pattern->parts)
	{
		const Pattern *part = map_pattern(lfirst(cell), mapper, arg);

		if (part != lfirst(cell) && copy.parts == pattern->parts)
			copy.parts = list_copy(pattern->parts);
		if (part != lfirst(cell))
			lfirst(list_nth_cell(copy.parts, foreach_current_index(cell))) =
				(Pattern *) part;
	}
	if (copy.test == pattern->test && copy.body == pattern->body &&
		copy.parts == pattern->parts)
		return pattern;
	return memcpy(palloc(sizeof(Pattern)), &copy, sizeof(Pattern));
}

const PathQuery *
query_map_tests(const PathQuery *query, TestMapper mapper, void *arg)
{
	PathQuery *copy = query_copy(query);
	ListCell *cell;

	foreach(cell, copy->atoms)
	{
		Atom *atom = lfirst(cell);

		atom->pattern = map_pattern(atom->pattern, mapper, arg);
	}
	return copy;
}

typedef struct LeafMapping
{
	LeafMapper mapper;
	void *arg;
} LeafMapping;

static const Test *
map_leaves(const Test *test, void *arg)
{
	const LeafMapping *mapping = arg;
	Test *copy;

	if (test->kind != TEST_EXISTS)
		return test_map(test, mapping->mapper, mapping->arg);
	copy = test_make(TEST_EXISTS);
	copy->branch = query_map_tests(test->branch, map_leaves, arg);
	return copy;
}

const PathQuery *
query_map_leaves(const PathQuery *query, LeafMapper mapper, void *arg)
{
	PathQuery *copy = (PathQuery *) query_map_tests(
		query, map_leaves, &(LeafMapping){mapper, arg});
	ListCell *cell;

	copy->values = NIL;
	foreach(cell, query->values)
		copy->values = lappend(
			copy->values, (Operand *) operand_map(lfirst(cell), mapper, arg));
	return copy;
}

static bool
visit_test(const Test *test, bool repeated, TestVisitor visit, void *arg)
{
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!test_is_connective(test->kind))
		return visit(test, repeated, arg);
	foreach(cell, test->args)
	{
		if (visit_test(lfirst(cell), repeated, visit, arg))
			return true;
	}
	return false;
}

static bool
visit_pattern(const Pattern *pattern, bool repeated, TestVisitor visit,
			  void *arg)
{
	ListCell *cell;

	check_stack_depth();
	if (pattern->test)
		return visit_test(pattern->test, repeated, visit, arg);
	if (pattern->body)
		return visit_pattern(
			pattern->body,
			repeated || (pattern->kind == PATTERN_REPEAT && pattern->max != 1),
			visit, arg);
	foreach(cell, pattern->parts)
	{
		if (visit_pattern(lfirst(cell), repeated, visit, arg))
			return true;
	}
	return false;
}

bool
pattern_visit_tests(const Pattern *pattern, TestVisitor visit, void *arg)
{
	return visit_pattern(pattern, false, visit, arg);
}

static bool
operand_computes(const Operand *operand)
{
	return operand && (operand->kind == OPERAND_CALL ||
					   (operand->kind == OPERAND_LITERAL &&
						operand->literal.kind >= LITERAL_NULL));
}

static bool
test_computes(const Test *test, bool repeated, void *arg)
{
	ListCell *cell;

	foreach(cell, test->args)
	{
		if (operand_computes(lfirst(cell)))
			return true;
	}
	return test->kind == TEST_EXISTS || operand_computes(test->left) ||
		   operand_computes(test->right);
}

bool
pattern_computes(const Pattern *pattern)
{
	return pattern_visit_tests(pattern, test_computes, NULL);
}

bool
query_computes(const PathQuery *query)
{
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		if (pattern_computes(((const Atom *) lfirst(cell))->pattern))
			return true;
	}
	return false;
}
