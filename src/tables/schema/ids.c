/*
 * ids.c
 *	  Dictionary encoding of node ids.
 *
 * A graph tells ids apart by their scalars, so equal ids must have one scalar
 * however they are come by.  Most ids have that of their value.  The others:
 *
 * Where equal ids can differ in their bytes (numeric, citext), all take the
 * scalar of the first.
 *
 * Text in the format of some part, as film:7 is of 'film:' || id, is packed: it
 * is held as the format's number and its keys, and is spelled out only to be
 * returned.  One or two small integers make an immediate scalar, in an id space
 * of its own; other keys are pooled.  No text fits two formats that are packed.
 *
 * A row of exact fields is packed as the scalars of those, again in one word
 * if they are two small ones.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/typcache.h"
#include "utils/uuid.h"

#include "tables/schema/ids.h"

/* Pooled keys begin with this, which no pooled text does. */
#define PACKED_MARK PG_UINT16_MAX

/* Of two numbers in one word, the second has this many bits. */
#define LOW_BITS 32
#define LOW_NUMBER(word) ((word) &PG_UINT32_MAX)

typedef struct PackedKeys
{
	uint16 mark;
	uint16 format;
	char keys[INDEX_MAX_KEYS * UUID_LEN];
} PackedKeys;

void
ids_init(Ids *ids, const IdPlan *plan, const Column *roles, Graph *graph)
{
	*ids = (Ids){plan, roles, graph};
	for (Role role = ROLE_SOURCE; role < NROLES; role++)
		ids->casts[role] = cast_prepare(plan->casts[role]);
	if (!plan->exact && OidIsValid(plan->hash))
		fmgr_info(plan->hash, &ids->hash);
	if (plan->type.oid != INT8OID && plan->type.oid != UUIDOID)
		ids->scratch = AllocSetContextCreate(CurrentMemoryContext, "rrdpq ids",
											 ALLOCSET_SMALL_SIZES);
	ids->packs = plan->row && plan->exact;
}

int
ids_add_format(Ids *ids, const IdFormat *format)
{
	bool shadowed = false;
	ListCell *cell;

	if (!id_format_is_packable(format))
		return NOT_PACKED;
	foreach(cell, ids->formats)
	{
		if (id_formats_equal(format, lfirst(cell)))
			return foreach_current_index(cell);
		shadowed |= id_formats_may_overlap(format, lfirst(cell));
	}
	if (shadowed || list_length(ids->formats) + 1 == MAX_ID_SPACES)
		return NOT_PACKED;
	ids->formats = lappend(ids->formats, (void *) format);
	ids->packs = true;
	graph_set_id_spaces(ids->graph, list_length(ids->formats) + 1);
	return list_length(ids->formats) - 1;
}

static bool
any_null(const NullableDatum *keys, int count)
{
	for (int k = 0; k < count; k++)
	{
		if (keys[k].isnull)
			return true;
	}
	return false;
}

/* Puts two numbers in the low "bits" of a word, if they fit. */
static bool
pair_numbers(int64 high, int64 low, int bits, int64 *word)
{
	if (low != LOW_NUMBER(low) || (uint64) high >> (bits - LOW_BITS) != 0)
		return false;
	*word = high << LOW_BITS | low;
	return true;
}

/* The keys as one number of an id space, if they can be that. */
static bool
keys_as_number(const IdFormat *format, const NullableDatum *keys, int64 *number)
{
	*number = DatumGetInt64(keys[0].value);
	if (format->keys[0].kind != KEY_INTEGER)
		return false;
	if (format->nkeys == 1)
		return fits_id_space(*number);
	return format->nkeys == 2 && format->keys[1].kind == KEY_INTEGER &&
		   pair_numbers(*number, DatumGetInt64(keys[1].value), ID_SPACE_BITS,
						number);
}

Scalar
ids_pack(Ids *ids, int number, const NullableDatum *keys)
{
	const IdFormat *format = list_nth(ids->formats, number);
	Interner *pool = &ids->graph->pool;
	PackedKeys packed;
	char *end = packed.keys;
	int64 word;

	if (any_null(keys, format->nkeys))
	{
		MemoryContext caller = MemoryContextSwitchTo(ids->scratch);
		Scalar id =
			scalar_encode(pool, &ids->plan->type,
						  PointerGetDatum(id_format_print(format, keys)));

		MemoryContextSwitchTo(caller);
		MemoryContextReset(ids->scratch);
		return id;
	}
	if (keys_as_number(format, keys, &word))
		return numbered_id(number, word);

	packed.mark = PACKED_MARK;
	packed.format = number;
	for (int k = 0; k < format->nkeys; k++)
	{
		bool is_uuid = format->keys[k].kind == KEY_UUID;
		Size size = is_uuid ? UUID_LEN : sizeof(Datum);

		memcpy(end,
			   is_uuid ? DatumGetPointer(keys[k].value)
					   : (const char *) &keys[k].value,
			   size);
		end += size;
	}
	return SCALAR_POOLED(interner_add(pool, &packed, end - (char *) &packed));
}

