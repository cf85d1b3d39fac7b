/*
 * postpone.c
 *	  Removal of bounded lookahead, by delaying tests as a shift register would.
 *
 * "[cur.k < suc.k] a" matches the same walks as "a [pred.k < cur.k]".  The
 * first makes a promise, which rules out most strategies; the second remembers
 * nothing.  Mirroring turns every "pred" and "edge" into "suc", so without this
 * a search from the target would be the slower by far.
 *
 * A state of the new automaton is an old one with the test that it owes.  An
 * edge pays the debt, with each term moved one step back.  So does the end of
 * the walk, where "suc" is undefined.  Each round takes off one "suc".
 *
 * Invariant: a run reaches (state, debt) exactly if the old automaton could
 * reach that state, provided that the debt holds at this position.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "automaton/frame.h"
#include "optimize/formula.h"
#include "optimize/postpone.h"

#define MAX_ROUNDS 4

/* A round may make this many states for each that it is given. */
#define MAX_GROWTH 4

typedef struct Debtor
{
	int state;
	int debt;
	int is_due; /* an edge has just been crossed */
} Debtor;

typedef struct Round
{
	Vocabulary *vocabulary;
	Draft result;
	Interner debtors; /* numbered as the result's states */
	int nothing;	  /* the formula "true" */
	bool postponed;
} Round;

static inline bool
is_next(const Slot *slot)
{
	return slot->kind == SLOT_SUC && slot->letters == ALL_LETTERS;
}

/* The slot that has this one's value one edge later.  Notes a "suc" in *arg. */
static int
slot_one_edge_later(Vocabulary *vocabulary, int number, void *arg)
{
	Slot slot = vocabulary->slots.items[number];

	*(bool *) arg |= is_next(&slot);
	if (is_next(&slot))
		return slot.suffix;
	if (slot.kind == SLOT_FIRST || slot.kind == SLOT_LAST)
		return number;

	/* A store may come between the test and the edge. */
	if (slot.kind == SLOT_REGISTER || slot.kind == SLOT_SUC)
		return NO_SLOT;
	return slot_prefixed(vocabulary, SLOT_PRED, number);
}

/* The same for a formula, or NO_FORMULA. */
static int
one_edge_later(Vocabulary *vocabulary, int formula, bool *reads_next)
{
	*reads_next = false;
	return formula_rewrite_slots(vocabulary, formula, slot_one_edge_later,
								 reads_next);
}

static int
leaf_at_end(Vocabulary *vocabulary, int leaf, bool negated, void *arg)
{
	Formula formula = formula_at(vocabulary, leaf);

	for (int i = 0; formula.kind == TEST_COMPUTED && i < formula.nargs; i++)
	{
		if (leaf_at_end(vocabulary, formula.args[i], negated, arg) !=
			formula.args[i])
			return formula_constant(vocabulary, false);
	}
	for (int side = 0; side < 2 && formula_has_operands(&formula); side++)
	{
		if (!OPERAND_IS_LITERAL(formula.operands[side]) &&
			is_next(&vocabulary->slots.items[formula.operands[side]]))
			return formula_constant(vocabulary, false);
	}
	return leaf;
}

static int
state_of(Round *round, int state, int debt, bool is_due)
{
	Debtor debtor = {state, debt, is_due && debt != round->nothing};

	return (int) interner_add(&round->debtors, &debtor, sizeof(debtor));
}

static void
add_test(Round *round, int from, int formula, int to)
{
	draft_add(&round->result, from, (Transition){TRANSITION_TEST, formula, to});
}

/*
 * How many of the first conjuncts must stay, since they may guard one that
 * does.  In "suc.k <> 0 and 9 / suc.k > @x.k" the second cannot wait, and would
 * fail at the edge if the first came after it.
 */
static int
count_guards(Vocabulary *vocabulary, const int *conjuncts, int count)
{
	bool reads_next;

	while (--count > 0)
	{
		if (formula_at(vocabulary, conjuncts[count]).may_fail &&
			one_edge_later(vocabulary, conjuncts[count], &reads_next) ==
				NO_FORMULA &&
			reads_next)
			break;
	}
	return count;
}

