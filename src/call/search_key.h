/* search_key.h: a condition of the statement that may restrict the search. */
#ifndef RRDPQ_SEARCH_KEY_H
#define RRDPQ_SEARCH_KEY_H

#include "access/stratnum.h"

#include "tables/load/loader.h"

/*
 * "column op value" or "column = ANY (values)".  The column may stand in a
 * cast, in rrdpq_key(), or in both.
 */
typedef struct SearchKey
{
	int column;				 /* from 0 */
	StrategyNumber strategy; /* of B-trees, or ENDS_AGREE */
	Oid type;				 /* the base type of a value */
	bool is_array;
	Oid declared;	 /* the column's type unless that is text, or InvalidOid */
	Oid cast;		 /* what the column's text is cast to, or InvalidOid */
	bool has_typmod; /* the cast has one, as varchar(9) does */
	int32 typmod;
	const char *table; /* the second argument of rrdpq_key(), or NULL */
} SearchKey;

/* The first two columns are equal; the key's value means nothing. */
#define ENDS_AGREE InvalidStrategy

/* What is known of all ids of a graph. */
typedef struct IdTypes
{
	Oid type;
	Oid declared; /* the type of all id columns, if they agree in "typmod" too
				   */
	int32 typmod;
	bool finer_than_type; /* ids that "type" calls equal may be two nodes */
	List *fields;		  /* of Oid: the types of a composite key's parts */
	List *field_typmods;  /* of int: where a part's columns agree, else -1 */
	List *prefixes;		  /* private: how text ids begin, and what follows */
} IdTypes;

/* In CurrentMemoryContext, and independent of the loader. */
extern IdTypes *id_types_of(const Loader *loader);

/* Whether two nodes always differ in the key's column, as it is declared. */
extern bool key_tells_ids_apart(const SearchKey *key, const IdTypes *ids);

/* Whether the key's values name every id for which its condition holds. */
extern bool key_finds_ids(const SearchKey *key, const IdTypes *ids);

#endif
