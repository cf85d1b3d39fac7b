/*
 * budget.c
 *	  Memory that counts against a limit.
 *
 * Nothing is tallied here: the memory contexts already know their size, so
 * plain pfree() and stray palloc() calls are accounted for too.  A large
 * request is refused before it is made, a small one just after.
 */
#include "postgres.h"

#include <sys/mman.h>
#include <unistd.h>

#include "miscadmin.h"

#include "base/budget.h"

#define LARGE_REQUEST 1024
#define HUGE_REQUEST ((Size) 4 * 1024 * 1024)
#define MAX_CAPACITY ((uint64) PG_INT32_MAX)

void
budget_init(Budget *budget, MemoryContext context, int64 limit)
{
	*budget = (Budget){.context = context, .root = budget, .limit = limit};
}

Budget *
budget_child(Budget *parent)
{
	Budget *child = budget_array(parent, Budget, 1);

	child->context =
		AllocSetContextCreate(parent->context, "rrdpq part", 0, 1024, 1 << 20);
	child->root = parent->root;
	return child;
}

static int64
guests_allocated(const Budget *root)
{
	int64 bytes = 0;
	ListCell *cell;

	foreach(cell, root->guests)
		bytes += (int64) MemoryContextMemAllocated(lfirst(cell), true);
	return bytes;
}

void
budget_host(Budget *host, Budget *guest)
{
	Budget *root = guest->root = host->root;
	MemoryContext caller = MemoryContextSwitchTo(root->context);

	root->guests = lappend(root->guests, guest->context);
	root->guest_bytes +=
		(int64) MemoryContextMemAllocated(guest->context, true);
	MemoryContextSwitchTo(caller);
}

void
budget_excuse_guest(Budget *host)
{
	host->root->guest_bytes = guests_allocated(host->root);
}

void
budget_reset(Budget *budget)
{
	MemoryContextReset(budget->context);
}

void
budget_delete(Budget *budget)
{
	MemoryContextDelete(budget->context);
	pfree(budget);
}

int64
budget_used(Budget *budget)
{
	Budget *root = budget->root;

	return (int64) MemoryContextMemAllocated(root->context, true) +
		   guests_allocated(root) - root->guest_bytes;
}

int64
budget_held(Budget *budget)
{
	return budget_used(budget) + budget->root->guest_bytes;
}

int64
budget_room(Budget *budget)
{
	return budget->root->limit - Max(budget_used(budget), 0);
}

void
budget_check(Budget *budget, Size size)
{
	Budget *root = budget->root;
	int64 total = budget_used(budget) + (int64) size;

	if (total > root->limit)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				errmsg("path query needs more memory than rrdpq.memory_limit "
					   "(%lld kB) allows",
					   (long long) (root->limit / 1024)),
				errhint("Raise rrdpq.memory_limit, or restrict the sources or "
						"targets."));
	root->peak = Max(root->peak, total);
	budget->checked = budget->context->mem_allocated;
}

static inline void
charge(Budget *budget, Size size)
{
	if (size >= LARGE_REQUEST ||
		budget->context->mem_allocated != budget->checked)
		budget_check(budget, size);
}

/*
 * Large arrays are read at random, so with small pages nearly every read would
 * miss the TLB.  This is only advice, and the system's setting overrides it.
 */
static inline void *
advise(void *memory, Size size)
{
#ifdef MADV_HUGEPAGE
	if (size >= HUGE_REQUEST)
	{
		Size offset = (uintptr_t) memory % sysconf(_SC_PAGESIZE);

		(void) madvise((char *) memory - offset, offset + size, MADV_HUGEPAGE);
	}
#endif
	return memory;
}

void *
budget_alloc(Budget *budget, Size size)
{
	charge(budget, size);
	return advise(MemoryContextAllocHuge(budget->context, size), size);
}

void *
zero_in_steps(void *memory, Size size)
{
	char *at = memory;

	for (; size > HUGE_REQUEST; size -= HUGE_REQUEST, at += HUGE_REQUEST)
	{
		CHECK_FOR_INTERRUPTS();
		memset(at, 0, HUGE_REQUEST);
	}
	memset(at, 0, size);
	return memory;
}

void *
budget_alloc0(Budget *budget, Size size)
{
	return zero_in_steps(budget_alloc(budget, size), size);
}

void *
budget_realloc(Budget *budget, void *old, Size old_size, Size new_size)
{
	if (old == NULL)
		return budget_alloc(budget, new_size);
	if (new_size > old_size)
		charge(budget, new_size - old_size);
	return advise(repalloc_huge(old, new_size), new_size);
}

uint32
budget_next_capacity(uint32 capacity, uint64 needed)
{
	/* Large arrays grow gently, since their slack counts against the limit. */
	uint64 next = capacity < 65536 ? Max(2 * capacity, 8)
								   : (uint64) capacity + capacity / 4;

	if (needed > MAX_CAPACITY)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("path query needs more than %d nodes, edges or "
					   "configurations",
					   PG_INT32_MAX),
				errhint("Restrict the sources or targets."));
	return (uint32) Min(Max(next, needed), MAX_CAPACITY);
}

void *
vector_grow(Budget *budget, void *items, uint32 *capacity, uint64 needed,
			Size item_size)
{
	uint32 next = budget_next_capacity(*capacity, needed);

	items =
		budget_realloc(budget, items, *capacity * item_size, next * item_size);
	*capacity = next;
	return items;
}
