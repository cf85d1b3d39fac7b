/* values.h: texts for values of any type, between or beside given ones. */
#ifndef RRDPQ_REALIZE_VALUES_H
#define RRDPQ_REALIZE_VALUES_H

#include "tables/facts/sorts.h"

/*
 * The texts are palloc'd, for the type's input function.  They are guesses: it
 * may refuse one, or read it as another value than was meant.
 */

/* As pg_dump would write it, but a numeric without zeros at its end. */
extern const char *value_as_text(Oid type, Datum value);

/*
 * "count" ascending ones between two values of the sort, of which a NULL
 * pointer is no bound; or else NIL.
 */
extern List *texts_in_gap(ValueSort *sort, const Datum *low, const Datum *high,
						  int count);

/* Some just above and below a value.  Other rows get others among them. */
extern List *texts_near(const ValueType *type, const char *text, int row);

/* Some ordinary values, of which the first differs from row to row. */
extern List *texts_of_type(const ValueType *type, int row);

#endif
