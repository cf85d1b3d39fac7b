/*
 * linear.c
 *	  Normalizes comparisons to the atoms of difference logic.
 *
 * "edge.day - pred.edge.day <= 3", "edge.day - 3 <= pred.edge.day" and
 * "edge.day + 1 <= pred.edge.day + 4" all become
 *
 *		edge.day <= pred.edge.day + 3
 *
 * whose sides read one row each.  "cur + 1 > 5" becomes "cur > 4".
 *
 * A difference of times is compared with an interval by its length, so there
 * the sum is of that length in hours: a day of a timestamptz may have 23.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "analysis/abstraction/linear.h"
#include "query/build.h"
#include "query/literal.h"
#include "tables/facts/typed.h"

/* Intervals beyond these are left alone, so that no length overflows. */
#define MAX_MONTHS 100000
#define MAX_DAYS 3000000
#define MAX_TIME (MAX_DAYS * USECS_PER_DAY)

/* Longer numbers are not divided. */
#define MAX_DIGITS 100

/* The left side of a comparison less its right side. */
typedef struct Sum
{
	List *terms[2]; /* added, and subtracted */
	Datum constant;
	int nconstants;
	bool overflows; /* no numeric can hold the constant */
} Sum;

static bool
is_number(const Operand *operand)
{
	return operand->kind == OPERAND_LITERAL &&
		   operand->literal.kind == LITERAL_NUMBER;
}

static Datum
number_of(const Operand *operand)
{
	return literal_read(NUMERICOID, operand->literal.text);
}

static int
sign_of(Datum number)
{
	return DatumGetInt32(DirectFunctionCall2(
		numeric_cmp, number, NumericGetDatum(int64_to_numeric(0))));
}

static const Operand *
operand_of(Oid type, Datum value)
{
	return operand_from_literal(literal_from_value(type, value, false));
}

static const Operand *
plus(const Operand *base, Oid type, Datum offset)
{
	return operand_call(
		OPERATION_ADD,
		list_make2((Operand *) base, (Operand *) operand_of(type, offset)));
}

static bool
read_interval(const Operand *operand, Interval *interval)
{
	if (operand->kind != OPERAND_LITERAL ||
		literal_type(&operand->literal) != INTERVALOID ||
		!typed_text_is_fixed(INTERVALOID, operand->literal.text))
		return false;
	*interval =
		*DatumGetIntervalP(literal_read(INTERVALOID, operand->literal.text));
	return interval->month > -MAX_MONTHS && interval->month < MAX_MONTHS &&
		   interval->day > -MAX_DAYS && interval->day < MAX_DAYS &&
		   interval->time > -MAX_TIME && interval->time < MAX_TIME;
}

bool
linear_offset(const Operand *operand, SumOffset *offset)
{
	bool subtracts = operand->operation == OPERATION_SUBTRACT;
	const Operand *constant;
	bool leads;

	if (operand->kind != OPERAND_CALL ||
		(operand->operation != OPERATION_ADD && !subtracts))
		return false;
	leads = !subtracts &&
			((Operand *) linitial(operand->args))->kind == OPERAND_LITERAL;
	constant = list_nth(operand->args, !leads);
	*offset = (SumOffset){list_nth(operand->args, leads)};
	if (operand_reach(offset->base) == READS_NO_ROW)
		return false;
	if (is_number(constant))
	{
		offset->number = DatumGetNumeric(
			subtracts ? DirectFunctionCall1(numeric_uminus, number_of(constant))
					  : number_of(constant));
		return true;
	}
	if (!read_interval(constant, &offset->interval))
		return false;
	if (subtracts)
		offset->interval = (Interval){.time = -offset->interval.time,
									  .day = -offset->interval.day,
									  .month = -offset->interval.month};
	return true;
}

bool
linear_factor(const Operand *operand, SumOffset *factor)
{
	for (int side = 0; operand->kind == OPERAND_CALL &&
					   operand->operation == OPERATION_MULTIPLY && side < 2;
		 side++)
	{
		const Operand *constant = list_nth(operand->args, side);
		const Operand *base = list_nth(operand->args, !side);

		if (is_number(constant) && sign_of(number_of(constant)) > 0 &&
			operand_reach(base) != READS_NO_ROW)
		{
			*factor = (SumOffset){base, DatumGetNumeric(number_of(constant))};
			return true;
		}
	}
	return false;
}

static void
add_constant(Sum *sum, const Operand *number, bool subtracted)
{
	bool overflows;
	Numeric total =
		(subtracted ? numeric_sub_opt_error : numeric_add_opt_error)(
			DatumGetNumeric(sum->constant), DatumGetNumeric(number_of(number)),
			&overflows);

	if (total)
		sum->constant = NumericGetDatum(total);
	sum->overflows |= total == NULL;
	sum->nconstants++;
}

static void
add_terms(Sum *sum, const Operand *operand, bool subtracted)
{
	Operation operation =
		operand->kind == OPERAND_CALL ? operand->operation : NOPERATIONS;

	check_stack_depth();
	if (is_number(operand))
		add_constant(sum, operand, subtracted);
	else if (operation == OPERATION_NEGATE)
		add_terms(sum, linitial(operand->args), !subtracted);
	else if (operation == OPERATION_ADD || operation == OPERATION_SUBTRACT)
	{
		add_terms(sum, linitial(operand->args), subtracted);
		add_terms(sum, lsecond(operand->args),
				  subtracted != (operation == OPERATION_SUBTRACT));
	}
	else
		sum->terms[subtracted] =
			lappend(sum->terms[subtracted], (Operand *) operand);
}

