/*
 * instrument.c
 *	  Allocations that a memory checker can see, and faults on demand.
 *
 * A memory context carves small chunks out of large blocks and recycles them,
 * so a checker that watches malloc() misses an overrun or a use after pfree().
 * But a chunk too large to pool gets a block of its own, straight from malloc()
 * and back to free().  So every request is padded to that size, and the padding
 * and the chunk's header are poisoned.  It stays an ordinary chunk, which the
 * server may free or resize, and the server needs no special build.
 */
#include "instrument.h"

#include <sanitizer/asan_interface.h>

#undef MemoryContextAllocExtended
#undef text_to_cstring

#include "utils/builtins.h"

#define LARGEST_OWN_POOLED 128
#define CHUNK_HEADER 8 /* at least */

static int64 points_passed = 0;
static int64 failing_point = 0;
static bool always_cancels = false;

int64
fault_plan(int64 point, bool as_cancel)
{
	int64 passed = points_passed;

	points_passed = 0;
	failing_point = point;
	always_cancels = as_cancel;
	return passed;
}

void
fault_point(int sqlstate)
{
	if (INTERRUPTS_CAN_BE_PROCESSED() && ++points_passed == failing_point)
		ereport(ERROR,
				errcode(always_cancels ? ERRCODE_QUERY_CANCELED : sqlstate),
				errmsg("injected fault"));
}

static Size
padded(MemoryContext context, Size size)
{
	bool own = strncmp(context->name, "rrdpq", strlen("rrdpq")) == 0;

	return Max(size,
			   (own ? LARGEST_OWN_POOLED : ALLOCSET_SEPARATE_THRESHOLD) + 1);
}

static void *
guard(char *chunk, Size size, Size padded_size)
{
	ASAN_POISON_MEMORY_REGION(chunk - CHUNK_HEADER, CHUNK_HEADER);
	ASAN_POISON_MEMORY_REGION(chunk + size, MAXALIGN(padded_size) - size);
	return chunk;
}

void *
guarded_alloc(MemoryContext context, Size size, int flags)
{
	Size total = padded(context, size);

	fault_point(ERRCODE_OUT_OF_MEMORY);
	return guard(MemoryContextAllocExtended(context, total, flags), size,
				 total);
}

void *
guarded_realloc(void *chunk, Size size, int flags)
{
	Size total;

	fault_point(ERRCODE_OUT_OF_MEMORY);
	ASAN_UNPOISON_MEMORY_REGION((char *) chunk - CHUNK_HEADER, CHUNK_HEADER);
	total = padded(GetMemoryChunkContext(chunk), size);
	return guard(flags & MCXT_ALLOC_HUGE ? (repalloc_huge) (chunk, total)
										 : (repalloc) (chunk, total),
				 size, total);
}

/* Takes over a string that the server allocated. */
char *
guarded_string(char *string)
{
	return guarded_realloc(string, strlen(string) + 1, 0);
}

char *
guarded_text_to_cstring(const text *value)
{
	return guarded_string(text_to_cstring(value));
}

PG_FUNCTION_INFO_V1(rrdpq_fail_at);
Datum
rrdpq_fail_at(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(fault_plan(PG_GETARG_INT64(0), false));
}

/* Whether the checker would stop each usual misuse of a small chunk. */
PG_FUNCTION_INFO_V1(rrdpq_misuse_is_seen);
Datum
rrdpq_misuse_is_seen(PG_FUNCTION_ARGS)
{
	bool seen = false;

#ifdef __SANITIZE_ADDRESS__
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq misuse", ALLOCSET_DEFAULT_SIZES);
	char *own = repalloc(MemoryContextAlloc(context, 3), 5);
	char *other = palloc(5);

	seen = !__asan_region_is_poisoned(own, 5) &&
		   __asan_address_is_poisoned(own - 1) &&
		   __asan_address_is_poisoned(own + 5) &&
		   __asan_address_is_poisoned(other + 5);
	pfree(other);
	MemoryContextDelete(context);
	seen &=
		__asan_address_is_poisoned(own) && __asan_address_is_poisoned(other);
#endif
	PG_RETURN_BOOL(seen);
}
