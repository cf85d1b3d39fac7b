/*
 * search.c
 *	  Breadth-first search of the product of a graph and an automaton.
 *
 * For "a b*" from node 1, over the edges 1 -a-> 2, 2 -b-> 3 and 3 -b-> 2, the
 * levels are (1, before a), then (2, after a), then (3, after a).  The edge
 * back to 2 adds nothing, and the nodes found are 2 and 3.  The product is
 * never built: the machine gives a configuration's successors.
 *
 * Invariant: a configuration is queued once, and since each control has the set
 *of nodes visited with it.  For a control with an extra, the set is a map to
 *the best entry so far; a node is queued again only with a better bound, or
 *with weaker exclusions.
 *
 * A level goes through two phases, each in batches so that reading is batched
 * too and the caller can stop early.  Arrival reads the nodes, follows the
 * deferred stays, which add to the same level, and notes answers.  Expansion
 * reads the edges and crosses them, which makes the next level.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "graph/adjacency.h"
#include "search/machine/frontier.h"
#include "search/path/search.h"

#define MIN_BATCH 32
#define MAX_BATCH 4096
#define PREFETCH_DISTANCE 8
#define MIN_ORDERED_LEVEL 8192
#define RADIX_BITS 10
#define MAX_FORESEEN_GROWTH 8

/* So many seeds are tried before the rest are allowed to justify a scan. */
#define EARLY_SEEDS 16

#define MAX_CROWD_BYTES (64 * 1024 * 1024)

static void
make_machine(Search *search)
{
	search->machine = machine_create(search->evaluation, search->automaton,
									 search->memory, true);
	memset(&search->entries, 0, sizeof(search->entries));
	memset(&search->extras, 0, sizeof(search->extras));
}

Search *
search_create(Evaluation *evaluation, const Automaton *automaton)
{
	Search *search = budget_array(evaluation->budget, Search, 1);

	search->evaluation = evaluation;
	search->automaton = automaton;

	/* A plain automaton has few controls, and never needs to drop them. */
	search->memory = automaton->plain ? evaluation->budget
									  : budget_child(evaluation->budget);
	search->keeps_extras = automaton->has_bounds || automaton->looks_ahead;
	make_machine(search);
	return search;
}

/* Forgets the configurations visited, in time proportional to their number. */
static void
forget_entries(Search *search)
{
	Machine *machine = search->machine;

	search_forget_improved(search);
	if (search->taken.lists.count > 0)
	{
		budget_reset(search->taken.budget);
		range_marks_init(&search->taken, search->taken.budget, 1);
	}
	if (machine_is_bloated(machine))
	{
		budget_reset(search->memory);
		make_machine(search);
	}
	for (uint32 i = 0; i < search->entries.count; i++)
	{
		Configuration entry = search->entries.items[i];
		Control *control = machine_control(machine, entry.control);

		CHECK_FOR_INTERRUPTS();
		if (control->extra_kind == EXTRA_NONE)
			nodeset_wipe(&control->visited, entry.node);
		else
			nodemap_wipe(&control->visited, entry.node);
	}
	search->entries.count = search->extras.count = 0;
	search->expanded = search->arrived = search->level_end = 0;
	search->next_level = 0;

	search->level_closed = false;
}

void
search_start(Search *search, const NodeId *seeds, uint32 count)
{
	forget_entries(search);
	for (uint32 i = 0; i < search->found.count; i++)
		nodeset_wipe(&search->found_set, search->found.items[i]);
	search->found.count = 0;
	search->seeds = seeds;
	search->nseeds = count;
	search->seeded = search->seeds_at_once = 0;
	search->work = 0;
}

static inline Scalar
extra_of(const Search *search, uint32 entry)
{
	return search->keeps_extras ? search->extras.items[entry] : 0;
}

