/*
 * circuit.c
 *	  Case analysis over the tests at one position.
 *
 * A case is a store with the part of the circuit that it leaves open.  Only a
 * comparison that can still change the result is split on.  That alone would
 * make 2^n cases of n independent tests, so cases are also merged: a case
 * forgets the slots that its remainder does not read, and those with the same
 * remainder form an antichain.  The largest remainder is split first, so that
 * all cases with one remainder have met before any of them goes on.  The effect
 * is that of building a decision diagram level by level.  As there, a split
 * whose branches all come out alike is taken back.
 */
#include "postgres.h"

#include "lib/pairingheap.h"

#include "analysis/circuit.h"
#include "automaton/automaton.h"

/* What is known of a junction in one case. */
#define CERTAIN 1  /* current reaches it */
#define POSSIBLE 2 /* current may reach it */
#define RELEVANT 4 /* that could change the result */

typedef struct Case
{
	Situation situation; /* the outputs that are certain, and the store */
	const Assumption *assumptions;
	bool at_goal;
	int nwires;
	Wire *wires;
	VECTOR(Ruling) rulings; /* the decided parts of the open formulas */

	int pivot;		  /* the formula to split on */
	uint32 remainder; /* the number of what is open */
	uint32 size;
	Bitmapset *live; /* what the result and the remainder need */
	uint32 number;
	pairingheap_node link;
} Case;

typedef struct Junction
{
	int degree;
	bool merged;
	int into;
} Junction;

struct Circuit
{
	const Model *model;
	Budget *budget;
	Budget *scratch;
	int noutputs;
	uint8 *flags; /* by junction; all zero between cases */
	Junction *junctions;
	Judge judge;
	VECTOR(int) remainder;

	/* Of one call. */
	Needs needs;
	CircuitResult report;
	void *arg;
	pairingheap queue;
	uint32 ncases;
	Interner remainders;
	VECTOR(Antichain) antichains; /* by remainder */
};

static int
compare_cases(const pairingheap_node *a, const pairingheap_node *b, void *arg)
{
	const Case *x = pairingheap_const_container(Case, link, a);
	const Case *y = pairingheap_const_container(Case, link, b);

	if (x->size != y->size)
		return x->size > y->size ? 1 : -1;
	return x->number < y->number ? 1 : -1;
}

Circuit *
circuit_create(const Model *model, int noutputs, int njunctions, Budget *budget,
			   Budget *scratch)
{
	Circuit *circuit = budget_array(budget, Circuit, 1);

	*circuit =
		(Circuit){.model = model,
				  .budget = budget,
				  .scratch = scratch,
				  .noutputs = noutputs,
				  .flags = budget_array(budget, uint8, njunctions),
				  .junctions = budget_array(budget, Junction, njunctions),
				  .queue = {.ph_compare = compare_cases}};
	judge_init(&circuit->judge, model, budget);
	return circuit;
}

/* Wires are mostly in the order of the flow, so this takes few passes. */
static void
spread(Circuit *circuit, const Case *c, uint8 flag)
{
	uint8 *flags = circuit->flags;
	bool changed = true;

	while (changed && effort_spend(circuit->model->effort, 1 + c->nwires / 4))
	{
		changed = false;
		for (int i = 0; i < c->nwires; i++)
		{
			const Wire *wire =
				&c->wires[flag == RELEVANT ? c->nwires - 1 - i : i];
			int from = flag == RELEVANT ? wire->to : wire->from;
			int to = flag == RELEVANT ? wire->from : wire->to;

			if (!(flags[from] & flag) || (flags[to] & (flag | CERTAIN)) ||
				(flag == CERTAIN && wire->formula != NO_FORMULA))
				continue;
			flags[to] |= flag == CERTAIN ? CERTAIN | POSSIBLE : flag;
			changed = true;
		}
	}
}

