/* expansion.h: what a SELECT of a relation's columns reads, for this role. */
#ifndef RRDPQ_EXPANSION_H
#define RRDPQ_EXPANSION_H

#include "lib/stringinfo.h"

#include "tables/read/parts.h"
#include "tables/schema/watch.h"

/* Holds no row, no value of a setting, and no verdict on a privilege. */
typedef struct Expansion
{
	Watched watched;  /* every relation that it names, and their descendants */
	List *lock_modes; /* of int, for each of those */
	CacheEntry *entry;
	Bitmapset *columns;
	Parts parts;

	/* The rewriter's checks of privileges, as compat_check_entries() takes. */
	List *checked_entries;
	List *checks;

	/* The rows depend on the snapshot alone: heap tables, and no filter. */
	bool repeatable;
	bool immutable;		/* it calls no function that a setting could sway */
	List *plans;		/* for statement.c */
	double selectivity; /* of the parts' filters; negative until needed */
} Expansion;

/*
 * Finds or makes the expansion, and locks all its relations.  It stays whole
 * until CurrentMemoryContext is reset.  "columns" has attribute numbers.
 */
extern Expansion *expansion_get(Relation relation, const Bitmapset *columns,
								bool all_opaque);

/* Begins a cache's key with what decides which policies apply. */
extern void expansion_begin_key(StringInfo key);

/* Its SELECT as the rewriter makes it, anew in CurrentMemoryContext. */
extern Query *expansion_query(const Expansion *expansion, Relation relation);

/* Raises SQL's error unless each view's owner or user may read beneath it. */
extern void expansion_check_privileges(const Expansion *expansion);

#endif
