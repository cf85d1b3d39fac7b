/* id_source.h: how a part's rows give their ids, and are found by them. */
#ifndef RRDPQ_ID_SOURCE_H
#define RRDPQ_ID_SOURCE_H

#include "tables/schema/ids.h"

typedef enum IdReading
{
	ID_AS_INTEGER,	/* one column, which is its scalar */
	ID_AS_NUMBERED, /* one integer, in a format of its own */
	ID_AS_KEYS,		/* the keys of any other packed format */
	ID_AS_FIELDS,	/* the fields of a packed row */
	ID_AS_VALUE		/* the whole expression */
} IdReading;

typedef struct IdSource
{
	Role role;
	Expr *whole;
	List *keys; /* that it is made of, and can be taken apart into; or NIL */
	ValueType *types;		/* of those */
	const IdFormat *format; /* how it is made of them, unless it is a row */
	int packed;				/* that format's number, or NOT_PACKED */

	IdReading reading;
	List *columns; /* what must be read of a row */
	int at;		   /* for the caller: where in a row's values they begin */
} IdSource;

/*
 * "whole" is the role's column over a part.  Call it for all parts before any
 * id is encoded.
 */
extern void id_source_init(IdSource *source, Ids *ids, Role role, Expr *whole);

/* The expressions that a lookup compares, or NIL if it cannot go that way. */
extern List *id_source_fields(const IdSource *source, const Ids *ids,
							  bool inverted);

/* Whether two ids may give equal keys, and so each find the other's rows. */
extern bool id_source_may_collide(const IdSource *source, bool inverted);

typedef enum Inversion
{
	NO_SUCH_ROW,
	HAS_KEY,
	HAS_NULL_KEY /* which no equality finds */
} Inversion;

/* Fills in a value for each of those fields, in CurrentMemoryContext. */
extern Inversion id_source_invert(const IdSource *source, const Ids *ids,
								  bool inverted, Scalar id, NullableDatum *key);

extern Scalar id_source_read_any(const IdSource *source, Ids *ids,
								 const Datum *values, const bool *nulls);

/* The id in a row, or SCALAR_NULL. */
static inline Scalar
id_source_read(const IdSource *source, Ids *ids, const Datum *values,
			   const bool *nulls)
{
	values += source->at;
	nulls += source->at;
	if (likely(source->reading <= ID_AS_NUMBERED && !*nulls))
	{
		Scalar number =
			scalar_encode(&ids->graph->pool, source->types, *values);

		if (source->reading == ID_AS_INTEGER)
			return number;
		if (likely(fits_id_space(number)))
			return numbered_id(source->packed, number);
	}
	return id_source_read_any(source, ids, values, nulls);
}

#endif
