/*
 * witness.c
 *	  From the evaluator's walk to a run of the automaton.
 *
 * The evaluator finds the variables' nodes and a walk for each atom.  Once the
 * walk is known, every term has its position, so the transitions that accept it
 * can be found by a plain search.  Tests are judged under a store in which each
 * cell is fixed: the values and the literals are constants of a finer scale.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "analysis/witness.h"

/* A visit's key is its state, its time, and the time in each register. */
#define KEY_STATE 0
#define KEY_TIME 1
#define KEY_REGISTERS 2

typedef struct Arrival
{
	uint32 from; /* a visit */
	const Transition *by;
} Arrival;

typedef struct Replay
{
	Budget *budget;
	const Specimen *specimen;
	Model model; /* with the constants moved to the finer scale */
	Judge judge;
	Store *store;
	VECTOR(Scalar) ranks; /* ascending */

	/* Of one atom. */
	Witness *witness;
	Line walk;
	Interner visits;
	VECTOR(Arrival) arrivals; /* by visit */
	int *key;
	Size key_size;
} Replay;

static int
compare_ranks(const void *a, const void *b)
{
	Scalar x = *(const Scalar *) a;
	Scalar y = *(const Scalar *) b;

	return (x > y) - (x < y);
}

static Symbol
symbol_of(const Replay *replay, Scalar rank)
{
	const Scalar *found;

	if (rank == SCALAR_NULL)
		return SYMBOL_NULL;
	found = bsearch(&rank, replay->ranks.items, replay->ranks.count,
					sizeof(Scalar), compare_ranks);
	return SYMBOL_CONSTANT((int) (found - replay->ranks.items));
}

static void
replay_init(Replay *replay, Problem *problem)
{
	const Specimen *specimen = replay->specimen;
	int nconstants = (int) specimen->scale->constants.count;

	for (int row = 0; row < specimen->nnodes + specimen->nedges; row++)
	{
		const Sample *samples =
			row < specimen->nnodes
				? specimen->nodes[row]
				: specimen->edges[row - specimen->nnodes].samples;

		for (uint32 c = 0; c < specimen->scale->columns.count; c++)
			vector_push(replay->budget, replay->ranks, samples[c].rank);
	}
	for (int k = 0; k < nconstants; k++)
		vector_push(replay->budget, replay->ranks, specimen->constant_ranks[k]);
	vector_push(replay->budget, replay->ranks, SCALAR_NULL);
	qsort(replay->ranks.items, replay->ranks.count, sizeof(Scalar),
		  compare_ranks);
	replay->ranks.count =
		(uint32) qunique(replay->ranks.items, replay->ranks.count,
						 sizeof(Scalar), compare_ranks);

	replay->model = *problem_model(problem, 0);
	replay->model.term_of_constant = palloc(nconstants * sizeof(Term));
	for (int k = 0; k < nconstants; k++)
		replay->model.term_of_constant[k] =
			TERM_FIXED(symbol_of(replay, specimen->constant_ranks[k]));
	replay->store = store_create(replay->model.ncells, 0, problem->effort);
	judge_init(&replay->judge, &replay->model, replay->budget);
	replay->key_size =
		sizeof(int) *
		(KEY_REGISTERS + interner_count(&problem->vocabulary.registers));
	replay->key = palloc(replay->key_size);
}

static Symbol
value_at(const Replay *replay, Place place)
{
	const Specimen *specimen = replay->specimen;
	const Route *route = &replay->witness->route;
	const Sample *samples;

	if (place.fixed != NO_SYMBOL)
		return place.fixed;
	samples = specimen->scale->columns.items[place.column].kind == FIELD_EDGE
				  ? specimen->edges[route->edges[place.position - 1]].samples
				  : specimen->nodes[route->nodes[place.position]];
	return symbol_of(replay, samples[place.column].rank);
}

static void
fill_cells(Replay *replay, const int *key, int number)
{
	const Formula *formula = &replay->model.vocabulary->formulas.items[number];

	check_stack_depth();
	effort_spend(replay->model.effort, 4);
	if (!formula_has_operands(formula))
	{
		for (int i = 0; i < formula->nargs; i++)
			fill_cells(replay, key, formula->args[i]);
		return;
	}
	for (int side = 0; side < 2; side++)
	{
		int slot = formula->operands[side];

		if (!OPERAND_IS_LITERAL(slot))
			replay->store->cells[slot] = value_at(
				replay, line_locate(&replay->model, &replay->walk,
									key + KEY_REGISTERS, slot, key[KEY_TIME]));
	}
}

static bool
test_holds(Replay *replay, const int *key, int formula)
{
	fill_cells(replay, key, formula);
	judge_use(&replay->judge, replay->store, NULL, 0);
	return judge_formula(&replay->judge, formula) == TRUTH_TRUE;
}

/* Adds comparisons that give the formula the truth that it has. */
static void
explain(Replay *replay, Moment *moment, int number)
{
	const Formula *formula = &replay->model.vocabulary->formulas.items[number];
	Truth truth = judge_formula(&replay->judge, number);
	bool one_will_do = (formula->kind == TEST_AND) == (truth == TRUTH_FALSE);

	check_stack_depth();
	if (formula_has_operands(formula) &&
		(formula->kind != TEST_IN || truth == TRUTH_FALSE))
	{
		for (int i = 0; i < Max(formula->nargs, 1); i++)
			vector_push(replay->budget, moment->reasons,
						(Reason){formula->nargs ? formula->args[i] : number,
								 truth == TRUTH_TRUE});
		return;
	}
	for (int i = 0; i < formula->nargs; i++)
	{
		if (formula->kind != TEST_NOT &&
			judge_formula(&replay->judge, formula->args[i]) != truth)
			continue;
		explain(replay, moment, formula->args[i]);
		if (one_will_do)
			break;
	}
}

