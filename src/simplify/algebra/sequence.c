/*
 * sequence.c
 *	  The laws of sequences: neighbours that are one test or one repetition.
 *
 * "a (b a)* b [p] [q]" becomes "(a b)+ [p and q]".  A law is applied only where
 * the text gets no longer.
 */
#include "postgres.h"

#include "simplify/algebra/algebra.h"

/* The longest block of parts whose repeats are looked for. */
#define MAX_PERIOD 8

/* Opens sequences and joins adjacent tests; false if nothing can match. */
static bool
flatten(HashCons *cons, List *parts, List **result)
{
	List *flat = NIL;
	ListCell *cell;

	foreach(cell, parts)
	{
		const Pattern *part = lfirst(cell);

		if (part->kind == PATTERN_SEQUENCE)
			flat = list_concat(flat, part->parts);
		else if (part->kind != PATTERN_EMPTY)
			flat = list_add(flat, part);
	}
	*result = NIL;
	for (int i = 0; i < list_length(flat);)
	{
		const Pattern *part = list_nth(flat, i);
		List *tests = NIL;

		for (; i < list_length(flat) && ((Pattern *) list_nth(flat, i))->test;
			 i++)
			tests = list_add(tests, ((Pattern *) list_nth(flat, i))->test);
		if (tests == NIL)
			i++;
		else if (list_length(tests) > 1)
			part =
				algebra_check(cons, algebra_connective(cons, TEST_AND, tests));
		if (algebra_is_nothing(part))
			return false;
		if (part->kind != PATTERN_EMPTY)
			*result = list_add(*result, part);
	}
	list_free(flat);
	return true;
}

/* A stretch of a sequence, from "from" up to "to", and what may replace it. */
typedef struct Fold
{
	int from;
	int to;
	const Pattern *pattern;
} Fold;

/* Whether these "count" parts of two lists are the same. */
static bool
parts_match(HashCons *cons, List *a, int in_a, List *b, int in_b, int count)
{
	if (in_a < 0 || in_a + count > list_length(a))
		return false;
	for (int i = 0; i < count; i++)
	{
		effort_spend(cons->effort, 1);
		if (list_nth(a, in_a + i) != list_nth(b, in_b + i))
			return false;
	}
	return true;
}

/* Takes in all that repeats "base" from here on: e e? e{2} is e{3,4}. */
static Fold
fold_powers(HashCons *cons, List *parts, int from, const Pattern *base)
{
	int width = base->kind == PATTERN_SEQUENCE ? list_length(base->parts) : 1;
	Power sum = {base, 0, 0};
	int to = from;
	int taken = 0;

	while (to < list_length(parts) && Max(sum.min, sum.max) < MAX_STATES)
	{
		Power next = power_of(list_nth(parts, to));

		if (list_nth(parts, to) == base ||
			(width > 1 && parts_match(cons, parts, to, base->parts, 0, width)))
		{
			next = (Power){base, 1, 1};
			to += width;
		}
		else if (next.base == base)
			to++;
		else
			break;
		taken++;
		sum.min += next.min;
		sum.max = sum.max == UNBOUNDED || next.max == UNBOUNDED
					  ? UNBOUNDED
					  : sum.max + next.max;
	}
	return (Fold){from, to,
				  taken > 1 ? algebra_repeat(cons, base, sum.min, sum.max)
							: NULL};
}

/* e f e f e f is (e f){3}. */
static Fold
fold_period(HashCons *cons, List *parts, int at)
{
	for (int width = 2; width <= MAX_PERIOD; width++)
	{
		if (parts_match(cons, parts, at + width, parts, at, width))
			return fold_powers(cons, parts, at,
							   algebra_list(cons, PATTERN_SEQUENCE,
											list_slice(parts, at, at + width)));
	}
	return (Fold){0};
}

