/*
 * moves.c
 *	  What a machine works out once for each state and letter that it meets,
 *	  and the reading that must precede its steps.
 *
 * It is all made on first use, so a short search of a large automaton pays
 * only for the states that it reaches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "search/machine/machine.h"

#define NO_STATE (-1)
#define SEVERAL_STATES (-2)

static uint32
state_ports(const Subgraph *subgraph, const State *state)
{
	const Alphabet *alphabet = &subgraph->program->vocabulary.alphabet;
	uint32 ports = 0;

	for (const Transition *edge = state->edges; edge < state->stays; edge++)
	{
		for (int port = 0; port < 2 * subgraph->nsets; port++)
		{
			Direction direction = PORT_DIRECTION(port);
			const ClassSet *side =
				&alphabet->sets.items[edge->on].sides[direction];
			Letter letter =
				LETTER(subgraph->class_of_set[PORT_SET(port)], direction);

			if (subgraph->class_cell != NO_CELL
					? side->cofinite || side->count > 0
					: alphabet_set_has(alphabet, edge->on, letter))
				ports |= 1 << port;
		}
	}
	return ports;
}

uint32
automaton_ports(const Subgraph *subgraph, const Automaton *automaton)
{
	uint32 ports = 0;

	for (int s = 0; s < automaton->nstates; s++)
		ports |= state_ports(subgraph, &automaton->states[s]);
	return ports;
}

/* The one order under which a field is compared, or else no comparator. */
static Preference
sole_order(const Machine *machine, int field)
{
	const Vocabulary *vocabulary = machine->vocabulary;
	Preference found = {0};

	for (uint32 i = 0; i < 2 * vocabulary->comparisons.count; i++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[i / 2];
		Comparator *comparator = machine->subgraph->comparators[i / 2];

		if (!comparison->ordered || comparison->fields[i % 2] != field)
			continue;
		if (found.comparator &&
			found.comparator->order[found.side] != comparator->order[i % 2])
			return (Preference){0};
		found = (Preference){comparator, (int) i % 2};
	}
	return found;
}

static bool
find_order(Machine *machine, int field, Preference *preference)
{
	uint32 number = interner_add(&machine->order_keys, &field, sizeof(field));

	if (number == machine->orders.count)
		vector_push(machine->budget, machine->orders,
					sole_order(machine, field));
	*preference = machine->orders.items[number];
	return preference->comparator != NULL;
}

StateInfo *
machine_make_info(Machine *machine, int state)
{
	const Vocabulary *vocabulary = machine->vocabulary;
	StateInfo *info = budget_array(machine->budget, StateInfo, 1);
	const LiveSet *live;

	CHECK_FOR_INTERRUPTS();
	info->state = &machine->automaton->states[state];
	info->number = state;
	info->bound = -1;
	info->control = NO_CONTROL;
	info->ports = state_ports(machine->subgraph, info->state);
	live = state_recorded_slots(info->state);
	for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		if (slot->kind == SLOT_HERE &&
			machine->subgraph->column_of_field[slot->field])
			vector_push(machine->budget, info->node_reads,
						(Assignment){m / 2, slot->field});
		if (!slot_is_carried(vocabulary, slot))
			continue;
		if (info->bound < 0 && !liveset_has(live, m ^ 1) &&
			find_order(machine, slot->field, &info->preference))
		{
			info->bound = (int) info->carried.count;
			info->preference.wants_high = m == WANTS_HIGH(m / 2);
		}
		vector_push(machine->budget, info->carried, m / 2);
	}
	return machine->infos[state] = info;
}

/* Notes the states that entering one may record. */
static void
survey_outcomes(const Machine *machine, int number, Move *move, int *only)
{
	const State *state = &machine->automaton->states[number];

	if (state_is_recorded(state))
	{
		move->reaches |= number < 32 ? (uint32) 1 << number : 0;
		*only = *only == NO_STATE || *only == number ? number : SEVERAL_STATES;
	}
	for (int i = 0; i < state->nstays && !state->defers; i++)
		survey_outcomes(machine, state->stays[i].target, move, only);
}

/* Arranges for a slot to be filled, unless it is always the same. */
static void
plan_slot(Machine *machine, Move *move, int number)
{
	const Slot *slot = &machine->vocabulary->slots.items[number];
	const Subgraph *subgraph = machine->subgraph;

	if (slot_looks_ahead(slot))
		return;
	if (slot->kind != SLOT_HERE)
		vector_push(machine->budget, move->copies,
					(Assignment){number, slot_across(machine->vocabulary,
													 number, move->letter)});
	else if (subgraph->cell_of_field[slot->field] != NO_CELL)
		vector_push(machine->budget, move->edge_reads,
					(Assignment){number, subgraph->cell_of_field[slot->field]});
	else if (subgraph->column_of_field[slot->field])
		vector_push(machine->budget, move->node_reads,
					(Assignment){number, slot->field});
}

/* In a plain automaton, whatever a test reads is on the edge or at its ends. */
static GuardOperand
locate_operand(const Machine *machine, int operand, Letter letter)
{
	const Subgraph *subgraph = machine->subgraph;
	const Slot *slots = machine->vocabulary->slots.items;
	int field;

	if (OPERAND_IS_LITERAL(operand))
		return (GuardOperand){.cell = NO_CELL,
							  .constant =
								  subgraph->constants[OPERAND_FIELD(operand)]};
	field = slots[operand].field;
	Assert(slots[operand].kind == SLOT_HERE ||
		   slots[slot_across(machine->vocabulary, operand, letter)].kind ==
			   SLOT_HERE);
	return (GuardOperand){subgraph->column_of_field[field],
						  slots[operand].kind == SLOT_HERE,
						  subgraph->cell_of_field[field]};
}

