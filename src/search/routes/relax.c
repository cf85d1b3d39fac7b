/*
 * relax.c
 *	  Edge relaxation, with dominance as in label-setting algorithms.
 *
 * Under "edge.ts > pred.edge.ts", an arrival at time 3 can go on in every way
 * that one at time 8 can.  If it also costs less, the later one is on no
 * cheapest walk, and is dropped.  If it costs more, both are kept.  Exclusions
 * go the same way: an arrival is dropped if each value that it allows is
 * allowed by some cheaper one.
 *
 * Where the first arrival is the one to keep, a vertex also takes over the
 * exclusions of those before it at its node and control.  A level then expands
 * one vertex there, however many walks arrive; trace.c tells them apart again.
 *
 * Invariant: but for that, every path of arcs is a run of the automaton.  A
 * vertex is dropped only for others that cost no more, and never if all arcs
 * are wanted.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/adjacency.h"
#include "search/routes/relax.h"

#define MAX_PREFETCHED 64
#define HUB_SHARE 4

/* One way to a node: by an edge, by staying, or by starting there. */
typedef struct Arrival
{
	Weight cost;
	uint32 hops;
	uint32 from;
	int port;
	NodeId node;
	const Scalar *cells; /* of the edge, until they are copied */
	uint32 crossing;
} Arrival;

/* It counts only if the node exists, which cannot be read in mid-step. */
typedef struct BadCost
{
	NodeId node;
	Scalar cost;
} BadCost;

/* ---- Dominance ---- */

static inline bool
prunes(const Dijkstra *search, const Control *control)
{
	return control->extra_kind != EXTRA_NONE && search->kept != ARCS_ALL;
}

/* What allows all that either extra does. */
static inline Scalar
either(const Dijkstra *search, const Control *control, Scalar old, Scalar new)
{
	if (control->extra_kind == EXTRA_EXCLUSIONS)
		return exclusions_either(search->machine->exclusion_store, old, new);
	return preference_improves(&control->preference, new, old) ? new : old;
}

/* If "crowns", an arrival that is better becomes the champion. */
static inline bool
is_dominated(Dijkstra *search, const Control *control, NodeId node,
			 Champion rival, Weight cost, bool crowns)
{
	uint32 number = nodemap_get(&control->visited, node);

	if (number != 0)
	{
		Champion *champion = &search->champions.items[number - 1];

		rival.extra = either(search, control, champion->extra, rival.extra);
		if (rival.extra == champion->extra)
			return search->kept != ARCS_CHEAPEST ||
				   weight_less(search->weights,
							   dijkstra_cost(search, champion->vertex), cost);
		if (crowns)
			*champion = rival;
	}
	else if (crowns)
	{
		vector_push(search->budget, search->champions, rival);
		*nodemap_slot((NodeMap *) &control->visited, node,
					  &search->machine->space) = search->champions.count;
	}
	return false;
}

bool
relax_admits(Dijkstra *search, uint32 vertex)
{
	const RouteVertex *self = &search->vertices.items[vertex];
	const Control *control = machine_control(search->machine, self->at.control);
	uint32 best;

	if (!prunes(search, control))
		return true;
	if (!search->first_come)
		return !is_dominated(search, control, self->at.node,
							 (Champion){vertex_extra(search, vertex), vertex},
							 dijkstra_cost(search, vertex), true);

	/* It was the champion when it came, but its level may have had a better. */
	best = search->champions
			   .items[nodemap_get(&control->visited, self->at.node) - 1]
			   .vertex;
	return best == vertex || search->vertices.items[best].hops > self->hops;
}

/* ---- One arrival ---- */