int
ids_unpack(const Ids *ids, Scalar id, NullableDatum *keys, int wanted)
{
	const IdFormat *format;
	const PackedKeys *packed;
	const char *at;

	if (id >= SCALAR_MIN_IMMEDIATE)
	{
		int number = (int) ID_SPACE(id) - 1;

		format = list_nth(ids->formats, number);
		if (number == wanted && format->nkeys == 1)
			keys[0] = (NullableDatum){Int64GetDatum(ID_NUMBER(id))};
		else if (number == wanted)
		{
			keys[0] = (NullableDatum){Int64GetDatum(ID_NUMBER(id) >> LOW_BITS)};
			keys[1] = (NullableDatum){Int64GetDatum(LOW_NUMBER(id))};
		}
		return number;
	}
	packed = interner_get(&ids->graph->pool, SCALAR_POOL_NUMBER(id));
	if (packed->mark != PACKED_MARK)
		return NOT_PACKED;
	format = list_nth(ids->formats, packed->format);
	at = (const char *) packed + offsetof(PackedKeys, keys);
	for (int k = 0; packed->format == wanted && k < format->nkeys; k++)
	{
		bool is_uuid = format->keys[k].kind == KEY_UUID;

		keys[k] = (NullableDatum){PointerGetDatum(at)};
		if (!is_uuid)
			memcpy(&keys[k].value, at, sizeof(Datum));
		at += is_uuid ? UUID_LEN : sizeof(Datum);
	}
	return packed->format;
}

Scalar
ids_pack_row(Ids *ids, const ValueType *types, const Datum *values,
			 const bool *nulls)
{
	Interner *pool = &ids->graph->pool;
	int count = ids->plan->row->natts;
	Scalar fields[INDEX_MAX_KEYS];
	int64 word;

	for (int i = 0; i < count; i++)
		fields[i] =
			nulls[i] ? SCALAR_NULL : scalar_encode(pool, &types[i], values[i]);
	if (count == 2 && pair_numbers(fields[0], fields[1], 63, &word))
		return word;
	return SCALAR_POOLED(interner_add(pool, fields, count * sizeof(Scalar)));
}

static void
deform_row(const Ids *ids, Datum row, Datum *values, bool *nulls)
{
	HeapTupleData tuple = {.t_data = DatumGetHeapTupleHeader(row)};

	tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
	heap_deform_tuple(&tuple, ids->plan->row, values, nulls);
}

static void
unpack_row(const Ids *ids, Scalar id, Datum *values, bool *nulls)
{
	const Interner *pool = &ids->graph->pool;
	const Scalar pair[INDEX_MAX_KEYS] = {id >> LOW_BITS, LOW_NUMBER(id)};
	const Scalar *fields =
		id >= 0 ? pair : interner_get(pool, SCALAR_POOL_NUMBER(id));

	for (int i = 0; i < ids->plan->row->natts; i++)
	{
		nulls[i] = fields[i] == SCALAR_NULL;
		values[i] = nulls[i]
						? 0
						: scalar_decode(pool, &ids->plan->fields[i], fields[i]);
	}
}

void
ids_split_row(const Ids *ids, Scalar id, NullableDatum *fields)
{
	Datum values[INDEX_MAX_KEYS] = {0};
	bool nulls[INDEX_MAX_KEYS] = {0};

	if (ids->packs)
		unpack_row(ids, id, values, nulls);
	else
		deform_row(ids, ids_decode(ids, id), values, nulls);
	for (int i = 0; i < ids->plan->row->natts; i++)
		fields[i] = (NullableDatum){values[i], nulls[i]};
}

