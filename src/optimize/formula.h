/* formula.h: new tests made from a vocabulary's old ones. */
#ifndef RRDPQ_OPTIMIZE_FORMULA_H
#define RRDPQ_OPTIMIZE_FORMULA_H

#include "automaton/vocabulary.h"

/* Formulas are named by number.  These fold "true" and "false" away. */

extern int formula_constant(Vocabulary *vocabulary, bool value);

/* "kind" is TEST_AND or TEST_OR. */
extern int formula_join(Vocabulary *vocabulary, TestKind kind, int left,
						int right);

/*
 * What to put in place of a formula that has no connective at its top.  It
 * stands under an odd number of "not" if "negated".
 */
typedef int (*LeafRewriter)(Vocabulary *vocabulary, int leaf, bool negated,
							void *arg);

extern int formula_rewrite(Vocabulary *vocabulary, int formula,
						   LeafRewriter rewrite, void *arg);

/* What to put in place of a slot; NO_SLOT if nothing can be. */
typedef int (*SlotRewriter)(Vocabulary *vocabulary, int slot, void *arg);

#define NO_FORMULA (-1)

/* The formula on other slots, or NO_FORMULA if one has no replacement. */
extern int formula_rewrite_slots(Vocabulary *vocabulary, int formula,
								 SlotRewriter rewrite, void *arg);

/* The slot for a step of that kind, over any letter, followed by "suffix". */
extern int slot_prefixed(Vocabulary *vocabulary, SlotKind kind, int suffix);

/* The slot that reads the field at this position. */
extern int slot_here(Vocabulary *vocabulary, int field);

/* A copy, since adding a formula moves the others. */
static inline Formula
formula_at(const Vocabulary *vocabulary, int number)
{
	return vocabulary->formulas.items[number];
}

#endif
