/* antichain.h: the configurations that no other makes needless. */
#ifndef RRDPQ_ANTICHAIN_H
#define RRDPQ_ANTICHAIN_H

#include "analysis/store.h"

typedef struct StateSet
{
	int count;
	int *members; /* ascending */
} StateSet;

/* The states that the containing query is in, wherever the store holds. */
typedef struct Situation
{
	StateSet states;
	Store *store; /* compact */
	int depth;
	bool needless; /* one that is no deeper has taken its place */
} Situation;

typedef struct AntichainEntry
{
	uint64 signature; /* a bit for each state, modulo 64 */
	Situation *situation;
} AntichainEntry;

/* All zeroes is empty. */
typedef VECTOR(AntichainEntry) Antichain;

/* Whether a member has no more states, and a store that says no more. */
extern bool antichain_covers(const Antichain *antichain,
							 const Situation *situation);

/* Borrows a situation that is not covered, and drops those that it covers. */
extern void antichain_add(Antichain *antichain, Situation *situation,
						  Budget *budget);

/* Sorts the members and drops repeats. */
extern void state_set_normalize(StateSet *set);

#endif
