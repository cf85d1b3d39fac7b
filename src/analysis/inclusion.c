/*
 * inclusion.c
 *	  Breadth-first search over (narrow state, set of wide states, store).
 *
 * A configuration stands just behind an edge, before the tests there.  To
 * expand it, first choose how the narrow automaton goes on: by which letter,
 * by storing a register, or by ending the walk.  Only the tests that bear on
 * that choice are then split on, by circuit.c.
 *
 * There are finitely many stores up to the names of their variables, so the
 * search ends, though it may take exponential time: the problem is
 * PSPACE-complete.  Antichains prune from the start.  Simulation takes
 * quadratic time, so it joins in only once the search has spent that much.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "analysis/circuit.h"
#include "analysis/inclusion.h"
#include "analysis/letters.h"
#include "analysis/simulation.h"

#define MIN_STEPS_BEFORE_SIMULATION 2000

typedef struct Configuration
{
	Situation situation;
	int state;
	const Leg *last; /* NULL at the start */
} Configuration;

typedef VECTOR(Configuration *) ConfigurationVector;
typedef VECTOR(int) StateVector;

typedef struct Search
{
	const Inclusion *task;
	const Model *model;
	Effort *effort;
	Budget *budget;
	Budget *scratch; /* for one choice */
	Circuit *circuit;
	int nwide;
	bool found_any;

	/* Those at the depth being expanded, and those one edge deeper. */
	ConfigurationVector level;
	ConfigurationVector next_level;

	Antichain *antichains; /* by narrow state */
	int *spared;		   /* by narrow state */
	Interner seen;		   /* in place of antichains, without pruning */

	int64 simulate_at; /* in steps spent */
	const Simulation *across;
	const Simulation *within;

	/* The configuration being expanded, and where its stays may lead. */
	const Configuration *from;
	StateVector narrow_states;
	StateVector wide_states;
	bool *gathered; /* by junction */
	VECTOR(Wire) wires;
	uint32 nnarrow_wires;
	uint32 nstay_wires;

	/* The choice being followed. */
	Leg leg;
	int target;
} Search;

static inline int
wide_junction(const Search *search, int state)
{
	return JUNCTION_OUTPUT(search->nwide) + state;
}

static inline int
narrow_junction(const Search *search, int state)
{
	return wide_junction(search, search->nwide) + state;
}

static inline void
add_wire(Search *search, int from, int to, int formula)
{
	vector_push(search->budget, search->wires, (Wire){from, to, formula});
}

/* Lists and wires up all states that tests may lead to from the given ones. */
static void
gather_stays(Search *search, const Automaton *automaton, StateSet entered,
			 int first_junction, StateVector *states)
{
	bool *gathered = search->gathered + first_junction;

	states->count = 0;
	for (int i = 0; i < entered.count; i++)
	{
		vector_push(search->budget, *states, entered.members[i]);
		gathered[entered.members[i]] = true;
		add_wire(search, JUNCTION_SOURCE, first_junction + entered.members[i],
				 NO_FORMULA);
	}
	for (uint32 i = 0; i < states->count; i++)
	{
		const State *state = &automaton->states[states->items[i]];

		effort_spend(search->effort, 1 + state->nstays);
		for (const Transition *t = state->stays;
			 t < state->stays + state->nstays; t++)
		{
			if (t->kind == TRANSITION_STORE ||
				(t->kind == TRANSITION_EMPTY &&
				 states == &search->narrow_states && i == 0))
				continue;
			add_wire(search, first_junction + states->items[i],
					 first_junction + t->target,
					 t->kind == TRANSITION_TEST ? t->on : NO_FORMULA);
			if (!gathered[t->target])
				vector_push(search->budget, *states, t->target);
			gathered[t->target] = true;
		}
	}
	for (uint32 i = 0; i < states->count; i++)
		gathered[states->items[i]] = false;
}

static Bitmapset *
live_on_entry(const Search *search, int narrow, StateSet wide)
{
	Bitmapset *live = state_add_live(bms_copy(search->model->always_live),
									 &search->task->narrow->states[narrow]);

	for (int i = 0; i < wide.count && search->model->nslots > 0; i++)
		live =
			state_add_live(live, &search->task->wide->states[wide.members[i]]);
	return live;
}

static bool
seen_before(Search *search, int state, const Situation *situation)
{
	uint32 count = interner_count(&search->seen);
	int head[] = {state, situation->states.count, situation->store->nvariables};
	Size size;
	const void *bytes = store_bytes(situation->store, &size);
	StringInfoData key;

	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) head, sizeof(head));
	appendBinaryStringInfo(&key, (char *) situation->states.members,
						   situation->states.count * (int) sizeof(int));
	appendBinaryStringInfo(&key, bytes, (int) size);
	search->effort->spent += 16 + key.len / 8;
	return interner_add(&search->seen, key.data, key.len) < count;
}

