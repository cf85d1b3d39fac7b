/*
 * machine.c
 *	  The successor function of the product of a graph and a register automaton:
 *	  the one place where frames are computed and tests are run.
 *
 * Take "a b* [cur.k = pred_a.k]", from a node whose k is 7.  Crossing the "a"
 * edge copies 7 into the slot pred_a.k, and gives the outcome (in the loop,
 * remembering 7).  If the node reached has k = 7 too, the test passes, and
 * there is a second outcome (final, remembering nothing).  Each distinct pair
 * of a state and what it remembers is numbered, and called a control.
 *
 * So a step fills in the frame at the new position ("now") from the one before,
 * follows the transitions that stay there, and records the states that it ends
 * up in.  A slot that looks ahead holds SCALAR_OPEN of itself.  That marker
 * moves through the frame like any value, and into promises, until an edge or
 * the end of the walk resolves it.
 *
 * Invariant: two walks that reach one configuration can go on in the same ways.
 * Only live slots are computed, and only those that the node cannot give again
 * are recorded.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "search/machine/machine.h"

/* Controls are kept from seed to seed, until they take this much memory. */
#define MAX_KEPT_BYTES (16 * 1024 * 1024)

/* The rest of what a run must assume before it may enter "target". */
typedef struct Obligations
{
	const struct Obligations *next;
	const int *formulas; /* all must come out as "holds" */
	int count;
	bool holds;
} Obligations;

static void enter(Machine *machine, int state);
static void land_and_enter(Machine *machine, const Transition *store);

/* A frame has the literals at negative indexes, as operands name them. */
static Scalar *
make_frame(Machine *machine)
{
	const Vocabulary *vocabulary = machine->vocabulary;
	int nfields = (int) vocabulary->fields.count;
	int nslots = (int) vocabulary->slots.count;
	Scalar *frame =
		budget_array(machine->budget, Scalar, nfields + nslots) + nfields;

	for (int f = 0; f < nfields; f++)
		frame[LITERAL_OPERAND(f)] = machine->subgraph->constants[f];
	for (int s = 0; s < nslots; s++)
	{
		if (slot_looks_ahead(&vocabulary->slots.items[s]))
			frame[s] = SCALAR_OPEN(s);
	}
	return frame;
}

Machine *
machine_create(Evaluation *evaluation, const Automaton *automaton,
			   Budget *budget, bool prunes)
{
	Machine *machine = budget_array(budget, Machine, 1);

	machine->evaluation = evaluation;
	machine->subgraph = evaluation->subgraph;
	machine->automaton = automaton;
	machine->vocabulary = automaton->vocabulary;
	machine->budget = budget;
	machine->space = evaluation->space;
	machine->space.budget = budget;
	machine->prunes = prunes && !(evaluation->forced & STRATEGY_NO_PRUNING);
	moves_init(&machine->table, machine->subgraph, automaton, budget);
	interner_init(&machine->control_keys, budget);
	if (automaton->looks_ahead)
		machine->exclusion_store = exclusions_create(machine->subgraph, budget);
	mixed_init(&machine->mixed, machine->subgraph, budget);
	machine->loaded = NO_CONTROL;
	machine->before = make_frame(machine);
	machine->now = make_frame(machine);
	return machine;
}

bool
machine_is_bloated(const Machine *machine)
{
	return !machine->automaton->plain &&
		   (int64) machine->budget->context->mem_allocated >
			   Min(MAX_KEPT_BYTES, machine->budget->root->limit / 8);
}

/* A field that is not of an edge, at a node. */
static inline Scalar
node_value(const Machine *machine, int field, NodeId node)
{
	const NodeColumn *column = machine->subgraph->column_of_field[field];

	return column ? column->values[node] : 0;
}

const Move *
machine_find_move(Machine *machine, StateInfo *info, int port,
				  const Scalar *cells)
{
	Move *move = moves_find(&machine->table, info, port, cells);

	if (move->sole_state != NO_STATE && move->sole == NO_CONTROL)
		move->sole = machine_bare_control(
			machine, machine_info(machine, move->sole_state));
	return move;
}

