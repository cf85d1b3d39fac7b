/*
 * ranges.c
 *	  Range scans over a node's edges, as an index scan turns conditions into
 *	  bounds and a filter.
 *
 * Take "[edge.ts > pred.edge.ts and edge.ts <= pred.edge.deadline]", at a node
 * whose edges have ts 1, 4, 6, 9 and 12.  For an arrival with ts 4 and deadline
 * 10, two binary searches leave the edges 6 and 9.  What the walk remembers
 * after either does not depend on how it came, so once they are crossed no
 * other arrival need try them.  A node with m edges in and n out then costs
 * m log n + n, not m n.
 *
 * The tests that follow an edge are split into conjuncts.  An equality between
 * a column of the edge and a remembered value selects a group of edges.  Order
 * comparisons of the same sort, under any connectives, select an interval
 * within it.  Other conjuncts are left to the machine, which runs all the tests
 * again on each edge of the range.
 *
 * Invariant: no edge outside the range passes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "search/machine/ranges.h"

#define MAX_TARGETS 8
#define MAX_CHAINED_TESTS 16
#define NO_SIDE (-1)

/* Clearing so many marks costs about as much as crossing one edge. */
#define MARKS_PER_CROSSING 8

/* ---- Planning ---- */

static inline const Formula *
formula_of(const Machine *machine, int number)
{
	return &machine->vocabulary->formulas.items[number];
}

static bool
looks_ahead(const Machine *machine, int operand)
{
	return !OPERAND_IS_LITERAL(operand) &&
		   slot_looks_ahead(&machine->vocabulary->slots.items[operand]);
}

/* Whether the operand has its value before the edge is chosen. */
static bool
is_known(const Machine *machine, int operand)
{
	return OPERAND_IS_LITERAL(operand) ||
		   machine->vocabulary->slots.items[operand].kind != SLOT_HERE;
}

static inline int
cell_of(const Machine *machine, int slot)
{
	return machine->subgraph
		->cell_of_field[machine->vocabulary->slots.items[slot].field];
}

/* The side that is a column of the edge, if the other is known. */
static int
column_side(const Machine *machine, const Formula *formula)
{
	int side = is_known(machine, formula->operands[0]);

	return !is_known(machine, formula->operands[side]) &&
				   is_known(machine, formula->operands[!side]) &&
				   cell_of(machine, formula->operands[side]) != NO_CELL
			   ? side
			   : NO_SIDE;
}

static SortKey
key_of(const Machine *machine, const Formula *formula, int side)
{
	bool ordered = formula->kind == TEST_LT || formula->kind == TEST_GE;

	return (SortKey){
		cell_of(machine, formula->operands[side]), side,
		ordered ? machine->subgraph->comparators[formula->comparison] : NULL};
}

static int
find_key(const SortKeys *keys, SortKey key)
{
	int k = 0;

	while (k < keys->count && !sort_keys_agree(keys->keys[k], key))
		k++;
	return k;
}

/* The carried slot that an operand is copied from, or NO_SLOT. */
static int
carried_source(const Machine *machine, const Move *move, int operand)
{
	const Vocabulary *vocabulary = machine->vocabulary;
	int source;

	if (OPERAND_IS_LITERAL(operand) || !is_known(machine, operand) ||
		looks_ahead(machine, operand))
		return NO_SLOT;
	source = slot_across(vocabulary, operand, move->letter);
	return slot_is_carried(vocabulary, &vocabulary->slots.items[source])
			   ? source
			   : NO_SLOT;
}

typedef struct Survey
{
	bool reads_carried;
	bool tells_arrivals_apart; /* even those that pass the same values on */
	bool is_interval;
	bool makes_promises;
} Survey;

static void
survey_formula(const Machine *machine, RangeScan *scan, int number,
			   Survey *survey)
{
	const Formula *formula = formula_of(machine, number);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!formula_has_operands(formula))
	{
		survey->is_interval &= formula->kind <= TEST_OR;
		for (int i = 0; i < formula->nargs; i++)
			survey_formula(machine, scan, formula->args[i], survey);
		return;
	}
	for (int side = 0; side < 2; side++)
	{
		int source =
			carried_source(machine, &scan->move, formula->operands[side]);
		uint32 i = 0;

		survey->makes_promises |= looks_ahead(machine, formula->operands[side]);
		if (source == NO_SLOT)
			continue;
		while (i < scan->passed_on.count && scan->passed_on.items[i] != source)
			i++;
		survey->reads_carried = true;
		survey->tells_arrivals_apart |= i == scan->passed_on.count;
	}
	if (!is_known(machine, formula->operands[0]) ||
		!is_known(machine, formula->operands[1]))
		survey->is_interval &=
			(formula->kind == TEST_LT || formula->kind == TEST_GE) &&
			column_side(machine, formula) != NO_SIDE;
}

