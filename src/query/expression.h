/* expression.h: computed operands, and what they read. */
#ifndef RRDPQ_EXPRESSION_H
#define RRDPQ_EXPRESSION_H

#include "query/tree.h"

/* How tightly an operation binds, as in SQL. */
typedef enum Precedence
{
	BINDS_AS_TEST, /* like, ilike */
	BINDS_AS_ARROW,
	BINDS_AS_SUM,
	BINDS_AS_PRODUCT,
	BINDS_AS_SIGN,
	BINDS_AS_FUNCTION
} Precedence;

typedef struct OperationInfo
{
	const char *name; /* as a query spells it */
	Precedence precedence;
	int min_args;
	int max_args;
} OperationInfo;

extern const OperationInfo operations[NOPERATIONS];

extern const Operand *operand_from_literal(Literal literal);
extern const Operand *operand_call(Operation operation, List *args);

/*
 * Appends the operand's columns, or else its literals, from left to right and
 * with repeats.  The operand may be NULL.
 */
extern List *operand_columns(List *columns, const Operand *operand);
extern List *operand_literals(List *literals, const Operand *operand);

/* The same for a test that has operands. */
extern List *test_columns(const Test *test);
extern List *test_literals(const Test *test);

/* The rows that an operand reads.  A node and the edge into it are two. */
typedef enum RowsRead
{
	READS_NO_ROW,
	READS_ONE_ROW,
	READS_SEVERAL_ROWS
} RowsRead;

extern RowsRead operand_reach(const Operand *operand);

/* The same with every term, and every register, replaced by cur. */
extern const Operand *operand_at_cur(const Operand *operand);
extern const Test *test_at_cur(const Test *test);

/* Whether a side of the comparison reads several rows. */
extern bool test_mixes_rows(const Test *test);

/* Whether it is "(x like p) = true" or "= false", or the same with ilike. */
extern bool test_is_match(const Test *test);

/* A comparison of "minuend - subtrahend" with a constant. */
typedef struct Difference
{
	const Operand *minuend; /* each of these two reads one row */
	const Operand *subtrahend;
	TestKind kind; /* with the constant on the right; TEST_EQ or later */
	const Operand *constant;
} Difference;

/* False unless the test has that form, and mixes rows. */
extern bool test_is_difference(const Test *test, Difference *difference);

/* Gives what is to stand for a column or a literal. */
typedef const Operand *(*LeafMapper)(const Operand *leaf, void *arg);

/* These copy.  A side branch has its own walk, and is left as it is. */
extern const Operand *operand_map(const Operand *operand, LeafMapper mapper,
								  void *arg);
extern const Test *test_map(const Test *test, LeafMapper mapper, void *arg);

/* Gives what is to stand for a test that has no tests as its parts. */
typedef const Test *(*TestMapper)(const Test *test, void *arg);

/* A copy of the test, in the order of its text. */
extern const Test *test_map_subtests(const Test *test, TestMapper mapper,
									 void *arg);

/* A copy of the query.  It shares whatever has no test in it. */
extern const PathQuery *query_map_tests(const PathQuery *query,
										TestMapper mapper, void *arg);

/* The same for its columns and literals, those of side branches too. */
extern const PathQuery *query_map_leaves(const PathQuery *query,
										 LeafMapper mapper, void *arg);

/*
 * Calls "visit" for each test that has no tests as its parts, with whether it
 * lies under a repetition.  Stops, and returns true, once that returns true.
 * It does not go into side branches.
 */
typedef bool (*TestVisitor)(const Test *test, bool repeated, void *arg);

extern bool pattern_visit_tests(const Pattern *pattern, TestVisitor visit,
								void *arg);

/* Whether there is a call, a side branch, or a null or typed literal. */
extern bool pattern_computes(const Pattern *pattern);
extern bool query_computes(const PathQuery *query);

#endif
