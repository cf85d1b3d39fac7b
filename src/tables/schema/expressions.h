/* expressions.h: computed operands and tests as the server's expressions. */
#ifndef RRDPQ_EXPRESSIONS_H
#define RRDPQ_EXPRESSIONS_H

#include "query/tree.h"
#include "tables/schema/values.h"

/*
 * Its parameters are the columns and then the literals, each from left to right
 * and with repeats.  It holds no literal's value, and nothing that depends on
 * the user or a setting.
 */
typedef struct ExpressionPlan
{
	Expr *expr;
	ValueType type;
	int ninputs;
	int nliterals;
	ValueType *parameters;

	/* For an end of a window, "expr" is where it is measured from. */
	Expr *width;
	Operation end;

	bool always_null;	  /* by a null literal; "type" is then only a guess */
	bool depends_on_zone; /* has a function that is not immutable */
	bool builtin;		  /* has only the server's own types */
} ExpressionPlan;

extern Oid type_schema(Oid type);

/* Reads a literal, other than null, as the type that it has met. */
extern Datum literal_value(const ValueType *type, const Literal *literal);

/* "inputs" has the columns' types.  Raises SQL's error if they do not fit. */
extern ExpressionPlan *expression_plan(const Operand *operand,
									   const ValueType *inputs);

/* The same for a test with operands.  NULL counts as false. */
extern ExpressionPlan *expression_plan_test(const Test *test,
											const ValueType *inputs);

/*
 * Whether a test, whose plan this is, is a Difference that can be compared as
 * the minuend with an end of a window, and always come out the same.
 */
extern bool expression_is_window(const ExpressionPlan *plan, const Test *test);

#endif
