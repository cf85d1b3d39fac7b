/*
 * premature.c
 *	  Abstract interpretation of a pattern: how many edges can lie behind.
 *
 * In "(a [edge.day > pred.edge.day])+" the test needs two edges behind it, and
 * is first reached with one.  So it fails, the loop never turns again, and the
 * test is never reached with more.
 *
 * Invariant: the depth that a part is given, or returns, is at least the number
 * of edges that any run has crossed there, or else it is DEEP.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "notice/premature.h"
#include "query/expression.h"

#define UNREACHED (-1)
#define DEEP 8
#define NEVER (DEEP + 1)
#define MAX_STEPS 2000

typedef struct Interpreter
{
	int steps;
	List *failed; /* of Test */
	List *passed;
} Interpreter;

static int
column_needs(const Operand *column)
{
	int edges = column->kind == OPERAND_EDGE;
	bool from_first = false;
	ListCell *cell;

	foreach(cell, column->steps)
	{
		const Step *step = lfirst(cell);

		if (step->kind == STEP_SUC || step->kind == STEP_LAST)
			return 0;
		from_first |= step->kind == STEP_FIRST;
		edges += step->kind == STEP_PRED ? step->repeat : 0;
	}
	return from_first && edges > 0 ? NEVER : Min(edges, DEEP);
}

/* The depth below which the test is false, and a column that makes it so. */
static int
test_needs(const Test *test, const Operand **culprit)
{
	bool any = test->kind == TEST_OR;
	bool junction = any || test->kind == TEST_AND;
	int needed = any ? NEVER + 1 : 0;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!junction && test->kind < TEST_DEFINED)
		return 0;
	foreach(cell, junction ? test->args : test_columns(test))
	{
		const Operand *column = junction ? NULL : lfirst(cell);
		int part =
			junction ? test_needs(lfirst(cell), &column) : column_needs(column);

		if (any ? part < needed : part > needed)
		{
			needed = part;
			*culprit = column;
		}
	}
	return needed;
}

static int interpret(Interpreter *interpreter, const Pattern *pattern,
					 int depth);

static int
interpret_repeat(Interpreter *interpreter, const Pattern *repeat, int depth)
{
	for (int turn = 0; turn != repeat->max; turn++)
	{
		int next = interpret(interpreter, repeat->body, depth);

		if (next <= depth)
			return next == UNREACHED && turn < repeat->min ? UNREACHED : depth;
		depth = next;
	}
	return depth;
}

static int
interpret(Interpreter *interpreter, const Pattern *pattern, int depth)
{
	const Operand *culprit;
	int most = UNREACHED;
	List **tests;
	ListCell *cell;

	check_stack_depth();
	if (depth == UNREACHED || ++interpreter->steps > MAX_STEPS)
		return UNREACHED;
	switch (pattern->kind)
	{
		case PATTERN_EDGE:
			return Min(depth + 1, DEEP);
		case PATTERN_TEST:
			if (test_needs(pattern->test, &culprit) <= depth)
				most = depth;
			tests = most == depth ? &interpreter->passed : &interpreter->failed;
			*tests = list_append_unique_ptr(*tests, (Test *) pattern->test);
			return most;
		case PATTERN_SEQUENCE:
			foreach(cell, pattern->parts)
				depth = interpret(interpreter, lfirst(cell), depth);
			return depth;
		case PATTERN_CHOICE:
			foreach(cell, pattern->parts)
			{
				int part = interpret(interpreter, lfirst(cell), depth);

				most = Max(most, part);
			}
			return most;
		case PATTERN_REPEAT:
			return interpret_repeat(interpreter, pattern, depth);
		default:
			return depth;
	}
}

bool
pattern_find_premature(const Pattern *pattern, Premature *found)
{
	Interpreter interpreter = {0};
	int depth = interpret(&interpreter, pattern, 0);
	List *dead = list_difference_ptr(interpreter.failed, interpreter.passed);

	if (interpreter.steps > MAX_STEPS || dead == NIL)
		return false;
	*found = (Premature){linitial(dead), .fatal = depth == UNREACHED};
	test_needs(found->test, &found->column);
	return true;
}