/* Queues an outcome at a node, unless it adds nothing to what is there. */
static inline void
visit(Search *search, Outcome outcome, NodeId node)
{
	Machine *machine = search->machine;
	Control *control = machine_control(machine, outcome.control);

	if (unlikely(search->within) && !domain_has(search->within, node))
		return;
	if (control->extra_kind == EXTRA_NONE)
	{
		if (!nodeset_add(&control->visited, node, &machine->space))
			return;
	}
	else
	{
		uint32 best = nodemap_get(&control->visited, node) - 1;

		if (best != NO_ENTRY)
		{
			Scalar old = search->extras.items[best];

			if (control->extra_kind == EXTRA_EXCLUSIONS)
				outcome.extra = exclusions_either(machine->exclusion_store, old,
												  outcome.extra);
			if (control->extra_kind == EXTRA_EXCLUSIONS
					? outcome.extra == old
					: !preference_improves(&control->preference, outcome.extra,
										   old) ||
						  search_improve_entry(search, best, outcome.extra))
				return;
		}
		*nodemap_slot(&control->visited, node, &machine->space) =
			search->entries.count + 1;
	}
	vector_push(search->memory, search->entries,
				(Configuration){node, outcome.control});
	if (search->keeps_extras)
		vector_push(search->memory, search->extras, outcome.extra);
}

static inline void
visit_outcomes(Search *search, NodeId node)
{
	for (uint32 i = 0; i < search->machine->outcomes.count; i++)
		visit(search, search->machine->outcomes.items[i], node);
}

/* Whether a better entry has replaced this one. */
static inline bool
is_superseded(const Search *search, const Control *control, uint32 entry)
{
	return control->extra_kind != EXTRA_NONE &&
		   nodemap_get(&control->visited, search->entries.items[entry].node) !=
			   entry + 1;
}

static inline uint32
batch_end(const Search *search, uint32 begin, uint32 limit)
{
	return Min(limit, begin + Min(MIN_BATCH + search->work / 4, MAX_BATCH));
}

static inline double
backlog_after(const Search *search, uint32 entry)
{
	return search->backlog + search->next_level +
		   (search->entries.count - entry) +
		   (search->seeded > EARLY_SEEDS ? search->nseeds - search->seeded : 0);
}

/*
 * Groups a wide level by ranges of nodes, with one pass of a radix sort.  All
 * that is then read for its nodes is read nearly in order.  An entry that has
 * an extra is known by its index, and cannot move.
 */
static void
order_level(Search *search)
{
	Configuration *level = search->entries.items + search->expanded;
	uint32 width = search->entries.count - search->expanded;
	uint32 nnodes = search->machine->subgraph->graph->nnodes;
	int shift = Max(pg_leftmost_one_pos32(nnodes) + 1 - RADIX_BITS, 0);
	uint32 starts[(1 << RADIX_BITS) + 1] = {0};
	Configuration *copy;

	if (search->keeps_extras || (int64) (width * sizeof(Configuration)) >
									budget_room(search->memory) / 2)
		return;
	copy = budget_alloc(search->memory, width * sizeof(Configuration));
	for (uint32 i = 0; i < width; i++)
	{
		CHECK_FOR_INTERRUPTS();
		copy[i] = level[i];
		starts[(level[i].node >> shift) + 1]++;
	}
	for (int range = 1; range < (1 << RADIX_BITS); range++)
		starts[range] += starts[range - 1];
	for (uint32 i = 0; i < width; i++)
	{
		CHECK_FOR_INTERRUPTS();
		level[starts[copy[i].node >> shift]++] = copy[i];
	}
	pfree(copy);
}

