/*
 * enumerate.c
 *	  Backtracking over the suffixes of walks, with the subset construction on
 *	  the fly.  For the cheapest first, the same tree is searched best-first.
 *
 * A suffix is the last few edges of a walk, with the set of all vertices from
 * which a run can cross them and accept.  For "a* a*" over 1 -a-> 2 -a-> 3, the
 * suffix "2 -a-> 3" has node 2 in either loop.  It is one suffix all the same,
 * so the walk is found once, though it has three runs.
 *
 * Invariant: every member of a suffix is reached from the seed cheaply enough
 * to stay within the limit.  So where any walk is allowed, no suffix is a dead
 * end, and a row takes at most one pass over the product for each of its edges.
 *
 * The other modes have dead ends: the way back may be cut off by the suffix
 * itself.  After a long stretch without a row, lookback.c is asked for the
 * shortest suffix of the present one of which that is so, and all that extends
 * it is given up.  That takes a bounded share of the time.  It makes the wait
 * for a row polynomial if cutting a loop out of a match leaves a match.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/routes/enumerate.h"
#include "search/routes/lookback.h"

/* In arcs tried. */
#define WORK_BEFORE_PAUSE 4096
#define MIN_PATIENCE 512

typedef struct Suffix
{
	Weight cost;
	Weight estimate; /* no whole walk that ends with it costs less */
	NodeId node;	 /* where it begins */
	uint32 passage;	 /* of its first edge */
	uint32 depth;	 /* its number of edges */
	uint32 parent;	 /* for a ranked search: the suffix without that edge */
	uint32 members;	 /* a list, which may have repeats */
} Suffix;

typedef struct Member
{
	uint32 vertex;
	uint32 next;
} Member;

/* A suffix of the one that is being worked on, or that one. */
typedef struct Level
{
	Suffix suffix;	 /* its estimate is at least those of the levels before */
	uint32 number;	 /* among the suffixes */
	uint32 nmembers; /* in all lists, once it was extended */
} Level;

struct Enumerator
{
	Reverse *reverse;
	Weights *weights;
	Budget *budget;
	NodeSpace space;
	PathMode mode;
	NodeId seed;
	WeightLimit limit;
	bool ranked;

	/* Those still to be tried, as a stack; if ranked, all that were made. */
	VECTOR(Suffix) suffixes;
	Queue queue;
	VECTOR(Member) members;
	VECTOR(Level) path;
	NodeMap node_depths; /* where the path has each node, plus one */
	bool extends;		 /* the last level has yet to be extended */

	uint64 work;
	uint64 last_hope; /* the work at the last row, or look back */
	uint64 patience;
	uint32 judged; /* the depth up to which the path counts as in the way */
};

Enumerator *
enumerator_create(Reverse *reverse, PathMode mode)
{
	const Evaluation *evaluation = reverse->search->evaluation;
	Enumerator *walks = budget_array(reverse->budget, Enumerator, 1);

	walks->reverse = reverse;
	walks->weights = reverse->weights;
	walks->budget = reverse->budget;
	walks->space = evaluation->space;
	walks->space.budget = reverse->budget;
	walks->mode = mode;
	walks->seed = reverse->search->task.seed;
	return walks;
}

/* ---- The path, and what the mode allows beside it ---- */

static inline Level *
last_level(const Enumerator *walks)
{
	return &walks->path.items[walks->path.count - 1];
}

static inline void
mark(Enumerator *walks, const Suffix *suffix, bool on_path)
{
	if (walks->mode == MODE_TRAIL && suffix->depth > 0)
		walks->reverse->rows.items[PASSAGE_ROW(suffix->passage)].depth =
			on_path ? suffix->depth : 0;
	else if (walks->mode >= MODE_ACYCLIC)
		*nodemap_slot(&walks->node_depths, suffix->node, &walks->space) =
			on_path ? suffix->depth + 1 : 0;
}

static inline void
cut_path(Enumerator *walks, uint32 count)
{
	while (walks->path.count > count)
		mark(walks, &walks->path.items[--walks->path.count].suffix, false);
}

