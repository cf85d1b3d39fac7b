/*
 * lookback.c
 *	  A* search from the targets back to the seed, and Kahn's test for cycles in
 *	  what it reaches.
 *
 * The estimate of a vertex is its distance from the seed, which is known.  So
 * where no arc is forbidden, the search goes straight there.  Run to its end,
 * it reaches just the vertices on walks within the limit: the trimmed product.
 *
 * Those walks are infinitely many exactly if one can be pumped.  Without a
 * limit, any cycle among those vertices will do.  With one, it must cost
 * nothing: "a+" round a loop of cost 2 has five walks within 10.  A loop of the
 * graph under "edge.ts > pred.edge.ts" is no cycle of the product at all.
 *
 * Invariant: every arc crosses an edge, so each turn gives a different walk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/routes/lookback.h"

typedef struct Visit
{
	Weight rest; /* the least cost from the vertex to a target */
	uint32 vertex;
	uint32 leaving; /* its arcs that may lie on a cycle */
	bool closed;
} Visit;

typedef struct Lookback
{
	WeightLimit limit;
	uint32 *visit_of; /* by vertex, plus one */
	VECTOR(Visit) visits;
	Queue queue;
} Lookback;

void
lookback_begin(Reverse *reverse, WeightLimit limit)
{
	Lookback *back = reverse->lookback;

	if (back == NULL)
	{
		back = reverse->lookback = budget_array(reverse->budget, Lookback, 1);
		back->visit_of = budget_array(reverse->budget, uint32,
									  reverse->search->vertices.count);
	}
	for (uint32 i = 0; i < back->visits.count; i++)
		back->visit_of[back->visits.items[i].vertex] = 0;
	back->visits.count = back->queue.count = 0;
	back->limit = limit;
}

static inline Visit *
visit_at(const Lookback *back, uint32 vertex)
{
	uint32 number = back->visit_of[vertex];

	return number ? &back->visits.items[number - 1] : NULL;
}

void
lookback_add(Reverse *reverse, uint32 vertex, Weight rest)
{
	Lookback *back = reverse->lookback;
	Weights *weights = reverse->weights;
	Visit *visit = visit_at(back, vertex);
	Weight whole;

	if (visit && !weight_less(weights, rest, visit->rest))
		return;
	whole = weight_add(weights, dijkstra_cost(reverse->search, vertex), rest);
	if (!weight_within(weights, whole, back->limit))
		return;
	if (visit)
		visit->rest = rest;
	else
	{
		vector_push(reverse->budget, back->visits, (Visit){rest, vertex});
		back->visit_of[vertex] = back->visits.count;
	}

	/* Among equals, a vertex that was found earlier is nearer the seed. */
	queue_push(&back->queue, weights, reverse->budget,
			   (Queued){whole, ~vertex});
}

/* Goes on until a walk has its start, and returns its cost. */
Weight
lookback_least(Reverse *reverse, ArcFilter allows, void *arg, uint64 *work)
{
	Lookback *back = reverse->lookback;

	while (back->queue.count > 0)
	{
		Visit *visit =
			visit_at(back, ~queue_pop(&back->queue, reverse->weights).item);
		Weight rest = visit->rest;
		const InArcs *arcs;

		CHECK_FOR_INTERRUPTS();
		if (visit->closed)
			continue;
		visit->closed = true;
		arcs = reverse_arcs(reverse, visit->vertex);
		*work += 1 + arcs->count;
		for (const InArc *arc = arcs->items; arc < arcs->items + arcs->count;
			 arc++)
		{
			if (allows == NULL || allows(arc, arg))
				lookback_add(reverse, arc->from,
							 weight_add(reverse->weights, rest, arc->weight));
		}
		if (arcs->starts)
			return rest;
	}
	return WEIGHT_INFINITE;
}

/* The visit that the arc leaves, if it could be crossed again and again. */
static inline Visit *
repeatable_from(const Lookback *back, const InArc *arc)
{
	return arc->weight == 0 || back->limit.most == WEIGHT_INFINITE
			   ? visit_at(back, arc->from)
			   : NULL;
}

bool
lookback_is_endless(Reverse *reverse)
{
	Lookback *back = reverse->lookback;
	uint32 *removed;
	uint32 nremoved = 0;
	uint64 work = 0;

	while (lookback_least(reverse, NULL, NULL, &work) != WEIGHT_INFINITE)
		;
	for (uint32 i = 0; i < back->visits.count; i++)
	{
		const InArcs *arcs =
			reverse_arcs(reverse, back->visits.items[i].vertex);

		CHECK_FOR_INTERRUPTS();
		for (uint32 a = 0; a < arcs->count; a++)
		{
			Visit *from = repeatable_from(back, &arcs->items[a]);

			if (from)
				from->leaving++;
		}
	}

	/* What no arc leaves is on no cycle, and can be taken away. */
	removed = budget_array(reverse->budget, uint32, back->visits.count);
	for (uint32 i = 0; i < back->visits.count; i++)
	{
		if (back->visits.items[i].leaving == 0)
			removed[nremoved++] = back->visits.items[i].vertex;
	}
	for (uint32 i = 0; i < nremoved; i++)
	{
		const InArcs *arcs = reverse_arcs(reverse, removed[i]);

		CHECK_FOR_INTERRUPTS();
		for (uint32 a = 0; a < arcs->count; a++)
		{
			Visit *from = repeatable_from(back, &arcs->items[a]);

			if (from && --from->leaving == 0)
				removed[nremoved++] = from->vertex;
		}
	}
	pfree(removed);
	return nremoved < back->visits.count;
}
