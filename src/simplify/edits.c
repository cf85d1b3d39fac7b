/*
 * edits.c
 *	  Candidate edits: guesses at what could stand for a part of a query.
 *
 * For "a{1,3}" the guesses are "[false]", "a", "a*", "a+", "a?" and "a{3}".
 * Dropping an alternative or a conjunct is the edit of that part to "[false]"
 * or "true".
 *
 * Invariant: a guess need not be right, but its risks must be.  An edit that is
 * said only to lose walks is never checked for gaining any.
 */
#include "postgres.h"

#include "query/build.h"
#include "query/expression.h"
#include "simplify/edits.h"

/* Bounds on the guesses for one part. */
#define MAX_TEMPLATES 4
#define MAX_SURVEYED_BYTES 4000
#define MAX_PAIRED_ARGS 16

static bool
offer(const Editor *editor, const void *old, const void *replacement, int risks)
{
	return cons_node(replacement)->size < cons_node(old)->size &&
		   editor->try_edit(editor->arg, replacement, risks);
}

/* The edges of a pattern, and the bodies of its outermost few loops. */
typedef struct Survey
{
	List *edges;
	List *loops;
} Survey;

static void
survey_pattern(HashCons *cons, Survey *survey, const Pattern *pattern)
{
	ListCell *cell;

	check_stack_depth();
	effort_spend(cons->effort, 16);
	if (pattern->edge)
		survey->edges = list_add(survey->edges, pattern);
	if (pattern->body && pattern->max == UNBOUNDED &&
		list_length(survey->loops) < MAX_TEMPLATES)
		survey->loops =
			list_append_unique_ptr(survey->loops, (Pattern *) pattern->body);
	if (pattern->body)
		survey_pattern(cons, survey, pattern->body);
	foreach(cell, pattern->parts)
		survey_pattern(cons, survey, lfirst(cell));
}

/* A tangle of loops often is one loop: over all its edges, or one it has. */
static bool
offer_loops(const Editor *editor, const Pattern *pattern)
{
	HashCons *cons = editor->cons;
	int min = cons_node(pattern)->nullable ? 0 : 1;
	Survey survey = {0};
	ListCell *cell;

	if (cons_size(pattern) > MAX_SURVEYED_BYTES || cons_has_registers(pattern))
		return false;
	survey_pattern(cons, &survey, pattern);
	if (survey.loops == NIL)
		return false;
	survey.loops =
		lcons((Pattern *) algebra_choice(cons, survey.edges), survey.loops);
	foreach(cell, survey.loops)
	{
		if (offer(editor, pattern,
				  algebra_repeat(cons, lfirst(cell), min, UNBOUNDED),
				  MAY_DIFFER))
			return true;
	}
	return false;
}

static bool
offer_counts(const Editor *editor, const Pattern *repeat)
{
	const int counts[][2] = {{1, 1},
							 {0, UNBOUNDED},
							 {1, UNBOUNDED},
							 {0, 1},
							 {repeat->min, repeat->min},
							 {Max(repeat->max, 1), Max(repeat->max, 1)},
							 {repeat->min, UNBOUNDED}};

	for (size_t i = 0; i < lengthof(counts); i++)
	{
		int min = counts[i][0];
		int max = counts[i][1];

		/* Without their sign, the upper bounds have UNBOUNDED last. */
		bool loses = min > repeat->min || (uint32) max < (uint32) repeat->max;
		bool gains = min < repeat->min || (uint32) max > (uint32) repeat->max;

		if (offer(editor, repeat,
				  algebra_repeat(editor->cons, repeat->body, min, max),
				  (loses ? MAY_LOSE : 0) | (gains ? MAY_GAIN : 0)))
			return true;
	}
	return false;
}

/* "_" for "!a". */
static bool
offer_wildcard(const Editor *editor, const Pattern *edge)
{
	EdgeForm wider = *edge->edge;

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		if (wider.sides[d].cofinite)
			wider.sides[d].labels = NIL;
	}
	return offer(editor, edge, algebra_edge(editor->cons, &wider), MAY_GAIN);
}

/* Drops two neighbours at once, as in a step there and back. */
static bool
offer_shortcuts(const Editor *editor, const Pattern *sequence)
{
	HashCons *cons = editor->cons;
	List *parts = sequence->parts;

	for (int i = 0; i + 2 <= list_length(parts) && cons_affords(cons, 1); i++)
	{
		List *rest =
			list_concat(list_slice(parts, 0, i), list_copy_tail(parts, i + 2));

		if (offer(editor, sequence, algebra_sequence(cons, rest), MAY_DIFFER))
			return true;
	}
	return false;
}

