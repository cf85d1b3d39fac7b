/*
 * moves.c
 *	  The transition table, filled in lazily as that of a lazy DFA is.
 *
 * A move is all that can be said in advance of crossing one letter from one
 * state.  In "a [edge.ts > pred.edge.ts] b", the move for "a" copies the old
 * edge.ts into the slot pred.edge.ts, reads the new one from the edge, and
 * enters the state before the test.  The move for "b" has nothing to fill in
 * and one outcome, so a search can cross all of a node's "b" edges at once.
 *
 * Invariant: a move fills every slot that is live where it leads.  Each is made
 * on first use, so a short search of a large automaton pays only for the states
 * that it reaches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "search/machine/moves.h"

#define SEVERAL_STATES (-2)

void
moves_init(MoveTable *table, const Subgraph *subgraph,
		   const Automaton *automaton, Budget *budget)
{
	*table = (MoveTable){subgraph, automaton, automaton->vocabulary, budget};
	table->infos = budget_array(budget, StateInfo *, automaton->nstates);
	interner_init(&table->move_keys, budget);
	interner_init(&table->order_keys, budget);
}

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
sole_order(const MoveTable *table, int field)
{
	const Vocabulary *vocabulary = table->vocabulary;
	Preference found = {0};

	for (uint32 i = 0; i < 2 * vocabulary->comparisons.count; i++)
	{
		const Comparison *comparison = &vocabulary->comparisons.items[i / 2];
		Comparator *comparator = table->subgraph->comparators[i / 2];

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
find_order(MoveTable *table, int field, Preference *preference)
{
	uint32 number = interner_add(&table->order_keys, &field, sizeof(field));

	if (number == table->orders.count)
		vector_push(table->budget, table->orders, sole_order(table, field));
	*preference = table->orders.items[number];
	return preference->comparator != NULL;
}

static GuardOperand
literal_operand(const MoveTable *table, int operand)
{
	return (GuardOperand){
		.word = NO_CELL,
		.constant = table->subgraph->constants[OPERAND_FIELD(operand)]};
}

/* The comparison that is a state's only stay, or NULL. */
static const Formula *
sole_comparison(const MoveTable *table, const State *state)
{
	const Formula *formula;

	if (state->nstays != 1 || state->stays->kind != TRANSITION_TEST)
		return NULL;
	formula = &table->vocabulary->formulas.items[state->stays->on];
	return formula_has_operands(formula) ? formula : NULL;
}

/* Where a configuration in this state has an operand; false if nowhere. */
static bool
locate_at_rest(const MoveTable *table, const StateInfo *info, int operand,
			   GuardOperand *place)
{
	if (OPERAND_IS_LITERAL(operand))
	{
		*place = literal_operand(table, operand);
		return true;
	}
	for (uint32 i = 0; i < info->node_reads.count; i++)
	{
		Assignment read = info->node_reads.items[i];

		*place = (GuardOperand){table->subgraph->column_of_field[read.from]};
		if (read.slot == operand)
			return true;
	}
	for (int i = 0; i < (int) info->carried.count; i++)
	{
		*place = (GuardOperand){.word = i};
		if (info->carried.items[i] == operand)
			return true;
	}
	return false;
}

static void
find_stay_guard(const MoveTable *table, StateInfo *info)
{
	const Formula *formula = sole_comparison(table, info->state);
	Guard guard = {formula};

	if (formula && !table->automaton->looks_ahead &&
		locate_at_rest(table, info, formula->operands[0], &guard.operands[0]) &&
		locate_at_rest(table, info, formula->operands[1], &guard.operands[1]))
		info->stay_guard = guard;
}

StateInfo *
moves_make_state(MoveTable *table, int state)
{
	const Vocabulary *vocabulary = table->vocabulary;
	StateInfo *info = budget_array(table->budget, StateInfo, 1);
	const LiveSet *live;

	CHECK_FOR_INTERRUPTS();
	info->state = &table->automaton->states[state];
	info->number = state;
	info->bound = -1;
	info->control = NO_CONTROL;
	info->ports = state_ports(table->subgraph, info->state);
	live = state_recorded_slots(info->state);
	for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
	{
		const Slot *slot = &vocabulary->slots.items[m / 2];

		if (slot->kind == SLOT_HERE &&
			table->subgraph->column_of_field[slot->field])
			vector_push(table->budget, info->node_reads,
						(Assignment){m / 2, slot->field});
		if (!slot_is_carried(vocabulary, slot))
			continue;
		if (info->bound < 0 && !liveset_has(live, m ^ 1) &&
			find_order(table, slot->field, &info->preference))
		{
			info->bound = (int) info->carried.count;
			info->preference.wants_high = m == WANTS_HIGH(m / 2);
		}
		vector_push(table->budget, info->carried, m / 2);
	}
	find_stay_guard(table, info);
	return table->infos[state] = info;
}

/* Notes the states that entering one may record. */
static void
survey_outcomes(const MoveTable *table, int number, Move *move, int *only)
{
	const State *state = &table->automaton->states[number];

	if (state_is_recorded(state))
	{
		move->reaches |= number < 32 ? (uint32) 1 << number : 0;
		*only = *only == NO_STATE || *only == number ? number : SEVERAL_STATES;
	}
	for (int i = 0; i < state->nstays && !state->defers; i++)
		survey_outcomes(table, state->stays[i].target, move, only);
}

