/*
 * inquiry.c
 *	  What the SQL functions on queries alone share.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "call/settings.h"
#include "query/parser.h"
#include "query/printer.h"
#include "search/machine/evaluation.h"
#include "sql/inquiry.h"
#include "sql/type.h"

Inquiry
inquiry_begin(void)
{
	Budget *budget = settings_call_budget(CurrentMemoryContext);

	return (Inquiry){MemoryContextSwitchTo(budget->context),
					 budget,
					 {.limit = rrdpq_analysis_limit,
					  .prunes = !(rrdpq_strategies & STRATEGY_NO_PRUNING)}};
}

void
inquiry_end(Inquiry *inquiry)
{
	MemoryContextSwitchTo(inquiry->caller);
	MemoryContextDelete(inquiry->budget->context);
}

Datum
inquiry_return_query(Inquiry *inquiry, const PathQuery *query)
{
	const char *text = print_query(query);
	Datum value;

	MemoryContextSwitchTo(inquiry->caller);
	value = value_from_text(text);
	inquiry_end(inquiry);
	return value;
}

PathQuery *
query_argument(FunctionCallInfo fcinfo, int number)
{
	return parse_query(text_to_cstring(PG_GETARG_TEXT_PP(number)));
}
