/* interner.h: numbers byte strings 0, 1, 2, ... in order of first sight. */
#ifndef RRDPQ_INTERNER_H
#define RRDPQ_INTERNER_H

#include "base/budget.h"

#define NOT_INTERNED PG_UINT32_MAX

typedef struct Interned
{
	const void *data; /* aligned, followed by a zero byte, and never moved */
	uint32 size;
	uint32 hash;
} Interned;

typedef struct Interner
{
	Budget *budget;
	VECTOR(Interned) entries;
	uint32 *table; /* open addressing: an entry's number plus one, and a tag */
	uint32 mask;
	char *spare; /* the unused end of the latest block of copies */
	Size spare_size;
} Interner;

/* Whether two strings of the same hash are to have one number. */
typedef bool (*InternerEqual)(const void *a, const void *b, void *arg);

extern void interner_init(Interner *interner, Budget *budget);

/* The string's number; the string is copied if it is new. */
extern uint32 interner_add(Interner *interner, const void *data, Size size);

/* The string's number, or NOT_INTERNED. */
extern uint32 interner_find(const Interner *interner, const void *data,
							Size size);

/* interner_add() under the caller's notion of equality. */
extern uint32 interner_add_by(Interner *interner, const void *data, Size size,
							  uint32 hash, InternerEqual equal, void *arg);

/* interner_find() likewise. */
extern uint32 interner_find_by(const Interner *interner, const void *data,
							   Size size, uint32 hash, InternerEqual equal,
							   void *arg);

static inline uint32
interner_count(const Interner *interner)
{
	return interner->entries.count;
}

static inline const void *
interner_get(const Interner *interner, uint32 number)
{
	return interner->entries.items[number].data;
}

static inline Size
interner_size(const Interner *interner, uint32 number)
{
	return interner->entries.items[number].size;
}

/* Spreads every bit of a word over the result. */
static inline uint64
hash_word(uint64 word)
{
	word = (word ^ (word >> 32)) * UINT64CONST(0x9E3779B97F4A7C15);
	word = (word ^ (word >> 29)) * UINT64CONST(0xBF58476D1CE4E5B9);
	return word ^ (word >> 32);
}

#endif