/* Copies the wires that may conduct, without the formulas that hold. */
static void
judge_wires(Circuit *circuit, Case *c, const Wire *wires, int nwires)
{
	c->wires = budget_alloc(circuit->scratch, nwires * sizeof(Wire));
	for (int i = 0; i < nwires; i++)
	{
		Wire wire = wires[i];
		Truth truth = wire.formula == NO_FORMULA
						  ? TRUTH_TRUE
						  : judge_formula(&circuit->judge, wire.formula);

		if (truth == TRUTH_TRUE)
			wire.formula = NO_FORMULA;
		if (truth != TRUTH_FALSE)
			c->wires[c->nwires++] = wire;
	}
}

/* Takes what is certain out of the wires.  False if the case has no result. */
static bool
reduce(Circuit *circuit, Case *c, const Wire *wires, int nwires)
{
	uint8 *flags = circuit->flags;
	StateSet *outputs = &c->situation.states;
	int *members = palloc((outputs->count + nwires) * sizeof(int));
	int kept = 0;
	bool viable;

	judge_wires(circuit, c, wires, nwires);
	flags[JUNCTION_SOURCE] = CERTAIN | POSSIBLE;
	spread(circuit, c, CERTAIN);
	spread(circuit, c, POSSIBLE);
	viable = (c->at_goal || (flags[JUNCTION_GOAL] & POSSIBLE)) &&
			 !(flags[JUNCTION_VETO] & CERTAIN);
	c->at_goal |= (flags[JUNCTION_GOAL] & CERTAIN) != 0;

	if (outputs->count > 0)
		memcpy(members, outputs->members, outputs->count * sizeof(int));
	outputs->members = members;
	for (const Wire *wire = c->wires; wire < c->wires + c->nwires; wire++)
	{
		if (wire->to >= JUNCTION_OUTPUT(circuit->noutputs))
			continue;
		if (!(flags[wire->to] & CERTAIN))
			flags[wire->to] |= RELEVANT;
		else if (wire->to >= JUNCTION_OUTPUT(0))
			members[outputs->count++] = wire->to - JUNCTION_OUTPUT(0);
	}
	state_set_normalize(outputs);
	spread(circuit, c, RELEVANT);

	for (int i = 0; i < c->nwires; i++)
	{
		Wire wire = c->wires[i];

		if (!(flags[wire.from] & POSSIBLE) || !(flags[wire.to] & RELEVANT))
			continue;
		if (flags[wire.from] & CERTAIN)
			wire.from = JUNCTION_SOURCE;
		c->wires[kept++] = wire;
	}
	c->nwires = kept;
	for (int i = 0; i < nwires; i++)
		flags[wires[i].from] = flags[wires[i].to] = 0;
	return effort_spend(circuit->model->effort,
						8 + nwires + 2 * outputs->count) &&
		   viable;
}

static int
compare_wires(const void *a, const void *b)
{
	const Wire *x = *(Wire *const *) a;
	const Wire *y = *(Wire *const *) b;

	if (x->from != y->from)
		return x->from - y->from;
	if (x->to != y->to)
		return x->to - y->to;
	return x->formula != y->formula ? x->formula - y->formula
									: (x > y) - (x < y);
}

/* Drops loops, and wires beside an equal one or one that always conducts. */
static void
drop_parallel_wires(Case *c)
{
	Wire **sorted = palloc(c->nwires * sizeof(Wire *));
	Wire last = {JUNCTION_SOURCE, JUNCTION_SOURCE};
	int kept = 0;

	for (int i = 0; i < c->nwires; i++)
		sorted[i] = &c->wires[i];
	qsort(sorted, c->nwires, sizeof(Wire *), compare_wires);
	for (int i = 0; i < c->nwires; i++)
	{
		Wire *wire = sorted[i];

		if (wire->from == last.from && wire->to == last.to &&
			(last.formula == NO_FORMULA || last.formula == wire->formula))
			wire->to = wire->from;
		else
			last = *wire;
	}
	for (int i = 0; i < c->nwires; i++)
	{
		if (c->wires[i].from != c->wires[i].to)
			c->wires[kept++] = c->wires[i];
	}
	c->nwires = kept;
	pfree(sorted);
}

static int
surviving_junction(Junction *junctions, int number)
{
	int survivor = number;

	while (junctions[survivor].merged)
		survivor = junctions[survivor].into;
	while (number != survivor)
	{
		int next = junctions[number].into;

		junctions[number].into = survivor;
		number = next;
	}
	return survivor;
}

