/*
 * signature.h: a set of features, hashed to bits.
 *
 * Where one thing can cover another only if the other has all its features,
 * comparing signatures rules out most pairs without reading either.
 */
#ifndef RRDPQ_SIGNATURE_H
#define RRDPQ_SIGNATURE_H

#include "common/hashfn.h"

#define SIGNATURE_WORDS 8

typedef struct Signature
{
	uint64 words[SIGNATURE_WORDS];
} Signature;

/* Up to eight features of a subject, a bit each. */
static inline void
signature_add(Signature *signature, uint32 subject, uint8 features)
{
	uint32 hash = murmurhash32(subject);

	signature->words[hash / 64 % SIGNATURE_WORDS] |=
		(uint64) features << (hash % 64) |
		(uint64) features >> (63 - hash % 64) >> 1;
}

static inline bool
signature_within(const Signature *less, const Signature *more)
{
	uint64 excess = 0;

	for (int w = 0; w < SIGNATURE_WORDS; w++)
		excess |= less->words[w] & ~more->words[w];
	return excess == 0;
}

#endif