static inline void
add_arc(Dijkstra *search, uint32 vertex, Arrival *arrival)
{
	RouteVertex *to = &search->vertices.items[vertex];
	int ncells = search->machine->subgraph->ncells;

	if (search->kept == ARCS_NONE)
		return;
	if (arrival->crossing == NO_LINK && arrival->port >= 0)
	{
		vector_reserve(search->budget, search->cells, ncells);
		for (int c = 0; c < ncells; c++)
			search->cells.items[search->cells.count++] = arrival->cells[c];
		arrival->crossing = search->ncrossings++;
	}

	/* Several runs over one edge may have the same outcome. */
	else if (to->arcs != NO_LINK &&
			 search->arcs.items[to->arcs].crossing == arrival->crossing &&
			 search->arcs.items[to->arcs].from == arrival->from)
		return;
	vector_push(
		search->budget, search->arcs,
		(RouteArc){arrival->from, to->arcs, arrival->crossing, arrival->port});
	to->arcs = search->arcs.count - 1;
}

static inline void
enqueue(Dijkstra *search, uint32 vertex, Weight cost)
{
	search->costs.items[vertex] = cost;
	if (weight_less(search->weights, search->near, cost))
		vector_push(search->budget, search->far, (Queued){cost, ~vertex});
	else
		queue_push(&search->queue, search->weights, search->budget,
				   (Queued){cost, ~vertex});
}

static inline void
add_vertex(Dijkstra *search, Outcome outcome, Arrival *arrival)
{
	uint32 vertex = search->vertices.count;

	vector_push(search->budget, search->vertices,
				(RouteVertex){
					{arrival->node, outcome.control}, arrival->hops, NO_LINK});
	if (search->has_extras)
		vector_push(search->budget, search->extras, outcome.extra);
	if (dijkstra_merges(search))
		vector_push(search->budget, search->merged, NO_LINK);
	if (!search->weights->unit)
	{
		vector_push(search->budget, search->costs, 0);
		enqueue(search, vertex, arrival->cost);
	}
	add_arc(search, vertex, arrival);
}

/* Where the vertex's number is kept, plus one; zero if there is none yet. */
static uint32 *
slot_with_extra(Dijkstra *search, Outcome *outcome, NodeId node)
{
	Scalar key[2];
	uint32 number;

	/* Round a cycle, a list of the same values would grow for ever. */
	if (search->kept >= ARCS_CHEAPEST &&
		machine_control(search->machine, outcome->control)->extra_kind ==
			EXTRA_EXCLUSIONS)
		outcome->extra = exclusions_normalize(search->machine->exclusion_store,
											  (Exclusions) outcome->extra);
	key[0] = (Scalar) ((uint64) node << 32 | outcome->control);
	key[1] = outcome->extra;
	number = interner_add(&search->extra_keys, key, sizeof(key));
	if (number == search->extra_vertices.count)
		vector_push(search->budget, search->extra_vertices, 0);
	return &search->extra_vertices.items[number];
}

static pg_noinline void
arrive_merging(Dijkstra *search, Outcome outcome, Arrival *arrival)
{
	const Control *control = machine_control(search->machine, outcome.control);
	uint32 number = nodemap_get(&control->visited, arrival->node);
	uint32 earlier =
		number != 0 ? search->champions.items[number - 1].vertex : NO_LINK;

	if (is_dominated(search, control, arrival->node,
					 (Champion){outcome.extra, search->vertices.count},
					 arrival->cost, true))
		return;
	if (number != 0)
		outcome.extra = search->champions.items[number - 1].extra;
	add_vertex(search, outcome, arrival);
	search->merged.items[search->merged.count - 1] = earlier;
}

