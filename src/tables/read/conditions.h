/* conditions.h: what a request asks of rows, as expressions. */
#ifndef RRDPQ_CONDITIONS_H
#define RRDPQ_CONDITIONS_H

#include "tables/read/reader.h"

extern Datum make_array(Datum *elements, int count, Oid type);

/* "left op ANY (array)" */
extern Expr *any_condition(Oid op, Oid collation, Node *left, Node *array);

/* That a row has one of the request's labels, of which it must list some. */
extern Expr *label_condition(const RowRequest *request);

/* Whether the part's bounds and filter leave it any row with such a label. */
extern bool part_may_have_labels(const Part *part, const RowRequest *request);

#endif
