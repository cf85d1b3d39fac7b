/* semijoin.h: cutting down one end of an atom by what the other end allows. */
#ifndef RRDPQ_SEMIJOIN_H
#define RRDPQ_SEMIJOIN_H

#include "search/path/searcher.h"

/*
 * Those nodes of "to" that the atom, taken in that direction, joins to some
 * node of "from".  The result is in "budget", or is "to" itself.  The atom must
 * not be a cycle: see cycles.h.
 */
extern Domain *semijoin(Searcher *searcher, Direction direction, Domain *from,
						Domain *to, Budget *budget);

#endif
