/*
 * witness.c
 *	  From the evaluator's walk to an accepting run of the automaton, with the
 *	  reasons why its tests hold.
 *
 * The evaluator finds the variables' nodes and a walk for each atom.  Once the
 * walk is known, every term has its position, so the transitions that accept it
 * can be found by a plain search.  Where "[cur < pred or cur = 1]" holds by its
 * second half, the one reason is "cur = 1".
 *
 * Tests are evaluated under a store in which each cell is fixed: the graph's
 * values count as constants, beside the literals.
 */
#include "postgres.h"

#include "lib/qunique.h"

#include "analysis/refinement/witness.h"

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
	const CanonicalGraph *graph;
	Model model; /* with the constants numbered among the values */
	TruthCache truths;
	Store *store;
	VECTOR(Scalar) ranks; /* ascending */

	/* Of one atom. */
	Witness *witness;
	Line line;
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
	const CanonicalGraph *graph = replay->graph;
	int nconstants = (int) graph->theory->constants.count;

	for (int row = 0; row < graph->nnodes + graph->nedges; row++)
	{
		const CellValue *cells = row < graph->nnodes
									 ? graph->nodes[row]
									 : graph->edges[row - graph->nnodes].cells;

		for (uint32 c = 0; c < graph->theory->columns.count; c++)
			vector_push(replay->budget, replay->ranks, cells[c].rank);
	}
	for (int k = 0; k < nconstants; k++)
		vector_push(replay->budget, replay->ranks, graph->constant_ranks[k]);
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
			TERM_FIXED(symbol_of(replay, graph->constant_ranks[k]));
	replay->store = store_create(replay->model.ncells, 0, problem->effort);
	truth_cache_init(&replay->truths, &replay->model, replay->budget);
	replay->key_size =
		sizeof(int) *
		(KEY_REGISTERS + interner_count(&problem->vocabulary.registers));
	replay->key = palloc(replay->key_size);
}

static Symbol
value_at(const Replay *replay, Place place)
{
	const CanonicalGraph *graph = replay->graph;
	const CanonicalWalk *walk = &replay->witness->walk;
	const CellValue *cells;

	if (place.fixed != NO_SYMBOL)
		return place.fixed;
	cells = graph->theory->columns.items[place.column].kind == FIELD_EDGE
				? graph->edges[walk->edges[place.position - 1]].cells
				: graph->nodes[walk->nodes[place.position]];
	return symbol_of(replay, cells[place.column].rank);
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
				replay, line_locate(&replay->model, &replay->line,
									key + KEY_REGISTERS, slot, key[KEY_TIME]));
	}
}

static bool
test_holds(Replay *replay, const int *key, int formula)
{
	fill_cells(replay, key, formula);
	truth_cache_use(&replay->truths, replay->store, NULL, 0);
	return formula_truth(&replay->truths, formula) == TRUTH_TRUE;
}

/* Adds comparisons that give the formula the truth that it has. */
static void
explain(Replay *replay, Moment *moment, int number)
{
	const Formula *formula = &replay->model.vocabulary->formulas.items[number];
	Truth truth = formula_truth(&replay->truths, number);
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
			formula_truth(&replay->truths, formula->args[i]) != truth)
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
		(key[KEY_TIME] == replay->line.length ||
		 !alphabet_set_has(&vocabulary->alphabet, transition->on,
						   replay->line.letters[key[KEY_TIME]++])))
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

		if (state->final && key[KEY_TIME] == replay->line.length)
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
letters_of_walk(const Alphabet *alphabet, const CanonicalGraph *graph,
				const CanonicalWalk *walk, Budget *budget)
{
	Letter *letters = budget_array(budget, Letter, walk->length);

	for (int i = 0; i < walk->length; i++)
	{
		const CanonicalEdge *edge = &graph->edges[walk->edges[i]];

		letters[i] = LETTER(
			alphabet_classify(alphabet, edge->label, strlen(edge->label)),
			walk->rightwards[i] ? edge->direction : !edge->direction);
	}
	return letters;
}

Witness *
witnesses_find(Problem *problem, Component *component,
			   const CanonicalGraph *graph, Budget *budget)
{
	Confirmation confirmation = {.graph = graph, .effort = problem->effort};
	Witness *witnesses = budget_array(budget, Witness, component->natoms);
	NodeId *nodes = budget_array(budget, NodeId, component->nvariables);
	Replay replay = {budget, graph};
	bool has_free = false;

	for (int v = 0; v < component->nvariables; v++)
	{
		int junction = component->junctions.items[v];

		has_free |= junction == NOT_IN_HEAD;
		nodes[v] = junction == NOT_IN_HEAD
					   ? NO_NODE
					   : (NodeId) graph->node_of_variable[junction];
	}
	if (has_free &&
		!confirm_match(&confirmation,
					   component_program(problem, component, component->natoms),
					   nodes, budget))
		return NULL;
	replay_init(&replay, problem);
	for (int a = 0; a < component->natoms; a++)
	{
		const Atom *atom = component_atom(component, a);
		NodeId ends[] = {nodes[atom->source], nodes[atom->target]};
		Witness *witness = replay.witness = &witnesses[a];

		if (!confirm_walk(&confirmation,
						  component_program(problem, component, a), ends,
						  &witness->walk, budget))
			return NULL;
		witness->letters = letters_of_walk(&problem->vocabulary.alphabet, graph,
										   &witness->walk, budget);
		replay.line = (Line){witness->walk.length, witness->letters};
		if (!find_run(&replay, component->automata.items[a]))
			return NULL;
	}
	return witnesses;
}