static void
arrive(Search *search)
{
	Machine *machine = search->machine;
	Evaluation *evaluation = search->evaluation;
	uint32 begin = search->arrived;
	uint32 end = batch_end(search, begin, search->entries.count);

	frontier_need_nodes(machine, search->entries.items + begin, end - begin,
						backlog_after(search, end));
	for (uint32 i = begin; i < end; i++)
	{
		Configuration entry = search->entries.items[i];
		Control *control;

		search->arrived = i + 1;

		CHECK_FOR_INTERRUPTS();
		if (!search->automaton->plain && i + 2 * PREFETCH_DISTANCE < end)
			subgraph_prefetch_node(
				machine->subgraph,
				search->entries.items[i + 2 * PREFETCH_DISTANCE].node);
		if (subgraph_lacks_node(machine->subgraph, entry.node))
			continue;
		control = machine_control(machine, entry.control);
		if (is_superseded(search, control, i))
			continue;
		if (control->info->state->defers)
		{
			machine_load(machine, entry, extra_of(search, i));
			machine_settle(machine);
			visit_outcomes(search, entry.node);
		}
		if (!machine_accepts(machine, entry, extra_of(search, i)) ||
			!nodeset_add(&search->found_set, entry.node, &evaluation->space))
			continue;
		vector_push(evaluation->budget, search->found, entry.node);
	}
	search->work += end - begin;
	evaluation->configurations += end - begin;
}

/* The innermost loop of most searches: one outcome for a whole span. */
static inline void
visit_span(Search *search, Outcome outcome, Edges edges)
{
	const Subgraph *subgraph = search->machine->subgraph;
	NodeSet *visited =
		&machine_control(search->machine, outcome.control)->visited;
	Configuration *next;
	uint64 *bits = visited->dense;

	CHECK_FOR_INTERRUPTS();
	if (search->keeps_extras || search->within ||
		visited->span < subgraph->graph->nnodes)
	{
		for (Size edge = 0; edge < edges.count; edge++)
		{
			CHECK_FOR_INTERRUPTS();
			visit(search, outcome, edges.ends[edge]);
		}
		return;
	}

	/* Write every end to the queue, and step past the new ones: no branch. */
	vector_reserve(search->memory, search->entries, edges.count);
	next = search->entries.items + search->entries.count;
	for (uint32 edge = 0; edge < edges.count; edge++)
	{
		NodeId node = edges.ends[edge];

		*next = (Configuration){node, outcome.control};
		next += bits_add(bits, node);
	}
	search->entries.count = next - search->entries.items;
}

static void
cross_each(Search *search, StateInfo *info, Edges edges, uint32 parent,
		   int port)
{
	Machine *machine = search->machine;
	NodeId from = search->entries.items[parent].node;

	for (Size edge = 0; edge < edges.count; edge++)
	{
		const Scalar *cells = edges.cells + edge * machine->subgraph->ncells;
		const Move *move = machine_move(machine, info, port, cells);
		NodeId node = edges.ends[edge];

		CHECK_FOR_INTERRUPTS();
		if (move->sole != NO_CONTROL &&
			nodeset_has(&machine_control(machine, move->sole)->visited, node))
			continue;
		if (move->guard == NULL)
		{
			machine_cross(machine, move, cells, node);
			visit_outcomes(search, node);
		}
		else if (move_passes_guard(machine->subgraph, move, from, cells, node))
			visit(search, (Outcome){move->sole}, node);
	}
}

/*
 * Crosses the edges in the loaded configuration's range, but for those that an
 * earlier one took, which was no farther from the seeds.
 */
static void
cross_range(Search *search, const RangeScan *scan, Edges edges)
{
	Machine *machine = search->machine;
	EdgeRange range = {edges, 0, edges.count};
	uint32 *taken = NULL;

	if (ranges_find(machine, scan, search->evaluation->forced & STRATEGY_RANGES,
					&range) &&
		range.begin < range.end)
	{
		if (search->taken.budget == NULL)
			range_marks_init(&search->taken,
							 budget_child(search->evaluation->budget), 1);
		taken = range_marks_get(&search->taken, machine, scan, &range, false);
	}
	for (uint32 edge = range_skip_taken(taken, range.begin); edge < range.end;
		 edge = range_skip_taken(taken, edge + 1))
	{
		const Scalar *cells =
			range.edges.cells + (Size) edge * machine->subgraph->ncells;

		CHECK_FOR_INTERRUPTS();
		machine_cross(machine, &scan->move, cells, range.edges.ends[edge]);
		if (taken && (range.exact || machine->outcomes.count > 0))
			taken[edge] = edge + 1;
		visit_outcomes(search, range.edges.ends[edge]);
		search->work++;
	}
}

