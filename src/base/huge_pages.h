/* huge_pages.h: huge pages for a large segment of dynamic shared memory. */
#ifndef RRDPQ_HUGE_PAGES_H
#define RRDPQ_HUGE_PAGES_H

#include "storage/dsm.h"

/*
 * The address at which to use the segment, until it is detached.  That is its
 * own if it can have no huge pages.
 */
extern char *huge_pages_map(dsm_segment *segment);

/*
 * Faults in a new segment that is about to be written, at that address.  Huge
 * pages take about twice as long to come by.
 */
extern void huge_pages_populate(char *memory, Size size, bool huge);

#endif