static inline void
record(Machine *machine, int state)
{
	StateInfo *info = machine_info(machine, state);

	if (info->control == NO_CONTROL)
		machine_record_frame(machine, info);
	else
		vector_push(
			machine->budget, machine->outcomes,
			(Outcome){info->control, info->carried.count > 0
										 ? machine->now[info->carried.items[0]]
										 : 0});
}

/* ---- Tests ---- */

static Verdict judge_junction(Machine *machine, const Formula *formula);

static inline Verdict
judge(Machine *machine, int number)
{
	const Formula *formula = &machine->vocabulary->formulas.items[number];

	if (!formula_has_operands(formula))
		return judge_junction(machine, formula);
	return operands_verdict(machine->subgraph, formula,
							machine->now[formula->operands[0]],
							machine->now[formula->operands[1]]);
}

/* TRUE is a conjunction of nothing, and FALSE a disjunction. */
static Verdict
judge_junction(Machine *machine, const Formula *formula)
{
	Verdict decisive = formula->kind == TEST_OR || formula->kind == TEST_FALSE;
	Verdict verdict = !decisive;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (formula->kind == TEST_COMPUTED)
		return mixed_judge(&machine->mixed, formula, machine->now);
	for (int i = 0; i < formula->nargs && verdict != decisive; i++)
	{
		Verdict part = judge(machine, formula->args[i]);

		if (part == decisive || part == VERDICT_OPEN)
			verdict = part;
	}
	if (formula->kind == TEST_NOT && verdict != VERDICT_OPEN)
		return !verdict;
	return verdict;
}

/*
 * Enters "target" once for each way to satisfy the obligations by promises.
 * Only a disjunction recurses, so a long conjunction does not use up the stack.
 */
static void
assume(Machine *machine, Obligations obligations, int target)
{
	uint32 npromises = machine->promises.count;

	check_stack_depth();
	for (;;)
	{
		const Formula *formula;
		Verdict verdict;
		int number;

		CHECK_FOR_INTERRUPTS();
		while (obligations.count == 0 && obligations.next)
			obligations = *obligations.next;
		if (obligations.count == 0)
		{
			enter(machine, target);
			break;
		}
		number = *obligations.formulas++;
		obligations.count--;
		if ((verdict = judge(machine, number)) != VERDICT_OPEN)
		{
			if (verdict != obligations.holds)
				break;
			continue;
		}

		formula = &machine->vocabulary->formulas.items[number];
		if (formula->kind == TEST_COMPUTED)
		{
			vector_push(
				machine->budget, machine->promises,
				mixed_promise(&machine->mixed, number, obligations.holds));
			continue;
		}
		if (formula_has_operands(formula))
		{
			vector_push(machine->budget, machine->promises,
						(Promise){number,
								  obligations.holds,
								  {machine->now[formula->operands[0]],
								   machine->now[formula->operands[1]]}});
			continue;
		}
		if (formula->kind == TEST_NOT ||
			(formula->kind == TEST_AND) == obligations.holds)
			assume(
				machine,
				(Obligations){&obligations, formula->args, formula->nargs,
							  obligations.holds != (formula->kind == TEST_NOT)},
				target);
		else
		{
			/* "x = 0 or 1 / x > 2" may divide only if x <> 0. */
			for (int i = 0; i < formula->nargs; i++)
				assume(machine,
					   (Obligations){&(Obligations){&obligations,
													&formula->args[i], 1,
													obligations.holds},
									 formula->args, formula->may_fail ? i : 0,
									 !obligations.holds},
					   target);
		}
		break;
	}
	machine->promises.count = npromises;
}

/* ---- Steps ---- */

static pg_noinline void
store_and_enter(Machine *machine, const Transition *store)
{
	const LiveSet *live =
		&machine->automaton->states[store->target].live_on_entry;
	uint32 nsaved = machine->saved.count;

	CHECK_FOR_INTERRUPTS();
	for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
	{
		const Slot *slot = &machine->vocabulary->slots.items[m / 2];

		if (slot->kind != SLOT_REGISTER || slot->register_number != store->on)
			continue;
		vector_push(machine->budget, machine->saved, m / 2);
		vector_push(machine->budget, machine->saved, machine->now[m / 2]);
		machine->now[m / 2] = node_value(machine, slot->field, machine->node);
	}
	enter(machine, store->target);
	for (uint32 i = nsaved; i < machine->saved.count; i += 2)
		machine->now[machine->saved.items[i]] = machine->saved.items[i + 1];
	machine->saved.count = nsaved;
}