static pg_attribute_always_inline void
arrive(Dijkstra *search, Outcome outcome, Arrival *arrival)
{
	Machine *machine = search->machine;
	Control *control = machine_control(machine, outcome.control);
	uint32 *slot;
	uint32 vertex;
	int order;

	if (control->extra_kind == EXTRA_EXCLUSIONS && search->first_come)
	{
		arrive_merging(search, outcome, arrival);
		return;
	}
	if (prunes(search, control) &&
		is_dominated(search, control, arrival->node,
					 (Champion){outcome.extra, search->vertices.count},
					 arrival->cost, search->first_come))
		return;
	if (search->first_come)
	{
		if (control->extra_kind != EXTRA_NONE ||
			nodeset_add(&control->visited, arrival->node, &machine->space))
			add_vertex(search, outcome, arrival);
		return;
	}
	slot = control->extra_kind == EXTRA_NONE
			   ? nodemap_slot(&control->visited, arrival->node, &machine->space)
			   : slot_with_extra(search, &outcome, arrival->node);
	if (*slot == 0)
	{
		*slot = search->vertices.count + 1;
		add_vertex(search, outcome, arrival);
		return;
	}
	vertex = *slot - 1;
	order = weight_compare(search->weights, arrival->cost,
						   dijkstra_cost(search, vertex));
	if (order < 0)
	{
		enqueue(search, vertex, arrival->cost);
		search->vertices.items[vertex].hops = arrival->hops;
		if (search->kept != ARCS_ALL)
			search->vertices.items[vertex].arcs = NO_LINK;
	}
	if (order < 0 || search->kept == ARCS_ALL ||
		(order == 0 && search->kept == ARCS_CHEAPEST))
		add_arc(search, vertex, arrival);
}

static void
arrive_with_outcomes(Dijkstra *search, Arrival *arrival)
{
	for (uint32 i = 0; i < search->machine->outcomes.count; i++)
		arrive(search, search->machine->outcomes.items[i], arrival);
}

void
relax_start(Dijkstra *search)
{
	machine_start(search->machine, search->task.seed);
	arrive_with_outcomes(search, &(Arrival){.from = NO_LINK,
											.port = ARC_STARTS,
											.node = search->task.seed,
											.crossing = NO_LINK});
}

static void
load(Dijkstra *search, uint32 vertex)
{
	machine_load(search->machine, search->vertices.items[vertex].at,
				 vertex_extra(search, vertex));
}

void
relax_stays(Dijkstra *search, uint32 vertex)
{
	load(search, vertex);
	machine_settle(search->machine);
	arrive_with_outcomes(search,
						 &(Arrival){dijkstra_cost(search, vertex),
									search->vertices.items[vertex].hops, vertex,
									ARC_STAYS, dijkstra_node(search, vertex),
									NULL, NO_LINK});
}

/* ---- Edges ---- */

/* Whether the last step has an outcome that outlives its deferred tests. */
static bool
has_survivor(Dijkstra *search, NodeId node)
{
	Machine *machine = search->machine;
	Budget *scratch = budget_child(search->budget);
	Interner seen;
	bool survives = false;

	interner_init(&seen, scratch);
	for (uint32 next = 0; !survives; next++)
	{
		const Scalar *key;
		const State *state;

		for (uint32 i = 0; i < machine->outcomes.count; i++)
			interner_add(&seen,
						 (Scalar[]){machine->outcomes.items[i].control,
									machine->outcomes.items[i].extra},
						 2 * sizeof(Scalar));
		if (next == interner_count(&seen))
			break;
		key = interner_get(&seen, next);
		state = machine_control(machine, (ControlId) key[0])->info->state;
		survives = state->final || state->nedges > 0;
		machine_load(machine, (Configuration){node, (ControlId) key[0]},
					 key[1]);
		machine_settle(machine);
	}
	budget_delete(scratch);
	return survives;
}

/*
 * An edge without a proper cost is an error if a walk could cross it.  A guide
 * must not lead away from such a walk, so there the edge is free.
 */
static pg_noinline bool
meet_bad_cost(Dijkstra *search, const Arrival *arrival, const Move *move)
{
	if (search->kept == ARCS_NONE)
		return true;
	if (move->certain || move->guard.formula ||
		has_survivor(search, arrival->node))
		vector_push(search->budget, search->bad_costs,
					(BadCost){arrival->node,
							  weight_scalar(search->weights, arrival->cells)});
	load(search, arrival->from);
	return false;
}

