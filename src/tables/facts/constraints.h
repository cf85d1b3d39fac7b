/* constraints.h: the facts and keys of a relation, part by part. */
#ifndef RRDPQ_CONSTRAINTS_H
#define RRDPQ_CONSTRAINTS_H

#include "tables/facts/schema.h"
#include "tables/read/reader.h"

/*
 * Fills in one side of a schema that has its columns and roles, from a reader
 * that has been expanded.  "nodes" may be NULL.  With "for_call", leaves out
 * what stored rows have been known to break.
 */
extern void constraints_gather(Schema *schema, bool of_edges,
							   const Reader *reader, Relation nodes,
							   bool for_call);

#endif
