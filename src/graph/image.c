/*
 * image.c
 *	  Serializing a graph, so that a search can run on the bytes as they lie.
 *
 * An image is a sequence of aligned pieces, and holds no pointer.  A graph that
 * borrows it points its large arrays there: ids, id maps, node columns and
 * adjacency.  Only its dictionaries are copied.
 *
 * Invariant: nothing writes to a borrowed array.  Whatever changes a node first
 * calls graph_own_presence(), and edges change only in an overlay.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/image.h"
#include "graph/overlay.h"

#define NDICTIONARIES 3
#define COPY_STEP ((Size) 4 * 1024 * 1024)

typedef struct Head
{
	Size size;
	uint32 nnodes;
	uint32 nspaces;
	uint32 ncolumns;
	uint32 nsets;
} Head;

typedef struct SetHead
{
	int ncells;
	uint32 size; /* of either direction */
} SetHead;

typedef struct StringHead
{
	uint32 size;
	uint32 hash;
} StringHead;

/* With no image it only measures. */
typedef struct Cursor
{
	char *image;
	Size offset;
} Cursor;

static void *
take(Cursor *cursor, Size size)
{
	void *piece = cursor->image + cursor->offset;

	cursor->offset += MAXALIGN(size);
	return piece;
}

/* The same, or NULL if it only measures. */
static void *
reserve(Cursor *cursor, Size size)
{
	if (cursor->image)
		return take(cursor, size);
	cursor->offset += MAXALIGN(size);
	return NULL;
}

static void
put(Cursor *cursor, const void *data, Size size)
{
	char *piece = reserve(cursor, size);

	for (Size done = 0; piece && done < size; done += COPY_STEP)
	{
		CHECK_FOR_INTERRUPTS();
		memcpy(piece + done, (const char *) data + done,
			   Min(size - done, COPY_STEP));
	}
}

static IdMap *
id_map(const Graph *graph, uint32 space)
{
	return space == 0 ? unconstify(IdMap *, &graph->map)
					  : &graph->spaces[space - 1];
}

static void
put_strings(Cursor *cursor, const Interner *interner)
{
	uint32 count = interner_count(interner);

	put(cursor, &count, sizeof(count));
	for (uint32 n = 0; n < count; n++)
	{
		const Interned *entry = &interner->entries.items[n];

		put(cursor, &(StringHead){entry->size, entry->hash},
			sizeof(StringHead));
		put(cursor, entry->data, entry->size);
	}
}

static bool
never_equal(const void *a, const void *b, void *arg)
{
	return false;
}

/* They are distinct, by whatever equality, and so keep their numbers. */
static void
take_strings(Cursor *cursor, Interner *interner)
{
	uint32 count = *(uint32 *) take(cursor, sizeof(count));

	for (uint32 n = 0; n < count; n++)
	{
		const StringHead *head = take(cursor, sizeof(StringHead));
		const void *data = take(cursor, head->size);

		CHECK_FOR_INTERRUPTS();
		if (n == interner_count(interner))
			interner_add_by(interner, data, head->size, head->hash, never_equal,
							NULL);
	}
}

static Interner *
dictionary(const Graph *graph, int number)
{
	const Interner *all[NDICTIONARIES] = {&graph->pool, &graph->id_classes,
										  &graph->set_keys};

	return unconstify(Interner *, all[number]);
}

static void
put_adjacency(Cursor *cursor, const Adjacency *adjacency, int ncells,
			  uint32 nnodes)
{
	Size width = ncells * sizeof(Scalar);
	Span *spans;
	NodeId *ends;
	char *cells;
	uint32 next = FIRST_EDGE;

	if (adjacency->overlay == NULL)
	{
		put(cursor, adjacency->all_spans, nnodes * sizeof(Span));
		put(cursor, adjacency->all_ends, adjacency->size * sizeof(NodeId));
		put(cursor, adjacency->all_cells, adjacency->size * width);
		return;
	}
	spans = reserve(cursor, nnodes * sizeof(Span));
	ends = reserve(cursor, adjacency->size * sizeof(NodeId));
	cells = reserve(cursor, adjacency->size * width);
	for (NodeId node = 0; spans && node < nnodes; node++)
	{
		Edges edges = adjacency_edges(adjacency, ncells, node);

		CHECK_FOR_INTERRUPTS();
		spans[node] = (Span){next, next + edges.count};
		memcpy(ends + next, edges.ends, edges.count * sizeof(NodeId));
		if (width > 0)
			memcpy(cells + next * width, edges.cells, edges.count * width);
		next += edges.count;
	}
}