/* Whether the arc may come before the suffix at the depth "judged". */
static inline bool
mode_allows(const InArc *arc, void *enumerator)
{
	const Enumerator *walks = enumerator;

	if (walks->mode == MODE_WALK)
		return true;

	/* What is not on the path has 0, which less one is above every depth. */
	if (walks->mode == MODE_TRAIL)
		return walks->reverse->rows.items[PASSAGE_ROW(arc->passage)].depth -
				   1 >=
			   walks->judged;
	if (arc->node == walks->seed)
		return walks->mode == MODE_SIMPLE ||
			   walks->path.items[0].suffix.node != walks->seed;
	return nodemap_get(&walks->node_depths, arc->node) - 1 > walks->judged;
}

/* Where no node may come twice, nothing can come before the seed. */
static inline bool
is_final_suffix(const Enumerator *walks, const Suffix *suffix)
{
	return walks->mode >= MODE_ACYCLIC && suffix->node == walks->seed &&
		   (suffix->depth > 0 || walks->mode == MODE_ACYCLIC);
}

#define foreach_member(member, walks, suffix)                                  \
	for (uint32 member = (suffix)->members; (member) != NO_LINK;               \
		 (member) = (walks)->members.items[member].next)

static bool
is_whole_walk(Enumerator *walks, const Suffix *suffix)
{
	if (suffix->node != walks->seed)
		return false;
	foreach_member(m, walks, suffix)
	{
		if (reverse_arcs(walks->reverse, walks->members.items[m].vertex)
				->starts)
			return true;
	}
	return false;
}

/* ---- Making suffixes ---- */

static inline void
add_member(Enumerator *walks, Suffix *suffix, uint32 vertex, Weight estimate)
{
	vector_push(walks->budget, walks->members,
				(Member){vertex, suffix->members});
	suffix->members = walks->members.count - 1;
	if (weight_less(walks->weights, estimate, suffix->estimate))
		suffix->estimate = estimate;
}

static inline Suffix *
new_extension(Enumerator *walks, const Level *level, const InArc *arc)
{
	vector_push(
		walks->budget, walks->suffixes,
		(Suffix){weight_add(walks->weights, level->suffix.cost, arc->weight),
				 WEIGHT_INFINITE, arc->node, arc->passage,
				 level->suffix.depth + 1, level->number, NO_LINK});
	return &walks->suffixes.items[walks->suffixes.count - 1];
}

/* The extension by the arc's edge: a new one, or one from "first" on. */
static inline Suffix *
find_extension(Enumerator *walks, const Level *level, const InArc *arc,
			   uint32 first)
{
	uint32 *number = &walks->reverse->rows.items[PASSAGE_ROW(arc->passage)]
						  .suffix[PASSAGE_DIRECTION(arc->passage)];

	if (*number >= first && *number < walks->suffixes.count &&
		walks->suffixes.items[*number].passage == arc->passage)
		return &walks->suffixes.items[*number];
	*number = walks->suffixes.count;
	return new_extension(walks, level, arc);
}

static void
enqueue_extensions(Enumerator *walks, uint32 first)
{
	Weight least = last_level(walks)->suffix.estimate;

	for (uint32 s = first; s < walks->suffixes.count; s++)
	{
		Weight own = walks->suffixes.items[s].estimate;

		queue_push(
			&walks->queue, walks->weights, walks->budget,
			(Queued){weight_less(walks->weights, own, least) ? least : own, s});
	}
}

