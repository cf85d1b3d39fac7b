/*
 * tally.c
 *	  The counting algorithm of view maintenance, for a graph's nodes.
 *
 * A node is present while it has one row, and a duplicate while it has more.
 * That happens in passing whenever an update's new row comes before its old one
 * goes.  The values of a duplicate's rows are summed by exclusive or: after
 * adding 5 and 9 and removing 5, the sum is 9, the remaining row's value.
 *
 * Invariant: a present node has its row's values, and a duplicate those of some
 * row that it has had.
 */
#include "postgres.h"

#include "graph/nodeset.h"
#include "graph/tally.h"

typedef struct Duplicates
{
	uint32 count;
	NodeMap places;		 /* in "sums", plus one */
	VECTOR(Scalar) sums; /* for each column */
} Duplicates;

static Scalar *
sums_of(Graph *graph, NodeId node)
{
	NodeSpace space = {&graph->budget, graph};
	Duplicates *duplicates = graph->duplicates;
	uint32 *place;

	if (duplicates == NULL)
		duplicates = graph->duplicates =
			budget_array(&graph->budget, Duplicates, 1);
	place = nodemap_slot(&duplicates->places, node, &space);
	if (*place == 0)
	{
		*place = duplicates->sums.count + 1;
		for (uint32 c = 0; c < Max(graph->columns.count, 1); c++)
			vector_push(&graph->budget, duplicates->sums, 0);
	}
	return duplicates->sums.items + (*place - 1);
}

void
tally_before_row(Graph *graph, NodeId node, bool removed)
{
	Scalar *sums;

	if (unlikely(graph->image != NULL))
		graph_own_presence(graph, true);
	if (likely(graph->tallies[node] != 1 || removed))
		return;
	sums = sums_of(graph, node);
	for (uint32 c = 0; c < graph->columns.count; c++)
		sums[c] = graph->columns.items[c]->values[node];
	graph->duplicates->count++;
}

void
tally_after_row(Graph *graph, NodeId node, bool removed)
{
	uint32 before = graph->tallies[node];
	uint32 after = graph->tallies[node] += removed ? -1 : 1;
	Scalar *sums =
		Max(before, after) > 1 && before > 0 ? sums_of(graph, node) : NULL;

	if (removed && before == 0)
		elog(ERROR, "removed node is not in the graph");
	for (uint32 c = 0; (sums || after == 0) && c < graph->columns.count; c++)
	{
		Scalar *value = &graph->columns.items[c]->values[node];

		if (sums)
			sums[c] ^= *value;
		if (after <= 1)
			*value = sums ? sums[c] : SCALAR_UNDEFINED;
	}
	graph->presence[node] = after == 0	 ? NODE_ABSENT
							: after == 1 ? NODE_PRESENT
										 : NODE_DUPLICATE;
	if (sums)
	{
		graph->duplicates->count -= after == 1;
		graph->has_duplicates = graph->duplicates->count > 0;
	}
}
