/*
 * concretize.c
 *	  Concretization: values that a table can hold, for the points of a dense
 *	  order.
 *
 * Two values between 3 and 10 are 4 and 5; between 3 and 4 they are 3.1 and
 * 3.2.  Numbers are whole and instants are days wherever there is room, so that
 * a counterexample loads into an integer or date column whenever it can.  Texts
 * ascend by their bytes.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "analysis/counterexample/concretize.h"

#define FEW_DECIMALS 32
#define MAX_DECIMALS 16383 /* that a numeric can have */

static Numeric
apply(PGFunction function, Numeric number)
{
	return DatumGetNumeric(
		DirectFunctionCall1(function, NumericGetDatum(number)));
}

static Numeric
combine(PGFunction function, Numeric a, Numeric b)
{
	return DatumGetNumeric(
		DirectFunctionCall2(function, NumericGetDatum(a), NumericGetDatum(b)));
}

static bool
is_less(Numeric a, Numeric b)
{
	return DatumGetBool(DirectFunctionCall2(numeric_lt, NumericGetDatum(a),
											NumericGetDatum(b)));
}

/* NULL if the start is, or if no numeric can hold the result. */
static Numeric
add_steps(Numeric start, Numeric step, int64 count)
{
	Numeric distance = combine(numeric_mul, step, int64_to_numeric(count));
	bool overflows;

	return start ? numeric_add_opt_error(start, distance, &overflows) : NULL;
}

char *
concretize_number(Numeric number, ValueKind kind)
{
	Timestamp instant;
	struct pg_tm tm;
	fsec_t microseconds;
	char text[MAXDATELEN + 1];

	if (kind == KIND_NUMBER)
		return DatumGetCString(DirectFunctionCall1(
			numeric_out, NumericGetDatum(apply(numeric_trim_scale, number))));
	instant = DatumGetInt64(
		DirectFunctionCall1(numeric_int8, NumericGetDatum(number)));
	if (timestamp2tm(instant, NULL, &tm, &microseconds, NULL, NULL) != 0)
		elog(ERROR, "instant is out of range");
	if (instant % USECS_PER_DAY == 0)
		EncodeDateOnly(&tm, USE_ISO_DATES, text);
	else
		EncodeDateTime(&tm, microseconds, false, 0, NULL, USE_ISO_DATES, text);
	return pstrdup(text);
}

ConcreteValue
concretize_constant(const Constant *constant)
{
	if (constant->kind == KIND_NUMBER || constant->kind == KIND_INSTANT)
		return (ConcreteValue){
			constant->kind,
			concretize_number(constant->number, constant->kind)};
	return (ConcreteValue){constant->kind, constant->text};
}