/* e (f e)* f is (e f)+, also where f is empty. */
static Fold
fold_rotation(HashCons *cons, List *parts, int at)
{
	Power loop = power_of(list_nth(parts, at));
	List *body = loop.base->parts;
	int width = list_length(body);

	if (loop.base->kind != PATTERN_SEQUENCE)
		return (Fold){0};
	for (int before = Min(width, at); before > 0; before--)
	{
		int after = width - before;

		if (parts_match(cons, parts, at - before, body, after, before) &&
			parts_match(cons, parts, at + 1, body, 0, after))
			return (Fold){
				at - before, at + 1 + after,
				algebra_repeat(
					cons,
					algebra_sequence(cons,
									 list_concat(list_slice(body, after, width),
												 list_slice(body, 0, after))),
					loop.min + 1,
					loop.max == UNBOUNDED ? UNBOUNDED : loop.max + 1)};
	}
	return (Fold){0};
}

static bool
pattern_is_star(const Pattern *pattern)
{
	return pattern->kind == PATTERN_REPEAT && pattern->min == 0 &&
		   pattern->max == UNBOUNDED;
}

/*
 * e* (f e*)* and (e* f)* e* are (e | f)*.  The plain star is "side" places from
 * the nested one.
 */
static Fold
fold_nested_star(HashCons *cons, List *parts, int at, int side)
{
	const Pattern *loop = list_nth(parts, at);
	const Pattern *star;
	List *body;
	List *alternatives;
	int width;

	if (!pattern_is_star(loop) || loop->body->kind != PATTERN_SEQUENCE ||
		at + side < 0 || at + side >= list_length(parts))
		return (Fold){0};
	star = list_nth(parts, at + side);
	body = loop->body->parts;
	width = list_length(body);
	if (!pattern_is_star(star) ||
		star != (side < 0 ? llast(body) : linitial(body)))
		return (Fold){0};
	body = list_slice(body, side > 0, width - (side < 0));
	alternatives = list_make2((Pattern *) star->body,
							  (Pattern *) algebra_sequence(cons, body));
	return (Fold){
		Min(at, at + side), Max(at, at + side) + 1,
		algebra_repeat(cons, algebra_choice(cons, alternatives), 0, UNBOUNDED)};
}

static bool
fold_pays(List *parts, Fold fold, int done)
{
	int64 size = -1;

	if (fold.pattern == NULL || fold.from < done)
		return false;
	for (int i = fold.from; i < fold.to; i++)
		size += cons_size_in_sequence(list_nth(parts, i)) + 1;
	return cons_size_in_sequence(fold.pattern) <= size;
}

/* A fold around this part that leaves the first "done" parts alone. */
static bool
find_fold(HashCons *cons, List *parts, int at, int done, Fold *fold)
{
	*fold = fold_powers(cons, parts, at, power_of(list_nth(parts, at)).base);
	if (fold_pays(parts, *fold, done))
		return true;
	if (!cons_affords(cons, 16))
		return false;
	*fold = fold_rotation(cons, parts, at);
	if (fold_pays(parts, *fold, done))
		return true;
	for (int side = -1; side <= 1; side += 2)
	{
		*fold = fold_nested_star(cons, parts, at, side);
		if (fold_pays(parts, *fold, done))
			return true;
	}
	*fold = fold_period(cons, parts, at);
	return fold_pays(parts, *fold, done);
}

const Pattern *
algebra_sequence(HashCons *cons, List *parts)
{
	List *folded = NIL;
	int done = 0;
	const Pattern *result;

	check_stack_depth();
	if (list_length(parts) == 1)
		return linitial(parts);
	if (!flatten(cons, parts, &parts))
		return algebra_nothing(cons);

	cons->law_depth++;
	for (int at = 0; at < list_length(parts); at = Max(at + 1, done))
	{
		Fold fold;

		if (!find_fold(cons, parts, at, done, &fold))
			continue;
		while (done < fold.from)
			folded = lappend(folded, list_nth(parts, done++));
		folded = list_add(folded, fold.pattern);
		done = fold.to;
	}

	/* Each fold takes at least one part away, and may allow another. */
	if (folded == NIL)
		result = algebra_list(cons, PATTERN_SEQUENCE, parts);
	else
	{
		folded = list_concat(folded, list_copy_tail(parts, done));
		if (cons_affords(cons, 1))
			result = algebra_sequence(cons, folded);
		else if (flatten(cons, folded, &folded))
			result = algebra_list(cons, PATTERN_SEQUENCE, folded);
		else
			result = algebra_nothing(cons);
	}
	cons->law_depth--;
	list_free(parts);
	return result;
}
