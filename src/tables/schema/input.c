/*
 * input.c
 *	  Reading ids from text.  Text that is no value of the type is no error, but
 *	  an id that no node has.
 */
#include "postgres.h"

#include "access/transam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"
#include "utils/uuid.h"

#include "base/compat.h"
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

static void
begin_attempt(bool nested)
{
	if (nested)
		BeginInternalSubTransaction(NULL);
	else
		CurrentResourceOwner =
			ResourceOwnerCreate(CurrentResourceOwner, "rrdpq id");
}

static void
end_attempt(bool nested, bool succeeded, ResourceOwner owner)
{
	if (nested && succeeded)
		ReleaseCurrentSubTransaction();
	else if (nested)
		RollbackAndReleaseCurrentSubTransaction();
	else
	{
		for (ResourceReleasePhase phase = RESOURCE_RELEASE_BEFORE_LOCKS;
			 phase <= RESOURCE_RELEASE_AFTER_LOCKS; phase++)
			ResourceOwnerRelease(owner, phase, succeeded, false);
		CurrentResourceOwner = ResourceOwnerGetParent(owner);
		ResourceOwnerDelete(owner);
	}
}

/*
 * An input function reports bad text by an error, which takes a subtransaction
 * to clean up after.  Where none may begin, a resource owner does as much for a
 * function in C.  It does not for one in SQL or a procedural language, which a
 * domain's check may call, and which gives itself away by the context that it
 * adds.  That error stands.
 */
static bool
try_read_value(const ValueType *type, const Cast *cast, const char *text,
			   Datum *value)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner outer = CurrentResourceOwner;
	ResourceOwner inner;
	bool nested = compat_allows_subtransaction();
	volatile bool valid = true;

	begin_attempt(nested);
	inner = CurrentResourceOwner;
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		error_context_stack = NULL;
		*value = cast_apply(cast, value_read(type, text));
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		if (!nested && error->context &&
			(type->oid >= FirstGenbkiObjectId || type->oid == RECORDOID ||
			 cast->state))
			ReThrowError(error);
		end_attempt(nested, false, inner);
		CurrentResourceOwner = outer;
		if (!refuses_text(error))
			ReThrowError(error);
		valid = false;
	}
	PG_END_TRY();
	if (valid)
		end_attempt(nested, true, inner);
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = outer;
	return valid;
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
