/*
 * derived.c
 *	  Memoization of a function of the nodes, made a table once that pays.
 *
 * A search that meets 10 nodes of a million computes 10 values of exists(a).
 * One that meets a good part of them has them all computed, in order, and from
 * then on reads the column as it would a stored one.
 *
 * Invariant: each node's value is computed at most once in a call.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/derived.h"

/* Filling all in costs about as much as asking for this share of them. */
#define FILL_SHARE 0.125

/* The values are not set, so that the pages of a long array stay untouched. */
static void
make_room(DerivedColumn *derived, const NodeSpace *space)
{
	uint32 capacity = space->graph->capacity;

	if (space->graph->nnodes <= derived->capacity)
		return;
	derived->column.values =
		derived->column.values
			? budget_realloc(space->budget, derived->column.values,
							 derived->capacity * sizeof(Scalar),
							 capacity * sizeof(Scalar))
			: budget_alloc(space->budget, capacity * sizeof(Scalar));
	derived->capacity = capacity;
}

void
derived_need(DerivedColumn *derived, const NodeSpace *space,
			 const NodeId *nodes, uint32 count, double backlog)
{
	const Graph *graph = space->graph;
	Scalar *values;

	make_room(derived, space);
	values = derived->column.values;
	derived->asked += count;
	for (uint32 i = 0; i < count && !derived->column.complete; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (derived->cheap &&
			derived->asked + backlog >= FILL_SHARE * graph->nnodes)
			derived->column.complete = true;
		else if (nodeset_add(&derived->known, nodes[i], space))
			values[nodes[i]] =
				derived->compute(derived, nodes[i], backlog + (count - i - 1));
	}
	for (; derived->column.complete && derived->filled < graph->nnodes;
		 derived->filled++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nodeset_has(&derived->known, derived->filled))
			values[derived->filled] =
				derived->compute(derived, derived->filled, 0);
	}
}
