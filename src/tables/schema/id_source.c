/*
 * id_source.c
 *	  Taking a part's id expression apart into the columns that it is made of.
 *
 * 'film:' || id, ROW(tenant, id) and id::bigint each have an inverse.  So a row
 * is read as those columns, and a node is looked up by them, through the
 * table's own indexes.  Any other expression is evaluated whole, and only an
 * index on that very expression finds it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/numeric.h"

#include "tables/schema/id_source.h"
#include "tables/schema/input.h"

static void
set_keys(IdSource *source, List *keys)
{
	source->keys = keys;
	source->types = palloc(list_length(keys) * sizeof(ValueType));
	for (int k = 0; k < list_length(keys); k++)
		source->types[k] = expression_type(list_nth(keys, k));
}

static void
take_row_apart(IdSource *source, const Ids *ids)
{
	Expr *row = source->whole;
	List *keys = NIL;
	ListCell *cell;

	/* A composite key is NULL if any part is: see ids_plan(). */
	if (ids->roles[source->role].parts != NIL)
		row = castNode(CaseExpr, row)->defresult;
	if (!IsA(row, RowExpr) ||
		list_length(((RowExpr *) row)->args) != ids->plan->row->natts)
		return;
	foreach(cell, ((RowExpr *) row)->args)
		keys = lappend(keys, strip_lossless_casts(lfirst(cell)));
	set_keys(source, keys);
	if (ids->plan->exact)
	{
		source->reading = ID_AS_FIELDS;
		source->columns = keys;
	}
}

static void
take_text_apart(IdSource *source, Ids *ids)
{
	Expr *bare = strip_lossless_casts(source->whole);
	List *keys;

	if ((IsA(bare, Var) && type_is_text(expression_type(bare).oid)) ||
		(source->format = id_format_of(source->whole, &keys)) == NULL)
		return;
	set_keys(source, keys);
	source->packed = ids_add_format(ids, source->format);
	if (source->packed == NOT_PACKED)
		return;
	source->reading =
		list_length(keys) == 1 && source->format->keys[0].kind == KEY_INTEGER
			? ID_AS_NUMBERED
			: ID_AS_KEYS;
	source->columns = keys;
}

/* An integer that was cast to numeric, as under a UNION with numeric ids. */
static void
take_number_apart(IdSource *source)
{
	const FuncExpr *cast = (FuncExpr *) strip_relabel(source->whole);

	if (IsA(cast, FuncExpr) &&
		(cast->funcid == F_NUMERIC_INT2 || cast->funcid == F_NUMERIC_INT4 ||
		 cast->funcid == F_NUMERIC_INT8))
		set_keys(source,
				 list_make1(strip_lossless_casts(linitial(cast->args))));
}

void
id_source_init(IdSource *source, Ids *ids, Role role, Expr *whole)
{
	const IdPlan *plan = ids->plan;

	*source = (IdSource){.role = role,
						 .whole = whole,
						 .packed = NOT_PACKED,
						 .reading = ID_AS_VALUE,
						 .columns = list_make1(whole)};
	if (!plan->can_probe[role])
		return;
	if (plan->type.oid == INT8OID)
	{
		set_keys(source, list_make1(strip_lossless_casts(whole)));
		source->reading = ID_AS_INTEGER;
		source->columns = source->keys;
	}
	else if (plan->type.oid == NUMERICOID)
		take_number_apart(source);
	else if (plan->row)
		take_row_apart(source, ids);
	else if (type_is_text(plan->type.oid) && plan->exact)
		take_text_apart(source, ids);
}

List *
id_source_fields(const IdSource *source, const Ids *ids, bool inverted)
{
	if (inverted)
		return source->keys;
	if (!ids->plan->can_probe[source->role] ||
		ids->roles[source->role].parts != NIL ||
		equal(source->keys, list_make1(source->whole)))
		return NIL;
	return list_make1(source->whole);
}

bool
id_source_may_collide(const IdSource *source, bool inverted)
{
	return inverted && source->format && !id_format_is_exact(source->format);
}

static bool
invert_text(const IdSource *source, const Ids *ids, Scalar id,
			NullableDatum *key)
{
	int packed = source->packed == NOT_PACKED
					 ? NOT_PACKED
					 : ids_unpack(ids, id, key, source->packed);
	text *string;

	if (packed != NOT_PACKED)
		return packed == source->packed;
	string = DatumGetTextP(ids_decode(ids, id));
	return id_format_parse(source->format, VARDATA(string),
						   (int) VARSIZE(string) - VARHDRSZ, key);
}

static bool
invert_number(const Ids *ids, Scalar id, NullableDatum *key)
{
	ValueType bigint = {INT8OID};

	key->isnull = false;
	return value_try_read(
		&bigint, &(Cast){0},
		numeric_normalize(DatumGetNumeric(ids_decode(ids, id))), &key->value);
}

Inversion
id_source_invert(const IdSource *source, const Ids *ids, bool inverted,
				 Scalar id, NullableDatum *key)
{
	Inversion result = HAS_KEY;

	if (!inverted || source->reading == ID_AS_INTEGER)
		*key = (NullableDatum){ids_decode(ids, id)};
	else if (ids->plan->row)
		ids_split_row(ids, id, key);
	else if (!(source->format ? invert_text(source, ids, id, key)
							  : invert_number(ids, id, key)))
		return NO_SUCH_ROW;
	if (!inverted)
		return type_can_hold(ids->roles[source->role].type.oid, key->value)
				   ? HAS_KEY
				   : NO_SUCH_ROW;

	for (int k = 0; k < list_length(source->keys); k++)
	{
		if (key[k].isnull && ids->roles[source->role].parts == NIL)
			result = HAS_NULL_KEY;
		else if (key[k].isnull ||
				 !type_can_hold(source->types[k].oid, key[k].value))
			return NO_SUCH_ROW;
	}
	return result;
}

static Scalar
read_keys(const IdSource *source, Ids *ids, const Datum *values,
		  const bool *nulls)
{
	NullableDatum keys[INDEX_MAX_KEYS];

	for (int k = 0; k < source->format->nkeys; k++)
	{
		const FormatKey *key = &source->format->keys[k];

		if (nulls[k] && !key->in_row)
			return SCALAR_NULL;
		keys[k] = (NullableDatum){values[k], nulls[k]};
		if (key->kind == KEY_INTEGER)
			keys[k].value =
				Int64GetDatum(widen_integer(key->type.oid, values[k]));
	}
	return ids_pack(ids, source->packed, keys);
}

Scalar
id_source_read_any(const IdSource *source, Ids *ids, const Datum *values,
				   const bool *nulls)
{
	if (source->reading == ID_AS_NUMBERED || source->reading == ID_AS_KEYS)
		return read_keys(source, ids, values, nulls);
	if (source->reading != ID_AS_FIELDS)
		return *nulls ? SCALAR_NULL : ids_encode(ids, source->role, *values);
	if (ids->roles[source->role].parts != NIL &&
		memchr(nulls, true, list_length(source->keys)))
		return SCALAR_NULL;
	return ids_pack_row(ids, source->types, values, nulls);
}
