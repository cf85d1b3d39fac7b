/* open.h: opening a relation for reading, with SQL's locks and privileges. */
#ifndef RRDPQ_OPEN_H
#define RRDPQ_OPEN_H

#include "tables/read/reader.h"

/* Locks the relation itself.  Lives in CurrentMemoryContext. */
extern Reader *reader_open(Oid relation);

/*
 * Finds and locks the parts that give these columns, by attribute number.
 * Raises SQL's error unless the user may select them or, if "only_planning",
 * may EXPLAIN a SELECT of the relation and so see its estimates.
 */
extern void reader_expand(Reader *reader, const Bitmapset *columns,
						  bool only_planning, bool all_opaque);

/*
 * Borrows the request and the key's fields, which are expressions over the
 * part.  NULL if looking keys up would be no better than a scan, or,
 * "at_any_cost", if it cannot be done.
 */
extern Probe *part_probe(PartReader *part, const RowRequest *request,
						 List *fields, bool at_any_cost);

/* Not needed after an error. */
extern void reader_close(Reader *reader);

#endif
