/*
 * values.c
 *	  Guessing values, by laying a type on the line of numbers or of instants.
 *
 * Numbers and intervals lie on the one, and dates, timestamps and times on the
 * other, where concretize.c finds round points.  So near 5 are 6, 4, 5.5 and
 * 4.5, and near a midnight are the days, hours and seconds around it.  A text
 * grows or loses a character.  For a type of which nothing is known there is a
 * list of spellings, one of which its input function will probably take.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "analysis/counterexample/concretize.h"
#include "analysis/realize/values.h"
#include "query/literal.h"
#include "tables/facts/typed.h"

#define MAX_ENUM_VALUES 256

/* The day before 2024-01-01, and how far from 2000 an instant may be. */
#define FIRST_DAY 8765
#define MAX_DAYS_AWAY 700000

const char *
value_as_text(Oid type, Datum value)
{
	if (type == NUMERICOID)
		value = DirectFunctionCall1(numeric_trim_scale, value);
	return literal_from_value(type, value, false).text;
}

static Numeric
number_from(const char *text)
{
	return DatumGetNumeric(literal_read(NUMERICOID, text));
}

/* KIND_TEXT if the sort's type lies on neither line. */
static ValueKind
line_of(Oid type)
{
	if (type == NUMERICOID || type == FLOAT8OID || type == INTERVALOID)
		return KIND_NUMBER;
	return type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == TIMEOID
			   ? KIND_INSTANT
			   : KIND_TEXT;
}

/* NULL for no value, or one that is infinite or remote. */
static Numeric
point_of(Oid type, const Datum *value)
{
	if (value == NULL)
		return NULL;
	if (type == INTERVALOID)
	{
		const Interval *span = DatumGetIntervalP(*value);

		return number_from(psprintf(
			"%.6f",
			((double) span->month * DAYS_PER_MONTH + span->day) * SECS_PER_DAY +
				(double) span->time / USECS_PER_SEC));
	}
	if (line_of(type) == KIND_NUMBER)
		return number_spelled_by(value_as_text(type, *value));
	return fabs((double) DatumGetInt64(*value)) <
				   (double) MAX_DAYS_AWAY * USECS_PER_DAY
			   ? int64_to_numeric(DatumGetInt64(*value))
			   : NULL;
}

/* From concretize.c's text of a point. */
static char *
text_for(Oid type, const char *text)
{
	const char *time = strchr(text, ' ');

	if (type == TIMEOID)
		return pstrdup(time ? time + 1 : "00:00");
	return psprintf("%s%s", text,
					type != TIMESTAMPTZOID ? ""
					: time				   ? "+00"
										   : " 00:00+00");
}

static List *
listed_in_gap(ValueSort *sort, const Datum *low, const Datum *high, int count)
{
	Datum values[MAX_ENUM_VALUES];
	int found = carrier_between(&(Carrier){sort->type.oid, -1}, sort, low, high,
								values, MAX_ENUM_VALUES);
	List *texts = NIL;

	for (int i = 0; found > 0 && i < count; i++)
		texts = lappend(texts, (char *) value_as_text(
								   sort->type.oid, values[Min(i, found - 1)]));
	return texts;
}

/* The collation need not go by bytes, so the upper bound may be dropped. */
static bool
concretize_text_gap(const Datum *low, const Datum *high, int count,
					ConcreteValue *values)
{
	Constant bounds[] = {
		{.kind = KIND_TEXT, .text = low ? TextDatumGetCString(*low) : ""},
		{.kind = KIND_TEXT, .text = high ? TextDatumGetCString(*high) : ""}};

	return concretize_texts(&bounds[0], high ? &bounds[1] : NULL, count,
							values) ||
		   concretize_texts(&bounds[0], NULL, count, values);
}