/* Makes it the arrival by that edge; false if no wanted walk goes that way. */
static pg_attribute_always_inline bool
take_edge(Dijkstra *search, Arrival *arrival, Weight before, const Move *move,
		  const Scalar *cells, NodeId node)
{
	Weight weight = 0;

	arrival->node = node;
	arrival->cells = cells;
	arrival->crossing = NO_LINK;
	if (node == search->task.never_entered ||
		!domain_has(search->task.within, node) ||
		(unlikely(!weight_of_edge(search->weights, cells, &weight)) &&
		 !meet_bad_cost(search, arrival, move)))
		return false;
	search->has_free_edges |= weight == 0;
	arrival->cost = weight_add(search->weights, before, weight);
	return is_within_limit(search, node, arrival->cost);
}

/* A NULL move is one that depends on each edge's class. */
static pg_attribute_always_inline void
cross_edges(Dijkstra *search, Arrival arrival, const Move *given,
			const EdgeRange *range, uint32 *taken)
{
	Machine *machine = search->machine;
	Configuration at = search->vertices.items[arrival.from].at;
	StateInfo *info = machine_control(machine, at.control)->info;
	Weight before = arrival.cost;
	int ncells = machine->subgraph->ncells;

	for (uint32 edge = range_skip_taken(taken, range->begin); edge < range->end;
		 edge = range_skip_taken(taken, edge + 1))
	{
		const Scalar *cells = range->edges.cells + (Size) edge * ncells;
		const Move *move =
			given ? given : machine_move(machine, info, arrival.port, cells);
		NodeId node = range->edges.ends[edge];

		CHECK_FOR_INTERRUPTS();
		if (search->first_come && move->sole != NO_CONTROL &&
			nodeset_has(&machine_control(machine, move->sole)->visited, node))
			continue;
		if (move->certain || move->guard.formula)
		{
			if ((move->certain || guard_holds(machine->subgraph, &move->guard,
											  at.node, cells, node)) &&
				take_edge(search, &arrival, before, move, cells, node))
				arrive(search, (Outcome){move->sole}, &arrival);
			continue;
		}
		machine_cross(machine, move, cells, node);
		if (taken && (range->exact || machine->outcomes.count > 0))
			taken[edge] = edge + 1;
		if (machine->outcomes.count > 0 &&
			take_edge(search, &arrival, before, move, cells, node))
			arrive_with_outcomes(search, &arrival);
	}
	search->work += range->end - range->begin;
}

/*
 * Crosses only the edges that can pass the tests.  If one walk is enough, an
 * edge that an earlier vertex took is not taken again: that cost no more.
 */
static void
cross_ranges(Dijkstra *search, Arrival arrival, const RangeScans *ranges,
			 Edges edges)
{
	for (const RangeScan *scan = ranges->scans;
		 scan < ranges->scans + ranges->count; scan++)
	{
		EdgeRange range = {edges, 0, edges.count};
		uint32 *taken = NULL;

		if (ranges_find(search->machine, scan,
						search->evaluation->forced & STRATEGY_RANGES, &range) &&
			range.begin < range.end && search->kept <= ARCS_ONE)
			taken = range_marks_get(&search->taken, search->machine, scan,
									&range, false);
		cross_edges(search, arrival, &scan->move, &range, taken);
	}
}

static bool
allows_any_node(const Dijkstra *search, Weight cost)
{
	const Dijkstra *guide = search->opposite;

	return !dijkstra_is_done(guide) &&
		   !weight_less(search->weights, search->task.limit,
						weight_add(search->weights, cost, guide->radius));
}

/*
 * The nodes that a guided search may go to are all settled in its guide, unless
 * the limit leaves room for any.  Where the guide has seen far fewer edges than
 * a hub has, the hub's edges to those nodes are found from their side.
 */
