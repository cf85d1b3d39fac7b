/*
 * minimize.c
 *	  Minimization by partition refinement: merges the states that nothing tells
 *	  apart.
 *
 * In the automaton of "a c | b c", the states after a and after b have one
 * signature, and merge.  A state's signature is its block, and its guard for
 * each action and block.
 *
 * Moore's algorithm signs all states in every round, which is quadratic on a
 * chain.  Here a round signs only those with an arc to a state that just moved,
 * and the largest part of a block that is signed whole stays where it is.
 */
#include "postgres.h"

#include "construct/sfa/minterms.h"
#include "construct/sfa/sfa.h"

typedef struct Part
{
	int size;
	int block; /* the one that it is taken from, and then its own */
} Part;

typedef struct Partition
{
	const Sfa *sfa;
	const Sfa *reverse;
	int nblocks;
	int *block_of; /* by state */
	int *size_of;  /* by block */
	int *heir_of;  /* by block: its largest part in this round */
	IntVector stale;
	bool *is_stale;
	ArcVector signature;
} Partition;

/* Parts are numbered by "signatures". */
static int
sign(Partition *partition, int number, Interner *signatures)
{
	const Sfa *sfa = partition->sfa;
	const SfaState *state = &sfa->states.items[number];
	Construction *construction = sfa->construction;
	ArcVector *arcs = &partition->signature;

	arcs->count = 0;
	for (const Arc *arc = sfa->arcs.items + state->first;
		 arc < sfa->arcs.items + state->end; arc++)
		vector_push(
			construction->budget, *arcs,
			(Arc){0, arc->action, partition->block_of[arc->to], arc->guard});
	arcs_merge(construction, arcs);
	for (uint32 i = 0; i < arcs->count; i++)
		arcs->items[i].guard =
			guard_plain(construction->guards, arcs->items[i].guard);
	vector_push(construction->budget, *arcs,
				(Arc){partition->block_of[number], state->final});
	construction_spend(construction, 3);
	return (int) interner_add(signatures, arcs->items,
							  arcs->count * sizeof(Arc));
}

static void
move_state(Partition *partition, int number, int block)
{
	const Sfa *reverse = partition->reverse;
	const SfaState *state = &reverse->states.items[number];

	partition->block_of[number] = block;
	for (uint32 i = state->first; i < state->end; i++)
	{
		int source = reverse->arcs.items[i].to;

		if (!partition->is_stale[source])
			vector_push(reverse->construction->budget, partition->stale,
						source);
		partition->is_stale[source] = true;
	}
}

static void
refine(Partition *partition, Budget *scratch)
{
	uint32 count = partition->stale.count;
	int *states = budget_array(scratch, int, count);
	int *part_of = budget_array(scratch, int, count);
	Part *parts = budget_array(scratch, Part, count);
	Interner signatures;

	interner_init(&signatures, scratch);
	memcpy(states, partition->stale.items, count * sizeof(int));
	partition->stale.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		int block = partition->block_of[states[i]];

		part_of[i] = sign(partition, states[i], &signatures);
		parts[part_of[i]] = (Part){parts[part_of[i]].size + 1, block};
		partition->is_stale[states[i]] = false;
		partition->size_of[block]--;
		partition->heir_of[block] = part_of[i];
	}
	for (int p = 0; p < (int) interner_count(&signatures); p++)
	{
		int *heir = &partition->heir_of[parts[p].block];

		if (parts[p].size > parts[*heir].size)
			*heir = p;
	}
	for (int p = 0; p < (int) interner_count(&signatures); p++)
	{
		if (partition->size_of[parts[p].block] > 0 ||
			partition->heir_of[parts[p].block] != p)
			parts[p].block = partition->nblocks++;
		partition->size_of[parts[p].block] = parts[p].size;
	}
	for (uint32 i = 0; i < count; i++)
	{
		if (parts[part_of[i]].block != partition->block_of[states[i]])
			move_state(partition, states[i], parts[part_of[i]].block);
	}
}

/* Each block has the arcs of its first state. */
static Sfa *
merge_blocks(const Partition *partition)
{
	const Sfa *sfa = partition->sfa;
	Sfa *merged = sfa_create(sfa->construction);
	int *first_of =
		budget_array(sfa->construction->budget, int, partition->nblocks);
	int *number_of =
		budget_array(sfa->construction->budget, int, partition->nblocks);

	for (int s = (int) sfa->states.count - 1; s >= 0; s--)
		first_of[partition->block_of[s]] = s;
	for (int s = 0; s < (int) sfa->states.count; s++)
	{
		int block = partition->block_of[s];

		if (first_of[block] == s)
			number_of[block] =
				sfa_add_state(merged, false, sfa->states.items[s].final);
		merged->states.items[number_of[block]].initial |=
			sfa->states.items[s].initial;
	}
	for (uint32 i = 0; i < sfa->arcs.count; i++)
	{
		Arc arc = sfa->arcs.items[i];

		if (first_of[partition->block_of[arc.from]] != arc.from)
			continue;
		arc.from = number_of[partition->block_of[arc.from]];
		arc.to = number_of[partition->block_of[arc.to]];
		vector_push(sfa->construction->budget, merged->arcs, arc);
	}
	return sfa_finish(merged);
}

Sfa *
sfa_minimize(const Sfa *sfa)
{
	Partition partition = {sfa, sfa_reverse(sfa), 1};
	Budget *budget;
	Budget *scratch;
	int count;

	if (partition.reverse == NULL)
		return NULL;
	budget = sfa->construction->budget;
	count = (int) sfa->states.count;
	Assert(partition.reverse->states.count == sfa->states.count);
	partition.block_of = budget_array(budget, int, count);
	partition.size_of = budget_array(budget, int, count + 1);
	partition.heir_of = budget_array(budget, int, count + 1);
	partition.is_stale = budget_array(budget, bool, count);
	partition.size_of[0] = count;
	for (int s = 0; s < count; s++)
		vector_push(budget, partition.stale, s);

	scratch = budget_child(budget);
	while (partition.stale.count > 0 &&
		   construction_spend(sfa->construction, 8))
	{
		refine(&partition, scratch);
		budget_reset(scratch);
	}
	budget_delete(scratch);
	return merge_blocks(&partition);
}
