/* failure.h: an error that waits in a computed column until a test reads it. */
#ifndef RRDPQ_FAILURE_H
#define RRDPQ_FAILURE_H

#include "base/interner.h"
#include "graph/scalar.h"

extern Scalar failure_encode(Interner *pool, int sqlstate, const char *message);

extern void failure_raise(const Interner *pool, Scalar failure)
	__attribute__((noreturn));

/* Raises the scalar's error, if it is one. */
static inline void
scalar_check(const Interner *pool, Scalar scalar)
{
	if (unlikely(scalar_is_failure(scalar)))
		failure_raise(pool, scalar);
}

#endif
