/* visit.h: the queue of a search, for the files that share in its steps. */
#ifndef RRDPQ_VISIT_H
#define RRDPQ_VISIT_H

#include "search/path/search.h"

#define PREFETCH_DISTANCE 8
#define MAX_CROWD_BYTES (64 * 1024 * 1024)

/* top_down.c: crosses the edges by which these entries leave through a port. */
extern void search_top_down(Search *search, int port, uint32 begin, uint32 end);

/*
 * bottom_up.c: expands backwards the level's entries that have its commonest
 * control, if that is possible and pays.  Sets "pulled" to that control, and
 * returns whether the others have nothing to expand.
 */
extern bool search_bottom_up(Search *search);

/*
 * best_first.c: gives an entry a better bound, to be followed up later.  False
 * if it cannot; the caller must then make a new entry.
 */
extern bool search_improve_entry(Search *search, uint32 entry, Scalar bound);

/* best_first.c: queues the best of those again; false if none is left. */
extern bool search_requeue_best(Search *search);
extern void search_forget_improved(Search *search);

static inline Scalar
extra_of(const Search *search, uint32 entry)
{
	return search->keeps_extras ? search->extras.items[entry] : 0;
}

/* Queues an outcome at a node, unless it adds nothing to what is there. */
static inline void
visit(Search *search, Outcome outcome, NodeId node)
{
	Machine *machine = search->machine;
	Control *control = machine_control(machine, outcome.control);

	if (unlikely(search->within) && !domain_has(search->within, node))
		return;
	if (control->extra_kind == EXTRA_NONE)
	{
		if (!nodeset_add(&control->visited, node, &machine->space))
			return;
	}
	else
	{
		uint32 best = nodemap_get(&control->visited, node) - 1;

		if (best != NO_ENTRY)
		{
			Scalar old = search->extras.items[best];

			if (control->extra_kind == EXTRA_EXCLUSIONS)
				outcome.extra = exclusions_either(machine->exclusion_store, old,
												  outcome.extra);
			if (control->extra_kind == EXTRA_EXCLUSIONS
					? outcome.extra == old
					: !preference_improves(&control->preference, outcome.extra,
										   old) ||
						  search_improve_entry(search, best, outcome.extra))
				return;
		}
		*nodemap_slot(&control->visited, node, &machine->space) =
			search->entries.count + 1;
	}
	vector_push(search->memory, search->entries,
				(Configuration){node, outcome.control});
	if (search->keeps_extras)
		vector_push(search->memory, search->extras, outcome.extra);
}

static inline void
visit_outcomes(Search *search, NodeId node)
{
	for (uint32 i = 0; i < search->machine->outcomes.count; i++)
		visit(search, search->machine->outcomes.items[i], node);
}

/* Whether a better entry has replaced this one. */
static inline bool
is_superseded(const Search *search, const Control *control, uint32 entry)
{
	return control->extra_kind != EXTRA_NONE &&
		   nodemap_get(&control->visited, search->entries.items[entry].node) !=
			   entry + 1;
}

/* Whether what seeds remember takes too much memory to be kept together. */
static inline bool
is_crowded(const Search *search)
{
	return (int64) search->memory->context->mem_allocated >
		   Min(MAX_CROWD_BYTES, search->memory->root->limit / 8);
}

/* Then the latest seeds are given up, to be taken again a few at a time. */
static inline bool
must_retreat(const Search *search)
{
	return unlikely(search->seeds_at_once > 1) && is_crowded(search);
}

#endif