/* Conjuncts that do not look ahead stay, to end a run as early as before. */
static void
split_test(Round *round, int from, int debt, Transition test)
{
	Vocabulary *vocabulary = round->vocabulary;
	Formula formula = formula_at(vocabulary, test.on);
	const int *conjuncts = formula.kind == TEST_AND ? formula.args : &test.on;
	int count = formula.kind == TEST_AND ? formula.nargs : 1;
	int nguards = count_guards(vocabulary, conjuncts, count);
	int now = round->nothing;

	for (int i = 0; i < count; i++)
	{
		bool reads_next;
		int later = one_edge_later(vocabulary, conjuncts[i], &reads_next);
		bool waits = i >= nguards && reads_next && later != NO_FORMULA;
		int *part = waits ? &debt : &now;

		*part = formula_join(vocabulary, TEST_AND, *part, conjuncts[i]);
		round->postponed |= waits;
	}
	add_test(round, from, now, state_of(round, test.target, debt, false));
}

static void
add_ways_out(Round *round, const Draft *draft, int from)
{
	Vocabulary *vocabulary = round->vocabulary;
	Debtor debtor = *(const Debtor *) interner_get(&round->debtors, from);
	bool ignored;

	if (debtor.is_due)
	{
		add_test(round, from, one_edge_later(vocabulary, debtor.debt, &ignored),
				 state_of(round, debtor.state, round->nothing, false));
		return;
	}
	if (debtor.state == ARCS_FINAL && from != ARCS_FINAL)
		add_test(round, from,
				 formula_rewrite(vocabulary, debtor.debt, leaf_at_end, NULL),
				 ARCS_FINAL);
	foreach_arc(arc, draft)
	{
		Transition transition = arc->transition;

		if (arc->from != debtor.state)
			continue;
		if (transition.kind == TRANSITION_TEST)
		{
			split_test(round, from, debtor.debt, transition);
			continue;
		}
		transition.target = state_of(round, transition.target, debtor.debt,
									 transition.kind == TRANSITION_EDGE);
		draft_add(&round->result, from, transition);
	}
}

/* False, with the draft unchanged, if it gains nothing or grows too much. */
static bool
postpone_once(Draft *draft)
{
	Round round = {draft->vocabulary, draft_without_arcs(draft),
				   .nothing = formula_constant(draft->vocabulary, true)};

	interner_init(&round.debtors, draft->scratch);
	state_of(&round, INITIAL_STATE, round.nothing, false);
	state_of(&round, ARCS_FINAL, round.nothing, false);
	for (int s = 0; s < (int) interner_count(&round.debtors); s++)
	{
		CHECK_FOR_INTERRUPTS();
		if (s > MAX_GROWTH * draft->nstates)
			return false;
		add_ways_out(&round, draft, s);
	}
	round.result.nstates = (int) interner_count(&round.debtors);
	if (round.postponed)
		*draft = draft_reduced(&round.result);
	return round.postponed;
}

/* The most values that any state remembers. */
static int
most_carried(const Automaton *automaton)
{
	const Vocabulary *vocabulary = automaton->vocabulary;
	int most = 0;

	for (int s = 0; s < automaton->nstates; s++)
	{
		const LiveSet *live = state_recorded_slots(&automaton->states[s]);
		int count = 0;

		if (!state_is_recorded(&automaton->states[s]))
			continue;
		for (int m = -1; (m = liveset_next(live, m)) >= 0; m |= 1)
			count +=
				slot_is_carried(vocabulary, &vocabulary->slots.items[m / 2]);
		most = Max(most, count);
	}
	return most;
}

/*
 * The last edge of a loop is now crossed twice, to go on and to stop.  States
 * that are entered alike are merged, as those of the transpose that are left
 * alike, unless one state would then remember what two did.
 */
static const Automaton *
merge_prefixes(const Draft *draft)
{
	const Automaton *apart = draft_finish(draft);
	const Automaton *merged;
	Draft other = draft_transposed(draft);

	other = draft_reduced(&other);
	other = draft_transposed(&other);
	merged = draft_finish(&other);
	return merged->nstates < apart->nstates &&
				   most_carried(merged) <= most_carried(apart)
			   ? merged
			   : apart;
}

const Automaton *
postpone_tests(const Draft *like, const Automaton *automaton)
{
	Draft draft;
	const Automaton *result;
	int rounds = 0;

	if (!automaton->looks_ahead)
		return automaton;
	draft = draft_of(like, automaton);
	while (rounds < MAX_ROUNDS && postpone_once(&draft))
		rounds++;
	if (rounds == 0)
		return automaton;

	/* If some plain "suc" is left, the new states have bought nothing. */
	result = merge_prefixes(&draft);
	return result->looks_ahead && result->open_slots == 0 ? automaton : result;
}
