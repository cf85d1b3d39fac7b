/*
 * search.c
 *	  Breadth-first search of the product of a graph and an automaton.
 *
 * For "a b*" from node 1, over the edges 1 -a-> 2, 2 -b-> 3 and 3 -b-> 2, the
 * levels are (1, before a), then (2, after a), then (3, after a).  The edge
 * back to 2 adds nothing, and the nodes found are 2 and 3.  The product is
 * never built: the machine gives a configuration's successors.
 *
 * Invariant: a configuration is queued once, since each control has the set of
 * nodes visited with it.  For a control with an extra, the set is a map to the
 * best entry so far; a node is queued again only with a better bound, or with
 * weaker exclusions.
 *
 * A level goes through two phases, each in batches so that reading is batched
 * too and the caller can stop early.  Arrival reads the nodes, follows the
 * deferred stays, which add to the same level, and notes answers.  Expansion
 * reads the edges and crosses them, which makes the next level: see top_down.c
 * and bottom_up.c.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "search/machine/frontier.h"
#include "search/path/visit.h"

#define MIN_BATCH 32
#define MAX_BATCH 4096
#define MIN_ORDERED_LEVEL 8192
#define RADIX_BITS 10
#define MAX_FORESEEN_GROWTH 8

/* So many seeds are tried before the rest are allowed to justify a scan. */
#define EARLY_SEEDS 16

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

/*
 * The arrival of entries that have nothing to remember or test, for as long as
 * they have one control.  Returns where that ends.
 */
static uint32
arrive_bare(Search *search, uint32 begin, uint32 end)
{
	const Configuration *entries = search->entries.items;
	const uint8 *presence = search->machine->subgraph->graph->presence;
	ControlId control = entries[begin].control;
	uint64 *found = search->found_set.dense;
	NodeId *next;

	vector_reserve(search->evaluation->budget, search->found, end - begin);
	next = search->found.items + search->found.count;
	for (; begin < end && entries[begin].control == control; begin++)
	{
		*next = entries[begin].node;
		if (presence[*next] != NODE_ABSENT)
			next += bits_add(found, *next);
	}
	search->found.count = next - search->found.items;
	return begin;
}

static inline void
arrive_at(Search *search, uint32 index)
{
	Machine *machine = search->machine;
	Evaluation *evaluation = search->evaluation;
	Configuration entry = search->entries.items[index];
	const Control *control = machine_control(machine, entry.control);

	if (subgraph_lacks_node(machine->subgraph, entry.node) ||
		is_superseded(search, control, index))
		return;
	if (machine_may_settle(machine, control, entry.node))
	{
		machine_load(machine, entry, extra_of(search, index));
		machine_settle(machine);
		visit_outcomes(search, entry.node);
	}
	if (machine_accepts(machine, entry, extra_of(search, index)) &&
		nodeset_add(&search->found_set, entry.node, &evaluation->space))
		vector_push(evaluation->budget, search->found, entry.node);
}

static void
arrive(Search *search)
{
	Machine *machine = search->machine;
	uint32 begin = search->arrived;
	uint32 end = batch_end(search, begin, search->entries.count);
	bool plain = search->automaton->plain;
	bool bare;

	frontier_need_nodes(machine, search->entries.items + begin, end - begin,
						backlog_after(search, end));
	bare = plain && search->found_set.span >= machine->subgraph->graph->nnodes;
	while (search->arrived < end)
	{
		const Configuration *entry = &search->entries.items[search->arrived];

		CHECK_FOR_INTERRUPTS();
		if (!plain && search->arrived + 2 * PREFETCH_DISTANCE < end)
			subgraph_prefetch_node(machine->subgraph,
								   entry[2 * PREFETCH_DISTANCE].node);
		if (bare &&
			machine_control(machine, entry->control)->info->state->final)
			search->arrived = arrive_bare(search, search->arrived, end);
		else
			arrive_at(search, search->arrived++);
	}
	search->work += end - begin;
	search->evaluation->configurations += end - begin;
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
		search_top_down(search, __builtin_ctz(ports), begin, end);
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
		search->pulled = NO_CONTROL;
		if (search_bottom_up(search))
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
