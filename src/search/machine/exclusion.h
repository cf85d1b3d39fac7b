/* exclusion.h: the values that open slots must not turn out to have. */
#ifndef RRDPQ_EXCLUSION_H
#define RRDPQ_EXCLUSION_H

#include "graph/subgraph.h"

/* "The slot's value does not equal this one." */
typedef struct Exclusion
{
	int32 operand; /* twice the comparison, plus the side that "value" is on */
	int32 slot;
	Scalar value;
} Exclusion;

/* A conjunction of disjunctions of exclusions, by number. */
typedef uint32 Exclusions;

#define NO_EXCLUSIONS 0
#define EXCLUSIONS_BROKEN PG_UINT32_MAX

/* A set of slots that may have members in excess. */
#define SLOT_BIT(slot) (UINT64CONST(1) << ((slot) % 64))

/* What is now known of an open slot: a value, or an open slot again. */
typedef Scalar (*SlotResolver)(void *arg, int slot);

typedef struct ExclusionStore ExclusionStore;

extern ExclusionStore *exclusions_create(const Subgraph *subgraph,
										 Budget *budget);

extern Exclusions exclusions_add(ExclusionStore *store, Exclusions list,
								 Exclusion exclusion);

/* What is left once "slots" are resolved; may be EXCLUSIONS_BROKEN. */
extern Exclusions exclusions_resolve(ExclusionStore *store, Exclusions list,
									 uint64 slots, SlotResolver resolve,
									 void *arg);

/* For a list that was never merged: the one list that all its equals have. */
extern Exclusions exclusions_normalize(ExclusionStore *store, Exclusions list);

/* "old or new", which is "old" itself if "new" allows nothing more. */
extern Exclusions exclusions_either(ExclusionStore *store, Exclusions old,
									Exclusions new);

#endif