bool
edits_of_pattern(const Editor *editor, const Pattern *pattern)
{
	HashCons *cons = editor->cons;
	bool nullable = cons_node(pattern)->nullable;

	/* A test's own edits cover these. */
	if (pattern->kind == PATTERN_TEST)
		return false;
	if (editor->try_edit(editor->arg, algebra_nothing(cons), MAY_LOSE))
		return true;
	if (pattern->kind != PATTERN_EMPTY &&
		(nullable || editor->folds || !cons_node(pattern)->moves) &&
		editor->try_edit(editor->arg, algebra_empty(cons),
						 nullable ? MAY_LOSE : MAY_DIFFER))
		return true;
	if (pattern->edge)
		return offer_wildcard(editor, pattern);
	if (pattern->body && offer_counts(editor, pattern))
		return true;
	if (pattern->kind == PATTERN_SEQUENCE && editor->folds &&
		offer_shortcuts(editor, pattern))
		return true;
	return offer_loops(editor, pattern);
}

static bool
is_order(TestKind kind)
{
	return kind == TEST_LT || kind == TEST_LE || kind == TEST_GT ||
		   kind == TEST_GE;
}

/* Adds the first few comparisons of a test. */
static List *
add_comparisons(List *comparisons, const Test *test)
{
	ListCell *cell;

	check_stack_depth();
	if (test->left)
		return list_append_unique_ptr(comparisons, (Test *) test);
	foreach(cell, test->args)
	{
		if (list_length(comparisons) < MAX_TEMPLATES)
			comparisons = add_comparisons(comparisons, lfirst(cell));
	}
	return comparisons;
}

/*
 * Adds the other comparisons of the model's operands.  An order is asked of a
 * type only if the model asks for one.
 */
static List *
add_variants(HashCons *cons, List *variants, const Test *model)
{
	static const TestKind binary[] = {TEST_EQ,		  TEST_NE, TEST_SAME,
									  TEST_DIFFERENT, TEST_LT, TEST_GT,
									  TEST_LE,		  TEST_GE};
	static const TestKind unary[] = {TEST_IS_NULL, TEST_DEFINED, TEST_NOT_NULL};
	const Operand *operands[] = {model->left, model->right};

	if (test_is_match(model))
		return variants;

	for (size_t k = 0; model->right && k < lengthof(binary); k++)
	{
		if (is_order(model->kind) || !is_order(binary[k]))
			variants = list_add(
				variants,
				cons_test(cons, (Test){binary[k], model->left, model->right}));
	}
	for (size_t i = 0; i < lengthof(operands) * lengthof(unary); i++)
	{
		const Operand *operand = operands[i % 2];

		if (operand && operand->kind != OPERAND_LITERAL)
			variants = list_add(variants,
								cons_test(cons, (Test){unary[i / 2], operand}));
	}
	return variants;
}

/* The single comparisons that a compound test might amount to. */
static List *
variants_of(HashCons *cons, const Test *test)
{
	List *models = add_comparisons(NIL, test);
	List *variants = list_copy(models);
	ListCell *cell;

	foreach(cell, models)
		variants = add_variants(cons, variants, lfirst(cell));
	return cons_distinct(cons, variants);
}

/* The same for any two comparisons of the same two operands; else NULL. */
static const Test *
operands_key(HashCons *cons, const Test *test)
{
	if (test->kind == TEST_NOT)
		test = linitial(test->args);
	if (test->right == NULL || test_is_match(test))
		return NULL;
	return cons_test(cons, (Test){TEST_SAME, test->left, test->right});
}

/* Puts one comparison for the arguments "i" and "j" of an "and" or "or". */
static bool
offer_for_pair(const Editor *editor, const Test *junction, int i, int j)
{
	HashCons *cons = editor->cons;
	const Test *a = list_nth(junction->args, i);
	const Test *b = list_nth(junction->args, j);
	const Test *key = operands_key(cons, a);
	List *args;
	ListCell *cell;

	if (key == NULL || key != operands_key(cons, b))
		return false;
	args = list_delete_nth_cell(list_copy(junction->args), j);
	foreach(cell, cons_distinct(cons, list_concat(variants_of(cons, a),
												  variants_of(cons, b))))
	{
		lfirst(list_nth_cell(args, i)) = lfirst(cell);
		if (offer(editor, junction,
				  algebra_connective(cons, junction->kind, args), MAY_DIFFER))
			return true;
	}
	return false;
}

/* Two of its comparisons, as for two ranges that overlap. */
static bool
offer_two_comparisons(const Editor *editor, const Test *test)
{
	List *models = add_comparisons(NIL, test);

	for (int j = 1; j < list_length(models); j++)
	{
		for (int i = 0; i < 2 * j; i++)
		{
			const Test *two = algebra_connective(
				editor->cons, i % 2 ? TEST_OR : TEST_AND,
				list_make2(list_nth(models, i / 2), list_nth(models, j)));

			if (offer(editor, test, two, MAY_DIFFER))
				return true;
		}
	}
	return false;
}

/* "x <= y" for "x < y or x = y". */
static bool
offer_comparisons(const Editor *editor, const Test *test)
{
	int count = list_length(test->args);
	ListCell *cell;

	foreach(cell, variants_of(editor->cons, test))
	{
		if (offer(editor, test, lfirst(cell), MAY_DIFFER))
			return true;
	}
	if (offer_two_comparisons(editor, test))
		return true;
	for (int j = 1; count > 2 && count <= MAX_PAIRED_ARGS && j < count; j++)
	{
		for (int i = 0; i < j; i++)
		{
			if (offer_for_pair(editor, test, i, j))
				return true;
		}
	}
	return false;
}

