/*
 * huge_pages.c
 *	  Transparent huge pages for dynamic shared memory, on Linux.
 *
 * Each call maps the segments that it reads, and reads them at random.  For
 * 100 MB in small pages, that is 1,600 faults and 25,000 entries to fill and
 * to clear, and a miss of the TLB for nearly every read.  In huge pages it is
 * 50 of each.
 *
 * The kernel gives /dev/shm none unasked, so the writer of a segment has it
 * collapsed.  They serve only a mapping that begins on their boundary, which
 * the server's does not, so the segment is mapped a second time at one.
 *
 * All of this may fail, or be missing, at no cost but speed.
 */
#include "postgres.h"

#include <sys/mman.h>

#include "miscadmin.h"
#include "storage/pg_shmem.h"

#include "base/huge_pages.h"

#define HUGE_PAGE ((Size) 2 * 1024 * 1024)

#ifdef __linux__

/* Since Linux 5.14 and 6.1; the C library's headers may be older. */
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

static bool
wants_huge_pages(Size size)
{
	return size >= HUGE_PAGE && huge_pages != HUGE_PAGES_OFF &&
		   dynamic_shared_memory_type == DSM_IMPL_POSIX;
}

/* The range has room for the segment, wherever in it the boundary falls. */
static Size
range_size(dsm_segment *segment)
{
	return dsm_segment_map_length(segment) + HUGE_PAGE;
}

static void
unmap_range(dsm_segment *segment, Datum range)
{
	(void) munmap(DatumGetPointer(range), range_size(segment));
}

char *
huge_pages_map(dsm_segment *segment)
{
	char *address = dsm_segment_address(segment);
	Size size = dsm_segment_map_length(segment);
	char *range;
	char *aligned;

	if (!wants_huge_pages(size))
		return address;
	range = mmap(NULL, range_size(segment), PROT_NONE,
				 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (range == MAP_FAILED)
		return address;
	on_dsm_detach(segment, unmap_range, PointerGetDatum(range));

	/* With an old size of zero, this leaves the server's mapping in place. */
	aligned = mremap(address, 0, size, MREMAP_MAYMOVE | MREMAP_FIXED,
					 (void *) TYPEALIGN(HUGE_PAGE, range));
	if (aligned != MAP_FAILED)
		return aligned;

	/* The failure may have left a hole, which others could come to fill. */
	cancel_on_dsm_detach(segment, unmap_range, PointerGetDatum(range));
	unmap_range(segment, PointerGetDatum(range));
	return address;
}

void
huge_pages_populate(char *memory, Size size, bool huge)
{
	bool collapsing = huge && wants_huge_pages(size);

	for (Size done = 0; done < size; done += HUGE_PAGE)
	{
		Size step = Min(size - done, HUGE_PAGE);

		CHECK_FOR_INTERRUPTS();

		/* A failure may have been slow: the kernel tries to compact memory. */
		collapsing =
			collapsing && madvise(memory + done, step, MADV_COLLAPSE) == 0;
		(void) madvise(memory + done, step, MADV_POPULATE_WRITE);
	}
}

#else

char *
huge_pages_map(dsm_segment *segment)
{
	return dsm_segment_address(segment);
}

void
huge_pages_populate(char *memory, Size size, bool huge)
{
}

#endif
