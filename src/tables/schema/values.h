/* values.h: SQL values as scalars, and casts between types. */
#ifndef RRDPQ_VALUES_H
#define RRDPQ_VALUES_H

#include "catalog/pg_type_d.h"
#include "nodes/execnodes.h"

#include "graph/graph.h"

typedef struct ValueType
{
	Oid oid; /* a domain's base type */
	Oid collation;
	int16 length;
	bool by_value;
	int32 row_type; /* of a "record", the typmod that names its fields; or -1 */
} ValueType;

extern ValueType value_type(Oid type, Oid collation);

extern ValueType expression_type(const Expr *expression);

/* The expression without the casts that leave its bytes as they are. */
extern Expr *strip_relabel(Expr *expression);

/* Without the relabelings that keep its equality, or an integer's widening. */
extern Expr *strip_lossless_casts(Expr *expression);

extern Expr *make_null_test(Expr *value, NullTestType kind);

static inline bool
type_is_integer(Oid type)
{
	return type == INT8OID || type == INT4OID || type == INT2OID;
}

/* The value of a smallint, an integer or a bigint. */
static inline int64
widen_integer(Oid type, Datum value)
{
	if (type == INT8OID)
		return DatumGetInt64(value);
	return type == INT4OID ? DatumGetInt32(value) : DatumGetInt16(value);
}

static inline bool
type_is_text(Oid type)
{
	return type == TEXTOID || type == VARCHAROID;
}

/* Whether the type's "<" is that of the integers which its values are. */
extern bool type_is_ordinal(Oid type);

/* Whether only identical values of the type are equal. */
extern bool type_is_exact(Oid type, Oid collation);

/* The type's own "=", or InvalidOid. */
extern Oid type_equality(Oid type);

/* False for a bigint beyond a narrower integer type; within, it is a value. */
extern bool type_can_hold(Oid type, Datum value);

/* Calls the type's input function. */
extern Datum value_read(const ValueType *type, const char *text);

/* The collation under which SQL would compare the two; an error if none. */
extern Oid collation_of_both(Oid a, Oid b);

extern Scalar scalar_pool(Interner *pool, const ValueType *type, Datum datum);

static inline Scalar
scalar_encode(Interner *pool, const ValueType *type, Datum datum)
{
	if (type->by_value)
	{
		Scalar word = type->length == 8	  ? DatumGetInt64(datum)
					  : type->length == 4 ? DatumGetInt32(datum)
					  : type->length == 2 ? DatumGetInt16(datum)
										  : (int8) DatumGetChar(datum);

		if (likely(word >= SCALAR_MIN_IMMEDIATE))
			return word;
	}
	return scalar_pool(pool, type, datum);
}

/* The scalar must be proper.  A result passed by reference is the pool's. */
static inline Datum
scalar_decode(const Interner *pool, const ValueType *type, Scalar scalar)
{
	const void *bytes;

	if (likely(scalar >= SCALAR_MIN_IMMEDIATE))
		return (Datum) scalar;
	bytes = interner_get(pool, SCALAR_POOL_NUMBER(scalar));
	return type->by_value ? *(const Datum *) bytes : PointerGetDatum(bytes);
}

/* A cast of one value; NULL if the bytes need not change, an error if none. */
extern Expr *cast_plan(const ValueType *from, Oid to, int32 typmod,
					   CoercionContext context);

typedef struct Cast
{
	ExprState *state; /* NULL if it changes nothing */
	ExprContext *context;
} Cast;

/* Lives in CurrentMemoryContext. */
extern Cast cast_prepare(Expr *plan);

/* The result is good until the next use of this cast. */
extern Datum cast_run(const Cast *cast, Datum datum);

static inline Datum
cast_apply(const Cast *cast, Datum datum)
{
	return cast->state ? cast_run(cast, datum) : datum;
}

#endif
