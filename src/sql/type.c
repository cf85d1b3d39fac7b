/*
 * type.c
 *	  The rrdpq type.
 *
 * A value is one byte of format version and then the canonical text, in the
 * database's encoding.  The binary wire form is the same, in the client's.
 * Storing text rather than an automaton leaves the compiler free to change, and
 * a later release need only keep parsing what an earlier one printed.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "query/parser.h"
#include "query/printer.h"
#include "sql/type.h"

#define FORMAT_VERSION 1

PG_FUNCTION_INFO_V1(rrdpq_in);
PG_FUNCTION_INFO_V1(rrdpq_out);
PG_FUNCTION_INFO_V1(rrdpq_recv);
PG_FUNCTION_INFO_V1(rrdpq_send);
PG_FUNCTION_INFO_V1(rrdpq_from_text);
PG_FUNCTION_INFO_V1(rrdpq_to_text);

static void
check_version(int version, int sqlstate)
{
	if (version != FORMAT_VERSION)
		ereport(ERROR, errcode(sqlstate),
				errmsg("unsupported rrdpq format version %d", version),
				errhint("The value may come from a later release of rrdpq."));
}

static void
blame_spelling(void *arg)
{
	errcontext("canonical spelling of the query, which an rrdpq value stores");
}

/* "source" is the text that the query was read from, or NULL. */
static Datum
make_value(const PathQuery *query, const char *source, MemoryContext context)
{
	char *canonical = print_query(query);
	Size length = strlen(canonical);
	struct varlena *value;

	/*
	 * Printing can pass the limit on length or on nesting, though not in a
	 * short text.  A value that would not restore is refused.
	 */
	if (length > MAX_NESTING &&
		(source == NULL || strcmp(canonical, source) != 0))
	{
		ErrorContextCallback callback = {error_context_stack, blame_spelling};

		error_context_stack = &callback;
		parse_query(canonical);
		error_context_stack = callback.previous;
	}
	value = MemoryContextAlloc(context, VARHDRSZ + 1 + length + 1);
	SET_VARSIZE(value, VARHDRSZ + 1 + length);
	*VARDATA(value) = FORMAT_VERSION;
	memcpy(VARDATA(value) + 1, canonical, length + 1);
	return PointerGetDatum(value);
}

Datum
value_from_query(const PathQuery *query)
{
	return make_value(query, NULL, CurrentMemoryContext);
}

Datum
value_from_text(const char *query)
{
	MemoryContext trees = AllocSetContextCreate(
		CurrentMemoryContext, "rrdpq input", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(trees);
	Datum value = make_value(parse_query(query), query, caller);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(trees);
	return value;
}

char *
value_to_text(Datum datum)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);
	Size size = VARSIZE_ANY_EXHDR(value);

	check_version(size > 0 ? (uint8) *VARDATA_ANY(value) : 0,
				  ERRCODE_DATA_CORRUPTED);
	return pnstrdup(VARDATA_ANY(value) + 1, size - 1);
}

Datum
rrdpq_in(PG_FUNCTION_ARGS)
{
	return value_from_text(PG_GETARG_CSTRING(0));
}

Datum
rrdpq_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(value_to_text(PG_GETARG_DATUM(0)));
}

Datum
rrdpq_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length;

	check_version(pq_getmsgbyte(message),
				  ERRCODE_INVALID_BINARY_REPRESENTATION);
	return value_from_text(
		pq_getmsgtext(message, message->len - message->cursor, &length));
}

Datum
rrdpq_send(PG_FUNCTION_ARGS)
{
	char *query = value_to_text(PG_GETARG_DATUM(0));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendbyte(&message, FORMAT_VERSION);
	pq_sendtext(&message, query, (int) strlen(query));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

Datum
rrdpq_from_text(PG_FUNCTION_ARGS)
{
	return value_from_text(text_to_cstring(PG_GETARG_TEXT_PP(0)));
}

Datum
rrdpq_to_text(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(value_to_text(PG_GETARG_DATUM(0))));
}