static void
split_conjuncts(Machine *machine, Conjunct conjunct, Conjuncts *conjuncts)
{
	const Formula *formula = formula_of(machine, conjunct.formula);

	check_stack_depth();
	if (formula->kind != TEST_NOT &&
		formula->kind != (conjunct.holds ? TEST_AND : TEST_OR))
	{
		vector_push(machine->budget, *conjuncts, conjunct);
		return;
	}
	for (int i = 0; i < formula->nargs; i++)
		split_conjuncts(
			machine,
			(Conjunct){formula->args[i],
					   conjunct.holds != (formula->kind == TEST_NOT)},
			conjuncts);
}

/* The tests that all runs make on entering the target; fills "passed_on". */
static Conjuncts
gather_conjuncts(Machine *machine, RangeScan *scan)
{
	const State *states = machine->automaton->states;
	const State *state = &states[scan->move.targets.items[0]];
	Conjuncts conjuncts = {0};

	for (int i = 0; i < MAX_CHAINED_TESTS && !state_is_recorded(state) &&
					state->nstays == 1 && state->stays->kind == TRANSITION_TEST;
		 i++)
	{
		split_conjuncts(machine, (Conjunct){state->stays->on, true},
						&conjuncts);
		state = &states[state->stays->target];
	}
	for (int m = -1; (m = liveset_next(&state->live_on_entry, m)) >= 0; m |= 1)
	{
		int source = carried_source(machine, &scan->move, m / 2);

		if (source != NO_SLOT)
			vector_push(machine->budget, scan->passed_on, source);
	}
	return conjuncts;
}

/* Notes the columns and the known slots of a conjunct that gives a range. */
static void
add_keys(Machine *machine, RangeScan *scan, int number)
{
	const Formula *formula = formula_of(machine, number);
	SortKeys *keys = &scan->keys;
	int side;

	check_stack_depth();
	if (!formula_has_operands(formula))
	{
		for (int i = 0; i < formula->nargs; i++)
			add_keys(machine, scan, formula->args[i]);
		return;
	}
	for (side = 0; side < 2; side++)
	{
		int operand = formula->operands[side];

		if (is_known(machine, operand))
			vector_push(machine->budget, scan->tested,
						OPERAND_IS_LITERAL(operand)
							? operand
							: slot_across(machine->vocabulary, operand,
										  scan->move.letter));
	}
	if ((side = column_side(machine, formula)) != NO_SIDE &&
		keys->count < MAX_SORT_KEYS &&
		find_key(keys, key_of(machine, formula, side)) == keys->count)
		keys->keys[keys->count++] = key_of(machine, formula, side);
}

static bool
selects_group(const Machine *machine, const RangeScan *scan, Conjunct conjunct)
{
	const Formula *formula = formula_of(machine, conjunct.formula);
	int side;

	return conjunct.holds &&
		   (formula->kind == TEST_EQ || formula->kind == TEST_SAME) &&
		   machine->subgraph->comparators[formula->comparison]->exact &&
		   (side = column_side(machine, formula)) != NO_SIDE &&
		   scan->keys.count < MAX_SORT_KEYS / 2 &&
		   find_key(&scan->keys, key_of(machine, formula, side)) ==
			   scan->keys.count;
}

static void
plan_scan(Machine *machine, RangeScan *scan, int port)
{
	Conjuncts conjuncts = gather_conjuncts(machine, scan);

	for (uint32 i = 0; i < conjuncts.count; i++)
	{
		Conjunct conjunct = conjuncts.items[i];
		Survey survey = {.is_interval = true};

		survey_formula(machine, scan, conjunct.formula, &survey);
		if (survey.makes_promises)
			return;
		if (!survey.reads_carried)
			continue;
		if (selects_group(machine, scan, conjunct))
		{
			vector_push(machine->budget, scan->equalities, conjunct);
			add_keys(machine, scan, conjunct.formula);
		}
		else if (survey.is_interval)
			vector_push(machine->budget, scan->orders, conjunct);
		else
			scan->has_residue |= survey.tells_arrivals_apart;
	}
	for (uint32 i = 0; i < scan->orders.count; i++)
		add_keys(machine, scan, scan->orders.items[i].formula);
	if (scan->keys.count > 0)
		scan->order = edge_order_get(machine->evaluation, port, &scan->keys);
	vector_free(conjuncts);
}