/* The automaton defers enough that this recursion is shallow. */
static inline void
follow_stays(Machine *machine, const State *state)
{
	for (const Transition *stay = state->stays;
		 stay < state->stays + state->nstays; stay++)
	{
		Verdict verdict = stay->kind == TRANSITION_TEST
							  ? judge(machine, stay->on)
							  : VERDICT_TRUE;

		if (stay->kind == TRANSITION_STORE && machine->automaton->looks_ahead)
			land_and_enter(machine, stay);
		else if (stay->kind == TRANSITION_STORE)
			store_and_enter(machine, stay);
		else if (verdict == VERDICT_TRUE)
			enter(machine, stay->target);
		else if (verdict == VERDICT_OPEN)
			assume(machine, (Obligations){NULL, &stay->on, 1, true},
				   stay->target);
	}
}

static void
enter(Machine *machine, int number)
{
	const State *state = &machine->automaton->states[number];

	if (state_is_recorded(state))
		record(machine, number);
	if (!state->defers)
		follow_stays(machine, state);
}

static inline void
begin_step(Machine *machine, NodeId node)
{
	machine->node = node;
	machine->outcomes.count = 0;
	machine->promises.count = 0;
	machine->exclusions = NO_EXCLUSIONS;
}

void
machine_start(Machine *machine, NodeId node)
{
	const LiveSet *live =
		&machine->automaton->states[INITIAL_STATE].live_on_entry;

	begin_step(machine, node);
	for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
	{
		int from = slot_at_start(machine->vocabulary, m / 2);
		const Slot *slot = &machine->vocabulary->slots.items[Max(from, 0)];

		if (from == NO_SLOT)
			machine->now[m / 2] = SCALAR_UNDEFINED;
		else if (slot_looks_ahead(slot))
			machine->now[m / 2] = SCALAR_OPEN(from);
		else
			machine->now[m / 2] = node_value(machine, slot->field, node);
	}
	enter(machine, INITIAL_STATE);
}

/* One of the loaded control's words, with the extra put back. */
static inline Scalar
loaded_word(const Machine *machine, const Control *control, Size word)
{
	if (control->extra_kind == EXTRA_BOUND && word == (Size) control->bound)
		return machine->loaded_extra;
	return control->words[word];
}

void
machine_load(Machine *machine, Configuration configuration, Scalar extra)
{
	const Control *control = machine_control(machine, configuration.control);
	const StateInfo *info = control->info;

	machine->loaded = configuration.control;
	machine->loaded_extra = extra;
	machine->node = machine->loaded_node = configuration.node;
	for (uint32 i = 0; i < info->carried.count; i++)
		machine->before[info->carried.items[i]] =
			loaded_word(machine, control, i);
	for (uint32 i = 0; i < info->node_reads.count; i++)
	{
		Assignment read = info->node_reads.items[i];

		machine->before[read.slot] =
			node_value(machine, read.from, configuration.node);
	}
}

static Scalar resolve_after_move(void *arg, int number);

static inline Scalar
resolved(Machine *machine, Scalar value, SlotResolver resolve)
{
	return scalar_is_open(value) ? resolve(machine, SCALAR_OPEN_SLOT(value))
								 : value;
}

/* Ends, since a slot can only hold the marker of a shorter one. */
static Scalar
resolve_after_move(void *arg, int number)
{
	Machine *machine = arg;
	const Vocabulary *vocabulary = machine->vocabulary;
	Letter letter = machine->move->letter;
	int landing = slot_across(vocabulary, number, letter);
	const Slot *slot = &vocabulary->slots.items[landing];

	check_stack_depth();
	if (slot_looks_ahead(slot))
		return SCALAR_OPEN(landing);
	if (slot->kind != SLOT_HERE)
		return resolved(
			machine, machine->before[slot_across(vocabulary, landing, letter)],
			resolve_after_move);
	if (slot_is_carried(vocabulary, slot))
		return machine->cells[machine->subgraph->cell_of_field[slot->field]];
	return node_value(machine, slot->field, machine->node);
}

