/*
 * literal.c
 *	  Between literals and SQL values.
 *
 * A query is stored and compared as text, so its meaning cannot hang on
 * DateStyle, IntervalStyle or the time of day.  Dates must therefore be in ISO
 * form, and values are spelled as pg_dump would spell them.
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/guc.h"
#include "utils/json.h"
#include "utils/lsyscache.h"

#include "query/expression.h"
#include "query/lexer.h"
#include "query/literal.h"

static const struct
{
	const char *keyword;
	Oid type;
} keywords[] = {{"date", DATEOID},
				{"timestamp", TIMESTAMPOID},
				{"timestamptz", TIMESTAMPTZOID},
				{"time", TIMEOID},
				{"interval", INTERVALOID},
				{"smallint", INT2OID},
				{"bigint", INT8OID},
				{"numeric", NUMERICOID},
				{"real", FLOAT4OID},
				{"float8", FLOAT8OID},
				{"uuid", UUIDOID},
				{"json", JSONOID},
				{"jsonb", JSONBOID},
				{"bytea", BYTEAOID},
				{"inet", INETOID}};

const char *
literal_keyword(Oid type)
{
	for (size_t i = 0; i < lengthof(keywords); i++)
	{
		if (keywords[i].type == type)
			return keywords[i].keyword;
	}
	return NULL;
}

Oid
literal_type_named(const char *word, int length)
{
	for (size_t i = 0; i < lengthof(keywords); i++)
	{
		if (lexer_spells(word, length, keywords[i].keyword))
			return keywords[i].type;
	}
	return InvalidOid;
}

Oid
literal_type(const Literal *literal)
{
	char *end;
	int64 number;

	switch (literal->kind)
	{
		case LITERAL_QUOTED:
		case LITERAL_NULL:
			return InvalidOid;
		case LITERAL_BOOLEAN:
			return BOOLOID;
		case LITERAL_DATE:
			return DATEOID;
		case LITERAL_TIMESTAMP:
			return TIMESTAMPOID;
		case LITERAL_TYPED:
			return literal->type;
		case LITERAL_NUMBER:
			break;
	}
	errno = 0;
	number = strtoll(literal->text, &end, 10);
	if (errno != 0 || *end != '\0')
		return NUMERICOID;
	return number == (int32) number ? INT4OID : INT8OID;
}

Datum
literal_read(Oid type, const char *text)
{
	Oid function;
	Oid parameter;

	getTypeInputInfo(type, &function, &parameter);
	return OidInputFunctionCall(function, pstrdup(text), parameter, -1);
}

static char *
value_text(Oid type, Datum value)
{
	Oid function;
	bool is_varlena;

	getTypeOutputInfo(type, &function, &is_varlena);
	return OidOutputFunctionCall(function, value);
}

/* Reads "separator", unless it is zero, and then min to max digits. */
static bool
read_field(const char **text, char separator, int min, int max, int *field)
{
	const char *at = *text + (separator != '\0');
	int digits;

	if (separator != '\0' && **text != separator)
		return false;
	digits = count_digits(at);
	if (digits < min || digits > max)
		return false;
	for (*field = 0; digits > 0; digits--)
		*field = *field * 10 + (*at++ - '0');
	*text = at;
	return true;
}

static bool
read_date(const char **text, struct pg_tm *tm)
{
	return read_field(text, '\0', 4, 4, &tm->tm_year) &&
		   read_field(text, '-', 1, 2, &tm->tm_mon) &&
		   read_field(text, '-', 1, 2, &tm->tm_mday) && tm->tm_year >= 1 &&
		   tm->tm_mon >= 1 && tm->tm_mon <= MONTHS_PER_YEAR &&
		   tm->tm_mday >= 1 &&
		   tm->tm_mday <= day_tab[isleap(tm->tm_year)][tm->tm_mon - 1];
}

static bool
read_time(const char **text, struct pg_tm *tm, fsec_t *microseconds)
{
	if (!read_field(text, **text == 'T' ? 'T' : ' ', 1, 2, &tm->tm_hour) ||
		!read_field(text, ':', 2, 2, &tm->tm_min))
		return false;
	if (read_field(text, ':', 2, 2, &tm->tm_sec) && **text == '.')
	{
		int digits = count_digits(*text + 1);

		if (!read_field(text, '.', 1, 6, microseconds))
			return false;
		for (; digits < 6; digits++)
			*microseconds *= 10;
	}
	return tm->tm_hour < HOURS_PER_DAY && tm->tm_min < MINS_PER_HOUR &&
		   tm->tm_sec < SECS_PER_MINUTE;
}

/* A date or timestamp of the years 1 to 9999. */
static bool
read_instant(const char *text, bool is_date, Literal *literal)
{
	struct pg_tm tm = {0};
	fsec_t microseconds = 0;
	Timestamp instant;
	char canonical[MAXDATELEN + 1];

	if (!read_date(&text, &tm) ||
		(!is_date && *text && !read_time(&text, &tm, &microseconds)) || *text ||
		tm2timestamp(&tm, microseconds, NULL, &instant) != 0)
		return false;
	if (is_date)
		EncodeDateOnly(&tm, USE_ISO_DATES, canonical);
	else
		EncodeDateTime(&tm, microseconds, false, 0, NULL, USE_ISO_DATES,
					   canonical);
	*literal = (Literal){is_date ? LITERAL_DATE : LITERAL_TIMESTAMP,
						 pstrdup(canonical), instant};
	return true;
}

