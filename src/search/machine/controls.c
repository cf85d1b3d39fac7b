/*
 * controls.c
 *	  Hash-consing of what a run remembers, with dominance.
 *
 * A control is the number of a state with its carried slots and promises.  In
 * "a (a [edge.ts > pred.edge.ts and edge.k = pred.edge.k])*", the runs that
 * remember (ts 5, k 1) and (ts 9, k 1) differ only in a bound.  That is taken
 * out as their "extra", so both have the control (k 1), and a search need keep
 * only the better of them at a node.
 *
 * Invariant: runs with one control and one extra remember the same.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/machine/machine.h"

/* The key is the state and kind of extra, followed by the control's words. */
static ControlId
intern_control(Machine *machine, Control *control, Size nwords)
{
	Scalar *key = machine->key.items;
	Size size = (1 + nwords) * sizeof(Scalar);
	ControlId number = machine->loaded;

	key[0] = (int64) control->info->number << 32 |
			 (int64) control->extra_kind << 30 | control->bound;

	/* Most steps of a loop leave the control as it was. */
	if (number != NO_CONTROL &&
		interner_size(&machine->control_keys, number) == size)
	{
		const Scalar *old = interner_get(&machine->control_keys, number);
		Size same = 0;

		while (same <= nwords && old[same] == key[same])
			same++;
		if (same > nwords)
			return number;
	}
	number = interner_add(&machine->control_keys, key, size);
	if (number == machine->controls.count)
	{
		control->words =
			(const Scalar *) interner_get(&machine->control_keys, number) + 1;
		vector_push(machine->budget, machine->controls, *control);
	}
	return number;
}

ControlId
machine_bare_control(Machine *machine, StateInfo *info)
{
	Control control = {.info = info};

	vector_reserve(machine->budget, machine->key, 1);
	return intern_control(machine, &control, 0);
}

/* Picks a word to keep as the extra, if any is a bound. */
static bool
choose_bound(Machine *machine, Control *control, const Scalar *words)
{
	const StateInfo *info = control->info;
	const Promise *promises = (const Promise *) (words + info->carried.count);

	if (info->bound >= 0 && !scalar_is_open(words[info->bound]))
	{
		control->bound = info->bound;
		control->preference = info->preference;
		return true;
	}
	for (int i = 0; i < control->npromises; i++)
	{
		Preference *preference = &control->preference;
		const Formula *formula =
			&machine->vocabulary->formulas.items[promises[i].formula];

		preference->side = promise_bound(machine->subgraph, &promises[i],
										 &preference->wants_high);
		if (preference->side < 0)
			continue;
		preference->comparator =
			machine->subgraph->comparators[formula->comparison];
		control->bound =
			(int) (&promises[i].operands[preference->side] - words);
		return true;
	}
	return false;
}

void
machine_record_frame(Machine *machine, StateInfo *info)
{
	Control control = {.info = info};
	Exclusions exclusions = machine->exclusions;
	Size nwords = info->carried.count;
	Scalar extra = 0;
	Scalar *words;
	ControlId number;

	CHECK_FOR_INTERRUPTS();
	vector_reserve(machine->budget, machine->key,
				   1 + nwords + machine->promises.count * PROMISE_WORDS);
	words = machine->key.items + 1;
	for (Size i = 0; i < nwords; i++)
		words[i] = machine->now[info->carried.items[i]];
	if (machine->promises.count > 0)
	{
		control.npromises =
			promises_reduce(machine->subgraph,
							memcpy(words + nwords, machine->promises.items,
								   machine->promises.count * sizeof(Promise)),
							(int) machine->promises.count,
							machine->exclusion_store, &exclusions);
		if (control.npromises < 0)
			return;
		nwords += control.npromises * PROMISE_WORDS;
	}

	if (exclusions != NO_EXCLUSIONS)
	{
		control.extra_kind = EXTRA_EXCLUSIONS;
		extra = exclusions;
	}
	else if (machine->prunes && choose_bound(machine, &control, words))
	{
		control.extra_kind = EXTRA_BOUND;
		extra = words[control.bound];
		words[control.bound] = SCALAR_ELIDED;
	}
	number = intern_control(machine, &control, nwords);
	if (!machine->automaton->looks_ahead &&
		nwords == (control.extra_kind == EXTRA_BOUND))
		info->control = number;
	vector_push(machine->budget, machine->outcomes, (Outcome){number, extra});
}
