/*
 * exclusion.c
 *	  Disequality constraints on open slots, in conjunctive normal form, merged
 *	  over all walks to a configuration.
 *
 * In (b [cur !~ suc_a])* a, each step excludes one more value for the slot
 * suc_a.  The excluded set differs from walk to walk, so keeping sets apart
 * would take exponential time.  But a future is open to a (node, state) if
 * *some* walk there allows it, so one formula is enough: the disjunction of
 * what the walks demand, kept in conjunctive normal form.  Walks that
 * exclude {1, 2} and {2, 3} merge into one that excludes {2}.
 *
 * With one open slot that is the intersection of the excluded sets.  With k,
 * a clause has at most one exclusion for each, since "x <> 1 or x <> 2" is
 * always true.  So there are at most (values + 1)^k clauses, each merge that
 * changes anything gives one up, and the search stays polynomial.
 *
 * A slot is open while its value lies ahead.  Crossing an edge may give it that
 * value, or only move it to another open slot, and the formula is then
 * resolved: a clause that holds goes, and one left empty ends the walk.
 *
 * Formulas are interned linked lists of clauses with shared tails.  Adding a
 * clause takes constant time and space.  A merge rebuilds only what came after
 * the two walks parted, and gives back the old list itself if the new walk
 * allows nothing more, which is how a search knows to stop.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/machine/exclusion.h"

/* Lists this long are worth an attempt to resolve them without reading them. */
#define LONG_LIST 16

/* The first clause of a list.  Lists are interned, and numbered from 1. */
typedef struct Clause
{
	uint64 slots; /* of this clause and all that follow */
	Exclusions rest;
	uint32 length; /* of the list */
	uint32 newest; /* the highest number of any value in the list */
	uint32 count;
	Exclusion exclusions[FLEXIBLE_ARRAY_MEMBER];
} Clause;

typedef VECTOR(const Clause *) ClauseVector;

struct ExclusionStore
{
	const Subgraph *subgraph;
	Budget *budget;
	Interner lists;

	/* All that was ever excluded, and whether equal values are equal words. */
	Interner slots;
	Interner values;
	bool inexact;

	VECTOR(Exclusion) draft; /* the clause being made */
	VECTOR(char) image;
	ClauseVector heads[2];
	VECTOR(bool) implied[2]; /* by head */
};

ExclusionStore *
exclusions_create(const Subgraph *subgraph, Budget *budget)
{
	ExclusionStore *store = budget_array(budget, ExclusionStore, 1);

	store->subgraph = subgraph;
	store->budget = budget;
	interner_init(&store->lists, budget);
	interner_init(&store->slots, budget);
	interner_init(&store->values, budget);
	return store;
}

static inline const Clause *
first_clause(const ExclusionStore *store, Exclusions list)
{
	static const Clause end = {0};

	return list == NO_EXCLUSIONS ? &end : interner_get(&store->lists, list - 1);
}

/* Values are numbered in the order in which they were first excluded. */
static inline uint32
value_number(const ExclusionStore *store, const Exclusion *exclusion)
{
	return interner_find(&store->values, &exclusion->value, sizeof(Scalar));
}

static Exclusions
prepend(ExclusionStore *store, const Exclusion *exclusions, uint32 count,
		Exclusions rest)
{
	const Clause *next = first_clause(store, rest);
	Size size = sizeof(Clause) + count * sizeof(Exclusion);
	Clause *clause;

	vector_reserve(store->budget, store->image, size);
	clause = (Clause *) store->image.items;
	*clause =
		(Clause){next->slots, rest, next->length + 1, next->newest, count};
	for (uint32 i = 0; i < count; i++)
	{
		clause->exclusions[i] = exclusions[i];
		clause->slots |= SLOT_BIT(exclusions[i].slot);
		clause->newest =
			Max(clause->newest, value_number(store, &exclusions[i]));
	}
	return interner_add(&store->lists, clause, size) + 1;
}

Exclusions
exclusions_add(ExclusionStore *store, Exclusions list, Exclusion exclusion)
{
	interner_add(&store->slots, &exclusion.slot, sizeof(exclusion.slot));
	interner_add(&store->values, &exclusion.value, sizeof(exclusion.value));
	store->inexact |=
		!store->subgraph->comparators[exclusion.operand / 2]->exact;
	return prepend(store, &exclusion, 1, list);
}

static inline bool
same_subject(const Exclusion *a, const Exclusion *b)
{
	return a->operand == b->operand && a->slot == b->slot;
}