static Oid
type_of(const Schema *schema, const Operand *operand)
{
	ValueType type;

	return typed_operand(schema, operand, &type) ? type.oid : InvalidOid;
}

/* NaN less anything is NaN, which is above all numbers: so not two numerics. */
static bool
is_exact(const Schema *schema, const Operand *added, const Operand *subtracted,
		 bool negates)
{
	Oid types[] = {added ? type_of(schema, added) : INT4OID,
				   subtracted ? type_of(schema, subtracted) : INT4OID};

	if (added && subtracted && types[0] == DATEOID)
		return types[1] == DATEOID;
	if (type_is_integer(types[0]) && type_is_integer(types[1]))
		return true;
	return !(added && subtracted) && !negates &&
		   types[added == NULL] == NUMERICOID;
}

static bool
has_negation(const Operand *operand)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, operand->args)
	{
		if (has_negation(lfirst(cell)) ||
			operand->operation == OPERATION_NEGATE ||
			(operand->operation == OPERATION_SUBTRACT &&
			 !is_number(lsecond(operand->args))))
			return true;
	}
	return false;
}

/* The only literal that may be a term is a date: "day - date '...' < 3". */
static bool
take_term(const List *terms, const Operand **term)
{
	*term = terms ? linitial(terms) : NULL;
	return list_length(terms) <= 1 &&
		   (*term == NULL || (*term)->kind != OPERAND_LITERAL ||
			(*term)->literal.kind == LITERAL_DATE);
}

static const Test *
numbers_form(const Test *test, const Schema *schema)
{
	Sum sum = {.constant = NumericGetDatum(int64_to_numeric(0))};
	const Operand *added;
	const Operand *subtracted;
	Datum opposite;

	add_terms(&sum, test->left, false);
	add_terms(&sum, test->right, true);
	if (!take_term(sum.terms[false], &added) ||
		!take_term(sum.terms[true], &subtracted) ||
		(added == NULL && subtracted == NULL) || sum.nconstants == 0 ||
		sum.overflows)
		return NULL;
	if ((added == test->left &&
		 (subtracted ? subtracted == test->right : is_number(test->right))) ||
		(subtracted == test->right && is_number(test->left)))
		return NULL;
	if (schema &&
		!is_exact(schema, added, subtracted,
				  has_negation(test->left) || has_negation(test->right)))
		return NULL;
	opposite = DirectFunctionCall1(numeric_uminus, sum.constant);
	if (subtracted == NULL)
		return test_compare(test->kind, added,
							operand_of(NUMERICOID, opposite));
	if (added == NULL)
		return test_compare(test->kind, operand_of(NUMERICOID, sum.constant),
							subtracted);
	if (sign_of(sum.constant) > 0)
		added = plus(added, NUMERICOID, sum.constant);
	else if (sign_of(opposite) > 0)
		subtracted = plus(subtracted, NUMERICOID, opposite);
	return test_compare(test->kind, added, subtracted);
}

static const Test *
times_form(const Test *test, const Schema *schema)
{
	Difference difference;
	Interval interval;
	Interval *length;
	Oid type;

	if (!test_is_difference(test, &difference) ||
		!read_interval(difference.constant, &interval))
		return NULL;
	type = schema ? type_of(schema, difference.minuend) : TIMESTAMPOID;
	if ((type != TIMESTAMPOID && type != TIMESTAMPTZOID) ||
		(schema && type_of(schema, difference.subtrahend) != type))
		return NULL;
	length = palloc0(sizeof(Interval));
	length->time = ((int64) interval.month * DAYS_PER_MONTH + interval.day) *
					   USECS_PER_DAY +
				   interval.time;
	return test_compare(difference.kind, difference.minuend,
						length->time == 0
							? difference.subtrahend
							: plus(difference.subtrahend, INTERVALOID,
								   IntervalPGetDatum(length)));
}

/* "x * 2 > 10" is "x > 5", if the quotient is exact. */
static const Test *
product_form(const Test *test, const Schema *schema)
{
	const Operand *sides[] = {test->left, test->right};
	int number = is_number(test->right);
	SumOffset factor;
	Datum quotient;

	if (!is_number(sides[number]) || !linear_factor(sides[!number], &factor) ||
		(schema && !is_exact(schema, factor.base, NULL, false)) ||
		strlen(numeric_normalize(factor.number)) +
				strlen(numeric_normalize(
					DatumGetNumeric(number_of(sides[number])))) >
			MAX_DIGITS)
		return NULL;
	quotient = DirectFunctionCall2(numeric_div, number_of(sides[number]),
								   NumericGetDatum(factor.number));
	if (sign_of(DirectFunctionCall2(
			numeric_sub,
			DirectFunctionCall2(numeric_mul, quotient,
								NumericGetDatum(factor.number)),
			number_of(sides[number]))) != 0)
		return NULL;
	sides[number] = operand_of(
		NUMERICOID, DirectFunctionCall1(numeric_trim_scale, quotient));
	sides[!number] = factor.base;
	return test_compare(test->kind, sides[0], sides[1]);
}

const Test *
linear_form(const Test *test, const Schema *schema, bool any_type)
{
	const Test *form;

	if (test->kind < TEST_EQ || (any_type && schema == NULL) ||
		(test->left->kind != OPERAND_CALL && test->right->kind != OPERAND_CALL))
		return NULL;
	if ((form = times_form(test, schema)) == NULL)
		form = product_form(test, schema);
	return form ? form : numbers_form(test, schema);
}