/* Ever finer steps; NULL after the finest. */
static Numeric
step_of_grade(ValueKind kind, int grade)
{
	static const int64 times[] = {USECS_PER_DAY, USECS_PER_HOUR,
								  USECS_PER_MINUTE, USECS_PER_SEC, 1};
	int decimals =
		grade <= FEW_DECIMALS ? grade : FEW_DECIMALS << (grade - FEW_DECIMALS);

	if (kind == KIND_INSTANT)
		return grade < (int) lengthof(times) ? int64_to_numeric(times[grade])
											 : NULL;
	if (decimals / 2 > MAX_DECIMALS)
		return NULL;
	return DatumGetNumeric(DirectFunctionCall3(
		numeric_in,
		CStringGetDatum(psprintf("1e-%d", Min(decimals, MAX_DECIMALS))),
		ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

/* The nearest multiple of the step strictly above or below, if there is one. */
static Numeric
step_past(Numeric bound, Numeric step, bool above)
{
	Numeric next =
		combine(numeric_sub, bound, combine(numeric_mod, bound, step));

	if (above ? is_less(bound, next) : is_less(next, bound))
		return next;
	return add_steps(next, step, above ? 1 : -1);
}

bool
concretize_numbers(ValueKind kind, Numeric low, Numeric high, int count,
				   ConcreteValue *values)
{
	Numeric step;

	for (int grade = 0; (step = step_of_grade(kind, grade)) != NULL; grade++)
	{
		Numeric start =
			low ? step_past(low, step, true)
				: add_steps(step_past(high, step, false), step, 1 - count);
		Numeric end = add_steps(start, step, count - 1);

		if (end == NULL || (high && !is_less(end, high)))
			continue;
		for (int i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			values[i] = (ConcreteValue){
				kind, concretize_number(add_steps(start, step, i), kind)};
		}
		return true;
	}
	return false;
}

static bool
texts_fit(const Constant *low, const Constant *high, int count,
		  const ConcreteValue *values)
{
	for (int i = 1; i < count; i++)
	{
		if (strcmp(values[i - 1].text, values[i].text) >= 0)
			return false;
	}
	return (low == NULL || strcmp(low->text, values[0].text) < 0) &&
		   (high == NULL || strcmp(values[count - 1].text, high->text) < 0);
}

/* Texts that lie in the gap both by their bytes and as values of that kind. */
static bool
texts_between_as(ValueKind kind, const Constant *low, const Constant *high,
				 int count, ConcreteValue *values)
{
	const Constant *bounds[] = {low, high};
	Numeric numbers[] = {NULL, NULL};

	for (int side = 0; side < 2; side++)
	{
		if (bounds[side] == NULL)
			continue;
		numbers[side] = kind == KIND_INSTANT
							? bounds[side]->number
							: number_spelled_by(bounds[side]->text);
		if (numbers[side] == NULL)
			return false;
	}
	if ((low && high && !is_less(numbers[0], numbers[1])) ||
		!concretize_numbers(kind, numbers[0], numbers[1], count, values))
		return false;
	for (int i = 0; i < count; i++)
		values[i].kind = KIND_TEXT;
	return texts_fit(low, high, count, values);
}

bool
concretize_texts(const Constant *low, const Constant *high, int count,
				 ConcreteValue *values)
{
	static const char *const joints[] = {"", " ", "\x01"};
	int width = (int) strlen(psprintf("%d", count));

	/* Quoted dates and numbers are probably meant for such a column. */
	if (texts_between_as(KIND_INSTANT, low, high, count, values) ||
		texts_between_as(KIND_NUMBER, low, high, count, values))
		return true;
	for (size_t j = 0; j < lengthof(joints); j++)
	{
		for (int i = 0; i < count; i++)
			values[i] = (ConcreteValue){
				KIND_TEXT, psprintf("%s%s%0*d", low ? low->text : "", joints[j],
									width, i + 1)};
		if (texts_fit(low, high, count, values))
			return true;
	}
	values[0].text = "";
	return count == 1 && texts_fit(low, high, count, values);
}

/* Constants of different kinds do not bound each other. */
static void
find_bounds(const Theory *theory, int number, int gap, const Constant **low,
			const Constant **high)
{
	const Family *family = &theory->families[number];

	*low = gap > family->first ? &theory->constants.items[gap - 1] : NULL;
	*high = gap < family->first + family->count ? &theory->constants.items[gap]
												: NULL;
	if (*low && *high && (*low)->kind != (*high)->kind)
		*high = NULL;
}

bool
gap_has_round_value(const Theory *theory, int family, int gap)
{
	const Constant *low;
	const Constant *high;
	Numeric next;

	find_bounds(theory, family, gap, &low, &high);
	if (low == NULL || high == NULL || low->kind >= KIND_BOOLEAN)
		return true;
	next = step_past(low->number, step_of_grade(low->kind, 0), true);
	return next && is_less(next, high->number);
}

bool
concretize_gap(const Theory *theory, int family, int gap, int count,
			   ConcreteValue *values)
{
	bool has_ids = theory->id_column != NO_COLUMN &&
				   theory->columns.items[theory->id_column].family == family;
	const Constant *low;
	const Constant *high;
	ValueKind kind;

	find_bounds(theory, family, gap, &low, &high);
	if (low == NULL && high == NULL)
		return concretize_numbers(KIND_NUMBER,
								  int64_to_numeric(has_ids ? 0 : -1), NULL,
								  count, values);
	kind = low ? low->kind : high->kind;
	if (kind == KIND_TEXT)
		return concretize_texts(low, high, count, values);
	return kind != KIND_BOOLEAN &&
		   concretize_numbers(kind, low ? low->number : NULL,
							  high ? high->number : NULL, count, values);
}
