/*
 * overlay.c
 *	  Copy-on-write of adjacency lists, one node at a time.
 *
 * Compressed adjacency arrays cannot take an insertion, and those in shared
 * memory may not be written at all.  So when the edge 7 -> 9 is added, node 7
 * gets a private list of its old edges and the new one, and a bit that sends
 * adjacency_edges() there.  A search pays one test of a bit for each node.
 *
 * Edges are a multiset of (ends, cells).  Changes are sorted first, so a node's
 * list is rebuilt once however many of its edges change.
 *
 * Invariant: a node has its edges in the overlay if its bit is set, and then
 * the arrays' are outdated or missing.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/nodeset.h"
#include "graph/overlay.h"

#define SUSPECT_BITS 256

typedef struct Overlay
{
	Budget *budget;
	uint32 capacity; /* in nodes, of the adjacency's "overlaid" */
	NodeMap places;	 /* in "lists", plus one */
	VECTOR(Edges) lists;
} Overlay;

/* An edge as one of its ends sees it, and how many more of it there are now. */
typedef struct Change
{
	NodeId from;
	NodeId to;
	const Scalar *cells;
	int64 count;
} Change;

static inline int
compare_changes(const Change *a, const Change *b, const int *ncells)
{
	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	if (a->to != b->to)
		return a->to < b->to ? -1 : 1;
	return *ncells ? memcmp(a->cells, b->cells, *ncells * sizeof(Scalar)) : 0;
}

#define ST_SORT sort_changes
#define ST_ELEMENT_TYPE Change
#define ST_COMPARE(a, b, ncells) compare_changes(a, b, ncells)
#define ST_COMPARE_ARG_TYPE int
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

Edges
overlay_edges(const Adjacency *adjacency, NodeId node)
{
	const Overlay *overlay = adjacency->overlay;
	uint32 place = nodemap_get(&overlay->places, node);

	return place ? overlay->lists.items[place - 1]
				 : (Edges){adjacency->all_ends, adjacency->all_cells, 0};
}

static inline Size
bitmap_bytes(uint32 nnodes)
{
	return ((Size) nnodes / 64 + 1) * sizeof(uint64);
}

static Overlay *
need_overlay(Graph *graph, Adjacency *adjacency)
{
	if (adjacency->overlay == NULL)
	{
		Budget *budget = budget_child(&graph->budget);

		adjacency->overlay = budget_array(budget, Overlay, 1);
		*adjacency->overlay = (Overlay){budget, graph->capacity};
		adjacency->overlaid =
			budget_alloc0(budget, bitmap_bytes(graph->capacity));
	}

	/* The graph may have passed to another call. */
	adjacency->overlay->budget->root = graph->budget.root;
	return adjacency->overlay;
}

void
overlay_grow(Graph *graph, Adjacency *adjacency, uint32 capacity)
{
	Overlay *overlay = need_overlay(graph, adjacency);
	Size from = bitmap_bytes(overlay->capacity);

	adjacency->overlaid = budget_realloc(overlay->budget, adjacency->overlaid,
										 from, bitmap_bytes(capacity));
	memset((char *) adjacency->overlaid + from, 0xFF,
		   bitmap_bytes(capacity) - from);
	adjacency->overlaid[overlay->capacity / 64] |= PG_UINT64_MAX
												   << (overlay->capacity % 64);
	overlay->capacity = capacity;
}

void
overlay_drop(Adjacency *adjacency)
{
	if (adjacency->overlay)
		budget_delete(adjacency->overlay->budget);
	adjacency->overlay = NULL;
	adjacency->overlaid = NULL;
}

static Change *
list_changes(Change *change, const EdgeSet *set, const EdgeBuffer *buffer,
			 Direction direction, int64 count)
{
	for (const EdgeChunk *chunk = buffer->first; chunk; chunk = chunk->next)
	{
		CHECK_FOR_INTERRUPTS();
		for (const char *at = (const char *) chunk->edges; at < chunk->end;
			 at += BUFFERED_EDGE_SIZE(set))
		{
			const BufferedEdge *edge = (const BufferedEdge *) at;

			*change++ = (Change){edge->ends[direction], edge->ends[!direction],
								 edge->cells, count};
		}
	}
	return change;
}

/* Sums equal changes, which must be neighbours, and drops those that cancel. */
static Change *
net_changes(Change *begin, const Change *end, int ncells)
{
	Change *last = begin;

	for (const Change *change = begin; change < end; change++)
	{
		if (last > begin && compare_changes(last - 1, change, &ncells) == 0)
			last[-1].count += change->count;
		else
			*last++ = *change;
		last -= last[-1].count == 0;
	}
	return last;
}