/* Arranges for a slot to be filled, unless it is always the same. */
static void
plan_slot(MoveTable *table, Move *move, int number)
{
	const Slot *slot = &table->vocabulary->slots.items[number];
	const Subgraph *subgraph = table->subgraph;

	if (slot_looks_ahead(slot))
		return;
	if (slot->kind != SLOT_HERE)
		vector_push(table->budget, move->copies,
					(Assignment){number, slot_across(table->vocabulary, number,
													 move->letter)});
	else if (subgraph->cell_of_field[slot->field] != NO_CELL)
		vector_push(table->budget, move->edge_reads,
					(Assignment){number, subgraph->cell_of_field[slot->field]});
	else if (subgraph->column_of_field[slot->field])
		vector_push(table->budget, move->node_reads,
					(Assignment){number, slot->field});
}

/* In a plain automaton, whatever a test reads is on the edge or at its ends. */
static GuardOperand
locate_operand(const MoveTable *table, int operand, Letter letter)
{
	const Subgraph *subgraph = table->subgraph;
	const Slot *slots = table->vocabulary->slots.items;
	int field;

	if (OPERAND_IS_LITERAL(operand))
		return literal_operand(table, operand);
	field = slots[operand].field;
	Assert(slots[operand].kind == SLOT_HERE ||
		   slots[slot_across(table->vocabulary, operand, letter)].kind ==
			   SLOT_HERE);
	return (GuardOperand){subgraph->column_of_field[field],
						  slots[operand].kind == SLOT_HERE,
						  subgraph->cell_of_field[field]};
}

static void
find_guard(const MoveTable *table, Move *move)
{
	const State *states = table->automaton->states;
	const State *target;
	const Formula *formula;

	if (!table->automaton->plain || move->sole_state == NO_STATE ||
		move->targets.count != 1)
		return;
	target = &states[move->targets.items[0]];
	formula = sole_comparison(table, target);
	if (formula == NULL || state_is_recorded(target) ||
		!state_is_recorded(&states[target->stays->target]))
		return;
	move->guard.formula = formula;
	for (int side = 0; side < 2; side++)
		move->guard.operands[side] =
			locate_operand(table, formula->operands[side], move->letter);
}

/* Whether all that the move copies is carried, and so part of the control. */
static bool
copies_only_carried(const MoveTable *table, const Move *move)
{
	const Vocabulary *vocabulary = table->vocabulary;

	for (uint32 i = 0; i < move->copies.count; i++)
	{
		if (!slot_is_carried(
				vocabulary,
				&vocabulary->slots.items[move->copies.items[i].from]))
			return false;
	}
	return true;
}

static Move *
make_move(MoveTable *table, const State *state, Letter letter)
{
	const Vocabulary *vocabulary = table->vocabulary;
	bool looks_ahead = table->automaton->looks_ahead;
	Move *move = budget_array(table->budget, Move, 1);
	LiveSet live = {0};
	bool tests = false;
	int only = NO_STATE;

	move->letter = letter;
	for (const Transition *edge = state->edges; edge < state->stays; edge++)
	{
		const State *target = &table->automaton->states[edge->target];

		CHECK_FOR_INTERRUPTS();
		if (!alphabet_set_has(&vocabulary->alphabet, edge->on, letter))
			continue;
		vector_push(table->budget, move->targets, edge->target);
		liveset_add_all(&live, &target->live_on_entry, table->budget);
		tests |= target->nstays > 0 && !target->defers;
		survey_outcomes(table, edge->target, move, &only);
	}
	for (int m = -1; (m = liveset_next(&live, m)) >= 0; m |= 1)
	{
		if (tests ||
			slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]))
			plan_slot(table, move, m / 2);
	}
	vector_free(live);

	for (int s = 0; looks_ahead && s < (int) vocabulary->slots.count; s++)
	{
		if (vocabulary->slots.items[s].kind == SLOT_SUC &&
			slot_across(vocabulary, s, letter) != s)
			move->resolves |= SLOT_BIT(s);
	}
	move->blind = !tests && move->edge_reads.count == 0 && move->resolves == 0;
	move->uniform =
		move->blind && !looks_ahead && copies_only_carried(table, move);
	move->sole = NO_CONTROL;
	move->sole_state = NO_STATE;
	if (only >= 0 && !looks_ahead &&
		moves_state(table, only)->carried.count == 0)
		move->sole_state = only;
	move->certain = move->blind && move->sole_state != NO_STATE;
	find_guard(table, move);
	return move;
}

Move *
moves_find(MoveTable *table, StateInfo *info, int port, const Scalar *cells)
{
	const Subgraph *subgraph = table->subgraph;
	int key[2] = {info->number};
	uint32 number;

	if (subgraph->class_cell == NO_CELL)
		return info->moves[port] =
				   make_move(table, info->state,
							 LETTER(subgraph->class_of_set[PORT_SET(port)],
									PORT_DIRECTION(port)));

	key[1] = LETTER((int) cells[subgraph->class_cell], PORT_DIRECTION(port));
	number = interner_add(&table->move_keys, key, sizeof(key));
	if (number == table->moves.count)
	{
		Move *move = make_move(table, info->state, key[1]);

		vector_push(table->budget, table->moves, move);
	}
	return table->moves.items[number];
}