static Configuration *
keep_configuration(Search *search, int state, const Situation *situation)
{
	Size size = situation->states.count * sizeof(int);
	Configuration *kept =
		budget_alloc(search->budget, sizeof(Configuration) + size);
	MemoryContext scratch = MemoryContextSwitchTo(search->budget->context);

	*kept = (Configuration){*situation, state};
	kept->situation.states.members =
		memcpy(kept + 1, situation->states.members, size);
	kept->situation.store =
		store_compact(situation->store, search->model->looks_ahead);
	MemoryContextSwitchTo(scratch);
	search->effort->spent += 16;
	return kept;
}

/* Queues what the leg being followed leads to, unless that is needless. */
static void
admit(Search *search, Situation *situation, const Assumption *assumptions)
{
	Antichain *antichain = &search->antichains[search->target];
	bool prunes = search->effort->prunes;
	bool covered = prunes ? antichain_covers(antichain, situation)
						  : seen_before(search, search->target, situation);
	Configuration *kept;

	if (covered && search->spared[search->target] >= search->task->spare)
		return;
	kept = keep_configuration(search, search->target, situation);
	kept->last =
		leg_keep(search->leg, assumptions, search->budget, search->effort);
	if (covered)
		search->spared[search->target]++;
	else if (prunes)
		antichain_add(antichain, &kept->situation, search->budget);
	if (search->leg.kind == LEG_EDGE)
		vector_push(search->budget, search->next_level, kept);
	else
		vector_push(search->budget, search->level, kept);
}

static bool
cross_edge(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Situation next = {outputs, NULL, search->from->situation.depth + 1};

	if (search->across)
	{
		if (simulation_covers(search->across, search->target, &next.states))
			return true;
		simulation_thin(search->within, &next.states);
	}
	next.store =
		model_cross(search->model, branch.store, search->leg.on,
					live_on_entry(search, search->target, next.states));
	if (next.store)
		admit(search, &next, branch.assumptions);
	return true;
}

/* The wide automaton stays behind, and meets its tests at the next leg. */
static bool
set_register(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Situation next = {search->from->situation.states, NULL,
					  search->from->situation.depth};

	model_set_register(search->model, branch.store, search->leg.on);
	next.store = model_project(
		search->model, branch.store,
		(Needs){live_on_entry(search, search->target, next.states), true});
	admit(search, &next, branch.assumptions);
	return true;
}

static bool
end_walk(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Leg last = search->leg;

	search->found_any = true;
	last.assumptions = branch.assumptions;
	return search->task->found &&
		   search->task->found(search->task->arg, &last, branch.store);
}

/* Wires the wide states to what the leg makes of them, which "live" gains. */
static Bitmapset *
add_wide_exits(Search *search, Bitmapset *live)
{
	const Alphabet *alphabet = &search->model->vocabulary->alphabet;

	for (uint32 i = 0; i < search->wide_states.count; i++)
	{
		int number = search->wide_states.items[i];
		const State *state = &search->task->wide->states[number];
		int junction = wide_junction(search, number);

		if (search->leg.kind == LEG_END && state->final)
			add_wire(search, junction, JUNCTION_VETO, NO_FORMULA);
		if (search->leg.kind == LEG_END)
			continue;
		for (const Transition *t = state->edges; t < state->stays; t++)
		{
			if (!alphabet_set_has(alphabet, t->on, search->leg.on))
				continue;
			add_wire(search, junction, JUNCTION_OUTPUT(t->target), NO_FORMULA);
			live = state_add_live(live, &search->task->wide->states[t->target]);
		}
		search->effort->spent += 1 + state->nedges;
	}
	return live;
}

/* Follows one way on from a narrow state.  Returns whether to go on. */
static bool
follow(Search *search, int state, LegKind kind, int on, int target)
{
	static const CircuitResult reports[] = {[LEG_EDGE] = cross_edge,
											[LEG_REGISTER] = set_register,
											[LEG_END] = end_walk};
	const Configuration *from = search->from;
	const Store *store = from->situation.store;
	Bitmapset *live = NULL;
	Wire goal = {narrow_junction(search, state), JUNCTION_GOAL, NO_FORMULA};

	budget_reset(search->scratch);
	search->leg = (Leg){from->last, kind, on};
	search->target = target;
	search->wires.count = search->nstay_wires;
	if (kind == LEG_REGISTER)
		live = live_on_entry(search, target, from->situation.states);
	else if (kind == LEG_EDGE)
		live = model_live_before(
			search->model,
			add_wide_exits(search,
						   live_on_entry(search, target, (StateSet){0})),
			on);
	else
	{
		/* Knowing that the walk ends settles all terms that look ahead. */
		if ((store = model_end(search->model, store)) == NULL)
			return true;
		add_wide_exits(search, NULL);
	}
	search->wires.items[search->nnarrow_wires - 1] = goal;
	return circuit_solve(search->circuit, search->wires.items,
						 (int) (kind == LEG_REGISTER ? search->nnarrow_wires
													 : search->wires.count),
						 store, (Needs){live, kind != LEG_END}, reports[kind],
						 search);
}

