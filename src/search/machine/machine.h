/* machine.h: an automaton running on a graph, one step at a time. */
#ifndef RRDPQ_MACHINE_H
#define RRDPQ_MACHINE_H

#include "search/machine/evaluation.h"
#include "search/machine/promise.h"

/*
 * A configuration is a node, a control and, for some controls, an "extra".
 * The control numbers everything else: state, carried slots and promises.
 */
typedef uint32 ControlId;

#define NO_CONTROL PG_UINT32_MAX

typedef struct Configuration
{
	NodeId node;
	ControlId control;
} Configuration;

/* What the extra is.  At one node and control, only the best one matters. */
typedef enum ExtraKind
{
	EXTRA_NONE,
	EXTRA_BOUND, /* a value that is only ever compared one way */
	EXTRA_EXCLUSIONS
} ExtraKind;

/* How to tell the better of two bounds. */
typedef struct Preference
{
	Comparator *comparator;
	int side;
	bool wants_high;
} Preference;

typedef struct Outcome
{
	ControlId control;
	Scalar extra;
} Outcome;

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
	int cell;		 /* if it is of the edge; else NO_CELL */
	Scalar constant; /* if it is neither */
} GuardOperand;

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
	bool certain;	/* there is always the one outcome "sole" */
	ControlId sole; /* the only possible outcome, or NO_CONTROL */
	uint32 reaches; /* a bit for each state below 32 that an outcome may have */

	/*
	 * If not NULL, the outcome is "sole" exactly when this one comparison
	 * holds, and it reads only the edge and its ends.  Then no frame need be
	 * made.
	 */
	const Formula *guard;
	GuardOperand guard_operands[2];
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

	uint32 ports;		 /* a bit for each that the state may leave by */
	Move *moves[NPORTS]; /* use machine_move() */
} StateInfo;

typedef struct Control
{
	StateInfo *info;
	const Scalar *words; /* the carried slots, then the promises */
	int npromises;
	ExtraKind extra_kind;
	int bound; /* the word that an EXTRA_BOUND stands for */
	Preference preference;

	NodeSet visited; /* for the machine's owner to use */
} Control;

typedef struct Machine
{
	Evaluation *evaluation;
	Subgraph *subgraph;
	const Automaton *automaton;
	const Vocabulary *vocabulary;
	Budget *budget;
	NodeSpace space;
	bool prunes;

	StateInfo **infos; /* by state; made when first needed */
	Interner move_keys;
	VECTOR(Move *) moves;
	Interner order_keys;
	VECTOR(Preference) orders; /* of the fields that might be bounds */
	Interner control_keys;
	VECTOR(Control) controls;
	ExclusionStore *exclusion_store;

	/* The configuration that was last loaded. */
	ControlId loaded;
	Scalar loaded_extra;
	Scalar *before;

	/* The step being taken. */
	const Move *move;
	const Scalar *cells;
	NodeId node;
	Scalar *now;
	VECTOR(Promise) promises;
	Exclusions exclusions;
	VECTOR(Scalar) saved;
	VECTOR(Scalar) key;

	VECTOR(Outcome) outcomes; /* of the last step */
	NodeVector frontier;
} Machine;

/* Lives in the budget.  If "prunes" is false, no control has an EXTRA_BOUND. */
extern Machine *machine_create(Evaluation *evaluation,
							   const Automaton *automaton, Budget *budget,
							   bool prunes);

/* moves.c */

extern StateInfo *machine_make_info(Machine *machine, int state);
extern Move *machine_find_move(Machine *machine, StateInfo *info, int port,
							   const Scalar *cells);

/* The ports that the automaton may leave by, from any state. */
extern uint32 automaton_ports(const Subgraph *subgraph,
							  const Automaton *automaton);

/*
 * Reads the edges by which configurations leave: through their states' ports,
 * or through ports[state] if that is given.  Absent nodes are skipped.
 * Returns all those ports.
 */
extern uint32 machine_need_edges(Machine *machine, const Configuration *batch,
								 uint32 count, const uint32 *ports,
								 double backlog);

/* Reads their nodes.  Any may turn out to be absent: see subgraph_lacks_node().
 */
extern void machine_need_nodes(Machine *machine, const Configuration *batch,
							   uint32 count, double backlog);

static inline StateInfo *
machine_info(Machine *machine, int state)
{
	return likely(machine->infos[state]) ? machine->infos[state]
										 : machine_make_info(machine, state);
}

/* Where the classes share a set, the move depends on the edge's cells. */
static inline const Move *
machine_move(Machine *machine, StateInfo *info, int port, const Scalar *cells)
{
	return likely(info->moves[port])
			   ? info->moves[port]
			   : machine_find_move(machine, info, port, cells);
}

static inline Control *
machine_control(const Machine *machine, ControlId control)
{
	return &machine->controls.items[control];
}

/* machine.c.  The steps fill "outcomes", and may move the controls. */

/* The control of a state that has no promises and no slots to record. */
extern ControlId machine_bare_control(Machine *machine, StateInfo *info);

/* Begins a walk at the node. */
extern void machine_start(Machine *machine, NodeId node);

/* Chooses the configuration that the next three functions work from. */
extern void machine_load(Machine *machine, Configuration configuration,
						 Scalar extra);

/* Follows the stays of a state that defers them. */
extern void machine_settle(Machine *machine);

extern void machine_cross(Machine *machine, const Move *move,
						  const Scalar *cells, NodeId node);

/* Whether the walk may end here, in a final state, keeping its promises. */
extern bool machine_keeps_promises(Machine *machine);

/*
 * For tracing a walk back.  Given in "values" what the open slots turned out
 * to be after the move, replaces them with what they were before it.  With no
 * move, fills in what they are if the walk ends.
 */
extern void machine_rewind(Machine *machine, const Move *move,
						   const Scalar *cells, NodeId node, Scalar *values);

static inline bool
move_passes_guard(const Subgraph *subgraph, const Move *move, NodeId from,
				  const Scalar *cells, NodeId to)
{
	Scalar values[2];

	for (int side = 0; side < 2; side++)
	{
		const GuardOperand *operand = &move->guard_operands[side];

		if (operand->column)
			values[side] =
				operand->column->values[operand->at_far_end ? to : from];
		else
			values[side] = operand->cell != NO_CELL ? cells[operand->cell]
													: operand->constant;
	}
	return operands_satisfy(subgraph, move->guard, values[0], values[1]);
}

static inline bool
machine_accepts(Machine *machine, Configuration configuration, Scalar extra)
{
	const Control *control = machine_control(machine, configuration.control);

	if (!control->info->state->final)
		return false;
	if (control->npromises == 0 && control->extra_kind != EXTRA_EXCLUSIONS)
		return true;
	machine_load(machine, configuration, extra);
	return machine_keeps_promises(machine);
}

#endif
