/* moves.h: the transition table of an automaton, for one graph. */
#ifndef RRDPQ_MOVES_H
#define RRDPQ_MOVES_H

#include "search/machine/promise.h"

#define NO_STATE (-1)

/*
 * In a mirror image, a register is read before it is stored.  It is then a
 * SLOT_SUC that no letter ends, with this as its register_number.
 */
#define AWAITED_STORE(register_number) ((register_number) + 1)

/* The machine's number for a state with the values that it remembers. */
typedef uint32 ControlId;

#define NO_CONTROL PG_UINT32_MAX

/* How to tell the better of two bounds. */
typedef struct Preference
{
	Comparator *comparator;
	int side;
	bool wants_high;
} Preference;

/*
 * NULL and undefined pass no order test, so any value is better.  An error in
 * place of a value must not be lost before a test has seen it.
 */
static inline bool
preference_improves(const Preference *preference, Scalar new, Scalar old)
{
	int order;

	if (!scalar_is_proper(Min(new, old)))
		return !scalar_is_failure(old) &&
			   (scalar_is_proper(new) || scalar_is_failure(new));
	order =
		comparator_order(preference->comparator, preference->side, new, old);
	return preference->wants_high ? order > 0 : order < 0;
}

/* A slot, and the slot, field or cell that it is filled from. */
typedef struct Assignment
{
	int slot;
	int from;
} Assignment;

typedef VECTOR(Assignment) Assignments;

/* Where a guard finds an operand. */
typedef struct GuardOperand
{
	const NodeColumn *column; /* if it is of a node */
	bool at_far_end;
	int word;		 /* if it is a cell or a carried slot; else NO_CELL */
	Scalar constant; /* if it is neither */
} GuardOperand;

/* One comparison that can be decided without making a frame. */
typedef struct Guard
{
	const Formula *formula; /* NULL if there is none */
	GuardOperand operands[2];
} Guard;

/* How to cross one letter from one state. */
typedef struct Move
{
	Letter letter;
	VECTOR(int) targets;
	Assignments copies; /* from the frame before */
	Assignments node_reads;
	Assignments edge_reads;
	uint64 resolves; /* the SLOT_BITs of open slots that land here */

	bool blind;		/* the outcomes do not depend on the edge or its far end */
	bool uniform;	/* nor on the node that it leaves */
	bool certain;	/* there is always the one outcome "sole" */
	int sole_state; /* of the only outcome, if that remembers nothing */
	ControlId sole; /* its control, or NO_CONTROL; the machine sets this */
	uint32 reaches; /* a bit for each state below 32 that an outcome may have */

	/* The outcome is "sole" exactly when this holds of the edge's cells. */
	Guard guard;

	/* Use ranges_of(). */
	bool ranges_planned;
	const struct RangeScans *ranges;
} Move;

typedef struct StateInfo
{
	const State *state;
	int number;
	VECTOR(int) carried;
	Assignments node_reads;
	int bound; /* the index in "carried" that may be the extra, or -1 */
	Preference preference;
	ControlId control; /* the state's only one, or NO_CONTROL */

	/* It has no deferred stay unless this holds of its carried slots. */
	Guard stay_guard;

	uint32 ports;		 /* a bit for each that the state may leave by */
	Move *moves[NPORTS]; /* use machine_move() */
} StateInfo;

typedef struct MoveTable
{
	const Subgraph *subgraph;
	const Automaton *automaton;
	const Vocabulary *vocabulary;
	Budget *budget;

	StateInfo **infos; /* by state; made when first needed */
	Interner move_keys;
	VECTOR(Move *) moves;
	Interner order_keys;
	VECTOR(Preference) orders; /* of the fields that might be bounds */
} MoveTable;

/* All that the table makes lives in the budget. */
extern void moves_init(MoveTable *table, const Subgraph *subgraph,
					   const Automaton *automaton, Budget *budget);

/* The slow path of moves_state(). */
extern StateInfo *moves_make_state(MoveTable *table, int state);

/* The move for an edge with these cells, on that port. */
extern Move *moves_find(MoveTable *table, StateInfo *info, int port,
						const Scalar *cells);

/* The ports that the automaton may leave by, from any state. */
extern uint32 automaton_ports(const Subgraph *subgraph,
							  const Automaton *automaton);

static inline StateInfo *
moves_state(MoveTable *table, int state)
{
	return likely(table->infos[state]) ? table->infos[state]
									   : moves_make_state(table, state);
}

static inline Scalar
guard_operand(const GuardOperand *operand, NodeId from, const Scalar *words,
			  NodeId to)
{
	if (operand->column)
		return operand->column->values[operand->at_far_end ? to : from];
	return operand->word != NO_CELL ? words[operand->word] : operand->constant;
}

static inline bool
guard_holds(const Subgraph *subgraph, const Guard *guard, NodeId from,
			const Scalar *words, NodeId to)
{
	return operands_satisfy(
		subgraph, guard->formula,
		guard_operand(&guard->operands[0], from, words, to),
		guard_operand(&guard->operands[1], from, words, to));
}

#endif