/*
 * Merges each inner junction whose only way in, or else out, always conducts
 * with the junction at that wire's other end.  Returns whether there was one.
 */
static bool
contract_wires(Circuit *circuit, Case *c, bool inwards)
{
	Junction *junctions = circuit->junctions;
	Wire *end = c->wires + c->nwires;
	bool any = false;

	for (Wire *wire = c->wires; wire < end; wire++)
		junctions[wire->from] = junctions[wire->to] = (Junction){0};
	for (Wire *wire = c->wires; wire < end; wire++)
		junctions[inwards ? wire->to : wire->from].degree++;
	for (Wire *wire = c->wires; wire < end; wire++)
	{
		int near = inwards ? wire->to : wire->from;

		if (wire->formula != NO_FORMULA || junctions[near].degree > 1 ||
			near < JUNCTION_OUTPUT(circuit->noutputs))
			continue;
		junctions[near].merged = any = true;
		junctions[near].into = inwards ? wire->from : wire->to;
	}
	for (Wire *wire = c->wires; wire < end && any; wire++)
	{
		wire->from = surviving_junction(junctions, wire->from);
		wire->to = surviving_junction(junctions, wire->to);
	}
	return any;
}

/* Erases how the decided stretches were passed, so that more cases meet. */
static void
simplify(Circuit *circuit, Case *c)
{
	do
		drop_parallel_wires(c);
	while (effort_spend(circuit->model->effort, 12 * (int64) c->nwires) &&
		   (contract_wires(circuit, c, true) ||
			contract_wires(circuit, c, false)));
}

/* Adds a formula's open parts to the remainder, and returns the first. */
static int
note_formula(Circuit *circuit, Case *c, int number)
{
	const Formula *formula =
		&circuit->model->vocabulary->formulas.items[number];
	int first = NO_FORMULA;

	check_stack_depth();
	vector_push(circuit->budget, circuit->remainder, number);
	if (formula_has_operands(formula))
	{
		for (int side = 0; side < 2; side++)
		{
			if (!OPERAND_IS_LITERAL(formula->operands[side]))
				c->live =
					bms_add_member(c->live, WANTS_LOW(formula->operands[side]));
		}
		return number;
	}
	for (int i = formula->nargs - 1; i >= 0; i--)
	{
		Ruling ruling = {formula->args[i],
						 judge_formula(&circuit->judge, formula->args[i])};

		if (ruling.truth == TRUTH_OPEN)
			first = note_formula(circuit, c, ruling.formula);
		else
			vector_push(circuit->scratch, c->rulings, ruling);
	}
	vector_push(circuit->budget, circuit->remainder, NO_FORMULA);
	return first;
}

/*
 * Numbers the remainder, and picks the pivot from the last wire out of the
 * source, on the way to the goal if that is open.  Wires are in breadth-first
 * order, so this finishes one route before it starts on the next.
 */
static void
note_remainder(Circuit *circuit, Case *c)
{
	int latest = NO_FORMULA;

	c->live = bms_copy(circuit->needs.live);
	circuit->remainder.count = 0;
	for (const Wire *wire = c->wires; wire < c->wires + c->nwires; wire++)
	{
		int first = NO_FORMULA;

		vector_push(circuit->budget, circuit->remainder, wire->from);
		vector_push(circuit->budget, circuit->remainder, wire->to);
		if (wire->formula == NO_FORMULA)
			vector_push(circuit->budget, circuit->remainder, NO_FORMULA);
		else
			first = note_formula(circuit, c, wire->formula);
		if (wire->from == JUNCTION_SOURCE)
			latest = first;
		if (wire->to == JUNCTION_GOAL)
			c->pivot = latest;
	}
	if (c->pivot == NO_FORMULA)
		c->pivot = latest;
	c->size = circuit->remainder.count;
	c->remainder = interner_add(&circuit->remainders, circuit->remainder.items,
								c->size * sizeof(int));
	if (c->remainder == circuit->antichains.count)
		vector_push(circuit->scratch, circuit->antichains, (Antichain){0});
	circuit->model->effort->spent += 16 + c->size;
}