/* The last is tried first, so that place goes to the one nearest the seed. */
static void
extend(Enumerator *walks)
{
	Level *level = last_level(walks);
	bool alone = walks->members.items[level->suffix.members].next == NO_LINK;
	uint64 stamp = reverse_new_stamp(walks->reverse);
	uint32 first = walks->suffixes.count;
	const InArc *best = NULL;
	Size nearest = 0;

	walks->judged = level->suffix.depth;
	foreach_member(m, walks, &level->suffix)
	{
		InArcs *arcs =
			reverse_arcs(walks->reverse, walks->members.items[m].vertex);

		CHECK_FOR_INTERRUPTS();
		if (arcs->seen == stamp)
			continue;
		arcs->seen = stamp;
		walks->work += arcs->count;
		for (const InArc *arc = arcs->items; arc < arcs->items + arcs->count;
			 arc++)
		{
			Weight estimate =
				weight_add(walks->weights, level->suffix.cost, arc->through);
			Suffix *suffix;

			if (!weight_within(walks->weights, estimate, walks->limit) ||
				!mode_allows(arc, walks))
				continue;
			reverse_prefetch(walks->reverse, arc->from);
			suffix = alone && arcs->distinct
						 ? new_extension(walks, level, arc)
						 : find_extension(walks, level, arc, first);
			add_member(walks, suffix, arc->from, estimate);
			if (best == NULL || in_arc_compare(walks->weights, arc, best) < 0)
			{
				best = arc;
				nearest = suffix - walks->suffixes.items;
			}
		}
	}
	level->nmembers = walks->members.count;
	if (best && nearest + 1 < walks->suffixes.count)
	{
		Suffix *last = &walks->suffixes.items[walks->suffixes.count - 1];
		Suffix other = *last;

		*last = walks->suffixes.items[nearest];
		walks->suffixes.items[nearest] = other;
	}
	if (walks->ranked)
		enqueue_extensions(walks, first);
}

void
enumerator_start(Enumerator *walks, uint32 endings, WeightLimit limit,
				 bool ranked)
{
	const Dijkstra *search = walks->reverse->search;
	Suffix empty = {
		.estimate = WEIGHT_INFINITE,
		.node = dijkstra_node(search, search->endings.items[endings].vertex),
		.parent = NO_LINK,
		.members = NO_LINK};

	cut_path(walks, 0);
	walks->suffixes.count = walks->queue.count = walks->members.count = 0;
	walks->limit = limit;
	walks->ranked = ranked;
	walks->extends = false;
	walks->last_hope = walks->work;
	for (; endings != NO_LINK; endings = search->endings.items[endings].next)
	{
		uint32 vertex = search->endings.items[endings].vertex;

		if (weight_within(walks->weights, dijkstra_cost(search, vertex), limit))
			add_member(walks, &empty, vertex, dijkstra_cost(search, vertex));
	}
	if (empty.members == NO_LINK)
		return;
	vector_push(walks->budget, walks->suffixes, empty);
	if (ranked)
		queue_push(&walks->queue, walks->weights, walks->budget,
				   (Queued){empty.estimate, 0});
}

/* ---- Choosing the next suffix ---- */

/* Moves the top of the stack to the end of the path; frees spent members. */
static inline bool
take_deepest(Enumerator *walks)
{
	const Suffix *suffix;

	if (walks->suffixes.count == 0)
		return false;
	suffix = &walks->suffixes.items[--walks->suffixes.count];
	cut_path(walks, suffix->depth);
	if (suffix->depth > 0)
		walks->members.count = last_level(walks)->nmembers;
	vector_push(walks->budget, walks->path, (Level){*suffix});
	mark(walks, suffix, true);
	return true;
}

/* Makes the path end with that suffix, keeping what it shares with the old. */
static void
move_to(Enumerator *walks, uint32 number)
{
	const Suffix *suffixes = walks->suffixes.items;
	uint32 count = suffixes[number].depth + 1;
	uint32 shared = number;

	while (shared != NO_LINK &&
		   (suffixes[shared].depth >= walks->path.count ||
			walks->path.items[suffixes[shared].depth].number != shared))
		shared = suffixes[shared].parent;
	cut_path(walks, shared == NO_LINK ? 0 : suffixes[shared].depth + 1);
	vector_reserve(walks->budget, walks->path, count - walks->path.count);
	for (; number != shared; number = suffixes[number].parent)
		walks->path.items[suffixes[number].depth] =
			(Level){suffixes[number], number};
	for (; walks->path.count < count; walks->path.count++)
	{
		Level *level = &walks->path.items[walks->path.count];

		if (walks->path.count > 0 &&
			weight_less(walks->weights, level->suffix.estimate,
						level[-1].suffix.estimate))
			level->suffix.estimate = level[-1].suffix.estimate;
		mark(walks, &level->suffix, true);
		walks->work++;
	}
}

