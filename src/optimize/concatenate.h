/* concatenate.h: atoms in series, as one. */
#ifndef RRDPQ_CONCATENATE_H
#define RRDPQ_CONCATENATE_H

#include "nodes/bitmapset.h"

#include "query/tree.h"

/*
 * A query with the same answers that is cheaper to join, or else the given one.
 * The head's variables stay, and so do those in "kept".  Others may be left
 * unused.
 */
extern const PathQuery *concatenate_atoms(const PathQuery *query,
										  const Bitmapset *kept);

#endif
