/* sorts.h: types whose values lie in one total order, and the gaps in it. */
#ifndef RRDPQ_SORTS_H
#define RRDPQ_SORTS_H

#include "tables/schema/values.h"

typedef struct ValueSort
{
	/* Holds all their values; InvalidOid if there is no order. */
	ValueType type;
} ValueSort;

extern ValueSort sort_of(const ValueType *type);

static inline bool
sort_exists(const ValueSort *sort)
{
	return OidIsValid(sort->type.oid);
}

static inline bool
sorts_equal(const ValueSort *a, const ValueSort *b)
{
	return sort_exists(a) && a->type.oid == b->type.oid &&
		   a->type.collation == b->type.collation;
}

/*
 * Whether SQL compares the sort's values with one of this type by first
 * bringing that into the sort.  With "any_zone", whatever the time zone.
 */
extern bool sort_takes(const ValueSort *sort, Oid type, bool any_zone);

/* These allocate in CurrentMemoryContext. */

/* The value of a type that the sort takes, as one of the sort's own type. */
extern Datum sort_embed(const ValueSort *sort, Oid type, Datum value);

extern int sort_compare(const ValueSort *sort, Datum a, Datum b);

/* A column's values, as far as they are known to be fewer than its sort's. */
typedef struct Carrier
{
	Oid type;
	int32 typmod;
	bool bounded; /* false for a computed value, which may overflow */
} Carrier;

#define TOO_MANY_VALUES (-1)

/* False only if the column cannot hold that value of the sort. */
extern bool carrier_has(const Carrier *carrier, const ValueSort *sort,
						Datum value);

/*
 * Lists the column's values strictly between two of the sort, of which a NULL
 * pointer is no bound.  Returns their number, or TOO_MANY_VALUES if that is
 * over "most" or is not known.
 */
extern int carrier_between(const Carrier *carrier, ValueSort *sort,
						   const Datum *low, const Datum *high, Datum *values,
						   int most);

/* The values of an enum or of boolean, ascending, as Oids; else NIL. */
extern List *type_values(Oid type);

#endif