/* One whose estimate has been raised since it was queued is queued again. */
static bool
take_cheapest(Enumerator *walks)
{
	while (walks->queue.count > 0)
	{
		Queued first = queue_pop(&walks->queue, walks->weights);
		Weight estimate;

		CHECK_FOR_INTERRUPTS();
		move_to(walks, first.item);
		estimate = last_level(walks)->suffix.estimate;
		if (!weight_less(walks->weights, first.key, estimate))
			return true;
		if (estimate != WEIGHT_INFINITE)
			queue_push(&walks->queue, walks->weights, walks->budget,
					   (Queued){estimate, first.item});
	}
	return false;
}

/* ---- Dead ends ---- */

/* No allowed walk that ends with the path's suffix at that depth costs less. */
static Weight
look_back(Enumerator *walks, uint32 depth, WeightLimit limit)
{
	const Suffix *suffix = &walks->path.items[depth].suffix;

	walks->judged = depth;
	lookback_begin(walks->reverse, limit);
	foreach_member(m, walks, suffix)
	{
		lookback_add(walks->reverse, walks->members.items[m].vertex,
					 suffix->cost);
	}
	return lookback_least(walks->reverse, mode_allows, walks, &walks->patience);
}

/*
 * Gives up the shortest suffix on the path that is hopeless, if any is.  For a
 * ranked search, that is one which has no walk as cheap as is now being sought.
 */
static void
backjump(Enumerator *walks)
{
	WeightLimit limit = walks->ranked
							? (WeightLimit){last_level(walks)->suffix.estimate}
							: walks->limit;
	uint32 low = 0;
	uint32 high = walks->path.count - 1;

	walks->last_hope = walks->work;
	walks->patience = 0;
	if (look_back(walks, high, limit) != WEIGHT_INFINITE)
		return;
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (look_back(walks, middle, limit) == WEIGHT_INFINITE)
			high = middle;
		else
			low = middle + 1;
	}
	if (walks->ranked)
		walks->suffixes.items[walks->path.items[high].number].estimate =
			look_back(walks, high, walks->limit);
	while (!walks->ranked && walks->suffixes.count > 0 &&
		   walks->suffixes.items[walks->suffixes.count - 1].depth > high)
		walks->suffixes.count--;
	cut_path(walks, high);
}

static inline bool
has_lost_patience(const Enumerator *walks)
{
	/* Tests look back at every step. */
	if (unlikely(walks->reverse->search->evaluation->forced &
				 STRATEGY_BACKJUMP))
		return true;
	return walks->work - walks->last_hope > MIN_PATIENCE + 4 * walks->patience;
}

Progress
enumerator_next(Enumerator *walks)
{
	for (uint64 pause = walks->work + WORK_BEFORE_PAUSE; walks->work < pause;)
	{
		CHECK_FOR_INTERRUPTS();
		if (walks->extends)
		{
			extend(walks);
			if (walks->mode != MODE_WALK && has_lost_patience(walks))
				backjump(walks);
		}
		walks->extends = false;
		if (!(walks->ranked ? take_cheapest(walks) : take_deepest(walks)))
			return PROGRESS_DONE;
		walks->work++;
		walks->extends = !is_final_suffix(walks, &last_level(walks)->suffix);
		if (is_whole_walk(walks, &last_level(walks)->suffix))
		{
			walks->last_hope = walks->work;
			return PROGRESS_FOUND;
		}
	}
	return PROGRESS_PAUSED;
}

Weight
enumerator_cost(const Enumerator *walks)
{
	return last_level(walks)->suffix.cost;
}

void
enumerator_trace(const Enumerator *walks, Trace *trace, Budget *budget)
{
	vector_reserve(budget, *trace, walks->path.count - 1);
	for (const Level *level = walks->path.items + 1; level <= last_level(walks);
		 level++)
		trace->items[trace->count++] =
			(TracedLeg){level[-1].suffix.node, level->suffix.passage};
}
