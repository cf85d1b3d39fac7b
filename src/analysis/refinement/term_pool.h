/* term_pool.h: the names that a line's frame has for nodes and edges. */
#ifndef RRDPQ_TERM_POOL_H
#define RRDPQ_TERM_POOL_H

#include "analysis/problem/problem.h"

/* A node or an edge of a canonical graph, by its number, with a field of it. */
typedef struct Origin
{
	int field;
	int number;
	bool by_value; /* any other with the same value will do */
} Origin;

/* A position on an atom's line. */
typedef struct LinePosition
{
	int atom;
	int position;
} LinePosition;

/* Where the nodes and edges of a canonical graph lie on its lines. */
typedef struct LineIndex
{
	const CanonicalGraph *graph;
	Line *const *lines;

	LinePosition *left_ends; /* by edge */
	int *sites;				 /* by node: one that it is at, or NO_SITE */
} LineIndex;

typedef struct TermPool TermPool;

/* Lives in the problem's budget. */
extern TermPool *term_pool_create(Problem *problem);

/* It is palloc'd, and borrows its arguments. */
extern LineIndex *line_index_create(const CanonicalGraph *graph,
									Line *const *lines);

/* The slot that means the same on the reversed walk, or NO_SLOT. */
extern int term_pool_mirror(TermPool *pool, int slot);

/*
 * A slot that stands for the origin at that position, best the preferred one:
 * of the line's frame or else a pin.  NO_SLOT if the pool has none.
 */
extern int term_pool_name(TermPool *pool, const LineIndex *index,
						  LinePosition at, Origin origin, int preferred);

#endif
