/*
 * dijkstra.c
 *	  Dijkstra's algorithm on the product of a graph and an automaton, or
 *	  where each edge costs 1, breadth-first search.
 *
 * For "a+" from node 1, over 1 -a-> 2 at cost 7, 1 -a-> 3 at 1 and 3 -a-> 2 at
 * 2, the vertices are settled as (1, before a) at 0, (3, after a) at 1 and
 * (2, after a) at 3.  Each keeps arcs that lead into it, so walks are read from
 * their ends backwards, and every arc that is followed leads back to the seed.
 *
 * Invariant: each walk that costs less than "radius", and is of the kind that
 * "kept" asks for, has all its vertices settled and all its arcs there.
 *
 * A vertex is settled in one step and expanded in a later one, so a caller that
 * stops at a target has read none of its edges.  This file has the order of the
 * steps, and relax.c what each does to the arcs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"
#include "search/routes/relax.h"

#define MIN_BATCH 32
#define MAX_BATCH 4096
#define PREFETCH_DISTANCE 8

/* About one in so many of the far entries becomes near at a time. */
#define NEAR_SHARE 16

static void
make_machine(Dijkstra *search)
{
	search->machine = machine_create(search->evaluation, search->automaton,
									 search->machine_memory, true);
}

Dijkstra *
dijkstra_create(Evaluation *evaluation, const Automaton *automaton,
				Weights *weights, ArcsKept kept, Budget *budget)
{
	Dijkstra *search = budget_array(budget, Dijkstra, 1);

	search->evaluation = evaluation;
	search->automaton = automaton;
	search->weights = weights;
	search->kept = kept;
	search->first_come = weights->unit && kept <= ARCS_ONE;
	search->has_extras = automaton->has_bounds || automaton->looks_ahead;
	search->budget = budget;
	search->machine_memory = automaton->plain ? budget : budget_child(budget);
	search->seed_memory = budget_child(budget);
	make_machine(search);
	return search;
}

/* Takes time in proportion to the vertices, not to the graph. */
static void
forget_vertices(Dijkstra *search)
{
	for (uint32 v = 0; v < search->vertices.count; v++)
	{
		Configuration at = search->vertices.items[v].at;
		Control *control = machine_control(search->machine, at.control);

		CHECK_FOR_INTERRUPTS();
		if (search->first_come && control->extra_kind == EXTRA_NONE)
			nodeset_wipe(&control->visited, at.node);
		else
			nodemap_wipe(&control->visited, at.node);
		nodemap_wipe(&search->ending_at, at.node);
		nodemap_wipe(&search->nearest, at.node);
	}
	if (machine_is_bloated(search->machine))
	{
		budget_reset(search->machine_memory);
		make_machine(search);
	}
	search->vertices.count = search->costs.count = search->extras.count = 0;
	search->arcs.count = search->cells.count = search->ncrossings = 0;
	search->endings.count = search->found.count = 0;
	search->extra_vertices.count = search->champions.count = 0;
	search->merged.count = 0;
	budget_reset(search->seed_memory);
	interner_init(&search->extra_keys, search->seed_memory);
	range_marks_init(&search->taken, search->seed_memory, 1);
}

void
dijkstra_start(Dijkstra *search, DijkstraTask task, const Dijkstra *opposite)
{
	Subgraph *subgraph = search->evaluation->subgraph;

	forget_vertices(search);
	search->task = task;
	search->opposite = opposite;
	search->guided = search->met = search->has_free_edges = false;
	search->reached = search->radius = 0;
	search->work = 1;
	search->queue.count = search->far.count = search->ready.count = 0;
	search->near = 0;
	search->settled = search->expanded = search->read_to = 0;
	search->level_closed = false;
	subgraph_need_nodes(subgraph, &task.seed, 1, task.backlog);
	if (!subgraph_lacks_node(subgraph, task.seed))
		relax_start(search);
}

static inline double
backlog(const Dijkstra *search)
{
	return search->task.backlog + (double) dijkstra_frontier(search);
}

static inline uint32
batch_size(const Dijkstra *search)
{
	return Min(MIN_BATCH + search->work / 4, MAX_BATCH);
}

static inline uint32 *
slot_for(Dijkstra *search, NodeMap *map, NodeId node)
{
	NodeSpace space = search->evaluation->space;

	space.budget = search->budget;
	return nodemap_slot(map, node, &space);
}