Datum
ids_decode_packed(const Ids *ids, Scalar id)
{
	NullableDatum keys[INDEX_MAX_KEYS];
	int format;

	if (ids->plan->row)
	{
		Datum values[INDEX_MAX_KEYS];
		bool nulls[INDEX_MAX_KEYS];

		unpack_row(ids, id, values, nulls);
		return HeapTupleGetDatum(
			heap_form_tuple(ids->plan->row, values, nulls));
	}
	if ((format = ids_unpack(ids, id, keys, NOT_PACKED)) == NOT_PACKED)
		return scalar_decode(&ids->graph->pool, &ids->plan->type, id);
	ids_unpack(ids, id, keys, format);
	return PointerGetDatum(
		id_format_print(list_nth(ids->formats, format), keys));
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

static uint32
hash_inexact(Ids *ids, Datum datum)
{
	CHECK_FOR_INTERRUPTS();
	if (!OidIsValid(ids->plan->hash))
		return 0;
	return DatumGetUInt32(
		FunctionCall1Coll(&ids->hash, ids->plan->type.collation, datum));
}

static Scalar
encode_inexact(Ids *ids, Datum datum)
{
	Scalar id = scalar_encode(&ids->graph->pool, &ids->plan->type, datum);

	return *(const Scalar *) interner_get(
		&ids->graph->id_classes,
		interner_add_by(&ids->graph->id_classes, &id, sizeof(id),
						hash_inexact(ids, datum), ids_equal, ids));
}

bool
ids_have_spelling(Ids *ids, Scalar value)
{
	MemoryContext caller = MemoryContextSwitchTo(ids->scratch);
	uint32 class = interner_find_by(
		&ids->graph->id_classes, &value, sizeof(value),
		hash_inexact(ids, ids_decode(ids, value)), ids_equal, ids);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(ids->scratch);
	return class != NOT_INTERNED;
}

static Scalar
encode_text(Ids *ids, Datum datum)
{
	text *string = DatumGetTextPP(datum);
	NullableDatum keys[INDEX_MAX_KEYS];
	ListCell *cell;

	foreach(cell, ids->formats)
	{
		const IdFormat *format = lfirst(cell);

		if (id_format_parse(format, VARDATA_ANY(string),
							(int) VARSIZE_ANY_EXHDR(string), keys) &&
			!any_null(keys, format->nkeys))
			return ids_pack(ids, foreach_current_index(cell), keys);
	}
	return scalar_encode(&ids->graph->pool, &ids->plan->type,
						 PointerGetDatum(string));
}

static Scalar
encode_row(Ids *ids, Datum datum)
{
	Datum values[INDEX_MAX_KEYS];
	bool nulls[INDEX_MAX_KEYS];

	deform_row(ids, datum, values, nulls);
	return ids_pack_row(ids, ids->plan->fields, values, nulls);
}

Scalar
ids_encode_common(Ids *ids, Datum datum)
{
	MemoryContext caller;
	Scalar id;

	if (ids->plan->exact && !ids->packs)
		return scalar_encode(&ids->graph->pool, &ids->plan->type, datum);
	caller = MemoryContextSwitchTo(ids->scratch);
	if (!ids->plan->exact)
		id = encode_inexact(ids, datum);
	else
		id = ids->plan->row ? encode_row(ids, datum) : encode_text(ids, datum);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(ids->scratch);
	return id;
}

Scalar
ids_encode(Ids *ids, Role role, Datum datum)
{
	if (ids->plan->type.oid == INT8OID && ids->casts[role].state == NULL)
		return scalar_encode(&ids->graph->pool, &ids->roles[role].type, datum);
	return ids_encode_common(ids, cast_apply(&ids->casts[role], datum));
}

Scalar
ids_translate(const Ids *from, Scalar id, Ids *to)
{
	MemoryContext caller;

	if (!from->packs)
		return ids_encode_common(to, ids_decode(from, id));
	caller = MemoryContextSwitchTo(from->scratch);
	id = ids_encode_common(to, ids_decode(from, id));
	MemoryContextSwitchTo(caller);
	MemoryContextReset(from->scratch);
	return id;
}

bool
ids_parse(Ids *ids, const char *text, Datum *value)
{
	const ValueType *type = &ids->plan->type;
	const ValueType *own = &ids->roles[ROLE_ID].type;

	/*
	 * A node prints in the type of its own column.  The real 0.1 is another
	 * number as a double, and the name of a regclass is no oid.
	 */
	bool in_own_type = own->oid != type->oid && !type_is_integer(own->oid) &&
					   !type_is_text(own->oid) && !type_is_text(type->oid);

	return value_try_read(in_own_type ? own : type,
						  in_own_type ? &ids->casts[ROLE_ID] : &(Cast){0}, text,
						  value);
}