List *
texts_in_gap(ValueSort *sort, const Datum *low, const Datum *high, int count)
{
	Oid type = sort->type.oid;
	ValueKind line = line_of(type);
	ConcreteValue *values = palloc(count * sizeof(ConcreteValue));
	List *texts = NIL;

	if (line != KIND_TEXT)
	{
		Numeric floor = point_of(type, low);
		Numeric ceiling = point_of(type, high);

		if (type == TIMEOID)
		{
			floor = floor ? floor : int64_to_numeric(-1);
			ceiling = ceiling ? ceiling : int64_to_numeric(USECS_PER_DAY);
		}
		if (floor == NULL && ceiling == NULL)
			floor = int64_to_numeric(
				line == KIND_INSTANT ? FIRST_DAY * USECS_PER_DAY : 0);
		if (!concretize_numbers(line, floor, ceiling, count, values))
			return NIL;
	}
	else if (type != TEXTOID)
		return listed_in_gap(sort, low, high, count);
	else if (!concretize_text_gap(low, high, count, values))
		return NIL;
	for (int i = 0; i < count; i++)
		texts = lappend(texts, text_for(type, values[i].text));
	return texts;
}

static List *
add_both_ways(List *texts, Oid type, Numeric point, Numeric distance)
{
	static const PGFunction ways[] = {numeric_add, numeric_sub};

	for (size_t i = 0; i < lengthof(ways); i++)
		texts = lappend(texts,
						text_for(type, concretize_number(
										   DatumGetNumeric(DirectFunctionCall2(
											   ways[i], NumericGetDatum(point),
											   NumericGetDatum(distance))),
										   line_of(type))));
	return texts;
}

List *
texts_near(const ValueType *type, const char *text, int row)
{
	const int64 times[] = {USECS_PER_DAY, USECS_PER_HOUR,
						   (row + 2) * USECS_PER_DAY, (row + 1) * USECS_PER_SEC,
						   1};
	const char *numbers[] = {"1", psprintf("%d", row + 2), "0.5", "0.01",
							 psprintf("%de-6", row + 1)};
	ValueSort sort = sort_of(type);
	int length = (int) strlen(text);
	List *texts = NIL;
	Numeric point;
	Datum value;

	if (line_of(sort.type.oid) == KIND_TEXT)
		return OidIsValid(type->collation)
				   ? list_make3(
						 psprintf("%s1", text), psprintf("%s%d", text, row + 2),
						 pnstrdup(text, pg_mbcliplen(text, length,
													 Max(length - 1, 0))))
				   : NIL;
	if (!typed_read(&sort.type, -1, text, &value) ||
		(point = point_of(sort.type.oid, &value)) == NULL)
		return NIL;
	for (size_t i = 0; i < (type_is_integer(type->oid) ? 2 : lengthof(times));
		 i++)
		texts = add_both_ways(texts, sort.type.oid, point,
							  line_of(sort.type.oid) == KIND_INSTANT
								  ? int64_to_numeric(times[i])
								  : number_from(numbers[i]));
	return texts;
}

List *
texts_of_type(const ValueType *type, int row)
{
	static const char *const common[] = {
		"1", "0", "-1", "a", "", "{}", "empty", "(0,0)", "2024-01-01", "12:00"};
	int n = row + 1;
	List *texts = NIL;
	ListCell *cell;

	foreach(cell, type_values(type->oid))
		texts =
			lappend(texts, (char *) value_as_text(
							   type->oid, ObjectIdGetDatum(lfirst_oid(cell))));
	if (texts != NIL)
		return texts;
	if (type->oid == UUIDOID)
		return list_make1(psprintf("00000000-0000-0000-0000-%012d", n));
	if (type->oid == TIMEOID || type->oid == TIMETZOID)
		texts = list_make1(psprintf("%02d:%02d", n % HOURS_PER_DAY,
									n / HOURS_PER_DAY % MINS_PER_HOUR));
	else if (type->oid == DATEOID || type->oid == TIMESTAMPOID ||
			 type->oid == TIMESTAMPTZOID)
		texts = list_make1(text_for(
			type->oid,
			concretize_number(int64_to_numeric((FIRST_DAY + n) * USECS_PER_DAY),
							  KIND_INSTANT)));
	else
		texts = list_make4(psprintf("%d", n), psprintf("{%d}", n),
						   psprintf("10.0.%d.%d", n / 256 % 256, n % 256),
						   psprintf("%012x", n));
	for (size_t i = 0; i < lengthof(common); i++)
		texts = lappend(texts, (char *) common[i]);
	return texts;
}
