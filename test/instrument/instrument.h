/*
 * instrument.h: compiled in ahead of every file of an instrumented build, to
 * send allocations and interrupt checks through instrument.c.
 */
#ifndef RRDPQ_INSTRUMENT_H
#define RRDPQ_INSTRUMENT_H

#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

/* With blocks this small, a context pools no chunk of more than 128 bytes. */
#define GUARDED_BLOCK 1024

extern void *guarded_alloc(MemoryContext context, Size size, int flags);
extern void *guarded_realloc(void *chunk, Size size, int flags);
extern char *guarded_string(char *string);
extern char *guarded_text_to_cstring(const text *value);

/*
 * Makes the nth allocation or interrupt check from now fail; none, for zero.
 * Returns how many were passed since the last call.
 */
extern int64 fault_plan(int64 point, bool as_cancel);
extern void fault_point(int sqlstate);

#define AllocSetContextCreateInternal(parent, name, ...)                       \
	AllocSetContextCreateInternal(parent, name, GUARDED_BLOCK, GUARDED_BLOCK,  \
								  GUARDED_BLOCK)

#define MemoryContextAllocExtended guarded_alloc
#define MemoryContextAlloc(context, size) guarded_alloc(context, size, 0)
#define MemoryContextAllocZero(context, size)                                  \
	guarded_alloc(context, size, MCXT_ALLOC_ZERO)
#define MemoryContextAllocHuge(context, size)                                  \
	guarded_alloc(context, size, MCXT_ALLOC_HUGE)
#define palloc(size) MemoryContextAlloc(CurrentMemoryContext, size)
#define palloc0(size) MemoryContextAllocZero(CurrentMemoryContext, size)
#define repalloc(chunk, size) guarded_realloc(chunk, size, 0)
#define repalloc_huge(chunk, size) guarded_realloc(chunk, size, MCXT_ALLOC_HUGE)
#define pstrdup(string) guarded_string(pstrdup(string))
#define pnstrdup(string, size) guarded_string(pnstrdup(string, size))
#define text_to_cstring guarded_text_to_cstring

#undef CHECK_FOR_INTERRUPTS
#define CHECK_FOR_INTERRUPTS()                                                 \
	do                                                                         \
	{                                                                          \
		fault_point(ERRCODE_QUERY_CANCELED);                                   \
		if (INTERRUPTS_PENDING_CONDITION())                                    \
			ProcessInterrupts();                                               \
	} while (0)

#endif
