/*
 * simulation.c
 *	  The greatest simulation between two automata over one vocabulary.
 *
 * The loop state of "(a|b)*" simulates every state of "a b a": it answers each
 * move with one on the same letter, and is final.  The search uses this as in
 * Abdulla, Chen, Holik, Mayr and Vojnar, "When simulation meets antichains".
 *
 * Invariant: a state that simulates another accepts whatever the other does,
 * from any position of any walk.  Tests are compared as they are written: one
 * is answered with the same test, or by waiting.
 *
 * Pairs are struck out until none fails.  When a simulated state loses a pair,
 * the moves into it are looked at again, each kind once for all its sources.
 * Going from the last states to the first settles a chain in one pass.
 */
#include "postgres.h"

#include "analysis/inclusion/simulation.h"
#include "automaton/letters.h"

struct Simulation
{
	const Automaton *simulating;
	Effort *effort;
	int nwords;
	uint64 *refuted; /* by simulated state, a bit for each simulating one */
};

typedef struct Arc
{
	int source;
	Transition move;
} Arc;

typedef VECTOR(Arc) ArcVector;

typedef struct Refinement
{
	Simulation *simulation;
	ArcVector empty_arcs; /* of the simulating automaton */
	bool *answers;		  /* by simulating state, for one move */
	uint64 *failures;	  /* the opposite, as bits */
	bool *changed;		  /* by simulated state, since its moves were tried */
} Refinement;

static inline uint64 *
row_of(const Simulation *simulation, int simulated)
{
	return simulation->refuted + (Size) simulated * simulation->nwords;
}

static inline bool
holds(const Simulation *simulation, int simulated, int simulating)
{
	return !(row_of(simulation, simulated)[simulating / 64] >>
				 (simulating % 64) &
			 1);
}

static bool
answers_edge(const Simulation *simulation, const Transition *move,
			 const State *state)
{
	const Alphabet *alphabet = &simulation->simulating->vocabulary->alphabet;
	LetterScan scan = {alphabet, move->on};
	Letter letter;
	bool any = false;

	for (const Transition *t = state->edges; t < state->stays; t++)
	{
		if (!holds(simulation, move->target, t->target))
			continue;
		if (t->on == move->on)
			return true;
		any = true;
	}
	while (any && letters_next(&scan, &letter))
	{
		any = false;
		for (const Transition *t = state->edges; !any && t < state->stays; t++)
			any = holds(simulation, move->target, t->target) &&
				  alphabet_set_has(alphabet, t->on, letter);
		any &= effort_spend(simulation->effort, 1 + state->nedges);
	}
	return any;
}

static bool
answers_stay(const Simulation *simulation, const Transition *move,
			 int simulating)
{
	const State *state = &simulation->simulating->states[simulating];

	for (const Transition *t = state->stays; t < state->stays + state->nstays;
		 t++)
	{
		if (t->kind == move->kind && t->on == move->on &&
			holds(simulation, move->target, t->target))
			return true;
	}
	return holds(simulation, move->target, simulating);
}

/* Finds the states that cannot answer, even after empty moves. */
static void
find_failures(Refinement *refinement)
{
	const Simulation *simulation = refinement->simulation;
	bool *answers = refinement->answers;
	bool grew = true;

	while (grew &&
		   effort_spend(simulation->effort, refinement->empty_arcs.count))
	{
		grew = false;
		for (uint32 i = 0; i < refinement->empty_arcs.count; i++)
		{
			const Arc *arc = &refinement->empty_arcs.items[i];

			grew |= answers[arc->move.target] && !answers[arc->source];
			answers[arc->source] |= answers[arc->move.target];
		}
	}
	memset(refinement->failures, 0, simulation->nwords * sizeof(uint64));
	for (int w = 0; w < simulation->simulating->nstates; w++)
		refinement->failures[w / 64] |= (uint64) !answers[w] << (w % 64);
}

static void
pose_move(Refinement *refinement, const Transition *move)
{
	const Simulation *simulation = refinement->simulation;

	for (int w = 0; w < simulation->simulating->nstates; w++)
	{
		const State *state = &simulation->simulating->states[w];

		simulation->effort->spent += 2 + (state->nedges + state->nstays) / 2;
		refinement->answers[w] = move->kind == TRANSITION_EDGE
									 ? answers_edge(simulation, move, state)
									 : answers_stay(simulation, move, w);
	}
	find_failures(refinement);
}

