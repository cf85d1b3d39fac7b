/*
 * signature.h: a set of features as a few words of bits (superimposed coding).
 *
 * Where one thing can subsume another only if the other has all its features,
 * comparing signatures rules out most pairs without reading either.
 */
#ifndef RRDPQ_SIGNATURE_H
#define RRDPQ_SIGNATURE_H

#include "common/hashfn.h"

/* For features that are hashed. */
#define SIGNATURE_WORDS 8

/* Sets up to eight bits from "bit" on, wrapping around within their word. */
static inline void
signature_set(uint64 *words, int nwords, uint32 bit, uint8 features)
{
	words[bit / 64 % nwords] |= (uint64) features << (bit % 64) |
								(uint64) features >> (63 - bit % 64) >> 1;
}

/* Up to eight features of a subject, in a signature of SIGNATURE_WORDS. */
static inline void
signature_add(uint64 *words, uint32 subject, uint8 features)
{
	signature_set(words, SIGNATURE_WORDS, murmurhash32(subject), features);
}

static inline bool
signature_within(const uint64 *less, const uint64 *more, int nwords)
{
	uint64 excess = 0;

	for (int w = 0; w < nwords; w++)
		excess |= less[w] & ~more[w];
	return excess == 0;
}

#endif
