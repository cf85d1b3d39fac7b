/*
 * antichain.c
 *	  De Wulf, Doyen, Henzinger and Raskin's antichains, with stores added: only
 *	  the macrostates that are worst for q1 are kept.
 *
 * The states {1} under the store "x < 5" subsume {1, 2} under "x < 3".  With
 * fewer states q1 accepts fewer continuations, and under a weaker store more
 * continuations are possible.
 *
 * Invariant: whatever counterexample follows from a subsumed macrostate also
 * follows from the one that subsumes it.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "analysis/inclusion/antichain.h"

static uint64
signature_of(const StateSet *set)
{
	uint64 signature = 0;

	for (int i = 0; i < set->count; i++)
		signature_set(&signature, 1, set->members[i], 1);
	return signature;
}

static bool
covers(const Macrostate *weak, const Macrostate *strong)
{
	const StateSet *few = &weak->states;
	const StateSet *many = &strong->states;
	int found = 0;
	int i = 0;

	for (; found < few->count && few->count - found <= many->count - i &&
		   many->members[i] <= few->members[found];
		 i++)
		found += many->members[i] == few->members[found];
	effort_spend(weak->store->effort, 3 + i / 2);
	return found == few->count && store_implies(strong->store, weak->store);
}

bool
antichain_covers(const Antichain *antichain, const Macrostate *macrostate)
{
	uint64 signature = signature_of(&macrostate->states);

	macrostate->store->effort->spent += antichain->count / 8;
	for (uint32 i = 0; i < antichain->count; i++)
	{
		const AntichainEntry *entry = &antichain->items[i];

		if (signature_within(&entry->signature, &signature, 1) &&
			covers(entry->macrostate, macrostate))
			return true;
	}
	return false;
}

void
antichain_add(Antichain *antichain, Macrostate *macrostate, Budget *budget)
{
	uint64 signature = signature_of(&macrostate->states);
	uint32 kept = 0;

	macrostate->store->effort->spent += antichain->count / 8;
	for (uint32 i = 0; i < antichain->count; i++)
	{
		AntichainEntry entry = antichain->items[i];

		if (!signature_within(&signature, &entry.signature, 1) ||
			!covers(macrostate, entry.macrostate))
			antichain->items[kept++] = entry;
		else if (entry.macrostate->depth >= macrostate->depth)
			entry.macrostate->subsumed = true;
	}
	antichain->count = kept;
	vector_push(budget, *antichain, (AntichainEntry){signature, macrostate});
}

static int
compare_states(const void *a, const void *b)
{
	return *(const int *) a - *(const int *) b;
}

void
state_set_normalize(StateSet *set)
{
	if (set->count < 2)
		return;
	qsort(set->members, set->count, sizeof(int), compare_states);
	set->count =
		(int) qunique(set->members, set->count, sizeof(int), compare_states);
}