static bool
follow_edge(Search *search, int state, const Transition *edge)
{
	LetterScan scan = {&search->model->vocabulary->alphabet, edge->on};
	Letter letter;

	while (letters_next(&scan, &letter))
	{
		if (!follow(search, state, LEG_EDGE, letter, edge->target))
			return false;
	}
	return true;
}

/*
 * Empty transitions remain only where they lead to many states.  Making them
 * steps of the search spares each of those states the work of all behind it.
 */
static void
skip_ahead(Search *search, const Configuration *from)
{
	const State *state = &search->task->narrow->states[from->state];

	for (const Transition *t = state->stays; t < state->stays + state->nstays;
		 t++)
	{
		Situation same = from->situation;

		if (t->kind != TRANSITION_EMPTY)
			continue;
		search->leg = (Leg){from->last, LEG_EMPTY};
		search->target = t->target;
		admit(search, &same, NULL);
	}
}

static bool
expand(Search *search, Configuration *from)
{
	const Automaton *narrow = search->task->narrow;

	if (search->across &&
		simulation_covers(search->across, from->state, &from->situation.states))
		return true;
	skip_ahead(search, from);
	search->from = from;
	search->wires.count = 0;
	gather_stays(search, narrow, (StateSet){1, &from->state},
				 narrow_junction(search, 0), &search->narrow_states);
	add_wire(search, JUNCTION_SOURCE, JUNCTION_GOAL,
			 NO_FORMULA); /* set later */
	search->nnarrow_wires = search->wires.count;
	gather_stays(search, search->task->wide, from->situation.states,
				 wide_junction(search, 0), &search->wide_states);
	search->nstay_wires = search->wires.count;

	for (uint32 i = 0; i < search->narrow_states.count; i++)
	{
		int number = search->narrow_states.items[i];
		const State *state = &narrow->states[number];

		if (state->final && !follow(search, number, LEG_END, 0, 0))
			return false;
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			if (t->kind == TRANSITION_EDGE && !follow_edge(search, number, t))
				return false;
			if (t->kind == TRANSITION_STORE &&
				!follow(search, number, LEG_REGISTER, t->on, t->target))
				return false;
		}
	}
	return !effort_exhausted(search->effort);
}

static void
start_simulating(Search *search)
{
	const Inclusion *task = search->task;

	search->simulate_at = PG_INT64_MAX;
	search->within = simulation_create(task->wide, task->wide, search->budget,
									   search->effort);
	if (search->within)
		search->across = simulation_create(task->narrow, task->wide,
										   search->budget, search->effort);
}

static void
run(Search *search)
{
	while (search->level.count > 0)
	{
		ConfigurationVector done;

		for (uint32 i = 0; i < search->level.count; i++)
		{
			Configuration *next = search->level.items[i];

			if (next->situation.needless && search->task->spare == 0)
				continue;
			if (search->effort->spent > search->simulate_at)
				start_simulating(search);
			if (!expand(search, next))
				return;
		}
		done = search->level;
		done.count = 0;
		search->level = search->next_level;
		search->next_level = done;
	}
}

static void
add_start(Search *search)
{
	int initial = INITIAL_STATE;
	Situation start = {{search->task->wide ? 1 : 0, &initial}};
	Store *store = search->task->start
					   ? store_copy(search->task->start, search->model->ncells)
					   : model_start(search->model);
	Configuration *kept;

	start.store = model_project(
		search->model, store,
		(Needs){live_on_entry(search, initial, start.states), true});
	kept = keep_configuration(search, initial, &start);
	antichain_add(&search->antichains[initial], &kept->situation,
				  search->budget);
	vector_push(search->budget, search->level, kept);
}

bool
inclusion_search(const Inclusion *inclusion, Budget *parent)
{
	Budget *budget = budget_child(parent);
	int nnarrow = inclusion->narrow->nstates;
	Search search = {.task = inclusion,
					 .model = inclusion->model,
					 .effort = inclusion->model->effort,
					 .budget = budget,
					 .scratch = budget_child(budget),
					 .nwide = inclusion->wide ? inclusion->wide->nstates : 0,
					 .antichains = budget_array(budget, Antichain, nnarrow),
					 .spared = budget_array(budget, int, nnarrow),
					 .simulate_at = PG_INT64_MAX};
	int njunctions = narrow_junction(&search, nnarrow);
	MemoryContext caller = MemoryContextSwitchTo(search.scratch->context);

	search.gathered = budget_array(budget, bool, njunctions);
	search.circuit = circuit_create(search.model, search.nwide, njunctions,
									budget, search.scratch);
	interner_init(&search.seen, budget);
	if (inclusion->wide && search.effort->prunes)
		search.simulate_at = search.effort->spent +
							 MIN_STEPS_BEFORE_SIMULATION +
							 (int64) search.nwide * (search.nwide + nnarrow);
	add_start(&search);
	if (effort_spend(search.effort, 100 + njunctions))
		run(&search);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return search.found_any;
}
