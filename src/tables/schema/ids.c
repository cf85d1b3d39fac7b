/*
 * ids.c
 *	  Node ids of any type.
 *
 * The source, target and id columns are brought to one type, as a join of them
 * would be.  A graph tells ids apart by their scalars, so where equal ids can
 * differ in their bytes (numeric, citext), all take the scalar of the first.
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
#include "utils/typcache.h"
#include "utils/uuid.h"

#include "base/compat.h"
#include "tables/schema/ids.h"
#include "tables/schema/typing.h"

static ValueType
common_type(const ValueType *a, const ValueType *b)
{
	OperatorPlan plan;
	Oid *inputs = plan.inputs;

	if (!operator_plan(a, b, false, &plan))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			a->oid == b->oid
				? errmsg("ids of type %s have no equality",
						 format_type_be(a->oid))
				: errmsg("ids of types %s and %s cannot be compared",
						 format_type_be(a->oid), format_type_be(b->oid)),
			errhint("The source, target and id columns must be joinable. Name "
					"others with columns => '{\"source\": \"...\"}', or cast "
					"them in a view."));

	/* Of a pair with an operator of its own, take the wider. */
	return value_type(
		inputs[inputs[0] != TEXTOID &&
			   can_coerce_type(1, &inputs[0], &inputs[1], COERCION_IMPLICIT)],
		plan.collation);
}

void
ids_plan(IdPlan *plan, Column *roles)
{
	static const Role id_roles[] = {ROLE_SOURCE, ROLE_TARGET, ROLE_ID};
	ValueType type =
		common_type(&roles[ROLE_SOURCE].type, &roles[ROLE_TARGET].type);

	if (roles[ROLE_ID].number)
		type = common_type(&type, &roles[ROLE_ID].type);
	else
		roles[ROLE_ID].type = type;
	if (type_is_integer(type.oid))
		type = value_type(INT8OID, InvalidOid);
	*plan = (IdPlan){type, type_is_exact(type.oid, type.collation)};

	for (size_t i = 0; i < lengthof(id_roles); i++)
	{
		Role role = id_roles[i];
		const ValueType *own = &roles[role].type;

		if (type.oid == INT8OID && type_is_integer(own->oid))
		{
			plan->can_probe[role] = true;
			continue;
		}
		plan->casts[role] = cast_plan(own, type.oid, -1, COERCION_IMPLICIT);
		plan->can_probe[role] =
			plan->casts[role] == NULL &&
			type_equality(own->oid) == type_equality(type.oid) &&
			(own->collation == type.collation ||
			 (plan->exact && type_is_exact(own->oid, own->collation)));
	}
}

void
ids_init(Ids *ids, const IdPlan *plan, const Column *roles, Graph *graph,
		 Interner *classes)
{
	*ids = (Ids){plan, roles, graph, classes};
	for (Role role = ROLE_SOURCE; role < NROLES; role++)
		ids->casts[role] = cast_prepare(plan->casts[role]);
	if (plan->type.oid != INT8OID)
		ids->scratch = AllocSetContextCreate(CurrentMemoryContext, "rrdpq ids",
											 ALLOCSET_SMALL_SIZES);
}

static bool
ids_equal(const void *a, const void *b, void *arg)
{
	const Ids *ids = arg;
	const ValueType *type = &ids->plan->type;

	return DatumGetBool(FunctionCall2Coll(
		&lookup_type_cache(type->oid, TYPECACHE_EQ_OPR_FINFO)->eq_opr_finfo,
		type->collation,
		scalar_decode(&ids->graph->pool, type, *(const Scalar *) a),
		scalar_decode(&ids->graph->pool, type, *(const Scalar *) b)));
}

/* For a value that already has the common type. */
static Scalar
encode(Ids *ids, Datum datum)
{
	const ValueType *type = &ids->plan->type;
	Scalar id = scalar_encode(&ids->graph->pool, type, datum);
	TypeCacheEntry *entry;
	MemoryContext caller;
	uint32 hash = 0;
	uint32 number;

	if (ids->plan->exact)
		return id;
	entry = lookup_type_cache(type->oid, TYPECACHE_HASH_PROC_FINFO);
	caller = MemoryContextSwitchTo(ids->scratch);
	if (OidIsValid(entry->hash_proc))
		hash = DatumGetUInt32(
			FunctionCall1Coll(&entry->hash_proc_finfo, type->collation, datum));
	CHECK_FOR_INTERRUPTS();
	number =
		interner_add_by(ids->classes, &id, sizeof(id), hash, ids_equal, ids);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(ids->scratch);
	return *(const Scalar *) interner_get(ids->classes, number);
}

Scalar
ids_encode_any(Ids *ids, Role role, Datum datum)
{
	return encode(ids, cast_apply(&ids->casts[role], datum));
}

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
try_read_value(Oid type, const Cast *cast, const char *text, Datum *value)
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
		*value = cast_apply(cast, value_from_string(type, text));
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		if (!nested && error->context &&
			(type >= FirstGenbkiObjectId || cast->state))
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

bool
ids_parse(Ids *ids, const char *text, Scalar *id)
{
	Oid type = ids->plan->type.oid;
	Oid own = ids->roles[ROLE_ID].type.oid;
	Datum value;
	char *end;

	/*
	 * A node prints in the type of its own column.  The real 0.1 is another
	 * number as a double, and the name of a regclass is no oid.
	 */
	if (own != type && !type_is_integer(own) && !type_is_text(own) &&
		!type_is_text(type))
	{
		if (!try_read_value(own, &ids->casts[ROLE_ID], text, &value))
			return false;
	}
	else if (type == INT8OID)
	{
		errno = 0;
		value = Int64GetDatum(strtoll(text, &end, 10));
		if (errno != 0 || end == text || end[strspn(end, " \t\n\r")] != '\0')
			return false;
	}
	else if (type_is_text(type) || IsBinaryCoercible(TEXTOID, type))
		value = CStringGetTextDatum(text);
	else if (type == UUIDOID)
	{
		if (!is_uuid(text))
			return false;
		value = value_from_string(type, text);
	}
	else if (!try_read_value(type, &(Cast){0}, text, &value))
		return false;
	*id = encode(ids, value);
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

bool
ids_probe_key(const Ids *ids, Role role, NodeId node, Datum *key)
{
	Oid type = ids->roles[role].type.oid;

	*key = scalar_decode(&ids->graph->pool, &ids->plan->type,
						 ids->graph->ids.values[node]);
	if (type == INT4OID)
		return DatumGetInt64(*key) == DatumGetInt32(*key);
	return type != INT2OID || DatumGetInt64(*key) == DatumGetInt16(*key);
}
