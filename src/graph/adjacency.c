/*
 * adjacency.c
 *	  Compressed adjacency arrays, built by counting sort.
 *
 * One layout serves both ways of reading.  Edges fetched for a frontier are
 * appended, and the frontier's spans pointed at them; a scan replaces the lot.
 * An edge costs 4 bytes and 8 for each cell, and 4 more while it is buffered.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"

#define MAX_CHUNK_EDGES (256 * 1024)
#define PREFETCH_DISTANCE 16

void
edge_buffer_grow(EdgeBuffer *buffer, Graph *graph, const EdgeSet *set)
{
	Size size =
		Min(buffer->count / 4 + 16, MAX_CHUNK_EDGES) * BUFFERED_EDGE_SIZE(set);
	EdgeChunk *chunk = budget_alloc(&graph->budget, sizeof(EdgeChunk) + size);

	chunk->next = NULL;
	chunk->end = (char *) chunk->edges;
	chunk->limit = chunk->end + size;
	if (buffer->last)
		buffer->last->next = chunk;
	else
		buffer->first = chunk;
	buffer->last = chunk;
}

void
edge_buffer_free(EdgeBuffer *buffer)
{
	for (EdgeChunk *chunk = buffer->first, *next; chunk; chunk = next)
	{
		next = chunk->next;
		pfree(chunk);
	}
	*buffer = (EdgeBuffer){0};
}

uint32
adjacency_claim(Graph *graph, Adjacency *adjacency, NodeId *nodes, uint32 count)
{
	uint32 kept = 0;

	if (adjacency->all_spans == NULL)
	{
		adjacency->all_spans =
			budget_array(&graph->budget, Span, graph->capacity);
		adjacency->size = FIRST_EDGE;
	}
	for (uint32 i = 0; i < count; i++)
	{
		if (adjacency->all_spans[nodes[i]].begin != 0)
			continue;
		adjacency->all_spans[nodes[i]] = (Span){FIRST_EDGE, FIRST_EDGE};
		nodes[kept++] = nodes[i];
	}
	return kept;
}

/* Forgets what was read so far, in order to take all edges at once. */
static void
restart(Graph *graph, Adjacency *adjacency)
{
	if (adjacency->all_spans)
		pfree(adjacency->all_spans);
	if (adjacency->all_ends)
		pfree(adjacency->all_ends);
	if (adjacency->all_cells)
		pfree(adjacency->all_cells);
	*adjacency = (Adjacency){.complete = true, .size = FIRST_EDGE};
	adjacency->all_spans = budget_array(&graph->budget, Span, graph->capacity);
}

/* Turns each span, so far as long as its edges, into an empty one with room. */
static void
lay_out(Graph *graph, EdgeSet *set, Direction direction, uint64 nedges,
		const NodeId *nodes, uint32 count)
{
	Adjacency *adjacency = &set->adjacency[direction];
	Size from = adjacency->capacity;

	if (adjacency->size + nedges > from)
	{
		Size to = budget_next_capacity(from, adjacency->size + nedges);
		Size width = set->ncells * sizeof(Scalar);

		adjacency->all_ends =
			budget_realloc(&graph->budget, adjacency->all_ends,
						   from * sizeof(NodeId), to * sizeof(NodeId));
		adjacency->all_cells = budget_realloc(
			&graph->budget, adjacency->all_cells, from * width, to * width);
		adjacency->capacity = to;
	}
	for (uint32 i = 0; i < count; i++)
	{
		Span *span = &adjacency->all_spans[nodes ? nodes[i] : i];
		uint32 degree = span->end - span->begin;

		span->begin = span->end = adjacency->size;
		adjacency->size += degree;
	}
}

/* Where an edge will go is known only once its node's span has come. */
static inline void
prefetch_places(const Adjacency *adjacency, NodeId soon, NodeId later)
{
	__builtin_prefetch(&adjacency->all_spans[later], 1);
	__builtin_prefetch(&adjacency->all_ends[adjacency->all_spans[soon].end], 1);
}

static inline void
place(Adjacency *adjacency, int ncells, NodeId from, NodeId to,
	  const Scalar *cells)
{
	Size edge = adjacency->all_spans[from].end++;

	adjacency->all_ends[edge] = to;
	for (int c = 0; c < ncells; c++)
		adjacency->all_cells[edge * ncells + c] = cells[c];
}

void
adjacency_fill(Graph *graph, EdgeSet *set, Direction direction,
			   EdgeBuffer *buffer, const NodeId *nodes, uint32 count)
{
	Adjacency *adjacency = &set->adjacency[direction];
	Size size = BUFFERED_EDGE_SIZE(set);
	Size ahead = PREFETCH_DISTANCE * size;
	EdgeChunk *next;

	if (nodes == NULL)
	{
		restart(graph, adjacency);
		count = graph->nnodes;
	}
	for (EdgeChunk *chunk = buffer->first; chunk; chunk = chunk->next)
	{
		CHECK_FOR_INTERRUPTS();
		for (char *at = (char *) chunk->edges; at < chunk->end; at += size)
			adjacency->all_spans[((BufferedEdge *) at)->ends[direction]].end++;
	}
	lay_out(graph, set, direction, buffer->count, nodes, count);
	for (EdgeChunk *chunk = buffer->first; chunk; chunk = next)
	{
		CHECK_FOR_INTERRUPTS();
		for (char *at = (char *) chunk->edges; at < chunk->end; at += size)
		{
			BufferedEdge *edge = (BufferedEdge *) at;

			if (2 * ahead < (Size) (chunk->end - at))
				prefetch_places(
					adjacency, ((BufferedEdge *) (at + ahead))->ends[direction],
					((BufferedEdge *) (at + 2 * ahead))->ends[direction]);
			place(adjacency, set->ncells, edge->ends[direction],
				  edge->ends[!direction], edge->cells);
		}
		next = chunk->next;
		pfree(chunk);
	}
	*buffer = (EdgeBuffer){0};
}

void
adjacency_transpose(Graph *graph, EdgeSet *set, Direction direction)
{
	Adjacency *adjacency = &set->adjacency[direction];
	const Adjacency *opposite = &set->adjacency[!direction];

	Assert(opposite->complete);
	restart(graph, adjacency);
	for (uint32 edge = FIRST_EDGE; edge < opposite->size; edge++)
	{
		CHECK_FOR_INTERRUPTS();
		adjacency->all_spans[opposite->all_ends[edge]].end++;
	}
	lay_out(graph, set, direction, opposite->size - FIRST_EDGE, NULL,
			graph->nnodes);
	for (NodeId node = 0; node < graph->nnodes; node++)
	{
		Span span = opposite->all_spans[node];

		for (Size edge = span.begin; edge < span.end; edge++)
		{
			CHECK_FOR_INTERRUPTS();
			if (edge + 2 * PREFETCH_DISTANCE < opposite->size)
				prefetch_places(
					adjacency, opposite->all_ends[edge + PREFETCH_DISTANCE],
					opposite->all_ends[edge + 2 * PREFETCH_DISTANCE]);
			place(adjacency, set->ncells, opposite->all_ends[edge], node,
				  opposite->all_cells + edge * set->ncells);
		}
	}
}