/* Each of these loads needs the one before, so they are staggered. */
static inline void
prefetch_ahead(const Machine *machine, const Adjacency *adjacency,
			   const Configuration *entry)
{
	NodeId next = entry[2 * PREFETCH_DISTANCE].node;
	int ncells = machine->subgraph->ncells;
	Edges edges = adjacency_edges(adjacency, ncells, next);

	adjacency_prefetch(adjacency, entry[3 * PREFETCH_DISTANCE].node);
	__builtin_prefetch(edges.ends);
	if (ncells > 0)
		__builtin_prefetch(edges.cells);
	subgraph_prefetch_node(machine->subgraph, next);

	/* Other automata mostly put their tests off until arrival. */
	if (machine->automaton->plain && machine->automaton->reads_nodes)
	{
		edges =
			adjacency_edges(adjacency, ncells, entry[PREFETCH_DISTANCE].node);
		for (uint32 edge = 0; edge < Min(edges.count, PREFETCH_DISTANCE);
			 edge++)
			subgraph_prefetch_node(machine->subgraph, edges.ends[edge]);
	}
}

/* Whether what seeds remember takes too much memory to be kept together. */
static inline bool
is_crowded(const Search *search)
{
	return (int64) search->memory->context->mem_allocated >
		   Min(MAX_CROWD_BYTES, search->memory->root->limit / 8);
}

/* Then the latest seeds are given up, to be taken again a few at a time. */
static inline bool
must_retreat(const Search *search)
{
	return unlikely(search->seeds_at_once > 1) && is_crowded(search);
}

static void
expand_port(Search *search, int port, uint32 begin, uint32 end)
{
	Machine *machine = search->machine;
	const Adjacency *adjacency = subgraph_adjacency(machine->subgraph, port);
	bool by_port = machine->subgraph->class_cell == NO_CELL;

	for (uint32 i = begin; i < end; i++)
	{
		const Configuration *entry = &search->entries.items[i];
		const Control *control;
		const Move *move;
		const RangeScans *ranges;
		StateInfo *info;
		Edges edges;

		if (must_retreat(search))
			return;
		if (i + 3 * PREFETCH_DISTANCE < end)
			prefetch_ahead(machine, adjacency, entry);
		control = machine_control(machine, entry->control);
		info = control->info;
		if (!(info->ports & (1 << port)))
			continue;
		edges =
			adjacency_edges(adjacency, machine->subgraph->ncells, entry->node);
		if (edges.count == 0 ||
			subgraph_lacks_node(machine->subgraph, entry->node) ||
			is_superseded(search, control, i))
			continue;
		move = by_port ? machine_move(machine, info, port, NULL) : NULL;
		if (move && ranges_are_worth_trying(search->evaluation, edges) &&
			(ranges = ranges_of(machine, info, port)) != NULL)
		{
			machine_load(machine, *entry, extra_of(search, i));
			for (int s = 0; s < ranges->count; s++)
				cross_range(search, &ranges->scans[s], edges);
			continue;
		}
		search->work += edges.count;
		if (move && move->certain)
		{
			visit_span(search, (Outcome){move->sole}, edges);
			continue;
		}
		if (move == NULL || move->guard == NULL)
			machine_load(machine, *entry, extra_of(search, i));
		if (move == NULL || !move->blind)
		{
			cross_each(search, info, edges, i, port);
			continue;
		}
		machine_cross(machine, move, NULL, NO_NODE);
		for (uint32 o = 0; o < machine->outcomes.count; o++)
			visit_span(search, machine->outcomes.items[o], edges);
	}
}

