/* csp.h: the cells of some rows, and the constraints on their values. */
#ifndef RRDPQ_CSP_H
#define RRDPQ_CSP_H

#include "analysis/abstraction/purify.h"
#include "analysis/constraints/store.h"
#include "automaton/alphabet.h"

#define NO_CSP_CELL (-1)
#define ANY_LABEL (-1)

/* An operand or a test, with a cell for each of its columns. */
typedef struct Reading
{
	const Operand *value;	  /* or else */
	const Test *condition;	  /* which gives true or NULL; or else */
	const RankedValue *fixed; /* and if there is none of the three, NULL */
	List *cells;			  /* of int, in the order of the text */
} Reading;

/* A connective, or a comparison of two readings.  NULL equals only NULL. */
typedef struct Condition
{
	TestKind kind; /* NOT, AND or OR; or SAME for a comparison */
	List *args;
	Reading sides[2];
	Outcomes outcomes;
} Condition;

typedef struct CspConstraint
{
	const Condition *condition; /* or else */
	const UniqueKey *key;		/* between the cell's row and each other one */
	Bitmapset *cells;
} CspConstraint;

/* A reading of a cell had better come out at a value, or near it. */
typedef struct Hint
{
	Reading own;
	Reading goal;
} Hint;

typedef struct CspCell
{
	const SchemaColumn *column;
	bool of_edges;
	int row;
	int label_class;   /* its label must be of this one, or ANY_LABEL */
	bool prefers_null; /* no query reads it */
	const char *guess; /* the value to try first, or NULL */
	int copies;		   /* or the cell whose value that is, or NO_CSP_CELL */
	List *constraints;
	List *hints;

	/* Of the search. */
	Scalar value;
	VECTOR(Scalar) candidates;
	uint32 tried;
	bool widened; /* it has all its candidates, and not just the first */
	Bitmapset *conflicts;
} CspCell;

/* What outlasts one problem. */
typedef struct Evaluator
{
	const Schema *schema;
	Budget *budget;
	Effort *effort;
	Interner pool; /* of all the scalars */
	Interner keys;
	VECTOR(Computer *) computers; /* by key */
} Evaluator;

typedef struct Csp
{
	Evaluator *evaluator;
	const Alphabet *alphabet;
	Budget *budget; /* whose context must be the current one */
	VECTOR(CspCell) cells;
	int nrows[2];  /* of nodes, and of edges */
	int *index[2]; /* by row and column: a cell, or NO_CSP_CELL */
	int assigned;  /* the cells before this one have their values */
} Csp;

extern void evaluator_init(Evaluator *evaluator, const Schema *schema,
						   Budget *budget, Effort *effort);

static inline int *
csp_cell_at(const Csp *csp, bool of_edges, int row, int column)
{
	return &csp->index[of_edges]
					  [row * list_length(csp->evaluator->schema->sides[of_edges]
											 .columns) +
					   column];
}

/* Adds a constraint on the cells that the condition reads, and its hints. */
extern void csp_require(Csp *csp, const Condition *condition);

/* A value, SCALAR_NULL, a failure, or SCALAR_UNDEFINED for want of a cell's. */
extern Scalar csp_read(Csp *csp, const Reading *reading, ValueType *type);

typedef enum Consistency
{
	CONSISTENT,
	BREAKS_CONDITION,
	BREAKS_KEY
} Consistency;

/* Checks the last cell assigned.  If it fails, adds the cells to blame. */
extern Consistency csp_check(Csp *csp, Bitmapset **conflicts);

#endif
