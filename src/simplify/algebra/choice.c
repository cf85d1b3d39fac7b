/*
 * choice.c
 *	  The laws of choices: factoring alternatives that begin or end alike, and
 *	  merging those that are one edge form, one test or one repetition.
 *
 * "a b c | d | a e c" becomes "a (b | e) c | d".  Alternatives are grouped by a
 * key, in linear time, and each group is replaced where its first member stood.
 * So the order in which they were written stays.
 */
#include "postgres.h"

#include "simplify/algebra/algebra.h"

/* What the alternatives of a group share; NULL for one that joins none. */
typedef const Pattern *(*GroupKey)(HashCons *cons, const Pattern *alternative);

/* What stands for a group of two or more; NULL to leave it. */
typedef const Pattern *(*GroupMerge)(HashCons *cons, List *group);

/* Opens choices and "e?", and drops repeats.  The empty walk is set aside. */
static List *
flatten(HashCons *cons, List *parts, bool *optional)
{
	List *flat = NIL;
	ListCell *cell;

	foreach(cell, parts)
	{
		const Pattern *part = lfirst(cell);

		if (part->kind == PATTERN_REPEAT && part->max == 1)
		{
			*optional = true;
			part = part->body;
		}
		if (part->kind == PATTERN_EMPTY)
			*optional = true;
		else if (part->kind == PATTERN_CHOICE)
			flat = list_concat(flat, part->parts);
		else if (!algebra_is_nothing(part))
			flat = list_add(flat, part);
	}
	return cons_distinct(cons, flat);
}

/* The printed length of these alternatives among others. */
static int64
choice_size(List *alternatives)
{
	int64 size = -(int64) strlen(" | ");
	ListCell *cell;

	foreach(cell, alternatives)
		size += cons_size(lfirst(cell)) + (int64) strlen(" | ");
	return size;
}

/* Returns whether any group was merged. */
static bool
merge_groups(HashCons *cons, List **alternatives, GroupKey key_of,
			 GroupMerge merge)
{
	int count = list_length(*alternatives);
	List **groups = palloc0(count * sizeof(List *)); /* by first member */
	int *firsts = palloc(count * sizeof(int));
	List *result = NIL;
	bool changed = false;

	cons_clear_marks(cons);
	for (int i = 0; i < count; i++)
	{
		const Pattern *key = key_of(cons, list_nth(*alternatives, i));
		int *first = key ? cons_mark(cons, key) : NULL;

		if (first && *first == 0)
			*first = i + 1;
		firsts[i] = first ? *first - 1 : i;
		groups[firsts[i]] =
			lappend(groups[firsts[i]], list_nth(*alternatives, i));
	}
	for (int i = 0; i < count; i++)
	{
		const Pattern *merged =
			list_length(groups[i]) > 1 ? merge(cons, groups[i]) : NULL;

		if (merged && cons_size(merged) <= choice_size(groups[i]) &&
			cons_node(merged)->nesting < MAX_NESTING)
		{
			result = list_add(result, merged);
			list_free(groups[i]);
			groups[i] = NIL;
			changed = true;
		}
		else if (groups[firsts[i]] != NIL)
			result = lappend(result, list_nth(*alternatives, i));
	}
	for (int i = 0; i < count; i++)
		list_free(groups[i]);
	pfree(groups);
	pfree(firsts);
	list_free(*alternatives);
	*alternatives = result;
	return changed;
}

static const Pattern *
key_of_edges(HashCons *cons, const Pattern *alternative)
{
	return alternative->edge ? algebra_empty(cons) : NULL;
}

/* a | !a is _. */
static const Pattern *
merge_edges(HashCons *cons, List *group)
{
	List *forms = NIL;
	const Pattern *merged;
	ListCell *cell;

	foreach(cell, group)
		forms = list_add(forms, ((Pattern *) lfirst(cell))->edge);
	merged = algebra_edge(cons, edge_form_union(forms));
	return cons_size(merged) < choice_size(group) ? merged : NULL;
}

static const Pattern *
key_of_tests(HashCons *cons, const Pattern *alternative)
{
	return alternative->test ? algebra_empty(cons) : NULL;
}