/* The case for one branch of "parent"; NULL if it has no result. */
static Case *
make_case(Circuit *circuit, const Case *parent, Branch branch)
{
	Case *c = budget_alloc(circuit->scratch, sizeof(Case));

	*c = (Case){.situation = {parent->situation.states, branch.store},
				.assumptions = branch.assumptions,
				.at_goal = parent->at_goal,
				.pivot = NO_FORMULA};
	effort_weigh(circuit->model->effort, circuit->scratch);
	judge_use(&circuit->judge, branch.store, parent->rulings.items,
			  parent->rulings.count);
	if (!reduce(circuit, c, parent->wires, parent->nwires))
		return NULL;
	if (c->nwires > 0 && circuit->model->effort->prunes)
		simplify(circuit, c);
	if (c->nwires > 0)
		note_remainder(circuit, c);
	return c;
}

/* Reports or queues a case, unless it is covered.  False means stop. */
static bool
add_case(Circuit *circuit, Case *c)
{
	if (effort_exhausted(circuit->model->effort))
		return false;
	if (c == NULL)
		return true;
	if (c->nwires == 0)
		return circuit->report(circuit->arg,
							   (Branch){c->situation.store, c->assumptions},
							   c->situation.states);
	c->number = circuit->ncases++;
	if (circuit->model->effort->prunes && c->number > 0)
	{
		Antichain *antichain = &circuit->antichains.items[c->remainder];

		c->situation.store =
			model_project(circuit->model, c->situation.store,
						  (Needs){c->live, circuit->needs.ahead});
		if (antichain_covers(antichain, &c->situation))
			return true;
		antichain_add(antichain, &c->situation, circuit->scratch);
	}
	pairingheap_add(&circuit->queue, &c->link);
	return true;
}

static bool
cases_are_alike(const Case *a, const Case *b)
{
	return a && b && a->size == b->size && a->remainder == b->remainder &&
		   a->situation.states.count == b->situation.states.count &&
		   memcmp(a->situation.states.members, b->situation.states.members,
				  a->situation.states.count * sizeof(int)) == 0;
}

/* Returns whether to go on. */
static bool
split_case(Circuit *circuit, const Case *c)
{
	const Model *model = circuit->model;
	Branch whole = {store_copy(c->situation.store, model->ncells),
					c->assumptions};
	List *parts = NIL;
	bool alike = model->effort->prunes;
	ListCell *cell;

	foreach(cell, split_branch(model, whole, c->pivot))
	{
		if (effort_exhausted(model->effort))
			return false;
		parts = lappend(parts, make_case(circuit, c, *(Branch *) lfirst(cell)));
		alike &= cases_are_alike(linitial(parts), llast(parts));
	}
	if (alike && parts != NIL)
	{
		Case *part = linitial(parts);

		part->situation.store = whole.store;
		part->assumptions = whole.assumptions;
		return add_case(circuit, part);
	}
	foreach(cell, parts)
	{
		if (!add_case(circuit, lfirst(cell)))
			return false;
	}
	return !effort_exhausted(model->effort);
}

bool
circuit_solve(Circuit *circuit, const Wire *wires, int nwires,
			  const Store *store, Needs needs, CircuitResult report, void *arg)
{
	const Model *model = circuit->model;
	Case whole = {.nwires = nwires, .wires = (Wire *) wires};

	circuit->needs = needs;
	circuit->report = report;
	circuit->arg = arg;
	circuit->ncases = 0;
	pairingheap_reset(&circuit->queue);
	interner_init(&circuit->remainders, circuit->scratch);
	memset(&circuit->antichains, 0, sizeof(circuit->antichains));

	if (!add_case(circuit,
				  make_case(circuit, &whole,
							(Branch){store_copy(store, model->ncells)})))
		return false;
	while (!pairingheap_is_empty(&circuit->queue))
	{
		const Case *c = pairingheap_container(
			Case, link, pairingheap_remove_first(&circuit->queue));

		if (!c->situation.needless && !split_case(circuit, c))
			return false;
	}
	return true;
}
