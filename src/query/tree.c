/*
 * tree.c
 *	  Building, mirroring and measuring syntax trees.
 *
 * Mirroring is the reversal of a regular expression.  It swaps suc with pred
 * and first with last, and inverts every letter: "a [cur > pred] b" becomes
 * "^b [cur > suc] ^a".  That serves both ^(e) and the search from a query's far
 * end.
 *
 * Invariant: the mirror image matches a walk just if the pattern matches that
 * walk reversed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/expression.h"

Pattern *
pattern_make(PatternKind kind)
{
	Pattern *pattern = palloc0(sizeof(Pattern));

	pattern->kind = kind;
	return pattern;
}

Test *
test_make(TestKind kind)
{
	Test *test = palloc0(sizeof(Test));

	test->kind = kind;
	return test;
}

static int
compare_labels(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

void
label_set_normalize(LabelSet *set)
{
	List *distinct = NIL;
	ListCell *cell;

	list_sort(set->labels, compare_labels);
	foreach(cell, set->labels)
	{
		if (distinct == NIL || strcmp(llast(distinct), lfirst(cell)) != 0)
			distinct = lappend(distinct, lfirst(cell));
	}
	list_free(set->labels);
	set->labels = distinct;
}

/* The labels of one sorted list that are (or are not) in another. */
static List *
filter_labels(List *labels, List *other, bool keep_shared)
{
	List *kept = NIL;
	int at = 0;
	ListCell *cell;

	foreach(cell, labels)
	{
		int order = 1;

		while (at < list_length(other) &&
			   (order = strcmp(list_nth(other, at), lfirst(cell))) < 0)
			at++;
		if ((order == 0) == keep_shared)
			kept = lappend(kept, lfirst(cell));
	}
	return kept;
}

const EdgeForm *
edge_form_union(List *forms)
{
	EdgeForm *result = palloc0(sizeof(EdgeForm));

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		LabelSet listed = {0};
		LabelSet *side = &result->sides[d];
		ListCell *cell;

		foreach(cell, forms)
		{
			const LabelSet *set = &((EdgeForm *) lfirst(cell))->sides[d];

			CHECK_FOR_INTERRUPTS();
			if (!set->cofinite)
				listed.labels = list_concat(listed.labels, set->labels);
			else if (!side->cofinite)
				*side = *set;
			else
				side->labels = filter_labels(side->labels, set->labels, true);
		}
		label_set_normalize(&listed);
		if (side->cofinite)
			side->labels = filter_labels(side->labels, listed.labels, false);
		else
			*side = listed;
	}
	return result;
}

const EdgeForm *
edge_form_invert(const EdgeForm *form)
{
	EdgeForm *inverse = palloc(sizeof(EdgeForm));

	inverse->sides[FORWARD] = form->sides[BACKWARD];
	inverse->sides[BACKWARD] = form->sides[FORWARD];
	return inverse;
}

static EdgeForm *
one_sided_form(Direction direction, LabelSet side)
{
	EdgeForm *form = palloc0(sizeof(EdgeForm));

	form->sides[direction] = side;
	return form;
}

List *
edge_form_split(const EdgeForm *form)
{
	List *forms = NIL;

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		ListCell *cell;

		if (form->sides[d].cofinite)
		{
			forms = lappend(forms, one_sided_form(d, form->sides[d]));
			continue;
		}
		foreach(cell, form->sides[d].labels)
			forms = lappend(
				forms,
				one_sided_form(d, (LabelSet){false, list_make1(lfirst(cell))}));
	}
	return forms;
}

static bool
edge_form_equal(const EdgeForm *a, const EdgeForm *b)
{
	if (a == NULL || b == NULL)
		return a == b;
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const LabelSet *x = &a->sides[d];
		const LabelSet *y = &b->sides[d];

		if (x->cofinite != y->cofinite ||
			list_length(x->labels) != list_length(y->labels) ||
			filter_labels(x->labels, y->labels, false) != NIL)
			return false;
	}
	return true;
}

List *
steps_append(List *steps, Step step)
{
	Step *last = steps ? llast(steps) : NULL;

	if (step.repeat == 0)
		return steps;
	if (last && last->kind == step.kind &&
		edge_form_equal(last->subscript, step.subscript))
	{
		last->repeat += step.repeat;
		return steps;
	}
	last = palloc(sizeof(Step));
	*last = step;
	return lappend(steps, last);
}

