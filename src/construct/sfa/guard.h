/* guard.h: Boolean functions of the comparisons at one position. */
#ifndef RRDPQ_GUARD_H
#define RRDPQ_GUARD_H

#include "automaton/vocabulary.h"
#include "simplify/algebra/algebra.h"

/* Equal functions have equal numbers. */
typedef int Guard;

#define GUARD_FALSE 0
#define GUARD_TRUE 1
#define NO_GUARD (-1)

/* A decision on one comparison, or one of the two constants. */
typedef struct GuardNode
{
	int atom; /* the comparison's formula; PG_INT32_MAX for a constant */
	Guard branches[2]; /* by its truth */

	/* By result: the nearest node that every way to that result passes. */
	Guard through[2];

	const Test *written; /* the shortest test given for it, if any */
	const Test *test;	 /* once guard_test() has been asked */

	/* What minterms.c has found out. */
	bool checked;
	bool impossible;
	Guard plain; /* or NO_GUARD */
} GuardNode;

typedef struct Guards
{
	const Vocabulary *vocabulary;
	HashCons *cons;
	Budget *budget;
	Effort *effort;
	Interner node_keys;
	VECTOR(GuardNode) nodes;
	Interner operation_keys;
	VECTOR(Guard) results; /* by operation */
	Interner atom_keys;
	VECTOR(int) atoms; /* by key */
	Guard *of_formula;

	/* For minterms.c. */
	int64 spent_on_proofs;
	Interner support_keys;
	VECTOR(List *) with_support;
	Interner split_keys;
	VECTOR(List *) splits;
} Guards;

/* Once the effort is used up, these all return at once, and anything. */
extern Guards *guards_create(const Vocabulary *vocabulary, HashCons *cons);

static inline bool
guards_spend(Guards *guards, int64 lookups)
{
	return effort_spend_lookups(guards->effort, guards->budget, lookups);
}

/* The formula must be older than the guards. */
extern Guard guard_of_formula(Guards *guards, int formula);

/* "yes" where the condition holds, and "no" elsewhere. */
extern Guard guard_choose(Guards *guards, Guard condition, Guard yes, Guard no);

/* The guard, given the truth of one comparison. */
extern Guard guard_given(Guards *guards, Guard guard, int atom, bool truth);

/* A short test for the guard, hash-consed. */
extern const Test *guard_test(Guards *guards, Guard guard);

static inline Guard
guard_and(Guards *guards, Guard a, Guard b)
{
	return guard_choose(guards, a, b, GUARD_FALSE);
}

static inline Guard
guard_or(Guards *guards, Guard a, Guard b)
{
	return guard_choose(guards, a, GUARD_TRUE, b);
}

static inline Guard
guard_not(Guards *guards, Guard guard)
{
	return guard_choose(guards, guard, GUARD_FALSE, GUARD_TRUE);
}

static inline Guard
guard_without(Guards *guards, Guard a, Guard b)
{
	return guard_choose(guards, b, GUARD_FALSE, a);
}

#endif
