/*
 * cycles.c
 *	  Cycle detection under a regular expression.
 *
 * This serves "(x, a+, x)", and "a+ [cur.id = first.id]" once the optimizer has
 * taken out the test.  For one node it is a search from that node to itself,
 * which stops at the first return.  On a one-way ring each of those would go
 * all the way round, so many nodes share the strong components of one product.
 * Without a loop they do so once they prove to repeat each other, as at a hub.
 *
 * The searcher remembers each verdict, since a join may ask again.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/pairs/cycles.h"
#include "search/pairs/transitive_closure.h"

/* From this many on, nodes are tested together. */
#define MIN_SHARED_NODES 256

/* In the searcher's map. */
enum
{
	UNDECIDED,
	ON_NO_CYCLE,
	ON_CYCLE
};

static void
remember(Searcher *searcher, NodeId node, bool on_cycle)
{
	*nodemap_slot(&searcher->cycles, node, &searcher->evaluation->space) =
		on_cycle ? ON_CYCLE : ON_NO_CYCLE;
}

Domain *
cycles_candidates(Searcher *searcher, Domain *sources, Domain *targets,
				  Budget *budget)
{
	Domain *both;

	if (sources == NULL || targets == NULL || sources == targets)
		return evaluation_enumerate(searcher->evaluation,
									sources ? sources : targets);
	if (sources->nodes.count > targets->nodes.count)
		return cycles_candidates(searcher, targets, sources, budget);
	both = domain_create(&searcher->evaluation->space, budget);
	for (uint32 i = 0; i < sources->nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (domain_has(targets, sources->nodes.items[i]))
			domain_append(both, sources->nodes.items[i]);
	}
	return both;
}

static Domain *
undecided_among(Searcher *searcher, const Domain *nodes, Budget *budget)
{
	Domain *undecided = domain_create(&searcher->evaluation->space, budget);

	for (uint32 i = 0; i < nodes->nodes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (nodemap_get(&searcher->cycles, nodes->nodes.items[i]) == UNDECIDED)
			domain_append(undecided, nodes->nodes.items[i]);
	}
	return undecided;
}

bool
cycles_are_repeating(const Searcher *searcher)
{
	return product_would_pay(searcher->evaluation,
							 (double) searcher->cycle_work);
}

void
cycles_decide_together(Searcher *searcher, Domain *nodes)
{
	Evaluation *evaluation = searcher->evaluation;
	const Automaton *automaton =
		searcher
			->automata[searcher_direction(searcher, (Domain *[]){NULL, NULL})];
	bool forced =
		(evaluation->forced & (STRATEGY_CONDENSE | STRATEGY_LANES)) != 0;
	uint32 enough = forced ? 1 : MIN_SHARED_NODES;
	Condensation *graph;
	Budget *memory;

	if (!(automaton->has_loops || forced || cycles_are_repeating(searcher)))
		return;
	searcher->cycle_work = 0;
	if (nodes->nodes.count < enough || searcher->cycles_unshared ||
		(evaluation->forced & STRATEGY_SINGLE) || !product_is_shared(automaton))
		return;
	memory = budget_child(evaluation->budget);
	nodes = undecided_among(searcher, nodes, memory);
	if (nodes->nodes.count >= enough &&
		(graph = condensation_of_cycles(evaluation, automaton, nodes,
										memory)) != NULL)
	{
		bool *on_cycle = budget_array(memory, bool, nodes->nodes.count);

		closure_find_cycles(
			closure_create(evaluation, graph, nodes->nodes.items,
						   nodes->nodes.count, GOAL_ROWS, memory),
			on_cycle);
		for (uint32 i = 0; i < nodes->nodes.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			remember(searcher, nodes->nodes.items[i], on_cycle[i]);
		}
	}
	else
		searcher->cycles_unshared = nodes->nodes.count >= enough;
	budget_delete(memory);
}

bool
cycles_pass_through(Searcher *searcher, NodeId node)
{
	Domain one = {.nodes = {&node, 1, 1}};
	uint64 before = evaluation_work(searcher->evaluation);

	CHECK_FOR_INTERRUPTS();
	if (nodemap_get(&searcher->cycles, node) == UNDECIDED)
		remember(searcher, node,
				 searcher_connects(searcher, (Domain *[]){&one, &one}));
	searcher->cycle_work += evaluation_work(searcher->evaluation) - before;
	return nodemap_get(&searcher->cycles, node) == ON_CYCLE;
}

Domain *
cycles_among(Searcher *searcher, Domain *sources, Domain *targets,
			 Budget *budget)
{
	Domain *nodes = cycles_candidates(searcher, sources, targets, budget);
	Domain *kept = domain_create(&searcher->evaluation->space, budget);

	cycles_decide_together(searcher, nodes);
	for (uint32 i = 0; i < nodes->nodes.count; i++)
	{
		if (cycles_are_repeating(searcher))
			cycles_decide_together(searcher, nodes);
		if (cycles_pass_through(searcher, nodes->nodes.items[i]))
			domain_append(kept, nodes->nodes.items[i]);
	}
	return targets && kept->nodes.count == targets->nodes.count ? targets
																: kept;
}
