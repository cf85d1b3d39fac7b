/*
 * sorted_edges.c
 *	  Sorted adjacency lists, made on demand.
 *
 * The graph's own arrays may be shared with other sessions, and are laid out
 * anew when a scan takes over from lookups.  So a node's edges are copied, the
 * second time that a search comes to it: for one visit, sorting costs more than
 * it saves.
 *
 * The edges (ts 5, deadline 12) and (ts 1, deadline 8), sorted by ts, happen to
 * be in the order of their deadlines too.  That is noted for each node, and
 * lets a window be a range from whichever side it is tested.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/machine/sorted_edges.h"

/* The copies of one order may take this share of the memory that is left. */
#define MEMORY_SHARE 4

/* In "of_node"; any higher number is FIRST_SORTED plus an index in "sorted". */
enum
{
	NEVER_ASKED,
	ASKED_ONCE,
	UNSORTABLE,
	FIRST_SORTED
};

typedef struct SortItem
{
	Scalar first; /* the cell of the first key */
	uint32 edge;
} SortItem;

struct EdgeOrder
{
	Evaluation *evaluation;
	struct EdgeOrder *next;
	int port;
	SortKeys keys;
	int64 room;

	NodeMap of_node;
	VECTOR(SortedEdges *) sorted;
	VECTOR(SortItem) items;
	const Scalar *cells; /* of the edges being sorted */
};

static inline int
compare_by_key(const SortKey *key, Scalar a, Scalar b)
{
	if (key->comparator == NULL)
		return (a > b) - (a < b);
	if (unlikely(!scalar_is_proper(Min(a, b))))
		return scalar_is_proper(b) - scalar_is_proper(a);
	return comparator_order(key->comparator, key->side, a, b);
}

static inline int
compare_items(const SortItem *a, const SortItem *b, const EdgeOrder *order)
{
	int ncells = order->evaluation->subgraph->ncells;
	const SortKey *keys = order->keys.keys;
	int result = compare_by_key(&keys[0], a->first, b->first);

	for (int k = 1; result == 0 && k < order->keys.count; k++)
		result = compare_by_key(
			&keys[k], order->cells[(Size) a->edge * ncells + keys[k].cell],
			order->cells[(Size) b->edge * ncells + keys[k].cell]);
	return result;
}

#define ST_SORT sort_items
#define ST_ELEMENT_TYPE SortItem
#define ST_COMPARE(a, b, order) compare_items(a, b, order)
#define ST_COMPARE_ARG_TYPE EdgeOrder
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static bool
order_has_keys(const EdgeOrder *order, const SortKeys *keys)
{
	bool same = order->keys.count == keys->count;

	for (int k = 0; same && k < keys->count; k++)
		same = sort_keys_agree(order->keys.keys[k], keys->keys[k]);
	return same;
}

EdgeOrder *
edge_order_get(Evaluation *evaluation, int port, const SortKeys *keys)
{
	EdgeOrder *order = evaluation->edge_orders;

	while (order && !(order->port == port && order_has_keys(order, keys)))
		order = order->next;
	if (order)
		return order;
	order = budget_array(evaluation->budget, EdgeOrder, 1);
	*order = (EdgeOrder){evaluation, evaluation->edge_orders, port, *keys,
						 budget_room(evaluation->budget) / MEMORY_SHARE};
	return evaluation->edge_orders = order;
}

/* A cell that stands for an error must meet its test, to be reported. */
static bool
has_plain_keys(const EdgeOrder *order, Edges edges, int ncells)
{
	for (Size edge = 0; edge < edges.count; edge++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int k = 0; k < order->keys.count; k++)
		{
			Scalar value =
				edges.cells[edge * ncells + order->keys.keys[k].cell];

			if (!scalar_is_proper(value) && value != SCALAR_NULL)
				return false;
		}
	}
	return true;
}

static uint32
find_ascending(const SortKeys *keys, Edges edges, int ncells)
{
	uint32 ascending = PG_UINT32_MAX;

	for (Size edge = 1; keys->count > 1 && edge < edges.count; edge++)
	{
		const Scalar *cells = edges.cells + edge * ncells;

		CHECK_FOR_INTERRUPTS();
		for (int k = 0; k < keys->count; k++)
		{
			const SortKey *key = &keys->keys[k];
			int order = compare_by_key(key, cells[key->cell - ncells],
									   cells[key->cell]);

			if (key->comparator == NULL && order != 0)
				break;
			if (order > 0)
				ascending &= ~((uint32) 1 << k);
		}
	}
	return ascending;
}

static SortedEdges *
sort_edges(EdgeOrder *order, NodeId node)
{
	const Subgraph *subgraph = order->evaluation->subgraph;
	Budget *budget = order->evaluation->budget;
	int ncells = subgraph->ncells;
	Edges edges = adjacency_edges(subgraph_adjacency(subgraph, order->port),
								  ncells, node);
	Size size = sizeof(SortedEdges) +
				edges.count * (ncells * sizeof(Scalar) + sizeof(NodeId));
	SortedEdges *sorted;
	Scalar *cells;
	NodeId *ends;

	/* The allocator rounds up, to as much as twice the size. */
	if ((int64) (2 * size + edges.count * sizeof(SortItem)) > order->room ||
		!has_plain_keys(order, edges, ncells))
		return NULL;
	order->room -= 2 * (int64) size;
	vector_reserve(budget, order->items, edges.count);
	for (Size edge = 0; edge < edges.count; edge++)
		order->items.items[edge] = (SortItem){
			edges.cells[edge * ncells + order->keys.keys[0].cell], edge};
	order->cells = edges.cells;
	sort_items(order->items.items, edges.count, order);

	sorted = budget_alloc(budget, size);
	cells = (Scalar *) (sorted + 1);
	ends = (NodeId *) (cells + (Size) edges.count * ncells);
	for (Size i = 0; i < edges.count; i++)
	{
		Size edge = order->items.items[i].edge;

		CHECK_FOR_INTERRUPTS();
		ends[i] = edges.ends[edge];
		for (int c = 0; c < ncells; c++)
			cells[i * ncells + c] = edges.cells[edge * ncells + c];
	}
	sorted->edges = (Edges){.ends = ends, .cells = cells, .count = edges.count};
	sorted->ascending = find_ascending(&order->keys, sorted->edges, ncells);
	return sorted;
}

const SortedEdges *
edge_order_of(EdgeOrder *order, NodeId node, bool at_once)
{
	Evaluation *evaluation = order->evaluation;
	uint32 *status = nodemap_slot(&order->of_node, node, &evaluation->space);

	if (*status == NEVER_ASKED && !at_once)
		*status = ASKED_ONCE;
	else if (*status < UNSORTABLE)
	{
		SortedEdges *sorted = sort_edges(order, node);

		if (sorted)
			vector_push(evaluation->budget, order->sorted, sorted);
		*status = sorted ? FIRST_SORTED + order->sorted.count - 1 : UNSORTABLE;
	}
	return *status < FIRST_SORTED ? NULL
								  : order->sorted.items[*status - FIRST_SORTED];
}
