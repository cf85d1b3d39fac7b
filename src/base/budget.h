/* budget.h: memory that counts against a limit, and arrays that grow in it. */
#ifndef RRDPQ_BUDGET_H
#define RRDPQ_BUDGET_H

#include "nodes/pg_list.h"
#include "utils/memutils.h"

#define BUDGET_UNLIMITED PG_INT64_MAX

typedef struct Budget
{
	MemoryContext context;
	struct Budget *root; /* holds the fields below; may be this budget */
	Size checked;		 /* the context's size at the last check */

	int64 limit; /* on the root's context with its children, and guests */
	int64 peak;
	List *guests;	   /* of MemoryContext */
	int64 guest_bytes; /* what the guests had when they came, which is free */
} Budget;

extern void budget_init(Budget *budget, MemoryContext context, int64 limit);

/* A budget with a context of its own, which counts against the parent's. */
extern Budget *budget_child(Budget *parent);

/* Makes a budget from elsewhere count against "host" for what it now adds. */
extern void budget_host(Budget *host, Budget *guest);

/* Makes what the guest has by now free of charge too. */
extern void budget_excuse_guest(Budget *host);

/* Frees all that was allocated from a child. */
extern void budget_reset(Budget *budget);

/* The same, and the child itself. */
extern void budget_delete(Budget *budget);

extern int64 budget_used(Budget *budget);
extern int64 budget_held(Budget *budget); /* with what is free of charge */
extern int64 budget_room(Budget *budget);

/* Raises error 53400 unless "size" more bytes fit. */
extern void budget_check(Budget *budget, Size size);

/* These may exceed 1 GB.  Release with pfree(). */
extern void *budget_alloc(Budget *budget, Size size);
extern void *budget_alloc0(Budget *budget, Size size);
extern void *budget_realloc(Budget *budget, void *old, Size old_size,
							Size new_size);

/* memset() to zero that can be cancelled: touching fresh pages is slow. */
extern void *zero_in_steps(void *memory, Size size);

#define budget_array(budget, type, count)                                      \
	((type *) budget_alloc0(budget, sizeof(type) * (Size) (count)))

/* The capacity to grow to, in order to hold "needed" elements. */
extern uint32 budget_next_capacity(uint32 capacity, uint64 needed);

/* A growing array.  All zeroes is empty; growing moves the items. */
#define VECTOR(type)                                                           \
	struct                                                                     \
	{                                                                          \
		type *items; /* NOLINT(bugprone-macro-parentheses) */                  \
		uint32 count;                                                          \
		uint32 capacity;                                                       \
	}

extern void *vector_grow(Budget *budget, void *items, uint32 *capacity,
						 uint64 needed, Size item_size);

/* Makes room for "extra" more items. */
#define vector_reserve(budget, v, extra)                                       \
	(unlikely((uint64) (v).count + (extra) > (v).capacity)                     \
		 ? (void) ((v).items = vector_grow(budget, (v).items, &(v).capacity,   \
										   (uint64) (v).count + (extra),       \
										   sizeof(*(v).items)))                \
		 : (void) 0)

/* The item must not read or change the vector. */
#define vector_push(budget, v, ...)                                            \
	(vector_reserve(budget, v, 1),                                             \
	 (void) ((v).items[(v).count++] = (__VA_ARGS__)))

#define vector_free(v)                                                         \
	((v).items ? pfree((v).items) : (void) 0, (void) memset(&(v), 0, sizeof(v)))

#endif
