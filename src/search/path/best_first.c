/*
 * best_first.c
 *	  Dijkstra's order for the nodes that a search must visit again.
 *
 * Where a walk remembers a bound, as the time of its last edge, a longer walk
 * may come to a node with a better one, and the node must be expanded again.
 * Breadth-first order is then Bellman-Ford's: if walks of 1, 2, ... n edges
 * each reach a hub earlier than the last, it is expanded n times.
 *
 * First visits stay breadth-first, so that the tables are read a frontier at a
 * time.  A better bound is only noted.  When the queue runs dry, the entries
 * with the best bounds go back into it, and the hub is expanded twice in all.
 *
 * Invariant: an entry whose bound has changed since it arrived is in the heap
 * with that bound, or a later entry has taken its place.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/path/visit.h"

/* So large a share of the heap goes back at once, to make batches. */
#define REQUEUED_SHARE 8

typedef struct Improvement
{
	pairingheap_node link; /* first, for casts */
	Scalar bound;
	uint32 entry;
} Improvement;

static int
compare_bounds(const pairingheap_node *a, const pairingheap_node *b, void *arg)
{
	const Preference *preference = arg;
	int order = comparator_order(preference->comparator, preference->side,
								 ((const Improvement *) a)->bound,
								 ((const Improvement *) b)->bound);

	return preference->wants_high ? order : (order < 0) - (order > 0);
}

bool
search_improve_entry(Search *search, uint32 entry, Scalar bound)
{
	const Preference *own =
		&machine_control(search->machine, search->entries.items[entry].control)
			 ->preference;
	Preference *shared = &search->improved_by;
	Improvement *improvement;

	if (!scalar_is_proper(bound))
		return false;
	if (entry >= search->arrived)
	{
		search->extras.items[entry] = bound;
		return true;
	}
	if (search->nimproved == 0)
	{
		*shared = *own;
		search->improved = (pairingheap){compare_bounds, shared};
	}
	else if (own->comparator != shared->comparator ||
			 own->side != shared->side || own->wants_high != shared->wants_high)
		return false;
	improvement = budget_alloc(search->memory, sizeof(Improvement));
	improvement->entry = entry;
	improvement->bound = search->extras.items[entry] = bound;
	pairingheap_add(&search->improved, &improvement->link);
	search->nimproved++;
	return true;
}

static Improvement
take_best(Search *search)
{
	Improvement *first =
		(Improvement *) pairingheap_remove_first(&search->improved);
	Improvement copy = *first;

	CHECK_FOR_INTERRUPTS();
	pfree(first);
	search->nimproved--;
	return copy;
}

bool
search_requeue_best(Search *search)
{
	Machine *machine = search->machine;
	uint32 before = search->entries.count;
	uint32 wanted = 1 + search->nimproved / REQUEUED_SHARE;

	while (search->nimproved > 0 && search->entries.count - before < wanted)
	{
		Improvement best = take_best(search);
		Configuration entry = search->entries.items[best.entry];
		uint32 *latest =
			nodemap_slot(&machine_control(machine, entry.control)->visited,
						 entry.node, &machine->space);

		if (*latest != best.entry + 1 ||
			search->extras.items[best.entry] != best.bound)
			continue;
		vector_push(search->memory, search->entries, entry);
		vector_push(search->memory, search->extras, best.bound);
		*latest = search->entries.count;
	}
	return search->entries.count > before;
}

void
search_forget_improved(Search *search)
{
	while (search->nimproved > 0)
		take_best(search);
}
