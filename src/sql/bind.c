/*
 * bind.c
 *	  rrdpq_bind(): a query with values in place of its parameters.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "query/parser.h"
#include "sql/type.h"

PG_FUNCTION_INFO_V1(rrdpq_bind);

Datum
rrdpq_bind(PG_FUNCTION_ARGS)
{
	Datum *values;
	Oid *types;
	bool *nulls;
	int count;
	Parameter *parameters;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	count = extract_variadic_args(fcinfo, 1, true, &values, &types, &nulls);
	if (count < 0)
		PG_RETURN_NULL(); /* VARIADIC NULL */
	parameters = palloc(count * sizeof(Parameter));
	for (int i = 0; i < count; i++)
		parameters[i] = (Parameter){types[i], values[i], nulls[i]};
	return value_from_query(parse_bound_query(
		text_to_cstring(PG_GETARG_TEXT_PP(0)), parameters, count));
}
