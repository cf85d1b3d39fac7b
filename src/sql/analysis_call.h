/* analysis_call.h: the memory and the steps of a call that reads no row. */
#ifndef RRDPQ_ANALYSIS_CALL_H
#define RRDPQ_ANALYSIS_CALL_H

#include "fmgr.h"

#include "base/effort.h"
#include "query/tree.h"

typedef struct AnalysisCall
{
	MemoryContext caller;
	Budget *budget;
	Effort effort;
} AnalysisCall;

/* Switches to the call's own memory. */
extern AnalysisCall analysis_call_begin(void);

/* Switches back, and frees that memory. */
extern void analysis_call_end(AnalysisCall *analysis);

/* Ends the call, and returns the query as a value of the type rrdpq. */
extern Datum analysis_call_return_query(AnalysisCall *analysis,
										const PathQuery *query);

/* Parses an argument of type text. */
extern PathQuery *query_argument(FunctionCallInfo fcinfo, int number);

#endif
