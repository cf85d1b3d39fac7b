/* rewrite.h: another query in place of a costly one. */
#ifndef RRDPQ_OPTIMIZE_REWRITE_H
#define RRDPQ_OPTIMIZE_REWRITE_H

#include "utils/jsonb.h"

#include "search/machine/evaluation.h"
#include "tables/read/reader.h"

/* What is to be asked of a query. */
typedef struct QueryUse
{
	Goal goal;
	List *bound;		/* the names of the variables that have bindings */
	bool is_restricted; /* some variable is bound, in whatever way */
	uint32 forced;		/* of Strategy */

	/* The relations, for what their constraints say. */
	Reader *edges;
	Reader *nodes;	/* or NULL */
	Jsonb *columns; /* or NULL */
} QueryUse;

/*
 * The text of a query that serves as well as "text", whose program is the
 * subgraph's, and should be cheaper; or NULL.  It has the same head and the
 * bound variables, and lives as long as the subgraph's budget.  Reads no row.
 */
extern const char *rewrite_query(Subgraph *subgraph, const char *text,
								 const QueryUse *use);

/* Says how many rows and configurations a call of the query as given took. */
static inline void
rewrite_note_work(const Program *program, uint64 work)
{
	*program->last_work = work + 1;
}

#endif
