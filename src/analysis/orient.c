/*
 * orient.c
 *	  Turns atoms so that their tests look back, and their edges run forwards.
 *
 * Without registers, (x, ^a [cur < suc], y) and (y, [cur < pred] a, x) are one
 * atom.  But a value ahead must be guessed where one behind is known, and an
 * atom of q1 that runs against a line of q2 can have a thousand times the
 * summaries.  One rule for both queries mostly lays like atoms the same way.
 */
#include "postgres.h"

#include "analysis/orient.h"
#include "analysis/problem/decidable.h"
#include "automaton/frame.h"

/* Positive if more slots look ahead than back. */
static int
weigh_slots(const Vocabulary *vocabulary)
{
	int weight = 0;

	for (uint32 s = 0; s < vocabulary->slots.count; s++)
	{
		const Slot *slot = &vocabulary->slots.items[s];

		if (slot->kind != SLOT_HERE)
			weight += slot_looks_ahead(slot) ? 1 : -1;
	}
	return weight;
}

/* Positive if more transitions cross backwards than forwards. */
static int
weigh_edges(const Automaton *automaton)
{
	int weight = 0;

	for (int s = 0; s < automaton->nstates; s++)
	{
		const State *state = &automaton->states[s];

		for (const Transition *t = state->edges; t < state->stays; t++)
		{
			const ClassSet *sides =
				automaton->vocabulary->alphabet.sets.items[t->on].sides;

			for (int d = FORWARD; d <= BACKWARD; d++)
			{
				if (sides[d].cofinite || sides[d].count > 0)
					weight += d == BACKWARD ? 1 : -1;
			}
		}
	}
	return weight;
}

static bool
should_turn(const Automaton *automaton, Effort *effort)
{
	int weight = weigh_slots(automaton->vocabulary);

	effort_spend(effort, 100 + 20 * (int64) automaton->nstates);
	return (weight != 0 ? weight : weigh_edges(automaton)) > 0;
}

const PathQuery *
orient_atoms(const PathQuery *query, Budget *budget, Effort *effort)
{
	PathQuery *result = palloc(sizeof(PathQuery));
	ListCell *cell;

	*result = *query;
	result->atoms = list_copy(query->atoms);
	foreach(cell, result->atoms)
	{
		const Atom *atom = lfirst(cell);
		Atom *turned;

		if (atom->has_registers ||
			!pattern_satisfies(atom->pattern, should_turn, budget, effort))
			continue;
		lfirst(cell) = turned = palloc(sizeof(Atom));
		*turned = (Atom){atom->target, atom->source,
						 pattern_normalize(atom->pattern, true)};
		result->conjunctive = true;
	}
	return result;
}