static void
find_guard(const Machine *machine, Move *move)
{
	const State *states = machine->automaton->states;
	const State *target;
	const Formula *formula;

	if (!machine->automaton->plain || move->sole == NO_CONTROL ||
		move->targets.count != 1)
		return;
	target = &states[move->targets.items[0]];
	if (state_is_recorded(target) || target->nstays != 1 ||
		target->stays->kind != TRANSITION_TEST ||
		!state_is_recorded(&states[target->stays->target]))
		return;
	formula = &machine->vocabulary->formulas.items[target->stays->on];
	if (!formula_has_operands(formula))
		return;
	move->guard = formula;
	for (int side = 0; side < 2; side++)
		move->guard_operands[side] =
			locate_operand(machine, formula->operands[side], move->letter);
}

static Move *
make_move(Machine *machine, const State *state, Letter letter)
{
	const Vocabulary *vocabulary = machine->vocabulary;
	bool looks_ahead = machine->automaton->looks_ahead;
	Move *move = budget_array(machine->budget, Move, 1);
	LiveSet live = {0};
	bool tests = false;
	int only = NO_STATE;

	move->letter = letter;
	for (const Transition *edge = state->edges; edge < state->stays; edge++)
	{
		const State *target = &machine->automaton->states[edge->target];

		CHECK_FOR_INTERRUPTS();
		if (!alphabet_set_has(&vocabulary->alphabet, edge->on, letter))
			continue;
		vector_push(machine->budget, move->targets, edge->target);
		liveset_add_all(&live, &target->live_on_entry, machine->budget);
		tests |= target->nstays > 0 && !target->defers;
		survey_outcomes(machine, edge->target, move, &only);
	}
	for (int m = -1; (m = liveset_next(&live, m)) >= 0; m |= 1)
	{
		if (tests ||
			slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			plan_slot(machine, move, m / 2);
	}
	vector_free(live);

	for (int s = 0; looks_ahead && s < (int) vocabulary->slots.count; s++)
	{
		if (vocabulary->slots.items[s].kind == SLOT_SUC &&
			slot_across(vocabulary, s, letter) != s)
			move->resolves |= SLOT_BIT(s);
	}
	move->blind = !tests && move->edge_reads.count == 0 && move->resolves == 0;
	move->sole = NO_CONTROL;
	if (only >= 0 && !looks_ahead &&
		machine_info(machine, only)->carried.count == 0)
		move->sole = machine_bare_control(machine, machine_info(machine, only));
	move->certain = move->blind && move->sole != NO_CONTROL;
	find_guard(machine, move);
	return move;
}

Move *
machine_find_move(Machine *machine, StateInfo *info, int port,
				  const Scalar *cells)
{
	const Subgraph *subgraph = machine->subgraph;
	int key[2] = {info->number};
	uint32 number;

	if (subgraph->class_cell == NO_CELL)
		return info->moves[port] =
				   make_move(machine, info->state,
							 LETTER(subgraph->class_of_set[PORT_SET(port)],
									PORT_DIRECTION(port)));

	key[1] = LETTER((int) cells[subgraph->class_cell], PORT_DIRECTION(port));
	number = interner_add(&machine->move_keys, key, sizeof(key));
	if (number == machine->moves.count)
	{
		Move *move = make_move(machine, info->state, key[1]);

		vector_push(machine->budget, machine->moves, move);
	}
	return machine->moves.items[number];
}

static inline uint32
ports_of(const Machine *machine, Configuration configuration,
		 const uint32 *ports)
{
	const StateInfo *info =
		machine_control(machine, configuration.control)->info;

	return ports ? ports[info->number] : info->ports;
}

uint32
machine_need_edges(Machine *machine, const Configuration *batch, uint32 count,
				   const uint32 *ports, double backlog)
{
	Subgraph *subgraph = machine->subgraph;
	bool with_ends = machine->automaton->reads_nodes && !subgraph->nodes_ready;
	uint32 all = 0;

	for (uint32 i = 0; i < count; i++)
		all |= ports_of(machine, batch[i], ports);
	for (uint32 left = with_ends ? all : all & ~subgraph->ports_ready;
		 left != 0; left &= left - 1)
	{
		int port = __builtin_ctz(left);

		machine->frontier.count = 0;
		for (uint32 i = 0; i < count; i++)
		{
			if ((ports_of(machine, batch[i], ports) & (1 << port)) &&
				!subgraph_lacks_node(subgraph, batch[i].node))
				vector_push(machine->budget, machine->frontier, batch[i].node);
		}
		subgraph_need_edges(
			subgraph, port, machine->frontier.items, machine->frontier.count,
			backlog * machine->frontier.count / count, with_ends);
	}
	return all;
}

void
machine_need_nodes(Machine *machine, const Configuration *batch, uint32 count,
				   double backlog)
{
	if (machine->subgraph->nodes_ready)
		return;
	machine->frontier.count = 0;
	for (uint32 i = 0; i < count; i++)
		vector_push(machine->budget, machine->frontier, batch[i].node);
	subgraph_need_nodes(machine->subgraph, machine->frontier.items, count,
						backlog);
}
