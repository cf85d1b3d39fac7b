/*
 * branch.c
 *	  A side branch as a semijoin: by nested loops, or by one search for all.
 *
 * For exists(owns+ [cur.blocked]), a search from one node stops at the first
 * blocked node that it finds.  That is right for a few nodes, but each search
 * repeats much of the last.  One search of the mirror image, from all nodes
 * together, finds every start and crosses no edge twice in one state.
 *
 * Invariant: the searches from single nodes, with those foreseen, cost no more
 * than a part of what that one would.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/branch.h"
#include "search/machine/frontier.h"
#include "search/plan/plan.h"

/* What starting a search costs, in configurations. */
#define START_COST 10

/* The share of the backward search that forward ones may cost. */
#define ALLOWANCE 0.25

/* Work that is not worth asking the statistics about. */
#define TRIFLE 500

Branch *
branch_create(Subgraph *subgraph, BranchMode mode)
{
	const Automaton *mirror =
		plan_automaton(subgraph->program->atoms, BACKWARD);
	Branch *branch = budget_array(subgraph->budget, Branch, 1);

	evaluation_init(&branch->evaluation, subgraph, 0);

	/* A search that remembers its seed shares nothing among seeds. */
	branch->mode =
		mirror == NULL || mirror->reads_first ? BRANCH_ON_DEMAND : mode;
	return branch;
}

static bool
prefers_backward(const Branch *branch, double backlog)
{
	Subgraph *subgraph = branch->evaluation.subgraph;
	const Program *program = subgraph->program;
	double each = (branch->spent + START_COST) / (branch->searches + 1);
	double forward = branch->spent + backlog * each;
	const GraphShape *shape;
	double backward;

	if (branch->mode != BRANCH_CHEAPEST)
		return branch->mode == BRANCH_AT_ONCE;
	if (forward < TRIFLE)
		return false;
	shape = subgraph_shape(subgraph);
	backward = Max(subgraph->graph->nnodes, shape ? shape->nodes : 0);
	for (int c = 0; shape && c < program->vocabulary.alphabet.nclasses; c++)
		backward += program->class_used[c] ? shape->class_edges[c] : 0;
	return forward > ALLOWANCE * backward;
}

/* Every node, but for those that no walk of an edge or more can leave. */
static NodeVector
choose_seeds(Evaluation *evaluation, const Automaton *mirror)
{
	Subgraph *subgraph = evaluation->subgraph;
	NodeVector seeds = subgraph_all_nodes(subgraph, &evaluation->space)->nodes;
	uint32 ports = automaton_ports(subgraph, mirror);
	uint32 kept = 0;

	if (mirror->may_be_empty)
		return seeds;
	for (uint32 left = ports; left != 0; left &= left - 1)
		subgraph_need_edges(subgraph, __builtin_ctz(left), seeds.items,
							seeds.count, 0, false);
	for (uint32 i = 0; i < seeds.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		seeds.items[kept] = seeds.items[i];
		kept += frontier_degree(subgraph, seeds.items[i], ports) != 0;
	}
	seeds.count = kept;
	return seeds;
}

static void
search_backward(Branch *branch)
{
	Evaluation *evaluation = &branch->evaluation;
	const Automaton *mirror =
		plan_automaton(evaluation->subgraph->program->atoms, BACKWARD);
	NodeVector seeds = choose_seeds(evaluation, mirror);
	Search *search = search_create(evaluation, mirror);

	search->seeds_together = true;
	search_start(search, seeds.items, seeds.count);
	while (search_advance(search))
		continue;
	branch->starts = &search->found_set;
}

bool
branch_begins_at(Branch *branch, NodeId node, double backlog)
{
	Evaluation *evaluation = &branch->evaluation;
	Search *search = branch->forward;

	if (branch->starts == NULL && prefers_backward(branch, backlog))
		search_backward(branch);
	if (branch->starts != NULL)
		return nodeset_has(branch->starts, node);

	if (search == NULL)
		search = branch->forward = search_create(
			evaluation,
			plan_automaton(evaluation->subgraph->program->atoms, FORWARD));
	search->backlog = backlog;
	search_start(search, &node, 1);
	while (search->found.count == 0 && search_advance(search))
		continue;
	branch->spent += START_COST + (double) search->work;
	branch->searches++;
	return search->found.count > 0;
}