static bool
gather_from_guide(Dijkstra *search, const Arrival *arrival, Edges *edges)
{
	const Subgraph *subgraph = search->machine->subgraph;
	const Dijkstra *guide = search->opposite;
	int port = PORT_OPPOSITE(arrival->port);
	NodeId hub = dijkstra_node(search, arrival->from);
	Weight least = arrival->cost + search->weights->unit;
	uint64 work = guide->vertices.count;
	uint64 most = (search->evaluation->forced & STRATEGY_PULL)
					  ? PG_UINT64_MAX
					  : edges->count / HUB_SHARE;

	if (work > most || !(subgraph->ports_ready & (1 << port)) ||
		allows_any_node(search, least))
		return false;
	search->hub_ends.count = search->hub_cells.count = 0;
	for (uint32 v = 0; v < guide->vertices.count; v++)
	{
		NodeId node = dijkstra_node(guide, v);
		Edges back;

		if (nodemap_get(&guide->nearest, node) != v + 1 ||
			!is_within_limit(search, node, least))
			continue;
		back = adjacency_edges(subgraph_adjacency(subgraph, port),
							   subgraph->ncells, node);
		if ((work += back.count) > most)
			return false;
		for (Size edge = 0; edge < back.count; edge++)
		{
			if (back.ends[edge] != hub)
				continue;
			vector_push(search->budget, search->hub_ends, node);
			for (int c = 0; c < subgraph->ncells; c++)
				vector_push(search->budget, search->hub_cells,
							back.cells[edge * subgraph->ncells + c]);
		}
	}
	*edges = (Edges){search->hub_ends.items, search->hub_cells.items,
					 search->hub_ends.count};
	return true;
}

/*
 * Each edge will need its end's vertex, and then that one's cost.  Asked for in
 * advance, they come from memory side by side.
 */
static pg_attribute_always_inline void
prefetch_costs(const Dijkstra *search, const Move *move, Edges edges)
{
	const NodeMap *map = &machine_control(search->machine, move->sole)->visited;
	const uint32 *vertices = map->dense;

	for (uint32 edge = 0; edge < Min(edges.count, MAX_PREFETCHED); edge++)
	{
		if (edges.ends[edge] < map->span)
			__builtin_prefetch(search->weights->unit
								   ? (void *) (search->vertices.items +
											   vertices[edges.ends[edge]] - 1)
								   : (void *) (search->costs.items +
											   vertices[edges.ends[edge]] - 1));
	}
}

void
relax_edges(Dijkstra *search, uint32 vertex, int port)
{
	Machine *machine = search->machine;
	const Subgraph *subgraph = machine->subgraph;
	RouteVertex from = search->vertices.items[vertex];
	StateInfo *info = machine_control(machine, from.at.control)->info;
	Arrival arrival = {dijkstra_cost(search, vertex), from.hops + 1, vertex,
					   port};
	const RangeScans *ranges = NULL;
	const Move *move = NULL;
	Edges edges;
	bool gathered;

	if (!(info->ports & (1 << port)))
		return;
	edges = adjacency_edges(subgraph_adjacency(subgraph, port),
							subgraph->ncells, from.at.node);
	gathered = search->guided && gather_from_guide(search, &arrival, &edges);
	if (edges.count == 0)
		return;
	if (subgraph->class_cell == NO_CELL)
		move = machine_move(machine, info, port, NULL);
	if (move && move->sole != NO_CONTROL && !search->first_come)
		prefetch_costs(search, move, edges);
	if (move == NULL || !move->certain)
		load(search, vertex);
	if (move && !gathered && ranges_are_worth_trying(search->evaluation, edges))
		ranges = ranges_of(machine, info, port);

	/* Two scans could give an edge two arcs, which would pass for two rows. */
	if (ranges && (ranges->count == 1 || search->kept <= ARCS_ONE))
		cross_ranges(search, arrival, ranges, edges);
	else
		cross_edges(search, arrival, move, &(EdgeRange){edges, 0, edges.count},
					NULL);
}

void
relax_report_costs(Dijkstra *search)
{
	Subgraph *subgraph = search->machine->subgraph;

	while (search->bad_costs.count > 0)
	{
		BadCost bad = search->bad_costs.items[--search->bad_costs.count];

		subgraph_need_nodes(subgraph, &bad.node, 1, 0);
		if (!subgraph_lacks_node(subgraph, bad.node))
			weight_report(search->weights, bad.cost);
	}
}
