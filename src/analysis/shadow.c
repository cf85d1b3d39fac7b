/*
 * shadow.c
 *	  Keeps a shadow's phases and moves, each once.
 */
#include "postgres.h"

#include "analysis/shadow.h"

Shadow *
shadow_create(Component *component, Budget *budget)
{
	Shadow *shadow = budget_array(budget, Shadow, 1);

	*shadow = (Shadow){component, budget};
	interner_init(&shadow->phase_keys, budget);
	interner_init(&shadow->move_keys, budget);
	for (int a = 0; component && a < component->natoms; a++)
	{
		for (int phase = PHASE_START(a); phase <= PHASE_ACCEPT(a); phase++)
			shadow_phase(shadow, &phase, 1);
	}
	return shadow;
}

int
shadow_phase(Shadow *shadow, const int *key, int length)
{
	uint32 phase = interner_add(&shadow->phase_keys, key, length * sizeof(int));

	if (phase == shadow->portable.count)
		vector_push(shadow->budget, shadow->portable, false);
	return (int) phase;
}

void
shadow_add_move(Shadow *shadow, ShadowMove move)
{
	if (interner_add(&shadow->move_keys, &move, sizeof(move)) <
		shadow->moves.count)
		return;
	vector_push(shadow->budget, shadow->moves, move);
	shadow->additions++;
}

void
shadow_make_portable(Shadow *shadow, int phase)
{
	shadow->additions += !shadow->portable.items[phase];
	shadow->portable.items[phase] = true;
}