static void
note_ending(Dijkstra *search, uint32 vertex, NodeId node)
{
	uint32 *first = slot_for(search, &search->ending_at, node);
	Ending ending = {vertex, NO_LINK};

	if (*first == 0)
	{
		vector_push(search->budget, search->found, search->endings.count);
		*first = search->endings.count + 1;
	}
	else if (search->kept == ARCS_ONE)
		return;
	else
	{
		ending.next = search->endings.items[*first - 1].next;
		search->endings.items[*first - 1].next = search->endings.count;
	}
	vector_push(search->budget, search->endings, ending);
}

static inline bool
is_target(const Dijkstra *search, NodeId node)
{
	if (search->task.goal != NO_NODE)
		return node == search->task.goal;
	return search->kept != ARCS_NONE && domain_has(search->task.targets, node);
}

/* The vertex's cost is final, and its node has been read. */
static inline void
settle(Dijkstra *search, uint32 vertex)
{
	Machine *machine = search->machine;
	Configuration at = search->vertices.items[vertex].at;
	const StateInfo *info = machine_control(machine, at.control)->info;

	search->work++;
	search->evaluation->configurations++;
	if (subgraph_lacks_node(machine->subgraph, at.node) ||
		(search->has_extras && !relax_admits(search, vertex)))
		return;
	if (search->opposite && !search->guided &&
		nodemap_get(&search->nearest, at.node) == 0)
	{
		*slot_for(search, &search->nearest, at.node) = vertex + 1;
		search->met |= nodemap_get(&search->opposite->nearest, at.node) != 0;
	}
	if (info->state->defers)
		relax_stays(search, vertex);
	if (info->state->final && is_target(search, at.node) &&
		machine_accepts(machine, at, vertex_extra(search, vertex)))
		note_ending(search, vertex, at.node);
	if (info->ports != 0 && at.node != search->task.never_left)
		vector_push(search->budget, search->ready, vertex);
}

static pg_attribute_always_inline void
prefetch_span(const Subgraph *subgraph, const Adjacency *adjacency, NodeId node)
{
	Edges edges = adjacency_edges(adjacency, subgraph->ncells, node);

	__builtin_prefetch(edges.ends);
	__builtin_prefetch(edges.cells);
	__builtin_prefetch(edges.cells + PG_CACHE_LINE_SIZE / 2 / sizeof(Scalar));
}

/* Each of these loads needs the one before, so they are staggered. */
static pg_attribute_always_inline void
prefetch_edges(const Dijkstra *search, int port, const Configuration *at)
{
	const Subgraph *subgraph = search->evaluation->subgraph;
	const Adjacency *adjacency = subgraph_adjacency(subgraph, port);

	adjacency_prefetch(adjacency, at[2 * PREFETCH_DISTANCE].node);
	prefetch_span(subgraph, adjacency, at[PREFETCH_DISTANCE].node);
}

/* Crosses the edges of so many of the vertices that are ready. */
static void
expand(Dijkstra *search, uint32 count)
{
	uint32 *vertices = search->ready.items + search->expanded;

	search->batch.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		Configuration at = search->vertices.items[vertices[i]].at;

		if (search->guided &&
			!is_within_limit(search, at.node, search->reached))
			continue;
		vertices[search->batch.count] = vertices[i];
		vector_push(search->budget, search->batch, at);
	}
	search->expanded += count;
	count = search->batch.count;
	for (uint32 ports = frontier_need_edges(
			 search->machine, search->batch.items, count, backlog(search));
		 ports != 0; ports &= ports - 1)
	{
		for (uint32 i = 0; i < count; i++)
		{
			if (i + 2 * PREFETCH_DISTANCE < count)
				prefetch_edges(search, __builtin_ctz(ports),
							   &search->batch.items[i]);
			relax_edges(search, vertices[i], __builtin_ctz(ports));
		}
	}
	relax_report_costs(search);
	if (search->expanded == search->ready.count)
		search->expanded = search->ready.count = 0;
}

/* Makes a batch of those vertices that are within the limit. */
static void
fill_batch(Dijkstra *search, uint32 begin, uint32 end)
{
	search->batch.count = 0;
	for (uint32 v = begin; v < end; v++)
	{
		if (is_within_limit(search, dijkstra_node(search, v),
							dijkstra_cost(search, v)))
			vector_push(search->budget, search->batch,
						search->vertices.items[v].at);
	}
}

static void
read_nodes(Dijkstra *search, uint32 begin, uint32 end)
{
	if (search->evaluation->subgraph->nodes_ready)
		return;
	fill_batch(search, begin, end);
	frontier_need_nodes(search->machine, search->batch.items,
						search->batch.count, backlog(search));
}

