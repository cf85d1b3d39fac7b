/* indexes.h: which index of a part's table serves a lookup, and how. */
#ifndef RRDPQ_INDEXES_H
#define RRDPQ_INDEXES_H

#include "tables/read/reader.h"

/* What choosing needs to know of an index, so that it need not be opened. */
typedef struct IndexDescription
{
	Oid oid;
	bool is_hash;
	TransactionId xmin; /* only later snapshots may use it, if this is valid */
	int nkeys;
	Expr *keys[INDEX_MAX_KEYS];
	Oid families[INDEX_MAX_KEYS];
	Oid collations[INDEX_MAX_KEYS];
	int nvalues[INDEX_MAX_KEYS]; /* about, if there are few; or else zero */
	List *predicate;
	int ncolumns;
	AttrNumber returns[INDEX_MAX_KEYS]; /* the table's column, or zero */
} IndexDescription;

/* The valid B-tree and hash indexes of a table. */
extern List *indexes_describe(Relation table);
extern List *indexes_copy(List *indexes);

typedef enum KeyOrigin
{
	KEY_FROM_FIELD,	 /* of the key that is looked up */
	KEY_FROM_LABELS, /* each of the request's labels in turn */
	KEY_FROM_INDEX,	 /* each value that the column has, in turn */
	KEY_FROM_FILTER, /* which says that the column equals a constant */
	KEY_IN_ARRAY,	 /* or that it is among an array's elements */
	KEY_IS_NULL		 /* or that it is NULL */
} KeyOrigin;

/* An equality on a column of the index. */
typedef struct IndexKey
{
	KeyOrigin origin;
	int field;
	Expr *value; /* from the filter: a Const or an invariant */
	Oid equality;
} IndexKey;

#define NO_KEY (-1)

typedef struct IndexChoice
{
	const IndexDescription *index; /* NULL if none serves */
	int nkeys;
	IndexKey *keys; /* for its leading columns */
	int nfields;	/* how many are from fields */
	int in_turn;	/* the one key that takes several values so, or NO_KEY */
	bool has_array;
	bool covers; /* it has every column that the request and the filter read */
} IndexChoice;

/* "fields" are expressions over the part. */
extern IndexChoice indexes_choose(const Part *part, const RowRequest *request,
								  List *fields);

#endif