Size
graph_image_write(const Graph *graph, char *image)
{
	Cursor cursor = {image};
	Head *head = reserve(&cursor, sizeof(Head));
	Size nnodes = graph->nnodes;

	for (int d = 0; d < NDICTIONARIES; d++)
		put_strings(&cursor, dictionary(graph, d));
	put(&cursor, graph->ids.values, nnodes * sizeof(Scalar));
	put(&cursor, graph->presence, nnodes);
	put(&cursor, graph->tallies, nnodes * sizeof(uint32));
	for (uint32 space = 0; space <= graph->nspaces; space++)
	{
		const IdMap *map = id_map(graph, space);

		put(&cursor, map, sizeof(IdMap));
		put(&cursor, map->numbers, map->size * sizeof(uint32));
	}
	for (uint32 c = 0; c < graph->columns.count; c++)
	{
		put(&cursor, &graph->columns.items[c]->key, sizeof(int));
		put(&cursor, graph->columns.items[c]->values, nnodes * sizeof(Scalar));
	}
	for (uint32 s = 0; s < graph->sets.count; s++)
	{
		const EdgeSet *set = graph->sets.items[s];

		put(&cursor, &(SetHead){set->ncells, set->adjacency[FORWARD].size},
			sizeof(SetHead));
		for (Direction direction = FORWARD; direction <= BACKWARD; direction++)
			put_adjacency(&cursor, &set->adjacency[direction], set->ncells,
						  nnodes);
	}

	/* An empty array at the end must lie within it too. */
	reserve(&cursor, 1);
	if (head)
		*head = (Head){cursor.offset, graph->nnodes, graph->nspaces,
					   graph->columns.count, graph->sets.count};
	return cursor.offset;
}

/* The next piece, in place of an array, which is freed unless borrowed. */
static void *
replace(const Graph *graph, void *array, Cursor *cursor, Size size)
{
	if (array && !graph_borrows(graph, array))
		pfree(array);
	return take(cursor, size);
}

static void
borrow_set(Graph *graph, uint32 number, Cursor *cursor, Size nnodes)
{
	const SetHead *head = take(cursor, sizeof(SetHead));
	EdgeSet *set;

	if (number == graph->sets.count)
	{
		set = budget_array(&graph->budget, EdgeSet, 1);
		vector_push(&graph->budget, graph->sets, set);
	}
	set = graph->sets.items[number];
	set->ncells = head->ncells;
	set->scanned = true;
	for (Adjacency *adjacency = set->adjacency; adjacency < set->adjacency + 2;
		 adjacency++)
	{
		Size size = adjacency->size = adjacency->capacity = head->size;

		overlay_drop(adjacency);
		adjacency->complete = true;
		adjacency->all_spans =
			replace(graph, adjacency->all_spans, cursor, nnodes * sizeof(Span));
		adjacency->all_ends =
			replace(graph, adjacency->all_ends, cursor, size * sizeof(NodeId));
		adjacency->all_cells = replace(graph, adjacency->all_cells, cursor,
									   size * set->ncells * sizeof(Scalar));
	}
}

void
graph_image_borrow(Graph *graph, const char *image)
{
	const Head *head = (const Head *) image;
	Cursor cursor = {unconstify(char *, image), MAXALIGN(sizeof(Head))};
	Size nnodes = head->nnodes;

	for (int d = 0; d < NDICTIONARIES; d++)
		take_strings(&cursor, dictionary(graph, d));
	graph->ids.values =
		replace(graph, graph->ids.values, &cursor, nnodes * sizeof(Scalar));
	graph->presence = replace(graph, graph->presence, &cursor, nnodes);
	graph->tallies =
		replace(graph, graph->tallies, &cursor, nnodes * sizeof(uint32));
	graph_set_id_spaces(graph, head->nspaces + 1);
	for (uint32 space = 0; space <= head->nspaces; space++)
	{
		IdMap *map = id_map(graph, space);
		uint32 *old = map->numbers;

		*map = *(IdMap *) take(&cursor, sizeof(IdMap));
		map->numbers = replace(graph, old, &cursor, map->size * sizeof(uint32));
	}
	for (uint32 c = 0; c < head->ncolumns; c++)
	{
		NodeColumn *column =
			graph_column(graph, *(int *) take(&cursor, sizeof(int)));

		column->values =
			replace(graph, column->values, &cursor, nnodes * sizeof(Scalar));
		column->complete = true;
	}
	for (uint32 s = 0; s < head->nsets; s++)
		borrow_set(graph, s, &cursor, nnodes);
	graph->nnodes = graph->capacity = nnodes;
	graph->nodes_complete = graph->keeps_tallies = true;
	graph->image = image;
	graph->image_size = head->size;
}

static void *
moved(const Graph *graph, void *array, const char *image)
{
	return graph_borrows(graph, array)
			   ? unconstify(char *, image) +
					 ((uintptr_t) array - (uintptr_t) graph->image)
			   : array;
}

/* The graph's own arrays were made while the image lay where it did. */
void
graph_image_move(Graph *graph, const char *image)
{
	graph->ids.values = moved(graph, graph->ids.values, image);
	graph->presence = moved(graph, graph->presence, image);
	graph->tallies = moved(graph, graph->tallies, image);
	for (uint32 space = 0; space <= graph->nspaces; space++)
		id_map(graph, space)->numbers =
			moved(graph, id_map(graph, space)->numbers, image);
	for (uint32 c = 0; c < graph->columns.count; c++)
		graph->columns.items[c]->values =
			moved(graph, graph->columns.items[c]->values, image);
	for (uint32 i = 0; i < 2 * graph->sets.count; i++)
	{
		Adjacency *adjacency = &graph->sets.items[i / 2]->adjacency[i % 2];

		adjacency->all_spans = moved(graph, adjacency->all_spans, image);
		adjacency->all_ends = moved(graph, adjacency->all_ends, image);
		adjacency->all_cells = moved(graph, adjacency->all_cells, image);
	}
	graph->image = image;
}
