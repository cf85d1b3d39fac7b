/*
 * reverse.c
 *	  Removing a product graph's empty arcs, and numbering the rows that its
 *	  other arcs cross.
 *
 * A row has no id: it may come from any view, and a node's edges change their
 * order when a scan replaces lookups.  But rows that are equal in all that was
 * read are interchangeable.  So of two rows (1, a, 2), the first that a list of
 * edges has is number 0 and the second number 1, whether that list is node 1's
 * forwards or node 2's backwards.
 *
 * Invariant: two arcs have one passage exactly if they can stand for the same
 * row crossed the same way.  Only vertices on a way back from a target are
 * worked on.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/routes/reverse.h"

typedef struct EqualRows
{
	uint32 first;
	uint32 latest; /* the one that was last given out */
	uint64 list;   /* the stamp of the list of arcs that got it */
} EqualRows;

Reverse *
reverse_create(const Dijkstra *search, int64 enough, Budget *budget)
{
	Reverse *reverse = budget_array(budget, Reverse, 1);

	reverse->search = search;
	reverse->weights = search->weights;
	reverse->budget = budget;
	reverse->enough = enough;
	reverse->in_arcs = budget_array(budget, InArcs *, search->vertices.count);
	reverse->in_closure = budget_array(budget, uint32, search->vertices.count);
	interner_init(&reverse->row_keys, budget);
	return reverse;
}

static uint32
add_row(Reverse *reverse, uint32 key)
{
	const Scalar *words = interner_get(&reverse->row_keys, key);

	vector_push(reverse->budget, reverse->rows, (EdgeRow){words + 2, NO_LINK});
	return reverse->rows.count - 1;
}

/* The next of the equal rows that this list of arcs has not had. */
static uint32
row_of(Reverse *reverse, const RouteArc *arc, NodeId to, uint64 list)
{
	int ncells = reverse->search->evaluation->subgraph->ncells;
	NodeId ends[2] = {dijkstra_node(reverse->search, arc->from), to};
	Direction direction = PORT_DIRECTION(arc->port);
	EqualRows *equal;
	Scalar *words;
	uint32 key;

	vector_reserve(reverse->budget, reverse->key, 2 + ncells);
	words = reverse->key.items;
	words[0] = (Scalar) ((uint64) ends[direction] << 32 | ends[!direction]);
	words[1] = PORT_SET(arc->port);
	memcpy(words + 2, dijkstra_cells(reverse->search, arc),
		   ncells * sizeof(Scalar));
	key =
		interner_add(&reverse->row_keys, words, (2 + ncells) * sizeof(Scalar));
	if (key == reverse->equal_rows.count)
		vector_push(reverse->budget, reverse->equal_rows,
					(EqualRows){add_row(reverse, key)});
	equal = &reverse->equal_rows.items[key];
	if (equal->list != list)
	{
		reverse->repeats_row |= equal->list > reverse->gathered_since;
		equal->list = list;
		return equal->latest = equal->first;
	}
	if (reverse->rows.items[equal->latest].twin == NO_LINK)
	{
		uint32 twin = add_row(reverse, key);

		reverse->rows.items[equal->latest].twin = twin;
	}
	return equal->latest = reverse->rows.items[equal->latest].twin;
}

static InArc
make_in_arc(Reverse *reverse, const RouteArc *arc, NodeId to, uint64 list)
{
	const Dijkstra *search = reverse->search;
	InArc in = {.from = arc->from,
				.node = dijkstra_node(search, arc->from),
				.hops = search->vertices.items[arc->from].hops};

	weight_of_edge(reverse->weights, dijkstra_cells(search, arc), &in.weight);
	in.through = weight_add(reverse->weights, dijkstra_cost(search, arc->from),
							in.weight);
	in.passage =
		PASSAGE(row_of(reverse, arc, to, list), PORT_DIRECTION(arc->port));
	return in;
}

/* Takes in the arcs of one member of the closure; true if one is a start. */
static bool
gather_from(Reverse *reverse, uint32 member, uint32 mark)
{
	const Dijkstra *search = reverse->search;
	const RouteArc *previous = NULL;
	uint64 list = 0;
	bool starts = false;

	for (uint32 next = search->vertices.items[member].arcs; next != NO_LINK;)
	{
		const RouteArc *arc = &search->arcs.items[next];

		CHECK_FOR_INTERRUPTS();
		if (!previous || previous->from != arc->from ||
			previous->port != arc->port)
			list = reverse_new_stamp(reverse);
		starts |= arc->port == ARC_STARTS;
		if (arc->port >= 0)
			vector_push(
				reverse->budget, reverse->gathered,
				make_in_arc(reverse, arc, dijkstra_node(search, member), list));
		else if (arc->port == ARC_STAYS &&
				 reverse->in_closure[arc->from] != mark)
		{
			reverse->in_closure[arc->from] = mark;
			vector_push(reverse->budget, reverse->closure, arc->from);
		}
		previous = arc;
		next = arc->next;
	}
	return starts;
}

static int
compare_arcs(const void *a, const void *b, void *weights)
{
	CHECK_FOR_INTERRUPTS();
	return in_arc_compare(weights, a, b);
}

/*
 * Each of the nearest passages ends a walk of its own, so the k cheapest walks
 * need only k of them.  The rest of a hub's would be tried for every target.
 */
static void
keep_nearest(Reverse *reverse, uint32 mark)
{
	InArc *arcs = reverse->gathered.items;
	uint32 kept = 0;

	qsort_arg(arcs, reverse->gathered.count, sizeof(InArc), compare_arcs,
			  reverse->weights);
	for (int64 passages = 0;
		 passages < reverse->enough && kept < reverse->gathered.count; kept++)
	{
		uint32 passage = arcs[kept].passage;
		uint32 *counted = &reverse->rows.items[PASSAGE_ROW(passage)]
							   .counted[PASSAGE_DIRECTION(passage)];

		passages += *counted != mark;
		*counted = mark;
	}
	reverse->gathered.count = kept;
}

InArcs *
reverse_gather(Reverse *reverse, uint32 vertex)
{
	bool starts = false;
	InArcs *arcs;

	reverse->gathered.count = reverse->closure.count = 0;
	reverse->gathered_since = reverse->stamp;
	reverse->repeats_row = false;
	reverse->in_closure[vertex] = vertex + 1;
	vector_push(reverse->budget, reverse->closure, vertex);
	for (uint32 i = 0; i < reverse->closure.count; i++)
		starts |= gather_from(reverse, reverse->closure.items[i], vertex + 1);
	if (reverse->gathered.count > reverse->enough)
		keep_nearest(reverse, vertex + 1);

	arcs = budget_alloc(reverse->budget,
						offsetof(InArcs, items) +
							reverse->gathered.count * sizeof(InArc));
	arcs->count = reverse->gathered.count;
	arcs->starts = starts;
	arcs->distinct = !reverse->repeats_row;
	arcs->seen = 0;
	for (uint32 i = 0; i < arcs->count; i++)
		arcs->items[i] = reverse->gathered.items[i];
	return reverse->in_arcs[vertex] = arcs;
}