static void
try_transition(Replay *replay, uint32 visit, const Transition *transition)
{
	const Vocabulary *vocabulary = replay->model.vocabulary;
	int *key = memcpy(replay->key, interner_get(&replay->visits, visit),
					  replay->key_size);

	if (transition->kind == TRANSITION_EDGE &&
		(key[KEY_TIME] == replay->walk.length ||
		 !alphabet_set_has(&vocabulary->alphabet, transition->on,
						   replay->walk.letters[key[KEY_TIME]++])))
		return;
	if (transition->kind == TRANSITION_TEST &&
		!test_holds(replay, key, transition->on))
		return;
	if (transition->kind == TRANSITION_STORE)
		key[KEY_REGISTERS + transition->on] = key[KEY_TIME];
	key[KEY_STATE] = transition->target;
	if (interner_add(&replay->visits, key, replay->key_size) ==
		replay->arrivals.count)
		vector_push(replay->budget, replay->arrivals,
					(Arrival){visit, transition});
}

static void
trace_run(Replay *replay, uint32 last)
{
	Witness *witness = replay->witness;
	const Transition *next = NULL;

	witness->nmoments = 1;
	for (uint32 visit = last; visit != 0;
		 visit = replay->arrivals.items[visit].from)
		witness->nmoments++;
	witness->moments = budget_array(replay->budget, Moment, witness->nmoments);
	for (int m = witness->nmoments - 1; m >= 0; m--)
	{
		const int *key = interner_get(&replay->visits, last);

		witness->moments[m] = (Moment){key[KEY_STATE], key[KEY_TIME], next};
		if (next && next->kind == TRANSITION_TEST &&
			test_holds(replay, key, next->on))
			explain(replay, &witness->moments[m], next->on);
		next = replay->arrivals.items[last].by;
		last = replay->arrivals.items[last].from;
	}
}

/* Returns false if the effort runs out. */
static bool
find_run(Replay *replay, const Automaton *automaton)
{
	Effort *effort = replay->model.effort;

	interner_init(&replay->visits, replay->budget);
	replay->arrivals.count = 0;
	for (Size i = 0; i < replay->key_size / sizeof(int); i++)
		replay->key[i] = i < KEY_REGISTERS ? 0 : NOT_STORED;
	interner_add(&replay->visits, replay->key, replay->key_size);
	vector_push(replay->budget, replay->arrivals, (Arrival){0});
	for (uint32 visit = 0; visit < replay->arrivals.count; visit++)
	{
		const int *key = interner_get(&replay->visits, visit);
		const State *state = &automaton->states[key[KEY_STATE]];
		int count = state->nedges + state->nstays;

		if (state->final && key[KEY_TIME] == replay->walk.length)
		{
			trace_run(replay, visit);
			return true;
		}
		effort_weigh(effort, replay->budget);
		if (!effort_spend(effort,
						  (1 + count) * (8 + (int64) replay->key_size / 8)))
			return false;
		for (int t = 0; t < count; t++)
			try_transition(replay, visit, &state->edges[t]);
	}
	elog(ERROR, "no run accepts the walk that the evaluator found");
}

static Letter *
spell_route(const Alphabet *alphabet, const Specimen *specimen,
			const Route *route, Budget *budget)
{
	Letter *letters = budget_array(budget, Letter, route->length);

	for (int i = 0; i < route->length; i++)
	{
		const SpecimenEdge *edge = &specimen->edges[route->edges[i]];

		letters[i] = LETTER(
			alphabet_classify(alphabet, edge->label, strlen(edge->label)),
			route->rightwards[i] ? edge->direction : !edge->direction);
	}
	return letters;
}

Witness *
witnesses_find(Problem *problem, Component *component, const Specimen *specimen,
			   Budget *budget)
{
	Trial trial = {.specimen = specimen, .effort = problem->effort};
	Witness *witnesses = budget_array(budget, Witness, component->natoms);
	NodeId *nodes = budget_array(budget, NodeId, component->nvariables);
	Replay replay = {budget, specimen};
	bool has_free = false;

	for (int v = 0; v < component->nvariables; v++)
	{
		int junction = component->junctions.items[v];

		has_free |= junction == NOT_IN_HEAD;
		nodes[v] = junction == NOT_IN_HEAD
					   ? NO_NODE
					   : (NodeId) specimen->node_of_variable[junction];
	}
	if (has_free &&
		!trial_find_match(
			&trial, component_program(problem, component, component->natoms),
			nodes, budget))
		return NULL;
	replay_init(&replay, problem);
	for (int a = 0; a < component->natoms; a++)
	{
		const Atom *atom = component_atom(component, a);
		NodeId ends[] = {nodes[atom->source], nodes[atom->target]};
		Witness *witness = replay.witness = &witnesses[a];

		if (!trial_find_walk(&trial, component_program(problem, component, a),
							 ends, &witness->route, budget))
			return NULL;
		witness->letters = spell_route(&problem->vocabulary.alphabet, specimen,
									   &witness->route, budget);
		replay.walk = (Line){witness->route.length, witness->letters};
		if (!find_run(&replay, component->automata.items[a]))
			return NULL;
	}
	return witnesses;
}
