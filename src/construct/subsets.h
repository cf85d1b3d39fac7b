/* subsets.h: deterministic nets, whose states are sets. */
#ifndef RRDPQ_SUBSETS_H
#define RRDPQ_SUBSETS_H

#include "construct/net.h"

/* What the members of the sets are, which are numbers and ascending. */
typedef struct Powerset
{
	/* Adds an arc, from 0, to each member that a set leads to. */
	void (*follow)(void *arg, const int *members, int count, ArcVector *arcs);
	bool (*accepts)(void *arg, const int *members, int count);
	void *arg;

	/* A set without a member below this one never leads to acceptance. */
	int nvital;
} Powerset;

/* These return NULL as those of net.h do. */
extern Net *powerset_explore(Workshop *workshop, const Powerset *powerset,
							 const int *start, int count);

extern Net *net_determinize(const Net *net);

/* Deterministic, for the words of the one that the other lacks. */
extern Net *net_subtract(const Net *net, const Net *other);

/*
 * For a net whose reverse is deterministic: the net of the prime residuals,
 * never larger than the minimal deterministic one.  NULL too if that is large.
 */
extern Net *net_of_residuals(const Net *net);

#endif
