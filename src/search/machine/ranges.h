/* ranges.h: the edges that can pass a test, as a range of a sorted list. */
#ifndef RRDPQ_RANGES_H
#define RRDPQ_RANGES_H

#include "search/machine/machine.h"
#include "search/machine/sorted_edges.h"

/* A formula that must come out as "holds". */
typedef struct Conjunct
{
	int formula;
	bool holds;
} Conjunct;

typedef VECTOR(Conjunct) Conjuncts;

/* One target of a move, and how its tests choose among a node's edges. */
typedef struct RangeScan
{
	Move move;		  /* with that target alone */
	EdgeOrder *order; /* NULL if the tests give no range */
	SortKeys keys;
	Conjuncts equalities; /* one for each of the first keys */
	Conjuncts orders;
	bool has_residue; /* another test tells arrivals at a node apart */

	/* Slots of the frame before: that the tests read, and that go on. */
	VECTOR(int) tested;
	VECTOR(int) passed_on;
} RangeScan;

typedef struct RangeScans
{
	int count;
	RangeScan scans[FLEXIBLE_ARRAY_MEMBER];
} RangeScans;

typedef struct EdgeRange
{
	Edges edges; /* all of the node's, sorted */
	uint32 begin;
	uint32 end;

	/*
	 * Each edge in the range has the outcomes that it has for any other arrival
	 * whose range is exact, has that edge, and gets the same marks.
	 */
	bool exact;

	/* It reaches that end of the edges that the equalities allow. */
	bool open_below;
	bool open_above;
} EdgeRange;

/* What a search notes of the sorted edges that it has dealt with. */
typedef struct RangeMarks
{
	Budget *budget;
	int per_edge;
	Interner keys;
	VECTOR(struct MarkedEdges) lists;
	VECTOR(Scalar) key;
} RangeMarks;

/* With fewer edges, trying them all costs about what finding a range does. */
#define MIN_EDGES_FOR_RANGES 12

static inline bool
ranges_are_worth_trying(const Evaluation *evaluation, Edges edges)
{
	return edges.count >= MIN_EDGES_FOR_RANGES ||
		   (evaluation->forced & STRATEGY_RANGES);
}

/* The slow path of ranges_of(). */
extern void ranges_plan(Machine *machine, Move *move, int port);

/*
 * The scans of a move that machine_move() has made without cells, or NULL if no
 * target has a range.  They live in the machine's budget.
 */
static inline const RangeScans *
ranges_of(Machine *machine, StateInfo *info, int port)
{
	Move *move = info->moves[port];

	if (unlikely(!move->ranges_planned))
		ranges_plan(machine, move, port);
	return move->ranges;
}

/*
 * The edges that may pass, from the loaded configuration.  False if all must be
 * tried.  "at_once" is as for edge_order_of().
 */
extern bool ranges_find(Machine *machine, const RangeScan *scan, bool at_once,
						EdgeRange *range);

extern void range_marks_init(RangeMarks *marks, Budget *budget, int per_edge);

/*
 * Numbers, at first zero, for the loaded configuration's sorted edges and for
 * one more.  Arrivals get the same ones if an edge that passes for both has the
 * same outcomes.  NULL until their ranges add up to what making them costs,
 * unless "at_once" and the frame passes nothing on.
 */
extern uint32 *range_marks_get(RangeMarks *marks, const Machine *machine,
							   const RangeScan *scan, const EdgeRange *range,
							   bool at_once);

/* The first edge from "edge" on that is not taken, by path halving. */
static inline uint32
range_skip_taken(uint32 *taken, uint32 edge)
{
	while (taken && taken[edge] != 0)
	{
		if (taken[taken[edge]] != 0)
			taken[edge] = taken[taken[edge]];
		edge = taken[edge];
	}
	return edge;
}

#endif