static Scalar
resolve_at_end(void *arg, int number)
{
	Machine *machine = arg;
	int from = slot_at_end(machine->vocabulary, number);

	if (from == NO_SLOT)
		return SCALAR_UNDEFINED;
	return resolved(machine, machine->before[from], resolve_at_end);
}

static Scalar
leave_open(void *arg, int number)
{
	return SCALAR_OPEN(number);
}

/* Keeps a promise that is still open.  Returns false if it is broken. */
static inline bool
carry_promise(Machine *machine, Promise promise, Verdict verdict)
{
	if (verdict == VERDICT_OPEN)
		vector_push(machine->budget, machine->promises, promise);
	return verdict == VERDICT_OPEN || verdict == (Verdict) promise.holds;
}

static pg_noinline bool
inherit_computations(Machine *machine, const Control *control,
					 SlotResolver resolve)
{
	const Promise *promises =
		(const Promise *) &control->words[control->info->carried.count];

	for (int i = 0; i < control->npromises; i++)
	{
		Promise promise = promises[i];
		Verdict verdict;

		if (machine->vocabulary->formulas.items[promise.formula].kind !=
			TEST_COMPUTED)
			continue;
		verdict =
			mixed_judge_again(&machine->mixed, &promise, resolve, machine);
		if (verdict == VERDICT_OPEN)
			promise =
				mixed_promise(&machine->mixed, promise.formula, promise.holds);
		if (!carry_promise(machine, promise, verdict))
			return false;
	}
	return true;
}

/*
 * Takes over the loaded configuration's promises and exclusions, with what is
 * now known of the open slots.  Returns false if that breaks one.  What may
 * raise an error comes last, since any of the others may be its guard.
 */
static bool
inherit_promises(Machine *machine, SlotResolver resolve, uint64 slots)
{
	const Control *control = machine_control(machine, machine->loaded);
	Size word = control->info->carried.count;
	Scalar failure = SCALAR_NULL;
	bool computes = false;

	for (int i = 0; i < control->npromises; i++, word += PROMISE_WORDS)
	{
		Promise promise = *(const Promise *) &control->words[word];
		const Formula *formula =
			&machine->vocabulary->formulas.items[promise.formula];

		computes |= formula->kind == TEST_COMPUTED;
		if (formula->kind == TEST_COMPUTED)
			continue;
		for (int side = 0; side < 2; side++)
			promise.operands[side] = resolved(
				machine, loaded_word(machine, control, word + 1 + side),
				resolve);
		if (!carry_promise(machine, promise,
						   promise_verdict(machine->subgraph, formula, &promise,
										   &failure)))
			return false;
	}
	if (control->extra_kind == EXTRA_EXCLUSIONS)
		machine->exclusions = exclusions_resolve(
			machine->exclusion_store, (Exclusions) machine->loaded_extra, slots,
			resolve, machine);
	if (machine->exclusions == EXCLUSIONS_BROKEN ||
		(computes && !inherit_computations(machine, control, resolve)))
		return false;
	scalar_check(&machine->subgraph->graph->pool, failure);
	return true;
}

static Scalar
resolve_at_store(void *arg, int number)
{
	Machine *machine = arg;
	const Slot *slot = &machine->vocabulary->slots.items[number];

	return slot->kind == SLOT_SUC &&
				   slot->register_number == AWAITED_STORE(machine->storing)
			   ? node_value(machine, slot->field, machine->node)
			   : SCALAR_OPEN(number);
}

