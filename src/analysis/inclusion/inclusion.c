/*
 * inclusion.c
 *	  Language inclusion by the subset construction on the fly: a breadth-first
 *	  search over (state of q2, set of states of q1, store).
 *
 * Does "a [cur > 0]" include "a [cur >= 0]"?  After the edge, q2 chooses to end
 * the walk, which needs cur >= 0.  Under cur > 0, q1 accepts too.  It does not
 * under cur = 0, and that walk is reported.
 *
 * A configuration stands just behind an edge, before the tests there.  To
 * expand it, first choose how q2 goes on: by which letter, by storing a
 * register, or by ending the walk.  Only the tests that bear on that choice are
 * then split on, by case_split.c.
 *
 * Invariant: on any walk and values that fit a configuration's store, q1 is in
 * no states beyond its set.  There are finitely many stores up to the names of
 * their variables, so the search ends, though it may take exponential time: the
 * problem is PSPACE-complete.  Antichains prune from the start.  Simulation
 * takes quadratic time, so it joins in only once the search has spent that
 * much.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "analysis/inclusion/case_split.h"
#include "analysis/inclusion/inclusion.h"
#include "analysis/inclusion/level_queue.h"
#include "analysis/inclusion/simulation.h"
#include "automaton/letters.h"

#define MIN_STEPS_BEFORE_SIMULATION 2000

typedef struct Configuration
{
	Macrostate macrostate;
	int state;
	const TraceStep *last; /* NULL at the start */
} Configuration;

typedef VECTOR(int) StateVector;

typedef struct Search
{
	const Inclusion *task;
	const Model *model;
	Effort *effort;
	Budget *budget;
	Budget *scratch; /* for one choice */
	CaseSplitter *splitter;
	int nq1;
	bool found_any;

	LevelQueue queue;

	Antichain *antichains; /* by state of q2 */
	int *spared;		   /* by state of q2 */
	Interner seen;		   /* in place of antichains, without pruning */

	int64 simulate_at; /* in steps spent */
	const Simulation *across;
	const Simulation *within;

	/* The configuration being expanded, and where its stays may lead. */
	const Configuration *from;
	StateVector q2_states;
	StateVector q1_states;
	bool *gathered; /* by vertex */
	VECTOR(GuardedArc) arcs;
	uint32 nq2_arcs;
	uint32 nstay_arcs;

	/* The choice being followed. */
	TraceStep step;
	int target;
} Search;

static inline int
q1_vertex(const Search *search, int state)
{
	return VERTEX_OUTPUT(search->nq1) + state;
}

static inline int
q2_vertex(const Search *search, int state)
{
	return q1_vertex(search, search->nq1) + state;
}

static inline void
add_arc(Search *search, int from, int to, int formula)
{
	vector_push(search->budget, search->arcs, (GuardedArc){from, to, formula});
}

