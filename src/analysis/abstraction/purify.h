/* purify.h: any test as one of plain columns and literals. */
#ifndef RRDPQ_PURIFY_H
#define RRDPQ_PURIFY_H

#include "base/effort.h"
#include "query/build.h"
#include "tables/facts/sorts.h"
#include "tables/facts/typed.h"

/* What an abstraction knows.  Each makes it more exact, and dearer. */
typedef enum AbstractionOption
{
	ABSTRACT_LINEAR = 1,	/* a - b <= 3 is a <= b + 3 */
	ABSTRACT_AXIOMS = 2,	/* the tables' facts, and the laws of expressions */
	ABSTRACT_GAPS = 4,		/* what types lack, and laws that relate two rows */
	ABSTRACT_NO_MIXED = 8,	/* a test that mixes rows goes against the proof */
	ABSTRACT_ALL_FACTS = 16 /* also those on columns that no query reads */
} AbstractionOption;

/* The name by which the decision procedure knows the ids. */
#define ABSTRACT_ID "id"

/* A column of the abstract queries, and what it stands for. */
typedef struct AbstractColumn
{
	const char *name;
	bool of_edges;

	/*
	 * One of these.  A condition's column is NULL just where it fails.  A side
	 * branch's is NULL just where it exists, since a search tries NULL last.
	 */
	const Operand *value;
	const Test *condition;

	/* It reads several rows, so belongs to a position and not to its node. */
	bool mixed;

	ValueType type;	 /* with a schema; else, or if it has none, InvalidOid */
	ValueSort *sort; /* or NULL */
	List *terms;	 /* of lists of steps: the first few at which it is read */

	/* Columns that are compared form a family, by union-find. */
	struct AbstractColumn *parent;
	bool compared;
	bool meets_plain; /* of a root: some literal has been left as it is */

	/* For a side branch: its walks, and all walks that begin with one. */
	const Pattern *witness;
	const Pattern *prefixed;
} AbstractColumn;

/* A typed value, for which the abstract queries have its rank as a literal. */
typedef struct RankedValue
{
	Operand rank; /* has its text once all values are known */
	ValueSort *sort;
	Datum value;
	AbstractColumn *column; /* that it is compared with */
} RankedValue;

typedef struct Abstraction
{
	const Schema *schema; /* or NULL */
	int options;
	Budget *budget;
	Effort *effort;

	Interner keys;
	List *columns; /* of AbstractColumn, by key */
	List *sorts;
	List *values;		 /* of RankedValue */
	List *tentative;	 /* comparisons that purify_finish() may take back */
	Bitmapset *read[2];	 /* the schema's columns, of nodes and of edges */
	Bitmapset *asked[2]; /* those of them that the queries read */
	Interner labels;	 /* those that edges are asked to have, or to lack */
	int relevant;		 /* the options that made a difference, or would */
	bool has_mixed;
	bool untyped; /* under the schema, some test has no type or no sort */

	/* The results. */
	const PathQuery *q1;
	const PathQuery *q2;
	VECTOR(const RankedValue *) by_rank;
} Abstraction;

/* All of this folder works in the budget, whose context must be current. */

/*
 * Where a test cannot be abstracted exactly, the result holds in more places if
 * "weaker", and else in fewer.
 */
extern const Test *purify_test(Abstraction *abstraction, const Test *test,
							   bool weaker);

/* The same for a test that holds everywhere, just as it is written. */
extern const Test *purify_fact(Abstraction *abstraction, const Test *test);

/* The operand that reads an abstract column at cur. */
extern const Operand *purify_leaf(const AbstractColumn *column);

/* The literal for a value of the column's sort. */
extern const Operand *purify_value(Abstraction *abstraction,
								   AbstractColumn *column, ValueSort *sort,
								   Datum value);

extern AbstractColumn *purify_family(AbstractColumn *column);

/* By sort and then by value, for list_sort(). */
extern int purify_compare_values(const ListCell *a, const ListCell *b);

/* Gives the values their ranks.  Print or compile no result before this. */
extern void purify_finish(Abstraction *abstraction);

/* NULL if no abstract column has that name. */
extern const AbstractColumn *purify_column_named(const Abstraction *abstraction,
												 const char *name);

/*
 * For an operand that is defined: a test of its columns that holds wherever it
 * is NULL or, if "surely", only there.
 */
extern const Test *null_condition(const Operand *operand, bool surely);

#endif