static const Pattern *
merge_tests(HashCons *cons, List *group)
{
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, group)
		tests = list_add(tests, ((Pattern *) lfirst(cell))->test);
	return algebra_check(cons, algebra_connective(cons, TEST_OR, tests));
}

/* Also sees "e e" as a power, which is too short to be folded. */
static Power
power_of_alternative(const Pattern *alternative)
{
	if (alternative->kind == PATTERN_SEQUENCE &&
		list_length(alternative->parts) == 2)
	{
		Power a = power_of(linitial(alternative->parts));
		Power b = power_of(lsecond(alternative->parts));

		if (a.base == b.base)
			return (Power){a.base, a.min + b.min,
						   a.max == UNBOUNDED || b.max == UNBOUNDED
							   ? UNBOUNDED
							   : a.max + b.max};
	}
	return power_of(alternative);
}

static const Pattern *
key_of_powers(HashCons *cons, const Pattern *alternative)
{
	return power_of_alternative(alternative).base;
}

static int
compare_powers(const ListCell *a, const ListCell *b)
{
	return power_of_alternative(lfirst(a)).min -
		   power_of_alternative(lfirst(b)).min;
}

/* e | e{2,3} is e{1,3}. */
static const Pattern *
merge_powers(HashCons *cons, List *group)
{
	List *sorted = list_copy(group);
	List *ranges = NIL;

	list_sort(sorted, compare_powers);
	for (int i = 0; i < list_length(sorted);)
	{
		Power range = power_of_alternative(list_nth(sorted, i));

		for (i++; i < list_length(sorted); i++)
		{
			Power next = power_of_alternative(list_nth(sorted, i));

			if (range.max == UNBOUNDED)
				continue;
			if (next.min > range.max + 1)
				break;
			if (next.max == UNBOUNDED || next.max > range.max)
				range.max = next.max;
		}
		ranges = list_add(
			ranges, algebra_repeat(cons, range.base, range.min, range.max));
	}
	return list_length(ranges) < list_length(group)
			   ? algebra_choice(cons, ranges)
			   : NULL;
}

static int
width_of(const Pattern *alternative)
{
	return alternative->kind == PATTERN_SEQUENCE
			   ? list_length(alternative->parts)
			   : 1;
}

/* The part that is so many places from the start, or from the end. */
static const Pattern *
part_at(const Pattern *alternative, int place, bool from_end)
{
	if (place >= width_of(alternative))
		return NULL;
	if (alternative->kind != PATTERN_SEQUENCE)
		return alternative;
	return list_nth(alternative->parts,
					from_end ? width_of(alternative) - 1 - place : place);
}

/* How many parts, up to "most", all of the group have in common at one end. */
static int
common_width(List *group, bool from_end, int most)
{
	for (int width = 0; width < most; width++)
	{
		const Pattern *part = part_at(linitial(group), width, from_end);
		ListCell *cell;

		foreach(cell, group)
		{
			if (part_at(lfirst(cell), width, from_end) != part)
				return width;
		}
	}
	return most;
}

/* e f h | e g h is e (f | g) h. */
static const Pattern *
merge_ends(HashCons *cons, List *group)
{
	List *model = cons_parts(linitial(group), PATTERN_SEQUENCE);
	int narrowest = PG_INT32_MAX;
	int prefix;
	int suffix;
	List *middles = NIL;
	List *parts;
	ListCell *cell;

	if (!cons_affords(cons, 1))
		return NULL;
	foreach(cell, group)
		narrowest = Min(narrowest, width_of(lfirst(cell)));
	prefix = common_width(group, false, narrowest);
	suffix = common_width(group, true, narrowest - prefix);
	foreach(cell, group)
	{
		parts = cons_parts(lfirst(cell), PATTERN_SEQUENCE);
		parts = list_slice(parts, prefix, list_length(parts) - suffix);
		middles =
			list_add(middles, algebra_list(cons, PATTERN_SEQUENCE, parts));
		list_free(parts);
	}
	parts =
		list_add(list_slice(model, 0, prefix), algebra_choice(cons, middles));
	return algebra_sequence(
		cons,
		list_concat(parts, list_copy_tail(model, list_length(model) - suffix)));
}

