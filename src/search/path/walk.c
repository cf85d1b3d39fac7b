/*
 * walk.c
 *	  Reading a shortest walk off the breadth-first tree.
 *
 * Mostly that is following predecessors back to the seed.  But an entry whose
 * exclusions were merged stands for several walks, of which only some may fit
 * the rest of this one: if one excludes {1, 2} and the other {2, 3}, and the
 * open slot turns out to be 1, only the second does.  So the trace carries
 * along what the open slots turned out to be, and at such an entry takes the
 * earliest of the merged walks that allows those values.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/path/search.h"

static Scalar
look_up(void *arg, int slot)
{
	return ((const Scalar *) arg)[slot];
}

static uint32
earliest_fitting(const Search *search, uint32 entry, Scalar *values)
{
	for (;;)
	{
		uint32 merged = search->predecessors.items[entry].merged;

		if (merged == NO_ENTRY ||
			exclusions_resolve(search->machine->exclusion_store,
							   (Exclusions) search->extras.items[merged],
							   PG_UINT64_MAX, look_up,
							   values) == EXCLUSIONS_BROKEN)
			return entry;
		entry = merged;
	}
}

/* Moves "values" back to the entry, from the node after it or from the end. */
static void
rewind_to(Search *search, uint32 entry, int port, const Scalar *cells,
		  NodeId next, Scalar *values)
{
	Machine *machine = search->machine;
	Configuration configuration = search->entries.items[entry];
	const Move *move = NULL;

	if (port != NO_PORT)
		move = machine_move(
			machine, machine_control(machine, configuration.control)->info,
			port, cells);
	machine_load(machine, configuration, search->extras.items[entry]);
	machine_rewind(machine, move, cells, next, values);
}

void
search_trace(Search *search, uint32 index, CrossingVector *walk)
{
	const Subgraph *subgraph = search->machine->subgraph;
	uint32 entry = search->found_at.items[index];
	Scalar *values = NULL;

	if (search->automaton->looks_ahead)
	{
		values = budget_array(search->memory, Scalar,
							  search->automaton->vocabulary->slots.count);
		rewind_to(search, entry, NO_PORT, NULL, NO_NODE, values);
	}
	for (walk->count = 0; entry != NO_ENTRY;)
	{
		const Scalar *cells;
		NodeId node = search->entries.items[entry].node;
		Predecessor predecessor;

		CHECK_FOR_INTERRUPTS();
		if (values)
			entry = earliest_fitting(search, entry, values);
		predecessor = search->predecessors.items[entry];
		cells = search->crossed_cells.items + (Size) entry * subgraph->ncells;
		entry = predecessor.parent;
		if (predecessor.port == NO_PORT)
			continue;
		vector_push(search->evaluation->budget, *walk,
					(Crossing){node, PORT_DIRECTION(predecessor.port),
							   cells[subgraph->label_cell]});
		if (values)
			rewind_to(search, entry, predecessor.port, cells, node, values);
	}
	if (values)
		pfree(values);
}
