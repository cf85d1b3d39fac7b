/*
 * underapprox.c
 *	  Keeps an under-approximation's states and moves, each once.
 */
#include "postgres.h"

#include "analysis/refinement/underapprox.h"

Underapprox *
underapprox_create(Component *component, Budget *budget)
{
	Underapprox *approx = budget_array(budget, Underapprox, 1);

	*approx = (Underapprox){component, budget};
	interner_init(&approx->state_keys, budget);
	interner_init(&approx->move_keys, budget);
	for (int a = 0; component && a < component->natoms; a++)
	{
		for (int state = APPROX_START(a); state <= APPROX_ACCEPT(a); state++)
			underapprox_state(approx, &state, 1);
	}
	return approx;
}

int
underapprox_state(Underapprox *approx, const int *key, int length)
{
	uint32 state = interner_add(&approx->state_keys, key, length * sizeof(int));

	if (state == approx->portable.count)
		vector_push(approx->budget, approx->portable, false);
	return (int) state;
}

void
underapprox_add_move(Underapprox *approx, ApproxMove move)
{
	if (interner_add(&approx->move_keys, &move, sizeof(move)) <
		approx->moves.count)
		return;
	vector_push(approx->budget, approx->moves, move);
	approx->additions++;
}

void
underapprox_make_portable(Underapprox *approx, int state)
{
	approx->additions += !approx->portable.items[state];
	approx->portable.items[state] = true;
}
