/*
 * estimate.c
 *	  Sizes of answers, from the number of nodes and of edges in each class.
 *
 * The graph is taken to be random, so a search is a branching process: each
 * transition multiplies the configurations in a state by the mean degree of its
 * letters, or by a fixed selectivity for a test, until the state is full.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "search/plan/estimate.h"

#define MAX_ROUNDS 48
#define MAX_PROBED_TRANSITIONS 100000

static double
selectivity(const Vocabulary *vocabulary, int number)
{
	const Formula *formula = &vocabulary->formulas.items[number];
	bool any = formula->kind == TEST_OR || formula->kind == TEST_IN;
	double product = 1;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	switch (formula->kind)
	{
		case TEST_FALSE:
			return 0;
		case TEST_IS_NULL:
		case TEST_SAME:
		case TEST_EQ:
			return 0.1;
		case TEST_LT:
		case TEST_GE:
			return 0.4;
		case TEST_DEFINED:
		case TEST_NOT_NULL:
		case TEST_DIFFERENT:
		case TEST_NE:
			return 0.9;
		default:
			break;
	}
	for (int i = 0; i < formula->nargs; i++)
	{
		double part = selectivity(vocabulary, formula->args[i]);

		product *= any ? 1 - part : part;
	}
	return any || formula->kind == TEST_NOT ? 1 - product : product;
}

static double
branching(const Vocabulary *vocabulary, const Transition *transition,
		  const GraphShape *shape)
{
	double edges = 0;

	if (transition->kind == TRANSITION_TEST)
		return selectivity(vocabulary, transition->on);
	if (transition->kind != TRANSITION_EDGE)
		return 1;
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		const ClassSet *side =
			&vocabulary->alphabet.sets.items[transition->on].sides[d];
		double listed = 0;

		for (int m = 0; m < side->count; m++)
			listed += shape->class_edges[side->members[m]];
		edges += side->cofinite ? Max(shape->edges - listed, 0) : listed;
	}
	return edges / shape->nodes;
}

Reach
estimate_reach(const Automaton *automaton, const GraphShape *shape)
{
	double *visited = palloc0(automaton->nstates * sizeof(double));
	double *fresh = palloc0(automaton->nstates * sizeof(double));
	Reach reach = {0};
	int probed = 0;
	bool more = true;

	visited[INITIAL_STATE] = fresh[INITIAL_STATE] = 1;
	for (int round = 0;
		 more && round < MAX_ROUNDS && probed < MAX_PROBED_TRANSITIONS; round++)
	{
		more = false;
		for (int s = 0; s < automaton->nstates; s++)
		{
			const State *state = &automaton->states[s];
			double count = fresh[s];

			CHECK_FOR_INTERRUPTS();
			fresh[s] = 0;
			for (int t = 0; count > 1e-9 && t < state->nedges + state->nstays;
				 t++)
			{
				int target = state->edges[t].target;
				double tried = count * branching(automaton->vocabulary,
												 &state->edges[t], shape);
				double added = Max(shape->nodes - visited[target], 0) *
							   -expm1(-tried / shape->nodes);

				visited[target] += added;
				fresh[target] += added;
				reach.work += tried;
				more |= target <= s && added > 0.01;
				probed++;
			}
		}
	}
	for (int s = 0; s < automaton->nstates; s++)
	{
		reach.work += visited[s];
		reach.answers += automaton->states[s].final ? visited[s] : 0;
	}
	reach.answers = Min(reach.answers, shape->nodes);
	pfree(visited);
	pfree(fresh);
	return reach;
}

/* Takes the atoms for independent, in logarithms lest the product overflow. */
Reach
estimate_program(const Program *program, const GraphShape *shape)
{
	double log_nodes = log(shape->nodes);
	double log_rows = list_length(program->query->variables) * log_nodes;
	Reach total = {0};

	for (int a = 0; a < program->natoms; a++)
	{
		Reach reach =
			estimate_reach(program->atoms[a].automata[FORWARD], shape);

		log_rows += log(Max(reach.answers, 1e-9)) - log_nodes;
		total.work += reach.work * shape->nodes;
	}
	log_rows = Min(log_rows, list_length(program->query->head) * log_nodes);
	total.answers = exp(Min(log_rows, 100));
	return total;
}
