/* projection.h: from a row of a part's table to a request's sink. */
#ifndef RRDPQ_PROJECTION_H
#define RRDPQ_PROJECTION_H

#include "executor/executor.h"

#include "tables/read/reader.h"

#define NOT_STORED (-1)

typedef struct Projection
{
	const RowRequest *request;
	int ncolumns;
	int *stored; /* by column: its place in the row, or NOT_STORED */
	int width;	 /* of the row, up to the last of those */
	Datum *values;
	bool *nulls;

	/* "context" is NULL if there is nothing to evaluate. */
	ExprContext *context;
	ExprState *filter;
	ExprState **computed; /* by column; NULL if it is stored or constant */
} Projection;

/* Lives in CurrentMemoryContext, and borrows the request. */
extern void projection_init(Projection *projection, const PartReader *part,
							const RowRequest *request);

/* Tests the filter and, if the row passes, computes its columns. */
extern bool projection_evaluate(Projection *projection, TupleTableSlot *row);

static inline void
projection_deliver(Projection *projection, TupleTableSlot *row)
{
	const RowRequest *request = projection->request;

	if (projection->context && !projection_evaluate(projection, row))
		return;
	slot_getsomeattrs(row, projection->width);
	for (int i = 0; i < projection->ncolumns; i++)
	{
		int at = projection->stored[i];

		if (unlikely(at == NOT_STORED))
			continue;
		projection->values[i] = row->tts_values[at];
		projection->nulls[i] = row->tts_isnull[at];
	}
	request->sink(request->arg, projection->values, projection->nulls);
}

/* Whether it would leave out the rows that have none of the labels. */
extern bool projection_tests_label(const RowRequest *request);

#endif
