/* rows.h: from a row of either relation to its place in the graph. */
#ifndef RRDPQ_ROWS_H
#define RRDPQ_ROWS_H

#include "tables/load/loader.h"

/* The sinks of a PartLoader's requests. */
extern void rows_take_edge(void *part, const Datum *values, const bool *nulls);
extern void rows_take_node(void *part, const Datum *values, const bool *nulls);

/* Numbers the ends of the edges that have been taken. */
extern void rows_flush(Loader *loader);

/* Call after the last row of a read.  Adds the number of rows to "tally". */
extern void rows_end(Loader *loader, uint64 *tally);

/* For a value of the label column, or if there is none, the relation's name. */
extern Label rows_label(Loader *loader, Datum value, bool is_null);

/* Brings loader->unpacked_ids up to date with the graph's nodes. */
extern void rows_unpack_ids(Loader *loader);

#endif
