/* prover.h: many small proofs out of one effort. */
#ifndef RRDPQ_PROVER_H
#define RRDPQ_PROVER_H

#include "analysis/analysis.h"
#include "base/interner.h"
#include "simplify/algebra/algebra.h"

typedef struct Prover
{
	const Schema *schema; /* or NULL */
	Budget *budget;
	Effort *effort;
	HashCons *cons;
	int64 share;  /* the steps that one attempt may take */
	bool starved; /* some attempt needed more */

	Interner claims;
	VECTOR(int64) outcomes; /* by claim */
} Prover;

extern void prover_init(Prover *prover, const Schema *schema, Budget *budget,
						Effort *effort);

/* Raises the share, if that could prove more; returns whether it did. */
extern bool prover_deepen(Prover *prover);

/*
 * Each of these is true only with a proof.  "risks" are those of edits.h, and
 * patterns and tests must be results of the prover's HashCons.
 */

/* Two queries have the same answers. */
extern bool prove_same_answers(Prover *prover, const PathQuery *before,
							   const PathQuery *after, int risks);

/* Two whole patterns of atoms match the same walks. */
extern bool prove_same_walks(Prover *prover, const Pattern *before,
							 const Pattern *after, int risks);

/* Two parts of a pattern, or two tests, are the same wherever they stand. */
extern bool prove_same_anywhere(Prover *prover, const Pattern *before,
								const Pattern *after, int risks);
extern bool prove_same_test(Prover *prover, const Test *before,
							const Test *after, int risks);

/* A whole pattern matches no walk. */
extern bool prove_no_walk(Prover *prover, const Pattern *pattern);

/* The test that holds where an edit's risks come true. */
extern const Test *test_of_difference(HashCons *cons, const Test *before,
									  const Test *after, int risks);

#endif
