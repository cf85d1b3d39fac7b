/* conditions.h: what a request asks of rows, as expressions. */
#ifndef RRDPQ_CONDITIONS_H
#define RRDPQ_CONDITIONS_H

#include "tables/read/reader.h"

extern Datum make_array(Datum *elements, int count, Oid type);

/* "left op ANY (array)" */
extern Expr *any_condition(Oid op, Oid collation, Node *left, Node *array);

/* These three take a request that lists some labels. */

/* The label as text, or the enum or integer that it is the text of. */
extern Expr *label_operand(const RowRequest *request);

/* Those labels that are values of that operand's type. */
extern Datum *label_values(const RowRequest *request, Oid type, int *count);

/* That a row has one of the labels. */
extern Expr *label_condition(const RowRequest *request);

/* Whether the part's bounds and filter leave it any row with such a label. */
extern bool part_may_have_labels(const Part *part, const RowRequest *request);

#endif
