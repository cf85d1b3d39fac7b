/*
 * mirror.c
 *	  The reversal of a register automaton.
 *
 * The language has no way to spell "a* @x b+ [cur.k > @x.k]" backwards: it
 * would be "[cur.k > @x.k] ^b+ @x ^a*", with the register read before it is
 * stored.  But frames can say that.  The register becomes a slot that looks
 * ahead, like "suc_a", which lands at the next store rather than after the next
 * "a".  The test is then a promise like any other, and one search from the
 * target finds every source.
 *
 * Invariant: at each position of a reversed walk, the mirror image of a slot
 * has the value that the slot had at that node of the walk.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "optimize/formula.h"
#include "optimize/mirror.h"
#include "search/machine/moves.h"

static bool
is_edge_here(const Vocabulary *vocabulary, int number)
{
	const Slot *slot = &vocabulary->slots.items[number];

	return slot->kind == SLOT_HERE && slot_is_carried(vocabulary, slot);
}

static int
no_letters(Vocabulary *vocabulary)
{
	return alphabet_add_letters(&vocabulary->alphabet, (Letter[]){0}, 0);
}

static int
mirror_slot(Vocabulary *vocabulary, int number, void *arg)
{
	static const SlotKind opposite[] = {[SLOT_PRED] = SLOT_SUC,
										[SLOT_SUC] = SLOT_PRED,
										[SLOT_FIRST] = SLOT_LAST,
										[SLOT_LAST] = SLOT_FIRST};
	Slot slot = vocabulary->slots.items[number];

	check_stack_depth();

	/* The edge into a position becomes the edge into its successor. */
	if (slot.kind == SLOT_HERE)
		return is_edge_here(vocabulary, number)
				   ? slot_prefixed(vocabulary, SLOT_SUC, number)
				   : number;
	if (slot.kind == SLOT_SUC && slot.letters == ALL_LETTERS &&
		is_edge_here(vocabulary, slot.suffix))
		return slot.suffix;

	if (slot.kind == SLOT_REGISTER)
		slot = (Slot){.kind = SLOT_SUC,
					  .field = slot.field,
					  .suffix = slot_here(vocabulary, slot.field),
					  .letters = no_letters(vocabulary),
					  .register_number = AWAITED_STORE(slot.register_number)};
	else
	{
		slot.kind = opposite[slot.kind];
		slot.suffix = mirror_slot(vocabulary, slot.suffix, arg);
		slot.letters = alphabet_invert(&vocabulary->alphabet, slot.letters);
	}
	return vocabulary_add_slot(vocabulary, slot);
}

/* Promises about a computation cannot be merged, and would pile up. */
static int
note_computation(Vocabulary *vocabulary, int leaf, bool negated, void *computes)
{
	*(bool *) computes |= formula_at(vocabulary, leaf).kind == TEST_COMPUTED;
	return leaf;
}

static const Automaton *
mirror(const Draft *draft, bool with_tests)
{
	Vocabulary *vocabulary = draft->vocabulary;
	Draft transposed = draft_transposed(draft);
	Draft result = draft_without_arcs(draft);

	/* No set of letters can be added once one has been inverted. */
	no_letters(vocabulary);

	foreach_arc(arc, &transposed)
	{
		Transition transition = arc->transition;

		if (transition.kind == TRANSITION_EDGE)
			transition.on =
				alphabet_invert(&vocabulary->alphabet, transition.on);
		else if (!with_tests)
			transition = (Transition){TRANSITION_EMPTY, 0, transition.target};
		else if (transition.kind == TRANSITION_TEST)
			transition.on = formula_rewrite_slots(vocabulary, transition.on,
												  mirror_slot, NULL);
		draft_add(&result, arc->from, transition);
	}
	return draft_finish(&result);
}

const Automaton *
mirror_exactly(const Draft *draft)
{
	bool computes = false;

	foreach_arc(arc, draft)
	{
		if (arc->transition.kind == TRANSITION_TEST)
			formula_rewrite(draft->vocabulary, arc->transition.on,
							note_computation, &computes);
	}
	return computes ? NULL : mirror(draft, true);
}

const Automaton *
mirror_without_tests(const Draft *draft)
{
	return mirror(draft, false);
}
