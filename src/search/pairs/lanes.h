/* lanes.h: reachability from up to 512 seeds at once, one bit each. */
#ifndef RRDPQ_LANES_H
#define RRDPQ_LANES_H

#include "search/pairs/condensation.h"

#define LANE_WORDS 8
#define NLANES (64 * LANE_WORDS)

typedef struct Lanes
{
	uint64 words[LANE_WORDS];
} Lanes;

/*
 * ORs the lanes of each component up to "highest" into those of everything it
 * reaches.  "lanes" must be aligned to its size.
 */
extern void lanes_propagate(Evaluation *evaluation, const Lists *successors,
							Lanes *lanes, uint32 highest);

#endif
