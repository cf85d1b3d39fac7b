/* requests.h: what to read of each part. */
#ifndef RRDPQ_REQUESTS_H
#define RRDPQ_REQUESTS_H

#include "tables/load/loader.h"

/* In place of a bit for each edge set: all rows, whatever their labels. */
#define ALL_ROWS 0

/* Finds the parts that give the Tables' columns, and checks privileges. */
extern void requests_expand(Loader *loader, bool reads_labels,
							bool only_planning, bool all_opaque);

/* Gives another loader the same parts and cells, as they were then. */
extern void requests_copy(Loader *loader, Table *table, const Table *from);

/* Makes their requests, once the loader has a graph. */
extern void requests_plan(Loader *loader);

/* A part's request for the edges of these sets. */
extern RowRequest request_for_sets(const PartLoader *part, uint32 sets);

/* Whether it may have any row that such a request is for. */
static inline bool
part_serves(const PartLoader *part, uint32 sets)
{
	return sets == ALL_ROWS || (part->sets & sets) != 0;
}

#endif
