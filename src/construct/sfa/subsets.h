/* subsets.h: deterministic symbolic automata, whose states are sets. */
#ifndef RRDPQ_SUBSETS_H
#define RRDPQ_SUBSETS_H

#include "construct/sfa/sfa.h"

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

/* These return NULL as those of sfa.h do. */
extern Sfa *powerset_explore(Construction *construction,
							 const Powerset *powerset, const int *start,
							 int count);

extern Sfa *sfa_determinize(const Sfa *sfa);

/* Deterministic, for the words of the one that the other lacks. */
extern Sfa *sfa_subtract(const Sfa *sfa, const Sfa *other);

/*
 * For an automaton whose reverse is deterministic: that of the prime residuals,
 * never larger than the minimal deterministic one.  NULL too if that is large.
 */
extern Sfa *sfa_of_residuals(const Sfa *sfa);

#endif