void
ranges_plan(Machine *machine, Move *move, int port)
{
	int count = (int) move->targets.count;
	RangeScans *ranges;

	move->ranges_planned = true;
	if (machine->automaton->plain || move->edge_reads.count == 0 ||
		move->copies.count == 0 || count > MAX_TARGETS ||
		(machine->evaluation->forced & STRATEGY_NO_RANGES))
		return;
	ranges = budget_alloc0(machine->budget, offsetof(RangeScans, scans) +
												count * sizeof(RangeScan));
	ranges->count = count;
	for (int t = 0; t < count; t++)
	{
		RangeScan *scan = &ranges->scans[t];

		scan->move = *move;
		scan->move.targets.items += t;
		scan->move.targets.count = 1;
		plan_scan(machine, scan, port);
		if (scan->order)
			move->ranges = ranges;
	}
}

/* ---- Scanning ---- */

/* Has every edge of a group that satisfies something; if "exact", no other. */
typedef struct Stretch
{
	uint32 begin;
	uint32 end;
	bool exact;
} Stretch;

typedef struct Lookup
{
	const Machine *machine;
	const RangeScan *scan;
	const SortedEdges *sorted;
	Stretch group;
} Lookup;

static inline Scalar
known_value(const Lookup *lookup, int operand)
{
	const Machine *machine = lookup->machine;

	return machine->before[OPERAND_IS_LITERAL(operand)
							   ? operand
							   : slot_across(machine->vocabulary, operand,
											 lookup->scan->move.letter)];
}

/* Sets "at" to the first edge of which "is_past" holds, given its "value". */
#define BISECT(lookup, cell, at, limit, is_past)                               \
	for (uint32 high = (limit); (at) < high;)                                  \
	{                                                                          \
		uint32 middle = (at) + (high - (at)) / 2;                              \
		Scalar value =                                                         \
			(lookup)                                                           \
				->sorted->edges                                                \
				.cells[(Size) middle * (lookup)->machine->subgraph->ncells +   \
					   (cell)];                                                \
                                                                               \
		if (is_past)                                                           \
			high = middle;                                                     \
		else                                                                   \
			(at) = middle + 1;                                                 \
	}

static void
narrow_group(Lookup *lookup, const Formula *formula)
{
	int side = column_side(lookup->machine, formula);
	int cell = cell_of(lookup->machine, formula->operands[side]);
	Scalar wanted = known_value(lookup, formula->operands[!side]);
	Stretch *group = &lookup->group;
	uint32 end;

	BISECT(lookup, cell, group->begin, group->end, value >= wanted);
	end = group->begin;
	BISECT(lookup, cell, end, group->end, value > wanted);
	group->end =
		operands_satisfy(lookup->machine->subgraph, formula, wanted, wanted)
			? end
			: group->begin;
}

static Stretch
either(Stretch a, Stretch b)
{
	if (a.begin == a.end || b.begin == b.end)
		return a.begin == a.end ? b : a;
	return (Stretch){Min(a.begin, b.begin), Max(a.end, b.end),
					 a.exact && b.exact && a.begin <= b.end &&
						 b.begin <= a.end};
}

static Stretch
both(Stretch a, Stretch b)
{
	uint32 begin = Max(a.begin, b.begin);

	return (Stretch){begin, Max(begin, Min(a.end, b.end)), a.exact && b.exact};
}

/* A comparison fails on the NULLs, and changes once along the values. */
static Stretch
stretch_of_comparison(const Lookup *lookup, const Formula *formula, int side,
					  bool holds)
{
	const Subgraph *subgraph = lookup->machine->subgraph;
	SortKey key = key_of(lookup->machine, formula, side);
	int k = find_key(&lookup->scan->keys, key);
	Scalar known = known_value(lookup, formula->operands[!side]);
	bool rises = (formula->kind == TEST_GE) == (side == 0);
	Stretch group = lookup->group;
	uint32 nulls = group.end;
	uint32 turn = group.begin;
	Stretch part;

	if (k == lookup->scan->keys.count ||
		!(lookup->sorted->ascending & ((uint32) 1 << k)))
		return (Stretch){group.begin, group.end, false};
	if (lookup->sorted->edges.cells[(Size) (nulls - 1) * subgraph->ncells +
									key.cell] == SCALAR_NULL)
	{
		nulls = group.begin;
		BISECT(lookup, key.cell, nulls, group.end, value == SCALAR_NULL);
	}
	BISECT(lookup, key.cell, turn, nulls,
		   operands_satisfy(subgraph, formula, side == 0 ? value : known,
							side == 0 ? known : value) == rises);
	part = rises == holds ? (Stretch){turn, nulls, true}
						  : (Stretch){group.begin, turn, true};
	return holds ? part : either(part, (Stretch){nulls, group.end, true});
}