static Change *
find_change(Change *begin, const Change *end, const Change *edge, int ncells)
{
	while (begin < end)
	{
		Change *middle = begin + (end - begin) / 2;
		int order = compare_changes(edge, middle, &ncells);

		if (order == 0)
			return middle;
		if (order < 0)
			end = middle;
		else
			begin = middle + 1;
	}
	return NULL;
}

static inline void
append_edge(Edges *list, const Change *edge, int ncells)
{
	unconstify(NodeId *, list->ends)[list->count] = edge->to;
	for (int c = 0; c < ncells; c++)
		unconstify(Scalar *, list->cells)[(Size) list->count * ncells + c] =
			edge->cells[c];
	list->count++;
}

static inline void
append_stretch(Edges *list, Edges from, Size begin, Size end, int ncells)
{
	if (begin == end)
		return;
	memcpy(unconstify(NodeId *, list->ends) + list->count, from.ends + begin,
		   (end - begin) * sizeof(NodeId));
	if (ncells > 0)
		memcpy(unconstify(Scalar *, list->cells) + (Size) list->count * ncells,
			   from.cells + begin * ncells,
			   (end - begin) * ncells * sizeof(Scalar));
	list->count += end - begin;
}

/* Appends the old edges, but for those that the changes remove. */
static void
append_survivors(Edges *list, Edges old, int ncells, Change *begin,
				 const Change *end)
{
	uint64 suspects[SUSPECT_BITS / 64] = {0}; /* a Bloom filter of their ends */
	int64 removals = 0;
	Size kept_from = 0;

	for (const Change *change = begin; change < end; change++)
	{
		if (change->count >= 0)
			continue;
		bits_add(suspects, change->to % SUSPECT_BITS);
		removals -= change->count;
	}
	for (Size i = 0; i < old.count && removals > 0; i++)
	{
		Change *change;

		if (!bits_have(suspects, old.ends[i] % SUSPECT_BITS))
			continue;
		CHECK_FOR_INTERRUPTS();
		change = find_change(
			begin, end,
			&(Change){begin->from, old.ends[i], old.cells + i * ncells},
			ncells);
		if (change == NULL || change->count >= 0)
			continue;
		change->count++;
		removals--;
		append_stretch(list, old, kept_from, i, ncells);
		kept_from = i + 1;
	}
	append_stretch(list, old, kept_from, old.count, ncells);
}

/* The changes are all of one node. */
static bool
rebuild_list(Graph *graph, Adjacency *adjacency, int ncells, Change *begin,
			 const Change *end)
{
	Edges old = adjacency_edges(adjacency, ncells, begin->from);
	Overlay *overlay = need_overlay(graph, adjacency);
	NodeSpace space = {overlay->budget, graph, .sparse = true};
	Size room = old.count;
	Edges new = {0};
	bool found = true;
	uint32 *place;

	CHECK_FOR_INTERRUPTS();
	for (const Change *change = begin; change < end; change++)
		room += Max(change->count, 0);
	new.cells = budget_alloc(overlay->budget,
							 room * (ncells * sizeof(Scalar) + sizeof(NodeId)));
	new.ends = (const NodeId *) &new.cells[room * ncells];
	append_survivors(&new, old, ncells, begin, end);
	for (const Change *change = begin; change < end; change++)
	{
		found &= change->count >= 0;
		for (int64 i = 0; i < change->count; i++)
			append_edge(&new, change, ncells);
	}

	place = nodemap_slot(&overlay->places, begin->from, &space);
	if (*place == 0)
	{
		vector_push(overlay->budget, overlay->lists, new);
		*place = overlay->lists.count;
	}
	else
	{
		pfree(unconstify(Scalar *, old.cells));
		overlay->lists.items[*place - 1] = new;
	}
	bits_add(adjacency->overlaid, begin->from);
	adjacency->size += new.count - old.count;
	return found;
}

bool
overlay_apply(Graph *graph, EdgeSet *set, EdgeBuffer *added,
			  EdgeBuffer *removed)
{
	Change *changes;
	bool found = true;

	if (added->count + removed->count == 0)
		return true;
	changes = budget_alloc(&graph->budget,
						   (added->count + removed->count) * sizeof(Change));
	for (Direction direction = FORWARD; direction <= BACKWARD; direction++)
	{
		Adjacency *adjacency = &set->adjacency[direction];
		Change *end =
			list_changes(list_changes(changes, set, added, direction, 1), set,
						 removed, direction, -1);

		sort_changes(changes, end - changes, &set->ncells);
		end = net_changes(changes, end, set->ncells);
		for (Change *begin = changes, *next; begin < end; begin = next)
		{
			for (next = begin; next < end && next->from == begin->from;)
				next++;
			found &= rebuild_list(graph, adjacency, set->ncells, begin, next);
		}
	}
	pfree(changes);
	edge_buffer_free(added);
	edge_buffer_free(removed);
	return found;
}
