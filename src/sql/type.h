/* type.h: values of the type rrdpq, in CurrentMemoryContext. */
#ifndef RRDPQ_TYPE_H
#define RRDPQ_TYPE_H

#include "query/tree.h"

/* Raises the query's syntax error, if it has one. */
extern Datum value_from_text(const char *query);

extern Datum value_from_query(const PathQuery *query);

extern char *value_to_text(Datum datum);

#endif
