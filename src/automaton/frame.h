/*
 * frame.h: the equations that define a walk's frames.
 *
 * The frame at position i gives each slot s the value V_i[s] that it denotes
 * from there, or "undefined".  With a_i the edge into position i, of n:
 *
 *	V_i[pred_A.s] = undefined if i = 0; V_i-1[s] if a_i is in A;
 *					else V_i-1[pred_A.s]
 *	V_i[suc_A.s]  = undefined if i = n; V_i+1[s] if a_i+1 is in A;
 *					else V_i+1[suc_A.s]
 *	V_i[first.s]  = V_0[s] if i = 0; else V_i-1[first.s]
 *	V_i[last.s]   = V_n[s] if i = n; else V_i+1[last.s]
 *
 * Going left to right, a slot that looks back is computed.  One that looks
 * ahead stays open: what tests ask of it is checked when its edge, or the end,
 * arrives.  Evaluation and analysis both go by the functions here.
 */
#ifndef RRDPQ_FRAME_H
#define RRDPQ_FRAME_H

#include "automaton/vocabulary.h"

#define NO_SLOT (-1)

static inline bool
slot_looks_ahead(const Slot *slot)
{
	return slot->kind == SLOT_SUC || slot->kind == SLOT_LAST;
}

/* Whether the slot's value must be remembered: the node does not give it. */
static inline bool
slot_is_carried(const Vocabulary *vocabulary, const Slot *slot)
{
	if (slot->kind == SLOT_HERE)
		return vocabulary->fields.items[slot->field].kind == FIELD_EDGE;
	return !slot_looks_ahead(slot);
}

/*
 * The slot on the other side of an edge that has the same value as this one:
 * before the edge if this one looks back, after it if this one looks ahead.
 */
static inline int
slot_across(const Vocabulary *vocabulary, int number, Letter letter)
{
	const Slot *slot = &vocabulary->slots.items[number];

	Assert(slot->kind != SLOT_HERE);
	if ((slot->kind == SLOT_PRED || slot->kind == SLOT_SUC) &&
		alphabet_set_has(&vocabulary->alphabet, slot->letters, letter))
		return slot->suffix;
	return number;
}

/*
 * The slot that has this one's value at the first position: itself if it is
 * read there or left open, and NO_SLOT if it is undefined.
 */
static inline int
slot_at_start(const Vocabulary *vocabulary, int number)
{
	const Slot *slot = &vocabulary->slots.items[number];

	if (slot->kind == SLOT_FIRST)
		slot = &vocabulary->slots.items[number = slot->suffix];
	return slot_is_carried(vocabulary, slot) ? NO_SLOT : number;
}

/* The same at the last position, for a slot that looks ahead. */
static inline int
slot_at_end(const Vocabulary *vocabulary, int number)
{
	const Slot *slot = &vocabulary->slots.items[number];

	if (slot->kind == SLOT_SUC ||
		vocabulary->slots.items[slot->suffix].kind == SLOT_SUC)
		return NO_SLOT;
	return slot->suffix;
}

#endif
