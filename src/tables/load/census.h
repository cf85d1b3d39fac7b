/* census.h: which of a query's labels no edge has, as far as that is cheap. */
#ifndef RRDPQ_CENSUS_H
#define RRDPQ_CENSUS_H

#include "tables/load/loader.h"

/* Says nothing of rows that the user could not select. */
typedef struct Census
{
	List *missing; /* of char *: labels of the query that no edge has */
	List *unseen;  /* those that statistics lack, though a rare edge may not */
	List *present; /* some labels that edges do have */
} Census;

/*
 * Scans only small tables, unless "thorough".  It learns from what a search has
 * read, so is cheaper after one.  The result is in CurrentMemoryContext.
 */
extern Census census_take(Loader *loader, bool thorough);

#endif
