/*
 * simplify.c
 *	  The way into simplification.  No rewrite is tried yet.
 */
#include "postgres.h"

#include "simplify/simplify.h"

const PathQuery *
simplify_query(const PathQuery *query, Budget *budget, Effort *effort)
{
	return query;
}
