/* truth.h: formulas under a store, which may leave them open. */
#ifndef RRDPQ_TRUTH_H
#define RRDPQ_TRUTH_H

#include "analysis/constraints/model.h"

typedef enum Truth
{
	TRUTH_FALSE,
	TRUTH_OPEN,
	TRUTH_TRUE
} Truth;

/* Something that a branch assumed, after what it had assumed before. */
typedef struct Assumption
{
	const struct Assumption *earlier;
	Term terms[2];
	Outcomes outcome;
} Assumption;

typedef struct Branch
{
	Store *store;
	const Assumption *assumptions;
} Branch;

/* Remembers the truth of each formula under one store at a time. */
typedef struct TruthCache
{
	const Model *model;
	Store *store;
	uint64 round;
	uint64 *round_of; /* by formula */
	Truth *truth_of;
} TruthCache;

extern void truth_cache_init(TruthCache *truths, const Model *model,
							 Budget *budget);

/* A formula decided earlier, whose slots the store may have forgotten. */
typedef struct KnownTruth
{
	int formula;
	Truth truth;
} KnownTruth;

/* Evaluating may fill empty cells of the store. */
extern void truth_cache_use(TruthCache *truths, Store *store,
							const KnownTruth *known_truths, uint32 nknown);
extern Truth formula_truth(TruthCache *truths, int formula);

/* An open comparison within an open formula. */
extern int formula_open_comparison(TruthCache *truths, int formula);

/* Adds an outcome that must be possible. */
extern void branch_assume(const Model *model, Branch *branch, Term left,
						  Term right, Outcomes outcome);

/*
 * Splits a branch on an open comparison.  Returns a palloc'd list of Branch, in
 * each of which it is decided; those with proper and different values come
 * first.  The list is incomplete if effort runs out.
 */
extern List *split_branch(const Model *model, Branch branch, int formula);

#endif