static inline bool
same_value(const ExclusionStore *store, const Exclusion *a, const Exclusion *b)
{
	return comparator_alike(store->subgraph->comparators[a->operand / 2],
							a->operand % 2, a->value, b->value);
}

/* Adds to the draft; returns false if that makes it always true. */
static bool
extend_draft(ExclusionStore *store, Exclusion exclusion)
{
	for (uint32 i = 0; i < store->draft.count; i++)
	{
		if (same_subject(&store->draft.items[i], &exclusion))
			return same_value(store, &store->draft.items[i], &exclusion);
	}
	vector_push(store->budget, store->draft, exclusion);
	return true;
}

/* Whether a clause of the list implies the given one. */
static bool
list_implies(const ExclusionStore *store, Exclusions list,
			 const Exclusion *exclusions, uint32 count)
{
	const Exclusion *end = exclusions + count;
	uint32 oldest = store->inexact ? 0 : PG_UINT32_MAX;

	for (uint32 i = 0; i < count; i++)
		oldest = Min(oldest, value_number(store, &exclusions[i]));

	/* Stop where the rest of the list is too old to share a value with it. */
	while (list != NO_EXCLUSIONS && first_clause(store, list)->newest >= oldest)
	{
		const Clause *clause = first_clause(store, list);
		uint32 shared = 0;

		CHECK_FOR_INTERRUPTS();
		for (; shared < clause->count; shared++)
		{
			const Exclusion *wanted = &clause->exclusions[shared];
			const Exclusion *match = exclusions;

			while (match < end && !same_subject(match, wanted))
				match++;
			if (match == end || !same_value(store, match, wanted))
				break;
		}
		if (shared == clause->count)
			return true;
		list = clause->rest;
	}
	return false;
}

static bool
is_excluded(const ExclusionStore *store, const Exclusion *exclusion,
			Scalar value)
{
	Comparator *comparator =
		store->subgraph->comparators[exclusion->operand / 2];

	if (!scalar_is_proper(value))
		return false;
	return exclusion->operand % 2 == 0
			   ? comparator_equal(comparator, exclusion->value, value)
			   : comparator_equal(comparator, value, exclusion->value);
}

/* Drafts what is left of a clause; returns false if it now holds. */
static bool
draft_resolved(ExclusionStore *store, const Clause *clause,
			   SlotResolver resolve, void *arg)
{
	store->draft.count = 0;
	for (uint32 i = 0; i < clause->count; i++)
	{
		Exclusion exclusion = clause->exclusions[i];
		Scalar value = resolve(arg, exclusion.slot);

		if (!scalar_is_open(value))
		{
			if (!is_excluded(store, &exclusion, value))
				return false;
			continue;
		}
		if (exclusion.slot != SCALAR_OPEN_SLOT(value))
		{
			exclusion.slot = SCALAR_OPEN_SLOT(value);
			interner_add(&store->slots, &exclusion.slot,
						 sizeof(exclusion.slot));
		}
		if (!extend_draft(store, exclusion))
			return false;
	}
	return true;
}

/*
 * Whether every slot of a list gets a value too new to be in it.  This keeps a
 * long walk over distinct values linear.
 */
static bool
holds_trivially(const ExclusionStore *store, const Clause *first,
				SlotResolver resolve, void *arg)
{
	if (store->inexact || first->length < LONG_LIST)
		return false;
	for (uint32 i = 0; i < interner_count(&store->slots); i++)
	{
		int slot = *(const int32 *) interner_get(&store->slots, i);
		Scalar value;

		if (!(first->slots & SLOT_BIT(slot)))
			continue;
		value = resolve(arg, slot);
		if (scalar_is_open(value) ||
			interner_find(&store->values, &value, sizeof(value)) <=
				first->newest)
			return false;
	}
	return true;
}

Exclusions
exclusions_resolve(ExclusionStore *store, Exclusions list, uint64 slots,
				   SlotResolver resolve, void *arg)
{
	ClauseVector *left = &store->heads[0];
	const Clause *clause = first_clause(store, list);

	if ((clause->slots & slots) && holds_trivially(store, clause, resolve, arg))
		return NO_EXCLUSIONS;
	left->count = 0;
	for (; clause->slots & slots; clause = first_clause(store, list))
	{
		CHECK_FOR_INTERRUPTS();
		list = clause->rest;
		if (!draft_resolved(store, clause, resolve, arg))
			continue;
		if (store->draft.count == 0)
			return EXCLUSIONS_BROKEN;
		vector_push(store->budget, *left, clause);
	}

	/* From the tail up, so that lists which shared one still do. */
	while (left->count > 0)
	{
		CHECK_FOR_INTERRUPTS();
		draft_resolved(store, left->items[--left->count], resolve, arg);
		list = prepend(store, store->draft.items, store->draft.count, list);
	}
	return list;
}

