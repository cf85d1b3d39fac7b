/* minterms.h: which guards can hold, and which hold together. */
#ifndef RRDPQ_MINTERMS_H
#define RRDPQ_MINTERMS_H

#include "construct/sfa/guard.h"

/* One way for some guards to turn out. */
typedef struct Minterm
{
	Guard guard;
	List *holding; /* of Guard: those that are true in it */
} Minterm;

/* False only on proof, which may take all the effort that is left. */
extern bool guard_is_possible(Guards *guards, Guard guard);

/*
 * A guard that holds at the same positions and needs fewer comparisons, if one
 * is found.  Most such guards get the same result.
 */
extern Guard guard_plain(Guards *guards, Guard guard);

/*
 * Cases that exclude one another, and cover all positions where any of these
 * guards holds.  The guards are distinct and ascending.  The result is shared.
 */
extern List *guard_minterms(Guards *guards, const Guard *given, int count);

#endif