static void
expand(Search *search)
{
	uint32 begin = search->expanded;
	uint32 end = batch_end(search, begin, search->level_end);

	for (uint32 ports =
			 frontier_need_edges(search->machine, search->entries.items + begin,
								 end - begin, backlog_after(search, end));
		 ports != 0; ports &= ports - 1)
		expand_port(search, __builtin_ctz(ports), begin, end);
	search->expanded = end;
}

/*
 * Seeds go in a few, then the rest.  But those that are remembered may share no
 * configurations, and together would only add up their memory.  They go in ever
 * more at a time while that stays small, and the search starts afresh if not.
 */
static uint32
seeds_to_add(Search *search)
{
	if (search->seeds_together)
		return PG_UINT32_MAX;
	if (search->automaton->plain ||
		(!search->automaton->reads_first && !search->automaton->has_registers))
		return search->seeded == 0 ? EARLY_SEEDS : PG_UINT32_MAX;
	if (search->seeded == 0)
		return search->seeds_at_once = 1;
	if (!is_crowded(search))
		return search->seeds_at_once =
				   Min(2 * (uint64) search->seeds_at_once, search->seeded);
	forget_entries(search);
	return search->seeds_at_once = Max(search->seeds_at_once / 4, 1);
}

static void
add_seeds(Search *search)
{
	uint32 most = seeds_to_add(search);
	Subgraph *subgraph = search->machine->subgraph;
	const NodeId *seeds = search->seeds + search->seeded;
	uint32 count = Min(search->nseeds - search->seeded, most);

	search->settled = search->seeded;
	search->seeded += count;
	subgraph_need_nodes(subgraph, seeds, count,
						backlog_after(search, search->entries.count));
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (subgraph_lacks_node(subgraph, seeds[i]))
			continue;
		machine_start(search->machine, seeds[i]);
		visit_outcomes(search, seeds[i]);
	}
	search->work += count;
}

uint64
search_next_work(const Search *search)
{
	uint32 begin = search->expanded;

	if (!search->level_closed && search->arrived < search->entries.count)
		return 0;
	return frontier_count_edges(search->machine, search->entries.items + begin,
								batch_end(search, begin, search->arrived) -
									begin);
}

/*
 * Under a loop, a frontier that has just grown is likely to grow again.  That
 * is only worth betting on where each level costs round trips.
 */
static void
foresee_level(Search *search)
{
	double width = search->entries.count - search->expanded;
	double growth = width / search->last_width;

	search->next_level = search->machine->subgraph->remote &&
								 search->automaton->has_loops &&
								 search->last_width > MIN_BATCH && growth > 2
							 ? width * Min(growth, MAX_FORESEEN_GROWTH)
							 : 0;
}

bool
search_advance(Search *search)
{
	CHECK_FOR_INTERRUPTS();
	if (!evaluation_may_go_on(search->evaluation,
							  search->entries.count - search->arrived))
		return false;
	if (!search->level_closed && search->arrived > search->expanded &&
		search->arrived == search->entries.count)
	{
		search->level_end = search->arrived;

		search->last_width = search->level_end - search->expanded;
		search->level_closed = true;
		if (search->automaton->plain && search->within == NULL &&
			search_bottom_up(search))
			search->expanded = search->level_end;
	}
	if (search->level_closed)
	{
		if (search->expanded < search->level_end)
			expand(search);
		if (must_retreat(search))
		{
			search->seeded = search->settled;
			add_seeds(search);
			return true;
		}
		if (search->expanded < search->level_end)
			return true;
		search->level_closed = false;
		foresee_level(search);
		if (search->entries.count - search->expanded >= MIN_ORDERED_LEVEL)
			order_level(search);
	}
	if (search->arrived == search->entries.count &&
		!search_requeue_best(search))
	{
		if (search->seeded == search->nseeds)
			return false;
		add_seeds(search);
	}
	arrive(search);
	return true;
}