static int
compare_exclusions(const void *a, const void *b, void *store)
{
	uint32 x = value_number(store, a);
	uint32 y = value_number(store, b);

	return x != y ? (x > y) - (x < y)
				  : memcmp(a, b, offsetof(Exclusion, value));
}

/* The newest value goes first, which is where a walk has mostly put it. */
Exclusions
exclusions_normalize(ExclusionStore *store, Exclusions list)
{
	const Exclusion *sorted;

	store->draft.count = 0;
	for (; list != NO_EXCLUSIONS; list = first_clause(store, list)->rest)
	{
		Assert(first_clause(store, list)->count == 1);
		vector_push(store->budget, store->draft,
					first_clause(store, list)->exclusions[0]);
	}
	qsort_arg(store->draft.items, store->draft.count, sizeof(Exclusion),
			  compare_exclusions, store);
	sorted = store->draft.items;
	for (uint32 i = 0; i < store->draft.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 ||
			memcmp(&sorted[i - 1], &sorted[i], sizeof(Exclusion)) != 0)
			list = prepend(store, &sorted[i], 1, list);
	}
	return list;
}

/* Collects the clauses that come before the lists' common tail. */
static Exclusions
split_at_common_tail(ExclusionStore *store, Exclusions a, Exclusions b)
{
	Exclusions lists[2] = {a, b};

	store->heads[0].count = store->heads[1].count = 0;
	while (lists[0] != lists[1])
	{
		int longer = first_clause(store, lists[0])->length <
					 first_clause(store, lists[1])->length;
		const Clause *clause = first_clause(store, lists[longer]);

		CHECK_FOR_INTERRUPTS();
		vector_push(store->budget, store->heads[longer], clause);
		lists[longer] = clause->rest;
	}
	return lists[0];
}

/* Adds "a or b" to the list, unless that says nothing new. */
static Exclusions
add_disjunction(ExclusionStore *store, Exclusions list, const Clause *a,
				const Clause *b)
{
	CHECK_FOR_INTERRUPTS();
	store->draft.count = 0;
	for (uint32 i = 0; i < a->count + b->count; i++)
	{
		if (!extend_draft(store, i < a->count ? a->exclusions[i]
											  : b->exclusions[i - a->count]))
			return list;
	}
	if (list_implies(store, list, store->draft.items, store->draft.count))
		return list;
	return prepend(store, store->draft.items, store->draft.count, list);
}

/* Notes which of one side's clauses "other" implies; returns whether all. */
static bool
mark_implied(ExclusionStore *store, int side, Exclusions other)
{
	bool all = true;

	store->implied[side].count = 0;
	for (uint32 i = 0; i < store->heads[side].count; i++)
	{
		const Clause *clause = store->heads[side].items[i];
		bool implied =
			list_implies(store, other, clause->exclusions, clause->count);

		vector_push(store->budget, store->implied[side], implied);
		all &= implied;
	}
	return all;
}

/*
 * A clause that both sides imply stands, and the others are joined in pairs.
 * Older clauses go in first, so that results share what their walks share.
 */
Exclusions
exclusions_either(ExclusionStore *store, Exclusions old, Exclusions new)
{
	const ClauseVector *heads = store->heads;
	Exclusions list = split_at_common_tail(store, old, new);

	if (mark_implied(store, 0, new))
		return old;
	mark_implied(store, 1, old);
	for (int side = 0; side < 2; side++)
	{
		for (uint32 i = heads[side].count; i-- > 0;)
		{
			const Clause *clause = heads[side].items[i];

			CHECK_FOR_INTERRUPTS();
			if (store->implied[side].items[i])
				list = add_disjunction(store, list, clause, clause);
			else if (side == 0)
			{
				for (uint32 j = heads[1].count; j-- > 0;)
				{
					if (!store->implied[1].items[j])
						list = add_disjunction(store, list, clause,
											   heads[1].items[j]);
				}
			}
		}
	}
	return list;
}
