/*
 * searcher.c
 *	  Which end of an atom to search from.
 */
#include "postgres.h"

#include "search/path/searcher.h"

void
searcher_init(Searcher *searcher, Evaluation *evaluation,
			  const ProgramAtom *atom, bool keeps_walks)
{
	*searcher = (Searcher){evaluation, atom, keeps_walks};
}

bool
searcher_can_go(const Searcher *searcher, Direction direction)
{
	if (searcher->atom->automata[BACKWARD] == NULL)
		return direction == FORWARD;
	if (searcher->evaluation->forced & STRATEGY_FORWARD)
		return direction == FORWARD;
	return direction == BACKWARD ||
		   !(searcher->evaluation->forced & STRATEGY_BACKWARD);
}

bool
searcher_is_local(Searcher *searcher, Direction direction)
{
	Subgraph *subgraph = searcher->evaluation->subgraph;

	if (searcher->ports[direction] == 0)
		searcher->ports[direction] =
			automaton_ports(subgraph, searcher->atom->automata[direction]);
	return subgraph_is_local(subgraph, searcher->ports[direction]);
}

Search *
searcher_search(Searcher *searcher, Direction direction)
{
	if (searcher->searches[direction] == NULL)
		searcher->searches[direction] = search_create(
			searcher->evaluation, searcher->atom->automata[direction],
			searcher->keeps_walks);
	searcher->evaluation->used |=
		direction == FORWARD ? STRATEGY_FORWARD : STRATEGY_BACKWARD;
	return searcher->searches[direction];
}

Bidirectional *
searcher_bidirectional(Searcher *searcher)
{
	if (!searcher->bidirectional_tried && !searcher->keeps_walks)
		searcher->bidirectional =
			bidirectional_create(searcher->evaluation, searcher->atom);
	searcher->bidirectional_tried = true;
	return searcher->bidirectional;
}

/* Lower for an automaton that is cheaper to run. */
static int
difficulty(const Automaton *automaton)
{
	return 4 * automaton->open_slots + 2 * automaton->looks_ahead +
		   !automaton->plain;
}

Direction
searcher_direction(Searcher *searcher, Domain *const *ends)
{
	const Automaton *const *automata = searcher->atom->automata;

	if (!searcher_can_go(searcher, FORWARD) ||
		!searcher_can_go(searcher, BACKWARD))
		return searcher_can_go(searcher, BACKWARD);
	if ((ends[FORWARD] == NULL) != (ends[BACKWARD] == NULL))
		return ends[FORWARD] == NULL;
	if (ends[FORWARD] != NULL)
	{
		bool local = searcher_is_local(searcher, BACKWARD);

		if (local != searcher_is_local(searcher, FORWARD))
			return local;
		if (ends[FORWARD]->nodes.count != ends[BACKWARD]->nodes.count)
			return ends[BACKWARD]->nodes.count < ends[FORWARD]->nodes.count;
	}
	return difficulty(automata[BACKWARD]) < difficulty(automata[FORWARD]);
}

bool
searcher_connects(Searcher *searcher, Domain *const *ends)
{
	Direction direction;
	Domain *seeds;
	Search *search;
	uint32 checked = 0;

	if (ends[FORWARD] && ends[BACKWARD] && searcher_bidirectional(searcher))
		return bidirectional_connects(
			searcher->bidirectional, ends[FORWARD]->nodes.items,
			ends[FORWARD]->nodes.count, ends[BACKWARD]->nodes.items,
			ends[BACKWARD]->nodes.count);

	direction = searcher_direction(searcher, ends);
	seeds = evaluation_enumerate(searcher->evaluation, ends[direction]);
	search = searcher_search(searcher, direction);
	search_start(search, seeds->nodes.items, seeds->nodes.count);
	while (search_advance(search))
	{
		while (checked < search->found.count)
		{
			if (domain_has(ends[!direction], search->found.items[checked++]))
				return true;
		}
	}
	return false;
}
