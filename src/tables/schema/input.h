/* input.h: reading an id from text that may be no value of its type. */
#ifndef RRDPQ_INPUT_H
#define RRDPQ_INPUT_H

#include "tables/schema/values.h"

/* Reads a value and casts it; false if the type or the cast refuses it. */
extern bool value_try_read(const ValueType *type, const Cast *cast,
						   const char *text, Datum *value);

/* Whether parsing the text of any id of the type is sure to give that id. */
extern bool ids_survive_text(Oid type);

#endif
