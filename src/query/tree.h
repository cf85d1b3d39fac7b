/* tree.h: the syntax tree of a query.  Nodes are palloc'd and may be shared. */
#ifndef RRDPQ_TREE_H
#define RRDPQ_TREE_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

#define MAX_QUERY_BYTES (1024 * 1024)
#define MAX_NESTING 1000
#define MAX_STATES 100000

/* The way in which a walk crosses an edge; the opposite of d is !d. */
typedef enum Direction
{
	FORWARD,
	BACKWARD
} Direction;

/* The listed labels or, if cofinite, all others and the NULL label. */
typedef struct LabelSet
{
	bool cofinite;
	List *labels; /* of char *, sorted and distinct */
} LabelSet;

/* A set of ways to cross one edge, such as a, ^_ or !(a|^b). */
typedef struct EdgeForm
{
	LabelSet sides[2]; /* by Direction */
} EdgeForm;

typedef enum StepKind
{
	STEP_SUC,
	STEP_PRED,
	STEP_FIRST,
	STEP_LAST
} StepKind;

typedef struct Step
{
	StepKind kind;
	const EdgeForm *subscript; /* NULL if there is none */
	int repeat;
} Step;

typedef enum LiteralKind
{
	LITERAL_NUMBER,
	LITERAL_QUOTED,
	LITERAL_BOOLEAN,
	LITERAL_DATE,
	LITERAL_TIMESTAMP,
	LITERAL_NULL,
	LITERAL_TYPED /* interval '1 day' and its like; also date 'infinity' */
} LiteralKind;

typedef struct Literal
{
	LiteralKind kind;
	const char *text;  /* what the type's input function takes */
	Timestamp instant; /* for a date (its midnight) or a timestamp */
	Oid type;		   /* for LITERAL_TYPED; see literal_type() */
} Literal;

/* Longer symbols come before their prefixes. */
typedef enum Operation
{
	OPERATION_LIKE, /* "x like p" is the test "(x like p) = true" */
	OPERATION_ILIKE,
	OPERATION_MEMBER_TEXT, /* ->> */
	OPERATION_MEMBER,	   /* -> */
	OPERATION_ADD,
	OPERATION_SUBTRACT,
	OPERATION_MULTIPLY,
	OPERATION_DIVIDE,
	OPERATION_MODULO,
	OPERATION_NEGATE,
	OPERATION_ABS,
	OPERATION_LOWER,
	OPERATION_UPPER,
	OPERATION_LENGTH,
	OPERATION_DATE_TRUNC,
	OPERATION_COALESCE,
	OPERATION_LEAST,
	OPERATION_GREATEST,

	/*
	 * In no query, only in fields.  Of (b, c, strict): the least and the
	 * greatest a for which a - b >= c, or a - b <= c; or NULL if there is none.
	 */
	OPERATION_FLOOR_OF_WINDOW,
	OPERATION_TOP_OF_WINDOW,
	NOPERATIONS
} Operation;

typedef enum OperandKind
{
	OPERAND_NODE,
	OPERAND_EDGE,
	OPERAND_REGISTER,
	OPERAND_LITERAL,
	OPERAND_CALL /* an operator or a function; see expression.h */
} OperandKind;

/* What a term without a column reads. */
#define VALUE_COLUMN "value"

typedef struct Operand
{
	OperandKind kind;
	List *steps; /* of Step, as taken from cur: pred(suc) is suc, pred */
	const char *register_name;
	const char *column;
	Literal literal;
	Operation operation;
	List *args; /* of Operand */
	int height; /* the levels of calls, this one included */
} Operand;

typedef enum TestKind
{
	TEST_TRUE,
	TEST_FALSE,
	TEST_NOT,
	TEST_AND,
	TEST_OR,
	TEST_EXISTS,   /* only in trees */
	TEST_COMPUTED, /* only in formulas */
	TEST_DEFINED,
	TEST_IS_NULL,
	TEST_NOT_NULL,
	TEST_IN,
	TEST_SAME,		/* ~ */
	TEST_DIFFERENT, /* !~ */
	TEST_EQ,
	TEST_NE,
	TEST_LT,
	TEST_GE,
	TEST_GT,
	TEST_LE
} TestKind;

typedef struct Test
{
	TestKind kind;
	const Operand *left;
	const Operand *right;
	List *args; /* of Test for NOT, AND and OR; of literal Operand for IN */

	/* For EXISTS: a path query with terms and registers of its own. */
	const struct PathQuery *branch;
} Test;

typedef enum PatternKind
{
	PATTERN_EMPTY,
	PATTERN_EDGE,
	PATTERN_TEST,
	PATTERN_STORE,
	PATTERN_SEQUENCE,
	PATTERN_CHOICE,
	PATTERN_REPEAT,
	PATTERN_INVERSE /* gone after pattern_normalize() */
} PatternKind;

#define UNBOUNDED (-1)

/* A path expression. */
typedef struct Pattern
{
	PatternKind kind;
	const EdgeForm *edge;
	const Test *test;
	const char *register_name;
	List *parts;				/* of Pattern, for SEQUENCE and CHOICE */
	const struct Pattern *body; /* for REPEAT and INVERSE */
	int min;
	int max; /* or UNBOUNDED */
} Pattern;

typedef struct Atom
{
	int source; /* variables, by number */
	int target;
	const Pattern *pattern;
	bool has_registers;
} Atom;

/* A path query e is held as Ans(x, y) <- (x, e, y). */
typedef struct PathQuery
{
	bool conjunctive; /* whether it was written with a head */
	List *variables;  /* of char * */
	List *head;		  /* of variable numbers */
	List *atoms;	  /* of Atom */

	/* Of Operand: what is wanted of each edge crossed.  It is never printed. */
	List *values;
} PathQuery;

extern Pattern *pattern_make(PatternKind kind);
extern Test *test_make(TestKind kind);

/* Sorts the labels and drops repeats. */
extern void label_set_normalize(LabelSet *set);

extern const EdgeForm *edge_form_union(List *forms);
extern const EdgeForm *edge_form_invert(const EdgeForm *form);

/* The forms, each printable as one edge, whose union this one is. */
extern List *edge_form_split(const EdgeForm *form);

/* Appends a step, or adds to the repeat count of an equal last one. */
extern List *steps_append(List *steps, Step step);
extern bool steps_equal(List *a, List *b);

/*
 * A copy without inverses or directly nested sequences and choices.  If
 * "mirror", it matches the reversed walks; there must be no registers then.
 */
extern const Pattern *pattern_normalize(const Pattern *pattern, bool mirror);

/*
 * The states that a normalized pattern needs besides the initial one, or some
 * number over MAX_STATES.
 */
extern int64 pattern_states(const Pattern *pattern);

/* The same for all atoms, with their initial states. */
extern int64 query_states(const PathQuery *query);

#endif
