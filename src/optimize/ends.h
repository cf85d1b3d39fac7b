/* ends.h: what an automaton's tests say of the two ends of a walk. */
#ifndef RRDPQ_ENDS_H
#define RRDPQ_ENDS_H

#include "optimize/draft.h"

/* Slots below 64, as bits.  Of the others nothing is known. */
typedef uint64 SlotMask;

typedef struct EndAnalysis
{
	const Draft *draft;

	/* By end, then by state: the slots that always read that end's node. */
	SlotMask *aliases[2];

	/* By end: a formula on its node alone that every matching walk passes. */
	int conditions[2];
} EndAnalysis;

/* Lives in the draft's scratch memory, and borrows the draft. */
extern EndAnalysis ends_analyze(const Draft *draft);

/*
 * Whether the field must be equal at the two ends, if it is never NULL.  Then
 * *closed matches the same walks, among those whose ends are one node.
 */
extern bool ends_must_agree(const EndAnalysis *analysis, int field,
							Draft *closed);

/*
 * Whether some register is read where it always holds the first node.  Then
 * *result reads "first" there.
 */
extern bool ends_replace_registers(const EndAnalysis *analysis, Draft *result);

#endif
