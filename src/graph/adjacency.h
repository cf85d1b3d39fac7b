/* adjacency.h: from edges in any order to each node's span of edges. */
#ifndef RRDPQ_ADJACENCY_H
#define RRDPQ_ADJACENCY_H

#include "graph/nodeset.h"

/* A node's edges in one direction.  Good until more edges are read. */
typedef struct Edges
{
	const NodeId *ends;	 /* the other end of each, which may be absent */
	const Scalar *cells; /* "ncells" for each */
	uint32 count;
} Edges;

extern Edges overlay_edges(const Adjacency *adjacency, NodeId node);

/* The one way to a node's edges: the arrays may lie in shared memory. */
static inline Edges
adjacency_edges(const Adjacency *adjacency, int ncells, NodeId node)
{
	Span span;

	if (adjacency->overlaid && unlikely(bits_have(adjacency->overlaid, node)))
		return overlay_edges(adjacency, node);
	span = adjacency->all_spans[node];
	return (Edges){adjacency->all_ends + span.begin,
				   adjacency->all_cells + (Size) span.begin * ncells,
				   span.end - span.begin};
}

/* Starts to bring in what adjacency_edges() will read. */
static inline void
adjacency_prefetch(const Adjacency *adjacency, NodeId node)
{
	__builtin_prefetch(&adjacency->all_spans[node]);
}

typedef struct BufferedEdge
{
	NodeId ends[2]; /* source and target */
	Scalar cells[FLEXIBLE_ARRAY_MEMBER];
} BufferedEdge;

typedef struct EdgeChunk
{
	struct EdgeChunk *next;
	char *end; /* of the edges in use */
	char *limit;
	Scalar edges[FLEXIBLE_ARRAY_MEMBER];
} EdgeChunk;

#define BUFFERED_EDGE_SIZE(set)                                                \
	(sizeof(BufferedEdge) + (set)->ncells * sizeof(Scalar))

extern void edge_buffer_grow(EdgeBuffer *buffer, Graph *graph,
							 const EdgeSet *set);

extern void edge_buffer_free(EdgeBuffer *buffer);

/* Room for one more edge, for the caller to fill. */
static inline BufferedEdge *
edge_buffer_add(EdgeBuffer *buffer, Graph *graph, const EdgeSet *set)
{
	char *edge;

	if (unlikely(buffer->last == NULL ||
				 buffer->last->end == buffer->last->limit))
		edge_buffer_grow(buffer, graph, set);
	edge = buffer->last->end;
	buffer->last->end += BUFFERED_EDGE_SIZE(set);
	buffer->count++;
	return (BufferedEdge *) edge;
}

/*
 * Keeps those of the nodes whose edges are unread, each once, and returns
 * their number.  They now count as read, and as having no edges.
 */
extern uint32 adjacency_claim(Graph *graph, Adjacency *adjacency, NodeId *nodes,
							  uint32 count);

/* Makes a claimed node count as unread again. */
static inline void
adjacency_unclaim(Adjacency *adjacency, NodeId node)
{
	adjacency->all_spans[node] = (Span){0};
}

/*
 * Empties the buffer into the set.  It has all edges of the claimed nodes in
 * that direction or, if "nodes" is NULL, all edges of the set.
 */
extern void adjacency_fill(Graph *graph, EdgeSet *set, Direction direction,
						   EdgeBuffer *buffer, const NodeId *nodes,
						   uint32 count);

/* Completes a direction from the opposite one, which must be complete. */
extern void adjacency_transpose(Graph *graph, EdgeSet *set,
								Direction direction);

#endif
