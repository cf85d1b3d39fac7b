/*
 * graph.c
 *	  Node numbers, and the arrays that they index.
 *
 * Nodes are numbered as their ids are first met, so a search that reads ten
 * rows pays for ten nodes.  Ids that lie close together, as serial keys and
 * pooled values do, are mapped by a plain array and the rest by a hash table;
 * the choice is made anew whenever the map is outgrown.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "graph/overlay.h"

/* The array is chosen while ids are at most this far apart, on average. */
#define MAX_ID_SPREAD 4

Graph *
graph_create(MemoryContext context)
{
	Graph *graph = MemoryContextAllocZero(context, sizeof(Graph));

	budget_init(&graph->budget, context, BUDGET_UNLIMITED);
	interner_init(&graph->pool, &graph->budget);
	interner_init(&graph->id_classes, &graph->budget);
	interner_init(&graph->set_keys, &graph->budget);
	graph->ids.complete = true;
	return graph;
}

/* The array, or a private copy of a borrowed one, with room for "to" bytes. */
static void *
resize(Graph *graph, void *array, Size from, Size to)
{
	if (graph_borrows(graph, array))
		return memcpy(budget_alloc(&graph->budget, to), array, from);
	return from == to ? array : budget_realloc(&graph->budget, array, from, to);
}

static void
grow_column(Graph *graph, NodeColumn *column, uint32 from, uint32 to)
{
	column->values = resize(graph, column->values, from * sizeof(Scalar),
							to * sizeof(Scalar));
	for (uint32 node = from; node < to; node++)
		column->values[node] = SCALAR_UNDEFINED;
}

NodeColumn *
graph_column(Graph *graph, int key)
{
	NodeColumn *column;

	for (uint32 i = 0; i < graph->columns.count; i++)
	{
		if (graph->columns.items[i]->key == key)
			return graph->columns.items[i];
	}
	column = budget_array(&graph->budget, NodeColumn, 1);
	column->key = key;
	grow_column(graph, column, 0, graph->capacity);
	vector_push(&graph->budget, graph->columns, column);
	return column;
}

EdgeSet *
graph_edge_set(Graph *graph, const void *key, Size key_size, int ncells)
{
	uint32 number = interner_add(&graph->set_keys, key, key_size);

	if (number == graph->sets.count)
	{
		EdgeSet *set = budget_array(&graph->budget, EdgeSet, 1);

		set->ncells = ncells;
		vector_push(&graph->budget, graph->sets, set);
	}
	return graph->sets.items[number];
}

static void
grow_presence(Graph *graph, Size from, Size to)
{
	graph->presence = resize(graph, graph->presence, from, to);
	if (!graph->keeps_tallies || to == 0)
		return;
	graph->tallies = resize(graph, graph->tallies, from * sizeof(uint32),
							to * sizeof(uint32));
	memset(graph->tallies + from, 0, (to - from) * sizeof(uint32));
}

void
graph_own_presence(Graph *graph, bool columns)
{
	grow_presence(graph, graph->capacity, graph->capacity);
	for (uint32 i = 0; columns && i < graph->columns.count; i++)
		grow_column(graph, graph->columns.items[i], graph->capacity,
					graph->capacity);
}

/* A graph that borrows an image has no spare room, so a new node comes here. */
static void
grow_nodes(Graph *graph)
{
	Size from = graph->capacity;
	Size to = budget_next_capacity(graph->capacity, Max(from + 1, 32));

	graph->ids.values = resize(graph, graph->ids.values, from * sizeof(Scalar),
							   to * sizeof(Scalar));
	grow_presence(graph, from, to);
	for (uint32 i = 0; i < graph->columns.count; i++)
		grow_column(graph, graph->columns.items[i], from, to);
	for (uint32 i = 0; i < 2 * graph->sets.count; i++)
	{
		Adjacency *adjacency = &graph->sets.items[i / 2]->adjacency[i % 2];

		if (adjacency->overlay || graph_borrows(graph, adjacency->all_spans))
			overlay_grow(graph, adjacency, to);
		else if (adjacency->all_spans)
		{
			adjacency->all_spans =
				resize(graph, adjacency->all_spans, from * sizeof(Span),
					   to * sizeof(Span));
			memset(adjacency->all_spans + from, 0, (to - from) * sizeof(Span));
		}
	}
	graph->capacity = to;
}

void
graph_set_id_spaces(Graph *graph, uint32 count)
{
	if (count - 1 <= graph->nspaces)
		return;
	graph->spaces = budget_realloc(&graph->budget, graph->spaces,
								   graph->nspaces * sizeof(IdMap),
								   (count - 1) * sizeof(IdMap));
	while (graph->nspaces < count - 1)
		graph->spaces[graph->nspaces++] = (IdMap){0};
}

static inline void
enter_number(const Graph *graph, IdMap *map, NodeId node)
{
	uint64 i = id_map_home(map, graph->ids.values[node]);

	while (map->numbers[i] != 0)
		i = (i + 1) & (map->size - 1);
	map->numbers[i] = node + 1;
}

/*
 * An array leaves room on both sides for half its span again, and a hash table
 * for twice the nodes, so rebuilding takes amortized constant time.
 */
static void
rebuild_map(Graph *graph, IdMap *map)
{
	uint64 span = (uint64) map->max - (uint64) map->min;
	IdMap old = *map;

	map->hashed = map->count < 32 || span > (uint64) MAX_ID_SPREAD * map->count;
	map->size = map->hashed ? pg_nextpower2_64(Max(3 * (uint64) map->count, 64))
							: 2 * (span + 1);
	map->base = (Scalar) ((uint64) map->min - span / 2);

	/* A map with most nodes finds them in order; any other, in its old self. */
	if (map->count > graph->nnodes / 2 && old.numbers)
	{
		pfree(old.numbers);
		map->numbers = old.numbers = NULL;
	}
	map->numbers = budget_array(&graph->budget, uint32, map->size);
	for (uint64 i = 0; i < (old.numbers ? old.size : graph->nnodes - 1); i++)
	{
		NodeId node = old.numbers ? old.numbers[i] - 1 : (NodeId) i;

		CHECK_FOR_INTERRUPTS();
		if (node != NO_NODE &&
			graph_id_map(graph, graph->ids.values[node]) == map)
			enter_number(graph, map, node);
	}
	if (old.numbers)
		pfree(old.numbers);
}

NodeId
graph_add_node(Graph *graph, Scalar id)
{
	IdMap *map = unconstify(IdMap *, graph_id_map(graph, id));
	NodeId node = graph->nnodes;

	if (node == graph->capacity)
		grow_nodes(graph);
	if (unlikely(graph_borrows(graph, map->numbers)))
		map->numbers = resize(graph, map->numbers, map->size * sizeof(uint32),
							  map->size * sizeof(uint32));
	graph->ids.values[node] = id;
	graph->presence[node] = graph->nodes_complete ? NODE_ABSENT : NODE_UNREAD;
	graph->nnodes++;
	map->min = map->count == 0 ? id : Min(map->min, id);
	map->max = map->count == 0 ? id : Max(map->max, id);
	map->count++;

	if (map->hashed ? map->count > map->size / 2
					: id_map_home(map, id) >= map->size)
		rebuild_map(graph, map);
	enter_number(graph, map, node);
	return node;
}
