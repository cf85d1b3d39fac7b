/* inquiry.h: the memory and the steps of a call that reads no table. */
#ifndef RRDPQ_INQUIRY_H
#define RRDPQ_INQUIRY_H

#include "fmgr.h"

#include "analysis/effort.h"
#include "query/tree.h"

typedef struct Inquiry
{
	MemoryContext caller;
	Budget *budget;
	Effort effort;
} Inquiry;

/* Switches to the inquiry's own memory. */
extern Inquiry inquiry_begin(void);

/* Switches back, and frees that memory. */
extern void inquiry_end(Inquiry *inquiry);

/* Ends the inquiry, and returns the query as a value of the type rrdpq. */
extern Datum inquiry_return_query(Inquiry *inquiry, const PathQuery *query);

/* Parses an argument of type text. */
extern PathQuery *query_argument(FunctionCallInfo fcinfo, int number);

#endif
