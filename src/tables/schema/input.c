/*
 * input.c
 *	  Reading ids from text.  Text that is no value of the type is no error, but
 *	  an id that no node has.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_enum.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/uuid.h"

#include "base/attempt.h"
#include "tables/schema/input.h"

/* Besides data exceptions: ltree has syntax errors, and domains have checks. */
static bool
refuses_text(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category == ERRCODE_DATA_EXCEPTION ||
		   category == ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION ||
		   (category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION &&
			error->sqlerrcode != ERRCODE_INSUFFICIENT_PRIVILEGE);
}

typedef struct Reading
{
	const ValueType *type;
	const Cast *cast;
	const char *text;
	Datum *value;
} Reading;

static void
read_and_cast(void *arg)
{
	const Reading *reading = arg;

	*reading->value =
		cast_apply(reading->cast, value_read(reading->type, reading->text));
}

/* An input function reports bad text by an error.  A domain's may run SQL. */
static bool
try_read_value(const ValueType *type, const Cast *cast, const char *text,
			   Datum *value)
{
	bool only_c = type->oid < FirstGenbkiObjectId && type->oid != RECORDOID &&
				  cast->state == NULL;

	return attempt(read_and_cast, &(Reading){type, cast, text, value}, only_c,
				   refuses_text) == NULL;
}

/* 32 digits, perhaps in braces, with a hyphen allowed after any four. */
static bool
is_uuid(const char *text)
{
	bool braced = *text == '{';

	text += braced;
	for (int group = 0; group < UUID_LEN / 2; group++)
	{
		text += group > 0 && *text == '-';
		if (strspn(text, "0123456789abcdefABCDEF") < 4)
			return false;
		text += 4;
	}
	return strcmp(text, braced ? "}" : "") == 0;
}

static bool
read_enum(Oid type, const char *text, Datum *value)
{
	if (strlen(text) >= NAMEDATALEN)
		return false;
	*value = ObjectIdGetDatum(GetSysCacheOid2(ENUMTYPOIDNAME, Anum_pg_enum_oid,
											  ObjectIdGetDatum(type),
											  CStringGetDatum(text)));
	return OidIsValid(DatumGetObjectId(*value));
}

/* The common types are spared a subtransaction. */
bool
value_try_read(const ValueType *type, const Cast *cast, const char *text,
			   Datum *value)
{
	char *end;

	if (cast->state)
		return try_read_value(type, cast, text, value);
	if (type->oid == INT8OID)
	{
		errno = 0;
		*value = Int64GetDatum(strtoll(text, &end, 10));
		return errno == 0 && end != text && end[strspn(end, " \t\n\r")] == '\0';
	}
	if (type_is_text(type->oid) || IsBinaryCoercible(TEXTOID, type->oid))
		*value = CStringGetTextDatum(text);
	else if (type_is_enum(type->oid))
		return read_enum(type->oid, text, value);
	else if (type->oid != UUIDOID)
		return try_read_value(type, cast, text, value);
	else if (!is_uuid(text))
		return false;
	else
		*value = value_read(type, text);
	return true;
}

bool
ids_survive_text(Oid type)
{
	Oid element;
	Oid function;

	if (type_is_integer(type) || type == UUIDOID ||
		IsBinaryCoercible(type, TEXTOID))
		return true;

	/* Settings can round floats, blur time zones and make NULL a string. */
	if (extra_float_digits <= 0 || DateStyle != USE_ISO_DATES || !Array_nulls)
		return false;

	/* These print a name that may be overloaded. */
	element = type_is_array(type) ? get_element_type(type) : type;
	if (element == REGPROCOID || element == REGOPEROID)
		return false;
	return find_coercion_pathway(TEXTOID, type, COERCION_EXPLICIT, &function) !=
			   COERCION_PATH_FUNC ||
		   function < FirstNormalObjectId;
}
