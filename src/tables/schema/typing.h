/* typing.h: the operators behind a query's comparisons. */
#ifndef RRDPQ_TYPING_H
#define RRDPQ_TYPING_H

#include "graph/subgraph.h"
#include "tables/schema/computing.h"

typedef struct OperatorPlan
{
	Oid function;
	Oid collation;
	Oid inputs[2]; /* the types that the operands are cast to */
	Expr *casts[2];
	bool to_instant[2]; /* a local time, converted in place of a cast */
	bool exact;
	bool ordinal;
} OperatorPlan;

typedef struct Typing
{
	ValueType *types;		 /* by field */
	OperatorPlan *operators; /* by comparison */

	ExpressionPlan **expressions;  /* by field; NULL if it has none */
	ExpressionPlan **computations; /* NULL for one that is split */
	Bitmapset *windows;			   /* the computations that could be */
} Typing;

/* Finds "=" or "<" for two types; false if SQL could not compare them. */
extern bool operator_plan(const ValueType *left, const ValueType *right,
						  bool ordered, OperatorPlan *plan);

/*
 * From the columns' types, finds the other fields' and the operators.  Errors
 * point into "query", here and below, unless it is NULL.
 */
extern void typing_resolve(Typing *typing, const Vocabulary *vocabulary,
						   const char *query);

/* These allocate in CurrentMemoryContext. */

/* Gives the subgraph its constants, comparators and predicates. */
extern void typing_install(const Typing *typing, Subgraph *subgraph,
						   const char *query);

/* What computes a field that has an expression, from its inputs. */
extern Computer *typing_computer(const Typing *typing, const Subgraph *subgraph,
								 int field);

#endif
