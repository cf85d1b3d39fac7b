/* shorten.h: one pass of proved edits over the pattern of an atom. */
#ifndef RRDPQ_SHORTEN_H
#define RRDPQ_SHORTEN_H

#include "simplify/prover.h"

/* How much of the query a proof looks at.  Each finds more, and costs more. */
typedef enum Scope
{
	SCOPE_NEARBY, /* a small part, whatever its context; keeps the walks */
	SCOPE_ATOM,	  /* the atom's pattern; keeps its walks */
	SCOPE_QUERY	  /* the whole query; keeps its answers */
} Scope;

/*
 * Gives the atom a shorter pattern, in place, and returns whether it did.  The
 * query's patterns must be results of the prover's HashCons.
 */
extern bool shorten_atom(Prover *prover, PathQuery *query, int atom,
						 Scope scope);

#endif