/* Brings the step's own promises up to date; false if that breaks one. */
static bool
review_at_store(Machine *machine)
{
	Scalar failure = SCALAR_NULL;
	uint32 kept = 0;

	for (uint32 i = 0; i < machine->promises.count; i++)
	{
		Promise promise = machine->promises.items[i];
		const Formula *formula =
			&machine->vocabulary->formulas.items[promise.formula];
		Verdict verdict = VERDICT_OPEN;

		if (formula_has_operands(formula))
		{
			for (int side = 0; side < 2; side++)
				promise.operands[side] =
					resolved(machine, promise.operands[side], resolve_at_store);
			verdict =
				promise_verdict(machine->subgraph, formula, &promise, &failure);
		}
		if (verdict == VERDICT_OPEN)
			machine->promises.items[kept++] = promise;
		else if (verdict != (Verdict) promise.holds)
			return false;
	}
	machine->promises.count = kept;
	if (machine->exclusions != NO_EXCLUSIONS)
		machine->exclusions =
			exclusions_resolve(machine->exclusion_store, machine->exclusions,
							   PG_UINT64_MAX, resolve_at_store, machine);
	if (machine->exclusions == EXCLUSIONS_BROKEN)
		return false;
	scalar_check(&machine->subgraph->graph->pool, failure);
	return true;
}

/* In a mirror image, a store is where its register's open slots land. */
static void
land_and_enter(Machine *machine, const Transition *store)
{
	Exclusions exclusions = machine->exclusions;
	uint32 count = machine->promises.count;

	for (uint32 i = 0; i < count; i++)
		vector_push(machine->budget, machine->saved_promises,
					machine->promises.items[i]);
	machine->storing = store->on;
	if (review_at_store(machine))
		store_and_enter(machine, store);
	machine->exclusions = exclusions;
	machine->promises.count = count;
	while (count > 0)
		machine->promises.items[--count] =
			machine->saved_promises.items[--machine->saved_promises.count];
}

void
machine_settle(Machine *machine)
{
	const StateInfo *info = machine_control(machine, machine->loaded)->info;
	Scalar *frame = machine->before;

	begin_step(machine, machine->node);
	if (machine->automaton->looks_ahead)
		inherit_promises(machine, leave_open, 0);

	/* The position is the same, so the loaded frame serves as the new one. */
	machine->before = machine->now;
	machine->now = frame;
	follow_stays(machine, info->state);
	machine->now = machine->before;
	machine->before = frame;
}

void
machine_cross(Machine *machine, const Move *move, const Scalar *cells,
			  NodeId node)
{
	Scalar *now = machine->now;
	const Assignment *a;

	begin_step(machine, node);
	for (a = move->copies.items; a < move->copies.items + move->copies.count;
		 a++)
		now[a->slot] = machine->before[a->from];
	for (a = move->node_reads.items;
		 a < move->node_reads.items + move->node_reads.count; a++)
		now[a->slot] =
			machine->subgraph->column_of_field[a->from]->values[node];
	for (a = move->edge_reads.items;
		 a < move->edge_reads.items + move->edge_reads.count; a++)
		now[a->slot] = cells[a->from];

	if (machine->automaton->looks_ahead)
	{
		machine->move = move;
		machine->cells = cells;
		if (!inherit_promises(machine, resolve_after_move, move->resolves))
			return;
		for (a = move->copies.items;
			 a < move->copies.items + move->copies.count; a++)
			now[a->slot] = resolved(machine, now[a->slot], resolve_after_move);
	}
	for (uint32 t = 0; t < move->targets.count; t++)
		enter(machine, move->targets.items[t]);
}

bool
machine_keeps_promises(Machine *machine)
{
	begin_step(machine, machine->node);
	return inherit_promises(machine, resolve_at_end, PG_UINT64_MAX);
}

void
machine_rewind(Machine *machine, const Move *move, const Scalar *cells,
			   NodeId node, Scalar *values)
{
	machine->move = move;
	machine->cells = cells;
	machine->node = node;

	/* Longer slots first: each depends on no longer one than itself. */
	for (int s = (int) machine->vocabulary->slots.count - 1; s >= 0; s--)
	{
		Scalar value;

		if (!slot_looks_ahead(&machine->vocabulary->slots.items[s]))
			continue;
		value =
			move ? resolve_after_move(machine, s) : resolve_at_end(machine, s);
		values[s] =
			scalar_is_open(value) ? values[SCALAR_OPEN_SLOT(value)] : value;
	}
}
