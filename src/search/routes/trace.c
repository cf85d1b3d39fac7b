/*
 * trace.c
 *	  Following a shortest-path tree back to its root.
 *
 * Mostly that is following arcs.  But in "(_ [cur <> last])+", walks that
 * exclude {1} and {2} may have been merged into one vertex, and only the second
 * fits an ending at the value 1.  So the trace carries along the values that
 * the open slots took, and follows the earliest merged walk that allows them.
 *
 * Invariant: that walk is no shorter than the vertex's own, or the ending would
 * not have been the first at its node.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/routes/relax.h"
#include "search/routes/trace.h"

static Scalar
look_up(void *values, int slot)
{
	return ((const Scalar *) values)[slot];
}

static uint32
earliest_fitting(const Dijkstra *search, uint32 vertex, Scalar *values)
{
	for (;;)
	{
		uint32 merged = search->merged.items[vertex];

		if (merged == NO_LINK ||
			exclusions_resolve(search->machine->exclusion_store,
							   (Exclusions) vertex_extra(search, merged),
							   PG_UINT64_MAX, look_up,
							   values) == EXCLUSIONS_BROKEN)
			return vertex;
		vertex = merged;
	}
}

/* Moves "values" back to the vertex, over an arc to "next" or from the end. */
static void
rewind_to(const Dijkstra *search, uint32 vertex, const RouteArc *arc,
		  NodeId next, Scalar *values)
{
	Machine *machine = search->machine;
	Configuration at = search->vertices.items[vertex].at;
	const Scalar *cells = arc ? dijkstra_cells(search, arc) : NULL;
	const Move *move =
		arc ? machine_move(machine, machine_control(machine, at.control)->info,
						   arc->port, cells)
			: NULL;

	machine_load(machine, at, vertex_extra(search, vertex));
	machine_rewind(machine, move, cells, next, values);
}

void
trace_tree(const Dijkstra *search, uint32 vertex, LegVector *legs)
{
	Scalar *values = NULL;

	if (dijkstra_merges(search))
	{
		values = budget_array(search->budget, Scalar,
							  search->automaton->vocabulary->slots.count);
		rewind_to(search, vertex, NULL, NO_NODE, values);
	}
	while (vertex != NO_LINK)
	{
		const RouteVertex *to;
		const RouteArc *arc;

		CHECK_FOR_INTERRUPTS();
		if (values)
			vertex = earliest_fitting(search, vertex, values);
		to = &search->vertices.items[vertex];
		arc = &search->arcs.items[to->arcs];
		vertex = arc->from;
		if (arc->port < 0)
			continue;
		legs->items[legs->count++] =
			(Leg){to->at.node, PORT_DIRECTION(arc->port),
				  dijkstra_cells(search, arc)};
		if (values)
			rewind_to(search, vertex, arc, to->at.node, values);
	}
	if (values)
		pfree(values);
}