static const Pattern *
key_of_prefixes(HashCons *cons, const Pattern *alternative)
{
	return part_at(alternative, 0, false);
}

static const Pattern *
key_of_suffixes(HashCons *cons, const Pattern *alternative)
{
	return part_at(alternative, 0, true);
}

/*
 * Flattening takes "e | f" apart, so "e | f | (e | f) g" would not be seen to
 * begin alike.  Puts such a choice together again where it ends an alternative.
 */
static bool
merge_scattered(HashCons *cons, List **alternatives)
{
	ListCell *cell;

	cons_clear_marks(cons);
	foreach(cell, *alternatives)
		*cons_mark(cons, lfirst(cell)) = 1;
	for (int i = 0; i < 2 * list_length(*alternatives); i++)
	{
		const Pattern *whole = list_nth(*alternatives, i / 2);
		const Pattern *end = part_at(whole, 0, i % 2);
		const Pattern *choice = power_of(end).base;
		bool scattered = choice->kind == PATTERN_CHOICE;
		const Pattern *merged;
		List *rest = NIL;

		foreach(cell, scattered ? choice->parts : NIL)
			scattered &= *cons_mark(cons, lfirst(cell)) == 1;
		if (!scattered || (end != whole && end != choice))
			continue;
		foreach(cell, choice->parts)
			*cons_mark(cons, lfirst(cell)) = 2;
		foreach(cell, *alternatives)
		{
			if (*cons_mark(cons, lfirst(cell)) == 1)
				rest = lappend(rest, lfirst(cell));
		}
		if (end == whole && end->min > 2)
			return false;
		merged = (end == whole ? merge_powers : merge_ends)(
			cons, list_add(list_add(NIL, choice), whole));
		if (merged == NULL)
			return false;
		foreach(cell, rest)
		{
			if (lfirst(cell) == whole)
				lfirst(cell) = (Pattern *) merged;
		}
		*alternatives = rest;
		return true;
	}
	return false;
}

static bool
merge_some(HashCons *cons, List **alternatives)
{
	return merge_groups(cons, alternatives, key_of_edges, merge_edges) ||
		   merge_groups(cons, alternatives, key_of_tests, merge_tests) ||
		   merge_groups(cons, alternatives, key_of_powers, merge_powers) ||
		   merge_groups(cons, alternatives, key_of_prefixes, merge_ends) ||
		   merge_groups(cons, alternatives, key_of_suffixes, merge_ends) ||
		   merge_scattered(cons, alternatives);
}

/* The choice of these alternatives and the empty walk. */
static const Pattern *
optional_choice(HashCons *cons, List *alternatives)
{
	List *kept = NIL;
	bool nullable = false;
	ListCell *cell;

	foreach(cell, alternatives)
		nullable |= cons_node(lfirst(cell))->nullable;
	foreach(cell, alternatives)
	{
		const Pattern *part = lfirst(cell);

		if (!nullable && part->kind == PATTERN_REPEAT && part->min == 1)
		{
			part = algebra_repeat(cons, part->body, 0, part->max);
			nullable = true;
		}
		if (part->kind != PATTERN_TEST)
			kept = list_concat(kept, cons_parts(part, PATTERN_CHOICE));
	}
	return algebra_repeat(cons, algebra_list(cons, PATTERN_CHOICE, kept), 0, 1);
}

const Pattern *
algebra_choice(HashCons *cons, List *parts)
{
	bool optional = false;

	check_stack_depth();
	if (list_length(parts) == 1)
		return linitial(parts);
	parts = flatten(cons, parts, &optional);

	/* Each merge leaves fewer alternatives or a shorter text. */
	cons->law_depth++;
	while (list_length(parts) > 1 &&
		   cons_affords(cons, 128 * list_length(parts)) &&
		   merge_some(cons, &parts))
		parts = flatten(cons, parts, &optional);
	cons->law_depth--;
	return optional ? optional_choice(cons, parts)
					: algebra_list(cons, PATTERN_CHOICE, parts);
}
