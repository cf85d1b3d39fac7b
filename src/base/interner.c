/*
 * interner.c
 *	  String interning, in a hash table with open addressing.
 *
 * Adding "b", "a" and "b" again gives 0, 1 and 0.  So labels, values, slots and
 * frames can all be compared by number.  simplehash.h would keep the keys in
 * the table and move them.
 *
 * Invariant: a string is copied once, stays put, and can be found again from
 * its number.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/interner.h"

void
interner_init(Interner *interner, Budget *budget)
{
	*interner = (Interner){.budget = budget};
}

/* Keys are mostly a few words long, where this beats hash_bytes(). */
static inline uint32
hash_string(const char *data, Size size)
{
	uint64 hash = size;
	uint64 word;

	for (; size >= sizeof(word); size -= sizeof(word), data += sizeof(word))
	{
		memcpy(&word, data, sizeof(word));
		hash = hash_word(hash ^ word);
	}
	for (word = 0; size > 0; size--)
		word = word << 8 | (uint8) data[size - 1];
	return (uint32) hash_word(hash << 1 ^ word);
}

/* The bits of a bucket that its number does not need are those of the hash. */
static inline uint32
bucket_for(const Interner *interner, uint32 number, uint32 hash)
{
	return (hash & ~interner->mask) | (number + 1);
}

/* An empty bucket holds zero, which wraps to NOT_INTERNED. */
static inline uint32
number_in(const Interner *interner, uint32 bucket)
{
	return (bucket & interner->mask) - 1;
}

/* The bucket that holds the string, or the empty one where it belongs. */
static inline uint32 *
find_bucket(const Interner *interner, const void *data, Size size, uint32 hash,
			InternerEqual equal, void *arg)
{
	for (uint32 i = hash;; i++)
	{
		uint32 *bucket = &interner->table[i & interner->mask];
		const Interned *entry;

		if (*bucket == 0)
			return bucket;
		if ((*bucket ^ hash) > interner->mask)
			continue;
		entry = &interner->entries.items[number_in(interner, *bucket)];
		if (entry->hash != hash)
			continue;
		if (equal ? equal(entry->data, data, arg)
				  : entry->size == size && memcmp(entry->data, data, size) == 0)
			return bucket;
	}
}

static void
grow_table(Interner *interner)
{
	Size size = interner->table ? 2 * ((Size) interner->mask + 1) : 16;
	uint32 *table = budget_array(interner->budget, uint32, size);

	if (interner->table)
		pfree(interner->table);
	interner->table = table;
	interner->mask = (uint32) (size - 1);
	for (uint32 n = 0; n < interner->entries.count; n++)
	{
		uint32 i = interner->entries.items[n].hash;

		CHECK_FOR_INTERRUPTS();
		while (table[i & interner->mask] != 0)
			i++;
		table[i & interner->mask] =
			bucket_for(interner, n, interner->entries.items[n].hash);
	}
}

static const void *
copy_string(Interner *interner, const void *data, Size size)
{
	Size padded = MAXALIGN(size + 1);
	char *copy;

	if (padded > interner->spare_size)
	{
		Size block = Min(256 + 16 * (Size) interner->entries.count, 65536);

		block = Max(block, padded);
		interner->spare = budget_alloc(interner->budget, block);
		interner->spare_size = block;
	}
	copy = interner->spare;
	interner->spare += padded;
	interner->spare_size -= padded;
	if (size > 0)
		memcpy(copy, data, size);
	copy[size] = '\0';
	return copy;
}

static inline uint32
add(Interner *interner, const void *data, Size size, uint32 hash,
	InternerEqual equal, void *arg)
{
	uint32 *bucket;

	if (interner->entries.count >= interner->mask / 2)
		grow_table(interner);
	bucket = find_bucket(interner, data, size, hash, equal, arg);
	if (*bucket == 0)
	{
		Interned entry = {copy_string(interner, data, size), size, hash};

		vector_push(interner->budget, interner->entries, entry);
		*bucket = bucket_for(interner, interner->entries.count - 1, hash);
	}
	return number_in(interner, *bucket);
}

uint32
interner_add(Interner *interner, const void *data, Size size)
{
	return add(interner, data, size, hash_string(data, size), NULL, NULL);
}

uint32
interner_add_by(Interner *interner, const void *data, Size size, uint32 hash,
				InternerEqual equal, void *arg)
{
	return add(interner, data, size, hash, equal, arg);
}

uint32
interner_find_by(const Interner *interner, const void *data, Size size,
				 uint32 hash, InternerEqual equal, void *arg)
{
	if (interner->table == NULL)
		return NOT_INTERNED;
	return number_in(interner,
					 *find_bucket(interner, data, size, hash, equal, arg));
}

uint32
interner_find(const Interner *interner, const void *data, Size size)
{
	return interner_find_by(interner, data, size, hash_string(data, size), NULL,
							NULL);
}
