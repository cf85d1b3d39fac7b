/* result.h: the rows of a function that returns them all at once. */
#ifndef RRDPQ_RESULT_H
#define RRDPQ_RESULT_H

#include "funcapi.h"

/* Call once, and return (Datum) 0 after adding the rows. */
extern ReturnSetInfo *result_begin(FunctionCallInfo fcinfo);

/* Copies the row. */
extern void result_add(ReturnSetInfo *result, Datum *values, bool *nulls);

#endif
