/* maintain.h: keeping a whole graph in step with the rows of its tables. */
#ifndef RRDPQ_MAINTAIN_H
#define RRDPQ_MAINTAIN_H

#include "tables/cache/table_copy.h"
#include "tables/load/loader.h"

typedef struct Maintenance
{
	Loader *loader;
	bool building; /* the graph is new, and rows only come */
	EdgeBuffer changes[2][MAX_EDGE_SETS]; /* added and removed */
} Maintenance;

/* The parts of both relations that read one table. */
typedef struct Feed Feed;

/* Prepares their expressions, which checks the privileges on functions. */
extern Feed *feed_create(Maintenance *maintenance, Relation table);

/* A ChangeSink, whose argument is a Feed. */
extern void feed_rows(void *arg, const RowBatch *batch, bool added);

/* Call after the last rows.  Returns how many edges and nodes they were. */
extern uint64 maintenance_finish(Maintenance *maintenance);

#endif