bool
steps_equal(List *a, List *b)
{
	if (list_length(a) != list_length(b))
		return false;
	for (int i = 0; i < list_length(a); i++)
	{
		const Step *x = list_nth(a, i);
		const Step *y = list_nth(b, i);

		if (x->kind != y->kind || x->repeat != y->repeat ||
			!edge_form_equal(x->subscript, y->subscript))
			return false;
	}
	return true;
}

static const Operand *
mirror_operand(const Operand *operand, void *arg)
{
	static const StepKind opposite[] = {[STEP_SUC] = STEP_PRED,
										[STEP_PRED] = STEP_SUC,
										[STEP_FIRST] = STEP_LAST,
										[STEP_LAST] = STEP_FIRST};
	Operand *mirror;
	Step *last;
	ListCell *cell;

	if (operand->kind == OPERAND_LITERAL)
		return operand;
	Assert(operand->kind != OPERAND_REGISTER);
	mirror = palloc(sizeof(Operand));
	*mirror = *operand;
	mirror->steps = NIL;
	foreach(cell, operand->steps)
	{
		Step step = *(Step *) lfirst(cell);

		step.kind = opposite[step.kind];
		if (step.subscript)
			step.subscript = edge_form_invert(step.subscript);
		mirror->steps = steps_append(mirror->steps, step);
	}
	if (operand->kind != OPERAND_EDGE)
		return mirror;

	/*
	 * The edge into a position becomes the edge out of it, which is the edge
	 * into its successor.  That step cancels a plain pred: both suc(pred(t))
	 * and t have no edge when t is the first position.
	 */
	last = mirror->steps ? llast(mirror->steps) : NULL;
	if (last == NULL || last->kind != STEP_PRED || last->subscript)
		mirror->steps = steps_append(mirror->steps, (Step){STEP_SUC, NULL, 1});
	else if (--last->repeat == 0)
		mirror->steps = list_delete_last(mirror->steps);
	return mirror;
}

/* Adds "part" to a sequence or choice, opening it up if it is one too. */
static void
add_part(Pattern *whole, const Pattern *part, bool mirror)
{
	int count;

	check_stack_depth();
	for (; part->kind == PATTERN_INVERSE; part = part->body)
		mirror = !mirror;
	if (part->kind != whole->kind)
	{
		whole->parts =
			lappend(whole->parts, (Pattern *) pattern_normalize(part, mirror));
		return;
	}
	count = list_length(part->parts);
	for (int i = 0; i < count; i++)
	{
		bool reverse = mirror && part->kind == PATTERN_SEQUENCE;

		add_part(whole, list_nth(part->parts, reverse ? count - 1 - i : i),
				 mirror);
	}
}

const Pattern *
pattern_normalize(const Pattern *pattern, bool mirror)
{
	Pattern *copy;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (; pattern->kind == PATTERN_INVERSE; pattern = pattern->body)
		mirror = !mirror;
	copy = pattern_make(pattern->kind);
	*copy = *pattern;
	if (pattern->parts)
	{
		copy->parts = NIL;
		add_part(copy, pattern, mirror);
	}
	else if (pattern->body)
		copy->body = pattern_normalize(pattern->body, mirror);
	else if (pattern->edge && mirror)
		copy->edge = edge_form_invert(pattern->edge);
	else if (pattern->test && mirror)
		copy->test = test_map(pattern->test, mirror_operand, NULL);
	return copy;
}

int64
pattern_states(const Pattern *pattern)
{
	int64 states = 0;
	bool has_edge = false;
	ListCell *cell;

	check_stack_depth();
	switch (pattern->kind)
	{
		case PATTERN_EMPTY:
			return 0;
		case PATTERN_SEQUENCE:
		case PATTERN_CHOICE:
			foreach(cell, pattern->parts)
			{
				const Pattern *part = lfirst(cell);

				/* The single edges of a choice share one transition. */
				if (pattern->kind == PATTERN_CHOICE && part->edge)
					has_edge = true;
				else
					states += pattern_states(part);
			}
			return Min(states + has_edge, MAX_STATES + 1);
		case PATTERN_REPEAT:
			states =
				pattern->max == UNBOUNDED ? Max(pattern->min, 1) : pattern->max;
			if (states > 0)
				states *= pattern_states(pattern->body);
			return Min(states, MAX_STATES + 1);
		default:
			return 1;
	}
}

int64
query_states(const PathQuery *query)
{
	int64 states = 0;
	ListCell *cell;

	foreach(cell, query->atoms)
		states += 1 + pattern_states(((Atom *) lfirst(cell))->pattern);
	return states;
}