/* Lists all states that tests may lead to from the given ones, with arcs. */
static void
gather_stays(Search *search, const Automaton *automaton, StateSet entered,
			 int first_vertex, StateVector *states)
{
	bool *gathered = search->gathered + first_vertex;

	states->count = 0;
	for (int i = 0; i < entered.count; i++)
	{
		vector_push(search->budget, *states, entered.members[i]);
		gathered[entered.members[i]] = true;
		add_arc(search, VERTEX_SOURCE, first_vertex + entered.members[i],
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
				(t->kind == TRANSITION_EMPTY && states == &search->q2_states &&
				 i == 0))
				continue;
			add_arc(search, first_vertex + states->items[i],
					first_vertex + t->target,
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
live_on_entry(const Search *search, int q2, StateSet q1)
{
	Bitmapset *live = state_add_live(bms_copy(search->model->always_live),
									 &search->task->q2->states[q2]);

	for (int i = 0; i < q1.count && search->model->nslots > 0; i++)
		live = state_add_live(live, &search->task->q1->states[q1.members[i]]);
	return live;
}

static bool
seen_before(Search *search, int state, const Macrostate *macrostate)
{
	uint32 count = interner_count(&search->seen);
	int head[] = {state, macrostate->states.count,
				  macrostate->store->nvariables};
	Size size;
	const void *bytes = store_bytes(macrostate->store, &size);
	StringInfoData key;

	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) head, sizeof(head));
	appendBinaryStringInfo(&key, (char *) macrostate->states.members,
						   macrostate->states.count * (int) sizeof(int));
	appendBinaryStringInfo(&key, bytes, (int) size);
	search->effort->spent += 16 + key.len / 8;
	return interner_add(&search->seen, key.data, key.len) < count;
}

static Configuration *
keep_configuration(Search *search, int state, const Macrostate *macrostate)
{
	Size size = macrostate->states.count * sizeof(int);
	Configuration *kept =
		budget_alloc(search->budget, sizeof(Configuration) + size);
	MemoryContext scratch = MemoryContextSwitchTo(search->budget->context);

	*kept = (Configuration){*macrostate, state};
	kept->macrostate.states.members =
		memcpy(kept + 1, macrostate->states.members, size);
	kept->macrostate.store =
		store_compact(macrostate->store, search->model->looks_ahead);
	MemoryContextSwitchTo(scratch);
	search->effort->spent += 16;
	return kept;
}

/* Queues what the step being followed leads to, unless that is subsumed. */
static void
admit(Search *search, Macrostate *macrostate, const Assumption *assumptions)
{
	Antichain *antichain = &search->antichains[search->target];
	bool prunes = search->effort->prunes;
	bool covered = prunes ? antichain_covers(antichain, macrostate)
						  : seen_before(search, search->target, macrostate);
	Configuration *kept;

	if (covered && search->spared[search->target] >= search->task->spare)
		return;
	kept = keep_configuration(search, search->target, macrostate);
	kept->last = trace_step_keep(search->step, assumptions, search->budget,
								 search->effort);
	if (covered)
		search->spared[search->target]++;
	else if (prunes)
		antichain_add(antichain, &kept->macrostate, search->budget);
	level_queue_push(&search->queue, kept, search->step.kind == TRACE_EDGE,
					 search->budget);
}

static bool
cross_edge(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Macrostate next = {outputs, NULL, search->from->macrostate.depth + 1};

	if (search->across)
	{
		if (simulation_covers(search->across, search->target, &next.states))
			return true;
		simulation_thin(search->within, &next.states);
	}
	next.store =
		model_cross(search->model, branch.store, search->step.on,
					live_on_entry(search, search->target, next.states));
	if (next.store)
		admit(search, &next, branch.assumptions);
	return true;
}

/* q1 stays behind, and meets its tests at the next step. */
static bool
set_register(void *arg, Branch branch, StateSet outputs)
{
	Search *search = arg;
	Macrostate next = {search->from->macrostate.states, NULL,
					   search->from->macrostate.depth};

	model_set_register(search->model, branch.store, search->step.on);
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
	TraceStep last = search->step;

	search->found_any = true;
	last.assumptions = branch.assumptions;
	return search->task->found &&
		   search->task->found(search->task->arg, &last, branch.store);
}

/* Adds arcs from q1's states to where the step leads, which "live" gains. */
static Bitmapset *
add_q1_exits(Search *search, Bitmapset *live)
{
	const Alphabet *alphabet = &search->model->vocabulary->alphabet;

	for (uint32 i = 0; i < search->q1_states.count; i++)
	{
		int number = search->q1_states.items[i];
		const State *state = &search->task->q1->states[number];
		int vertex = q1_vertex(search, number);

		if (search->step.kind == TRACE_END && state->final)
			add_arc(search, vertex, VERTEX_FORBIDDEN, NO_FORMULA);
		if (search->step.kind == TRACE_END)
			continue;
		for (const Transition *t = state->edges; t < state->stays; t++)
		{
			if (!alphabet_set_has(alphabet, t->on, search->step.on))
				continue;
			add_arc(search, vertex, VERTEX_OUTPUT(t->target), NO_FORMULA);
			live = state_add_live(live, &search->task->q1->states[t->target]);
		}
		search->effort->spent += 1 + state->nedges;
	}
	return live;
}

/* Follows one way on from a state of q2.  Returns whether to go on. */
static bool
follow(Search *search, int state, TraceKind kind, int on, int target)
{
	static const CaseResult reports[] = {[TRACE_EDGE] = cross_edge,
										 [TRACE_REGISTER] = set_register,
										 [TRACE_END] = end_walk};
	const Configuration *from = search->from;
	const Store *store = from->macrostate.store;
	Bitmapset *live = NULL;
	GuardedArc goal = {q2_vertex(search, state), VERTEX_GOAL, NO_FORMULA};

	budget_reset(search->scratch);
	search->step = (TraceStep){from->last, kind, on};
	search->target = target;
	search->arcs.count = search->nstay_arcs;
	if (kind == TRACE_REGISTER)
		live = live_on_entry(search, target, from->macrostate.states);
	else if (kind == TRACE_EDGE)
		live = model_live_before(
			search->model,
			add_q1_exits(search, live_on_entry(search, target, (StateSet){0})),
			on);
	else
	{
		/* Knowing that the walk ends settles all terms that look ahead. */
		if ((store = model_end(search->model, store)) == NULL)
			return true;
		add_q1_exits(search, NULL);
	}
	search->arcs.items[search->nq2_arcs - 1] = goal;
	return case_split(
		search->splitter, search->arcs.items,
		(int) (kind == TRACE_REGISTER ? search->nq2_arcs : search->arcs.count),
		store, (Needs){live, kind != TRACE_END}, reports[kind], search);
}

static bool
follow_edge(Search *search, int state, const Transition *edge)
{
	LetterScan scan = {&search->model->vocabulary->alphabet, edge->on};
	Letter letter;

	while (letters_next(&scan, &letter))
	{
		if (!follow(search, state, TRACE_EDGE, letter, edge->target))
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
	const State *state = &search->task->q2->states[from->state];

	for (const Transition *t = state->stays; t < state->stays + state->nstays;
		 t++)
	{
		Macrostate same = from->macrostate;

		if (t->kind != TRANSITION_EMPTY)
			continue;
		search->step = (TraceStep){from->last, TRACE_EMPTY};
		search->target = t->target;
		admit(search, &same, NULL);
	}
}

static bool
expand(Search *search, Configuration *from)
{
	const Automaton *q2 = search->task->q2;

	if (search->across && simulation_covers(search->across, from->state,
											&from->macrostate.states))
		return true;
	skip_ahead(search, from);
	search->from = from;
	search->arcs.count = 0;
	gather_stays(search, q2, (StateSet){1, &from->state}, q2_vertex(search, 0),
				 &search->q2_states);
	add_arc(search, VERTEX_SOURCE, VERTEX_GOAL, NO_FORMULA); /* set later */
	search->nq2_arcs = search->arcs.count;
	gather_stays(search, search->task->q1, from->macrostate.states,
				 q1_vertex(search, 0), &search->q1_states);
	search->nstay_arcs = search->arcs.count;

	for (uint32 i = 0; i < search->q2_states.count; i++)
	{
		int number = search->q2_states.items[i];
		const State *state = &q2->states[number];

		if (state->final && !follow(search, number, TRACE_END, 0, 0))
			return false;
		for (const Transition *t = state->edges;
			 t < state->stays + state->nstays; t++)
		{
			if (t->kind == TRANSITION_EDGE && !follow_edge(search, number, t))
				return false;
			if (t->kind == TRANSITION_STORE &&
				!follow(search, number, TRACE_REGISTER, t->on, t->target))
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
	search->within =
		simulation_create(task->q1, task->q1, search->budget, search->effort);
	if (search->within)
		search->across = simulation_create(task->q2, task->q1, search->budget,
										   search->effort);
}

static void
run(Search *search)
{
	Configuration *next;

	while ((next = level_queue_pop(&search->queue)) != NULL)
	{
		if (next->macrostate.subsumed && search->task->spare == 0)
			continue;
		if (search->effort->spent > search->simulate_at)
			start_simulating(search);
		if (!expand(search, next))
			return;
	}
}

static void
add_start(Search *search)
{
	int initial = INITIAL_STATE;
	Macrostate start = {{search->task->q1 ? 1 : 0, &initial}};
	Store *store = search->task->start
					   ? store_copy(search->task->start, search->model->ncells)
					   : model_start(search->model);
	Configuration *kept;

	start.store = model_project(
		search->model, store,
		(Needs){live_on_entry(search, initial, start.states), true});
	kept = keep_configuration(search, initial, &start);
	antichain_add(&search->antichains[initial], &kept->macrostate,
				  search->budget);
	level_queue_push(&search->queue, kept, false, search->budget);
}

bool
inclusion_search(const Inclusion *inclusion, Budget *parent)
{
	Budget *budget = budget_child(parent);
	int nq2 = inclusion->q2->nstates;
	Search search = {.task = inclusion,
					 .model = inclusion->model,
					 .effort = inclusion->model->effort,
					 .budget = budget,
					 .scratch = budget_child(budget),
					 .nq1 = inclusion->q1 ? inclusion->q1->nstates : 0,
					 .antichains = budget_array(budget, Antichain, nq2),
					 .spared = budget_array(budget, int, nq2),
					 .simulate_at = PG_INT64_MAX};
	int nvertices = q2_vertex(&search, nq2);
	MemoryContext caller = MemoryContextSwitchTo(search.scratch->context);

	search.gathered = budget_array(budget, bool, nvertices);
	search.splitter = case_splitter_create(search.model, search.nq1, nvertices,
										   budget, search.scratch);
	interner_init(&search.seen, budget);
	if (inclusion->q1 && search.effort->prunes)
		search.simulate_at = search.effort->spent +
							 MIN_STEPS_BEFORE_SIMULATION +
							 (int64) search.nq1 * (search.nq1 + nq2);
	add_start(&search);
	if (effort_spend(search.effort, 100 + nvertices))
		run(&search);
	MemoryContextSwitchTo(caller);
	budget_delete(budget);
	return search.found_any;
}
