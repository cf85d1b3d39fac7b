/* parts.h: a relation as the heap tables beneath it. */
#ifndef RRDPQ_PARTS_H
#define RRDPQ_PARTS_H

#include "nodes/parsenodes.h"
#include "utils/relcache.h"

/* The varno of every Var in a part's expressions. */
#define PART_VARNO 1

/*
 * The rows of one heap table that pass a filter, with an expression for each
 * column of the relation.  Expressions are ready for ExecInitExpr().  A Param
 * in one stands for an invariant: see invariants.h.
 *
 * What cannot be said that way makes opaque parts.  Such a part has no table
 * and no filter, and its Vars are the columns of its query.
 */
typedef struct Part
{
	Oid table;		/* InvalidOid if it is opaque */
	List *filter;	/* to be tested in this order, up to the first that fails */
	Expr **columns; /* by the relation's attribute number - 1; NULL if unread */
	bool secured;	/* a policy or a barrier hides rows of the table */
	List *bounds;	/* of a partition: conditions that no row makes false */
	List *indexes;	/* of IndexDescription */
	Query *query;	/* gives the rows of an opaque part */
	const char *obstacle; /* what made it so, as "a join" */
} Part;

typedef struct Parts
{
	List *list;			  /* of Part */
	List *invariants;	  /* of Expr, by paramid - 1 */
	const char *obstacle; /* that of the first opaque part, or NULL */
	bool transient;		  /* a partition is being detached */
} Parts;

/*
 * Takes apart a rewritten SELECT, whose nth column is the nth of "columns"
 * among a relation's "width".  Locks the partitions, and changes the query.
 */
extern Parts parts_of_query(Query *query, const Bitmapset *columns, int width,
							bool all_opaque);

/* A deep copy, in CurrentMemoryContext. */
extern Parts parts_copy(const Parts *parts, int width);

/* An expression of the relation's columns as one of the part's table. */
extern Expr *part_expression(const Part *part, Expr *expression);

#endif
