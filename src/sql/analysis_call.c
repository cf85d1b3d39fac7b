/*
 * analysis_call.c
 *	  What the SQL functions on queries alone share.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "call/settings.h"
#include "query/parser.h"
#include "query/printer.h"
#include "search/machine/evaluation.h"
#include "sql/analysis_call.h"
#include "sql/type.h"

AnalysisCall
analysis_call_begin(void)
{
	Budget *budget = settings_call_budget(CurrentMemoryContext);

	return (AnalysisCall){
		MemoryContextSwitchTo(budget->context),
		budget,
		{.limit = rrdpq_analysis_limit,
		 .prunes = !(rrdpq_strategies & STRATEGY_NO_PRUNING)}};
}

void
analysis_call_end(AnalysisCall *analysis)
{
	MemoryContextSwitchTo(analysis->caller);
	MemoryContextDelete(analysis->budget->context);
}

Datum
analysis_call_return_query(AnalysisCall *analysis, const PathQuery *query)
{
	const char *text = print_query(query);
	Datum value;

	MemoryContextSwitchTo(analysis->caller);
	value = value_from_text(text);
	analysis_call_end(analysis);
	return value;
}

PathQuery *
query_argument(FunctionCallInfo fcinfo, int number)
{
	return parse_query(text_to_cstring(PG_GETARG_TEXT_PP(number)));
}
