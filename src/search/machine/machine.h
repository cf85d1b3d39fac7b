/* machine.h: an automaton running on a graph, one step at a time. */
#ifndef RRDPQ_MACHINE_H
#define RRDPQ_MACHINE_H

#include "search/machine/evaluation.h"
#include "search/machine/mixed.h"
#include "search/machine/moves.h"

/*
 * A configuration is a node, a control and, for some controls, an "extra".
 * The control numbers everything else: state, carried slots and promises.
 */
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

typedef struct Outcome
{
	ControlId control;
	Scalar extra;
} Outcome;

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

	MoveTable table;
	Interner control_keys;
	VECTOR(Control) controls;
	ExclusionStore *exclusion_store;

	/* The configuration that was last loaded. */
	ControlId loaded;
	NodeId loaded_node;
	Scalar loaded_extra;
	Scalar *before;

	/* The step being taken. */
	const Move *move;
	const Scalar *cells;
	NodeId node;
	Scalar *now;
	VECTOR(Promise) promises;
	MixedArguments mixed;
	Exclusions exclusions;
	VECTOR(Scalar) saved;
	VECTOR(Promise) saved_promises;
	int storing; /* the register of the store being followed */
	VECTOR(Scalar) key;

	VECTOR(Outcome) outcomes; /* of the last step */
	NodeVector frontier;
} Machine;

/* Lives in the budget.  If "prunes" is false, no control has an EXTRA_BOUND. */
extern Machine *machine_create(Evaluation *evaluation,
							   const Automaton *automaton, Budget *budget,
							   bool prunes);

/* Whether its controls take so much memory that it is time for a new one. */
extern bool machine_is_bloated(const Machine *machine);

/* The slow path of machine_move(). */
extern const Move *machine_find_move(Machine *machine, StateInfo *info,
									 int port, const Scalar *cells);

static inline StateInfo *
machine_info(Machine *machine, int state)
{
	return moves_state(&machine->table, state);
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

/* The steps fill "outcomes", and may move the controls. */

/* The control of a state that has no promises and no slots to record. */
extern ControlId machine_bare_control(Machine *machine, StateInfo *info);

/* For the steps: adds the new frame, in that state, to the outcomes. */
extern void machine_record_frame(Machine *machine, StateInfo *info);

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

/* False if machine_settle() is sure to give no outcome. */
static inline bool
machine_may_settle(const Machine *machine, const Control *control, NodeId node)
{
	const Guard *guard = &control->info->stay_guard;

	return control->info->state->defers &&
		   (guard->formula == NULL || control->extra_kind != EXTRA_NONE ||
			guard_holds(machine->subgraph, guard, node, control->words, node));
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