static bool
offer_shorter_lists(const Editor *editor, const Test *test)
{
	HashCons *cons = editor->cons;
	bool stopped = false;

	for (int i = list_length(test->args) - 1;
		 i >= 0 && !stopped && cons_affords(cons, 1); i--)
	{
		Test shorter = *test;

		shorter.args = list_delete_nth_cell(list_copy(test->args), i);
		stopped =
			offer(editor, test, cons_comparison(cons, &shorter), MAY_LOSE);
		list_free(shorter.args);
	}
	return stopped;
}

/* The comparison with another term on one side. */
static const Test *
with_term(HashCons *cons, const Test *test, bool right, List *steps)
{
	Test changed = *test;
	const Operand **side = right ? &changed.right : &changed.left;
	Operand *operand = palloc(sizeof(Operand));
	ListCell *cell;

	*operand = (Operand){.kind = (*side)->kind == OPERAND_EDGE ? OPERAND_EDGE
															   : OPERAND_NODE,
						 .column = (*side)->column};
	foreach(cell, steps)
		operand->steps = steps_append(operand->steps, *(Step *) lfirst(cell));
	*side = operand;
	return cons_comparison(cons, &changed);
}

static bool
offer_term(const Editor *editor, const Test *test, bool right, List *steps)
{
	return offer(editor, test, with_term(editor->cons, test, right, steps),
				 MAY_DIFFER);
}

/* cur, pred and first are longer than "@x", but the store may go with it. */
static bool
offer_for_register(const Editor *editor, const Test *test, bool right)
{
	List *terms[] = {NIL, steps_append(NIL, (Step){STEP_PRED, NULL, 1}),
					 steps_append(NIL, (Step){STEP_FIRST, NULL, 1})};

	for (size_t i = 0; i < lengthof(terms); i++)
	{
		if (editor->try_edit(editor->arg,
							 with_term(editor->cons, test, right, terms[i]),
							 MAY_DIFFER))
			return true;
	}
	return false;
}

/* Drops one or two steps of a nested term, or one subscript. */
static bool
offer_shorter_terms(const Editor *editor, const Test *test, bool right)
{
	const Operand *operand = right ? test->right : test->left;
	List *steps = operand->steps;
	int count = list_length(steps);

	if (operand->kind == OPERAND_REGISTER)
		return offer_for_register(editor, test, right);
	for (int i = 0; i < count && cons_affords(editor->cons, 64 * count); i++)
	{
		Step plain = *(Step *) list_nth(steps, i);
		List *edited;

		for (int end = Min(i + 2, count); count > 1 && end > i; end--)
		{
			if (offer_term(editor, test, right,
						   list_concat(list_slice(steps, 0, i),
									   list_copy_tail(steps, end))))
				return true;
		}
		if (plain.subscript == NULL)
			continue;
		plain.subscript = NULL;
		edited = list_copy(steps);
		lfirst(list_nth_cell(edited, i)) = &plain;
		if (offer_term(editor, test, right, edited))
			return true;
	}
	return false;
}

/* Only the start of a side branch matters: exists(a b*) is exists(a). */
static bool
offer_branches(const Editor *editor, const Test *test)
{
	HashCons *cons = editor->cons;
	List *parts = cons_parts(branch_pattern(test), PATTERN_SEQUENCE);
	List *before = list_slice(parts, 0, list_length(parts) - 1);
	const Pattern *last = llast(parts);
	List *ends = list_add(NIL, algebra_empty(cons));
	ListCell *cell;

	if (last->body)
		ends = list_add(ends,
						algebra_repeat(cons, last->body, last->min, last->min));
	for (int i = 0; i < list_length(last->parts) && i < MAX_PAIRED_ARGS; i++)
		ends = list_add(
			ends, algebra_choice(
					  cons, list_delete_nth_cell(list_copy(last->parts), i)));
	foreach(cell, ends)
	{
		if (offer(editor, test,
				  algebra_exists(
					  cons, algebra_sequence(cons, lappend(list_copy(before),
														   lfirst(cell)))),
				  foreach_current_index(cell) == 0 ? MAY_DIFFER : MAY_LOSE))
			return true;
	}
	return false;
}

bool
edits_of_test(const Editor *editor, const Test *test)
{
	if (test->kind == TEST_TRUE || test->kind == TEST_FALSE)
		return false;
	if (offer(editor, test, algebra_truth(editor->cons, true), MAY_GAIN) ||
		editor->try_edit(editor->arg, algebra_truth(editor->cons, false),
						 MAY_LOSE))
		return true;
	if (test->branch)
		return offer_branches(editor, test);
	if (test->left == NULL)
		return offer_comparisons(editor, test);
	return (test->kind == TEST_IN && offer_shorter_lists(editor, test)) ||
		   offer_shorter_terms(editor, test, false) ||
		   (test->right && offer_shorter_terms(editor, test, true));
}
