/* lookup.h: reading given nodes' rows from each part that may have any. */
#ifndef RRDPQ_LOOKUP_H
#define RRDPQ_LOOKUP_H

#include "tables/load/requests.h"

typedef struct PartLookup
{
	PartLoader *part;
	const IdSource *id;
	RowRequest request;
	Probe *probe;  /* NULL if it must be scanned each time */
	bool inverted; /* the probe goes by the columns that the id is made of */
	int nfields;
	double offered; /* ids so far, and how many it could have had rows for */
	double taken;
} PartLookup;

typedef struct Lookup
{
	Table *table;
	int end;
	int nparts;
	PartLookup parts[FLEXIBLE_ARRAY_MEMBER];
} Lookup;

/*
 * For the rows of these edge sets, or ALL_ROWS, by the id at that end; a node's
 * is at end 0.  Lives as long as the loader.
 */
extern Lookup *lookup_create(Loader *loader, Table *table, int end,
							 uint32 sets);

/* What looking up so many nodes would cost, in the units of a Probe. */
extern double lookup_cost(const Lookup *lookup, double count);

/* The same for scanning its parts: all, or just those that have no probe. */
extern double lookup_scan_cost(const Lookup *lookup, bool unindexed);

/* Returns false if it gave up on a part that has more than "limit" rows. */
extern bool lookup_run(Loader *loader, Lookup *lookup, const NodeId *nodes,
					   uint32 count, uint32 limit);

/* Reads the rows of a value that is no node yet, only to encode their ids. */
extern void lookup_glance(Loader *loader, Lookup *lookup, Scalar value);

#endif
