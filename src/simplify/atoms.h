/* atoms.h: takes atoms out of a conjunctive query. */
#ifndef RRDPQ_ATOMS_H
#define RRDPQ_ATOMS_H

#include "simplify/prover.h"

/* The printed length in bytes. */
extern int64 query_length(const PathQuery *query);

/* Whether some atom is "[false]". */
extern bool atoms_have_nothing(const PathQuery *query);

/*
 * These change the query in place, and return whether they did.  Its patterns
 * must be results of the HashCons, and its atoms its own.  The head keeps its
 * names.
 */

/* Without proofs: repeated atoms, "()", and all atoms beside "[false]". */
extern bool atoms_normalize(HashCons *cons, PathQuery *query);

/* The atoms that the others imply. */
extern bool atoms_drop_implied(Prover *prover, PathQuery *query);

#endif