/* Vertices are numbered level by level, so their array is the queue. */
static void
advance_by_level(Dijkstra *search)
{
	uint32 end;

	if (search->level_closed)
	{
		if (!weight_less(search->weights, search->reached, search->task.limit))
			search->ready.count = search->expanded = 0;
		expand(search,
			   Min(batch_size(search), search->ready.count - search->expanded));
		if (search->ready.count > 0)
			return;
		search->level_closed = false;
		if (search->settled == search->vertices.count)
		{
			search->radius = WEIGHT_INFINITE;
			return;
		}
		search->reached++;
	}
	end = Min(search->vertices.count, search->settled + batch_size(search));
	read_nodes(search, search->settled, end);
	for (; search->settled < end; search->settled++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!search->guided ||
			is_within_limit(search, dijkstra_node(search, search->settled),
							search->reached))
			settle(search, search->settled);
	}
	search->level_closed = end == search->vertices.count;
	search->radius = search->reached + search->level_closed;
}

/* Where each request is a round trip, reads for vertices as they are found. */
static void
read_ahead(Dijkstra *search)
{
	uint32 end = search->vertices.count;

	read_nodes(search, search->read_to, end);
	fill_batch(search, search->read_to, end);
	search->read_to = end;
	frontier_need_edges(search->machine, search->batch.items,
						search->batch.count, backlog(search));
}

/* The head of the queue is likely to be next, and its children after it. */
static pg_attribute_always_inline void
prefetch_queue(const Dijkstra *search)
{
	const Subgraph *subgraph = search->evaluation->subgraph;

	for (uint32 i = 0; i < Min(search->queue.count, 1 + QUEUE_ARITY); i++)
	{
		uint32 vertex = ~search->queue.items[i].item;
		const RouteVertex *next = &search->vertices.items[vertex];

		__builtin_prefetch(&search->costs.items[vertex]);
		for (uint32 ports = subgraph->ports_ready &
							machine_control(search->machine, next->at.control)
								->info->ports;
			 ports != 0; ports &= ports - 1)
		{
			const Adjacency *adjacency =
				subgraph_adjacency(subgraph, __builtin_ctz(ports));

			if (i > 0)
				adjacency_prefetch(adjacency, next->at.node);
			else
				prefetch_span(subgraph, adjacency, next->at.node);
		}
	}
}

/*
 * A heap of the whole frontier would not stay in the processor's cache.  So it
 * gets only the entries up to the least of a sample, as quickselect would.
 */
static void
refill_queue(Dijkstra *search)
{
	Queued *far = search->far.items;
	uint32 count = search->far.count;

	search->near = WEIGHT_INFINITE;
	for (uint32 i = 0; i < Min(NEAR_SHARE, 1 + count / MIN_BATCH); i++)
	{
		Weight key = far[hash_word(search->work + i) % count].key;

		if (weight_less(search->weights, key, search->near))
			search->near = key;
	}
	search->far.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (weight_less(search->weights, search->near, far[i].key))
			far[search->far.count++] = far[i];
		else
			queue_push(&search->queue, search->weights, search->budget, far[i]);
	}
}

/* A vertex that became cheaper was queued again, and its old entry is stale. */
static void
advance_by_queue(Dijkstra *search)
{
	uint32 found = search->found.count;
	bool met = search->met;

	for (int i = 0; i < MIN_BATCH; i++)
	{
		Queued first;
		uint32 vertex;

		CHECK_FOR_INTERRUPTS();
		if (search->ready.count > 0)
			expand(search, 1);
		if (search->queue.count == 0 && search->far.count > 0)
			refill_queue(search);
		if (search->queue.count == 0)
		{
			search->radius = WEIGHT_INFINITE;
			return;
		}
		first = queue_pop(&search->queue, search->weights);
		vertex = ~first.item;
		prefetch_queue(search);
		if (first.key != search->costs.items[vertex] ||
			!is_within_limit(search, dijkstra_node(search, vertex), first.key))
			continue;
		search->reached = search->radius = first.key;
		if (search->evaluation->subgraph->remote && vertex >= search->read_to)
			read_ahead(search);
		read_nodes(search, vertex, vertex + 1);
		settle(search, vertex);
		if (search->found.count > found || search->met != met)
			return;
	}
}

void
dijkstra_advance(Dijkstra *search)
{
	CHECK_FOR_INTERRUPTS();
	if (dijkstra_is_done(search) ||
		!evaluation_may_go_on(search->evaluation, dijkstra_frontier(search)))
		search->radius = WEIGHT_INFINITE;
	else if (search->weights->unit)
		advance_by_level(search);
	else
		advance_by_queue(search);
}
