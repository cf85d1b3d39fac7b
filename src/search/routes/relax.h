/* relax.h: the arcs that leave a vertex.  For dijkstra.c and trace.c. */
#ifndef RRDPQ_RELAX_H
#define RRDPQ_RELAX_H

#include "search/routes/dijkstra.h"

/* The best extra that has been settled at a node and control. */
typedef struct Champion
{
	Scalar extra;
	uint32 vertex; /* the last to have improved it */
} Champion;

/* Each of these adds vertices, or makes them cheaper. */
extern void relax_start(Dijkstra *search);
extern void relax_stays(Dijkstra *search, uint32 vertex);
extern void relax_edges(Dijkstra *search, uint32 vertex, int port);

/* After relax_edges(): raises the error for an improper cost that it met. */
extern void relax_report_costs(Dijkstra *search);

/*
 * For a vertex whose cost is final: false if others that cost no more can go on
 * in every way that it can, so that it is not needed.
 */
extern bool relax_admits(Dijkstra *search, uint32 vertex);

static inline Scalar
vertex_extra(const Dijkstra *search, uint32 vertex)
{
	return search->has_extras ? search->extras.items[vertex] : 0;
}

/* Whether a walk at the node, at that cost, may end within the limit. */
static inline bool
is_within_limit(const Dijkstra *search, NodeId node, Weight cost)
{
	if (search->guided)
	{
		const Dijkstra *guide = search->opposite;
		uint32 nearest = nodemap_get(&guide->nearest, node);

		if (nearest == 0 && dijkstra_is_done(guide))
			return false;
		cost = weight_add(search->weights, cost,
						  nearest ? dijkstra_cost(guide, nearest - 1)
								  : guide->radius);
	}
	return !weight_less(search->weights, search->task.limit, cost);
}

#endif