static Stretch
stretch_of(const Lookup *lookup, int number, bool holds)
{
	const Formula *formula = formula_of(lookup->machine, number);
	Stretch none = {lookup->group.begin, lookup->group.begin, true};
	bool needs_all =
		(formula->kind == TEST_AND || formula->kind == TEST_TRUE) == holds;
	Stretch result = needs_all ? lookup->group : none;

	if (formula_has_operands(formula))
	{
		int side = column_side(lookup->machine, formula);

		if (side != NO_SIDE)
			return stretch_of_comparison(lookup, formula, side, holds);
		return operands_satisfy(lookup->machine->subgraph, formula,
								known_value(lookup, formula->operands[0]),
								known_value(lookup, formula->operands[1])) ==
					   holds
				   ? lookup->group
				   : none;
	}
	check_stack_depth();
	if (formula->kind == TEST_NOT)
		return stretch_of(lookup, formula->args[0], !holds);
	for (int i = 0; i < formula->nargs; i++)
	{
		Stretch part = stretch_of(lookup, formula->args[i], holds);

		result = needs_all ? both(result, part) : either(result, part);
	}
	return result;
}

/* Whether an edge would settle what the loaded configuration left open. */
static bool
has_open_ends(const Machine *machine, const RangeScan *scan)
{
	const Control *control = machine_control(machine, machine->loaded);
	bool open =
		control->npromises > 0 || control->extra_kind == EXTRA_EXCLUSIONS;

	for (uint32 i = 0; i < scan->move.copies.count; i++)
		open |=
			scalar_is_open(machine->before[scan->move.copies.items[i].from]);
	return open;
}

bool
ranges_find(Machine *machine, const RangeScan *scan, bool at_once,
			EdgeRange *range)
{
	Lookup lookup = {machine, scan};
	Stretch result;

	if (scan->order == NULL ||
		(machine->automaton->looks_ahead && has_open_ends(machine, scan)))
		return false;

	/* What stands for an error is left to the tests, in their own order. */
	for (uint32 i = 0; i < scan->tested.count; i++)
	{
		Scalar value = machine->before[scan->tested.items[i]];

		if (!scalar_is_proper(value) && value != SCALAR_NULL &&
			value != SCALAR_UNDEFINED)
			return false;
	}
	lookup.sorted = edge_order_of(scan->order, machine->loaded_node, at_once);
	if (lookup.sorted == NULL)
		return false;

	lookup.group = (Stretch){0, lookup.sorted->edges.count, true};
	for (uint32 i = 0; i < scan->equalities.count; i++)
		narrow_group(&lookup,
					 formula_of(machine, scan->equalities.items[i].formula));
	result = lookup.group;
	for (uint32 i = 0; i < scan->orders.count && result.begin < result.end; i++)
		result = both(result, stretch_of(&lookup, scan->orders.items[i].formula,
										 scan->orders.items[i].holds));
	*range = (EdgeRange){lookup.sorted->edges,
						 result.begin,
						 result.end,
						 result.exact && !scan->has_residue,
						 result.begin == lookup.group.begin,
						 result.end == lookup.group.end};
	machine->evaluation->used |= STRATEGY_RANGES;
	return true;
}

/* ---- Marks ---- */

typedef struct MarkedEdges
{
	uint64 spent; /* the lengths of the ranges so far */
	uint32 *marks;
} MarkedEdges;

void
range_marks_init(RangeMarks *marks, Budget *budget, int per_edge)
{
	*marks = (RangeMarks){budget, per_edge};
	interner_init(&marks->keys, budget);
}

uint32 *
range_marks_get(RangeMarks *marks, const Machine *machine,
				const RangeScan *scan, const EdgeRange *range, bool at_once)
{
	Size length = 0;
	MarkedEdges *list;
	uint32 number;

	vector_reserve(marks->budget, marks->key, 2 + scan->passed_on.count);
	marks->key.items[length++] = (Scalar) (uintptr_t) scan;
	marks->key.items[length++] = machine->loaded_node;
	for (uint32 i = 0; i < scan->passed_on.count; i++)
		marks->key.items[length++] = machine->before[scan->passed_on.items[i]];
	number =
		interner_add(&marks->keys, marks->key.items, length * sizeof(Scalar));
	if (number == marks->lists.count)
		vector_push(marks->budget, marks->lists, (MarkedEdges){0});
	list = &marks->lists.items[number];
	list->spent += range->end - range->begin;
	if (list->marks == NULL &&
		((at_once && scan->passed_on.count == 0) ||
		 list->spent >= range->edges.count / MARKS_PER_CROSSING))
		list->marks =
			budget_array(marks->budget, uint32,
						 ((Size) range->edges.count + 1) * marks->per_edge);
	return list->marks;
}
