/* antichain.h: the macrostates that no other subsumes. */
#ifndef RRDPQ_ANTICHAIN_H
#define RRDPQ_ANTICHAIN_H

#include "analysis/constraints/store.h"

typedef struct StateSet
{
	int count;
	int *members; /* ascending */
} StateSet;

/* The states that the containing query is in, wherever the store holds. */
typedef struct Macrostate
{
	StateSet states;
	Store *store; /* compact */
	int depth;
	bool subsumed; /* one that is no deeper has taken its place */
} Macrostate;

typedef struct AntichainEntry
{
	uint64 signature; /* a bit for each state, modulo 64 */
	Macrostate *macrostate;
} AntichainEntry;

/* All zeroes is empty. */
typedef VECTOR(AntichainEntry) Antichain;

/* Whether a member has no more states, and a store that says no more. */
extern bool antichain_covers(const Antichain *antichain,
							 const Macrostate *macrostate);

/* Borrows a macrostate that is not covered, and drops those that it covers. */
extern void antichain_add(Antichain *antichain, Macrostate *macrostate,
						  Budget *budget);

/* Sorts the members and drops repeats. */
extern void state_set_normalize(StateSet *set);

#endif