static void
strike_out(Refinement *refinement, int simulated)
{
	const Simulation *simulation = refinement->simulation;
	uint64 *row = row_of(simulation, simulated);

	for (int i = 0; i < simulation->nwords; i++)
	{
		refinement->changed[simulated] |=
			(refinement->failures[i] & ~row[i]) != 0;
		row[i] |= refinement->failures[i];
	}
	effort_spend(simulation->effort, 1 + simulation->nwords / 2);
}

/* The last targets first, and equal moves together. */
static int
compare_arcs(const void *a, const void *b)
{
	const Transition *x = &((const Arc *) a)->move;
	const Transition *y = &((const Arc *) b)->move;

	if (x->target != y->target)
		return y->target - x->target;
	return x->kind != y->kind ? (int) x->kind - (int) y->kind : x->on - y->on;
}

static ArcVector
list_arcs(const Automaton *automaton, bool only_empty, Budget *budget)
{
	ArcVector arcs = {0};

	vector_reserve(budget, arcs, 1);
	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (int t = 0; t < state->nedges + state->nstays; t++)
		{
			if (!only_empty || state->edges[t].kind == TRANSITION_EMPTY)
				vector_push(budget, arcs, (Arc){s, state->edges[t]});
		}
	}
	qsort(arcs.items, arcs.count, sizeof(Arc), compare_arcs);
	return arcs;
}

/* One pass over the moves into changed states; false if there are none. */
static bool
refine(Refinement *refinement, const ArcVector *arcs)
{
	bool any = false;
	bool due = false;

	for (uint32 i = 0;
		 i < arcs->count && effort_spend(refinement->simulation->effort, 1);
		 i++)
	{
		const Arc *arc = &arcs->items[i];

		if (i == 0 || arc[-1].move.target != arc->move.target)
		{
			any |= due = refinement->changed[arc->move.target];
			refinement->changed[arc->move.target] = false;
		}
		if (due && (i == 0 || compare_arcs(arc - 1, arc) != 0))
			pose_move(refinement, &arc->move);
		if (due)
			strike_out(refinement, arc->source);
	}
	return any;
}

Simulation *
simulation_create(const Automaton *simulated, const Automaton *simulating,
				  Budget *budget, Effort *effort)
{
	int nwords = simulating->nstates / 64 + 1;
	Simulation *simulation = budget_array(budget, Simulation, 1);
	Refinement refinement = {simulation, list_arcs(simulating, true, budget),
							 budget_array(budget, bool, simulating->nstates),
							 budget_array(budget, uint64, nwords),
							 budget_array(budget, bool, simulated->nstates)};
	ArcVector arcs = list_arcs(simulated, false, budget);

	*simulation = (Simulation){
		simulating, effort, nwords,
		budget_array(budget, uint64, (Size) simulated->nstates * nwords)};
	for (int w = 0; w < simulating->nstates; w++)
		refinement.answers[w] = simulating->states[w].final;
	find_failures(&refinement);
	for (int n = 0; n < simulated->nstates; n++)
	{
		if (simulated->states[n].final)
			strike_out(&refinement, n);
		refinement.changed[n] = true;
	}
	while (refine(&refinement, &arcs))
		continue;
	return effort_exhausted(effort) ? NULL : simulation;
}

bool
simulation_covers(const Simulation *simulation, int simulated,
				  const StateSet *simulating)
{
	effort_spend(simulation->effort, simulating->count / 4);
	for (int i = 0; i < simulating->count; i++)
	{
		if (holds(simulation, simulated, simulating->members[i]))
			return true;
	}
	return false;
}

void
simulation_thin(const Simulation *simulation, StateSet *states)
{
	int first = states->count;

	/* The kept states gather at the end; of two equals, the lower one stays. */
	for (int i = states->count - 1; i >= 0; i--)
	{
		int state = states->members[i];
		StateSet unseen = {i, states->members};
		StateSet kept = {states->count - first, states->members + first};

		if (!simulation_covers(simulation, state, &unseen) &&
			!simulation_covers(simulation, state, &kept))
			states->members[--first] = state;
	}
	states->members += first;
	states->count -= first;
}