/* Whether the text is in ISO form, and names a time outside those years. */
static bool
is_remote_instant(const char *text)
{
	int digits = count_digits(text);

	if (digits >= 4 && text[digits] == '-')
		return digits > 4 || strstr(text, " BC") != NULL;
	return pg_strcasecmp(text + (*text == '-'), "infinity") == 0;
}

/* Spells "text", or else "value", so that any IntervalStyle reads it. */
static char *
interval_text(const char *text, Datum value)
{
	int style = IntervalStyle;
	char *volatile result = NULL;

	PG_TRY();
	{
		IntervalStyle = INTSTYLE_POSTGRES;
		result = DatumGetCString(DirectFunctionCall1(
			interval_out, text ? literal_read(INTERVALOID, text) : value));
	}
	PG_FINALLY();
	{
		IntervalStyle = style;
	}
	PG_END_TRY();
	return result;
}

bool
literal_from_text(Oid type, const char *text, Literal *literal)
{
	const char *rest = text;
	struct pg_tm tm;
	Datum value;

	*literal = (Literal){LITERAL_TYPED, text, .type = type};
	if (type == INTERVALOID)
	{
		literal->text = interval_text(text, 0);
		return true;
	}
	if ((type == DATEOID || type == TIMESTAMPOID) && !is_remote_instant(text))
		return read_instant(text, type == DATEOID, literal);
	if ((type == TIMESTAMPTZOID && !is_remote_instant(text) &&
		 !read_date(&rest, &tm)) ||
		(type == TIMEOID && count_digits(text) == 0))
		return false;
	value = literal_read(type, text);
	if (type == TIMEOID)
		literal->text = value_text(type, value);
	return true;
}

/* For a type that may have dates, intervals or floats inside. */
static char *
portable_text(Oid type, Datum value)
{
	static const char *const settings[][2] = {{"datestyle", "ISO"},
											  {"intervalstyle", "postgres"},
											  {"extra_float_digits", "3"}};
	int level = NewGUCNestLevel();
	char *text;

	for (size_t i = 0; i < lengthof(settings); i++)
		set_config_option(settings[i][0], settings[i][1], PGC_USERSET,
						  PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	text = value_text(type, value);
	AtEOXact_GUC(true, level);
	return text;
}

static Literal
literal_from_instant(Oid type, Datum value)
{
	const int utc = 0;
	char *text = JsonEncodeDateTime(NULL, value, type, &utc);
	char *separator = strchr(text, 'T');
	Literal literal = {LITERAL_TYPED, text, .type = type};

	if (separator != NULL)
		*separator = ' ';
	if (type != TIMESTAMPTZOID)
		read_instant(text, type == DATEOID, &literal);
	return literal;
}

Literal
literal_from_value(Oid type, Datum value, bool is_null)
{
	Literal literal = {LITERAL_TYPED, .type = getBaseType(type)};
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	if (is_null)
		return (Literal){LITERAL_NULL, "null"};
	switch (type = literal.type)
	{
		case BOOLOID:
			return LITERAL_OF_TRUTH(DatumGetBool(value));
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return literal_from_instant(type, value);
		case INTERVALOID:
			literal.text = interval_text(NULL, value);
			return literal;
		case FLOAT4OID:
			float_to_shortest_decimal_buf(DatumGetFloat4(value), digits);
			literal.text = pstrdup(digits);
			return literal;
		case FLOAT8OID:
			double_to_shortest_decimal_buf(DatumGetFloat8(value), digits);
			literal.text = pstrdup(digits);
			return literal;
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case NUMERICOID:
			literal.text = value_text(type, value);
			if (count_digits(literal.text + (*literal.text == '-')) > 0)
				literal.kind = LITERAL_NUMBER; /* not NaN or Infinity */
			return literal;
		case BPCHAROID:
			/* As its cast to text does. */
			value = DirectFunctionCall1(rtrim1, value);
			return (Literal){LITERAL_QUOTED, TextDatumGetCString(value)};
		case TEXTOID:
		case VARCHAROID:
			return (Literal){LITERAL_QUOTED, TextDatumGetCString(value)};
		default:
			if (literal_keyword(type) == NULL)
				return (Literal){LITERAL_QUOTED, portable_text(type, value)};
			literal.text = value_text(type, value);
			return literal;
	}
}

bool
type_has_elements(Oid type)
{
	return OidIsValid(get_base_element_type(type));
}

List *
literals_from_array(Oid type, Datum value, bool is_null)
{
	Oid element = get_base_element_type(type);
	List *operands = NIL;
	ArrayIterator iterator;

	if (is_null || !OidIsValid(element))
		return list_make1((Operand *) operand_from_literal(
			literal_from_value(type, value, is_null)));
	iterator = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
	while (array_iterate(iterator, &value, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		if (list_length(operands) > MAX_QUERY_BYTES / 2)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
					errmsg("array is too long for a path query"),
					errdetail("A query may have %d bytes of text.",
							  MAX_QUERY_BYTES),
					errhint("Move long lists into a view."));
		operands =
			lappend(operands, (Operand *) operand_from_literal(
								  literal_from_value(element, value, is_null)));
	}
	return operands;
}
