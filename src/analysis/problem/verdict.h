/* verdict.h: what analysis concludes, and on what grounds. */
#ifndef RRDPQ_VERDICT_H
#define RRDPQ_VERDICT_H

typedef enum Verdict
{
	/* q1 contains q2. */
	PROVED_IDENTICAL,
	PROVED_EMPTY,
	PROVED_INCLUSION,
	PROVED_HOMOMORPHISM,
	PROVED_SUMMARIES,

	/* The evaluator has confirmed a counterexample. */
	REFUTED,

	UNDECIDED_LIMIT,
	UNDECIDED_ORDER,
	UNDECIDED_UNREAL,
	UNDECIDED_SPURIOUS, /* no abstract counterexample could be realized */
	UNDECIDED_OUTSIDE	/* of the classes that can be decided */
} Verdict;

static inline bool
verdict_is_proof(Verdict verdict)
{
	return verdict < REFUTED;
}

static inline bool
verdict_is_decided(Verdict verdict)
{
	return verdict <= REFUTED;
}

#endif
