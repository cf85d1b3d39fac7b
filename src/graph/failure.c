/*
 * failure.c
 *	  Errors as values.
 *
 * A computed column is filled in for every row that is read, and a scan reads
 * rows that no walk reaches.  If "edge.km / edge.speed" raised its error at
 * once, "edge.speed > 0 and ..." could not guard it, and whether a query failed
 * would hang on the choice between a scan and an index.  So the error takes the
 * value's place, and is raised by the test that reads it.
 */
#include "postgres.h"

#include "graph/failure.h"

/* The pool has the five characters of the SQLSTATE, and then the message. */
#define SQLSTATE_LENGTH 5

Scalar
failure_encode(Interner *pool, int sqlstate, const char *message)
{
	char *text = psprintf("%s%s", unpack_sql_state(sqlstate), message);
	uint32 number = interner_add(pool, text, strlen(text));

	pfree(text);
	if (number > PG_INT32_MAX)
		ereport(ERROR, errcode(sqlstate), errmsg_internal("%s", message));
	return SCALAR_FAILURE(number);
}

void
failure_raise(const Interner *pool, Scalar failure)
{
	const char *text = interner_get(pool, failure - SCALAR_FAILURE(0));

	ereport(ERROR,
			errcode(MAKE_SQLSTATE(text[0], text[1], text[2], text[3], text[4])),
			errmsg_internal("%s", text + SQLSTATE_LENGTH));
	pg_unreachable();
}
