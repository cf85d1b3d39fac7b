/*
 * parse_literal.c
 *	  Literals in tests.
 *
 * Dates and timestamps must be in ISO form.  A query is stored and compared as
 * text, so its meaning cannot hang on DateStyle or on the time of day.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "query/grammar.h"

static int
count_digits(const char *text)
{
	return (int) strspn(text, "0123456789");
}

static bool
parse_number(Lexer *lexer, Literal *literal)
{
	const char *start = lexer->text + lexer_skip(lexer);
	const char *at = start + (*start == '-' || *start == '+');
	int digits = count_digits(at);

	at += digits;
	if (*at == '.')
	{
		digits += count_digits(at + 1);
		at += 1 + count_digits(at + 1);
	}
	if (digits == 0)
		return false;
	if (*at == 'e' || *at == 'E')
	{
		const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');

		if (count_digits(exponent) > 0)
			at = exponent + count_digits(exponent);
	}
	lexer->at = (int) (at - lexer->text);
	if (*at == '-' && count_digits(at + 1) > 0)
		lexer_expected(lexer, "the end of the number",
					   "A date is written date '2024-01-31'.");
	start += *start == '+';
	literal->kind = LITERAL_NUMBER;
	literal->text = pnstrdup(start, at - start);

	/* Refuse now a number that no type could hold. */
	DirectFunctionCall3(numeric_in, CStringGetDatum(literal->text),
						ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
	return true;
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

static void
parse_instant(Lexer *lexer, Literal *literal, LiteralKind kind)
{
	bool is_date = kind == LITERAL_DATE;
	const char *hint = is_date
						   ? "A date is written date '2024-01-31'."
						   : "A timestamp is written timestamp '2024-01-31 "
							 "08:00'. For a time zone, leave out the keyword.";
	int offset = lexer_skip(lexer);
	const char *text = lexer_accept_quoted(lexer, '\'');
	struct pg_tm tm = {0};
	fsec_t microseconds = 0;
	char canonical[MAXDATELEN + 1];

	if (text == NULL)
		lexer_expected(lexer, "a quoted literal", hint);
	if (!read_date(&text, &tm) ||
		(!is_date && *text && !read_time(&text, &tm, &microseconds)) || *text ||
		tm2timestamp(&tm, microseconds, NULL, &literal->instant) != 0)
		lexer_error(lexer, offset, ERRCODE_INVALID_DATETIME_FORMAT,
					is_date ? "invalid date in path query"
							: "invalid timestamp in path query",
					is_date ? "Expected a day of the calendar, in ISO form."
							: "Expected a day and a time, in ISO form.",
					hint);
	if (is_date)
		EncodeDateOnly(&tm, USE_ISO_DATES, canonical);
	else
		EncodeDateTime(&tm, microseconds, false, 0, NULL, USE_ISO_DATES,
					   canonical);
	literal->kind = kind;
	literal->text = pstrdup(canonical);
}

bool
parse_literal(Lexer *lexer, Literal *literal)
{
	if ((literal->text = lexer_accept_quoted(lexer, '\'')) != NULL)
		literal->kind = LITERAL_QUOTED;
	else if (lexer_accept_keyword(lexer, "true"))
		*literal = (Literal){.kind = LITERAL_BOOLEAN, .text = "true"};
	else if (lexer_accept_keyword(lexer, "false"))
		*literal = (Literal){.kind = LITERAL_BOOLEAN, .text = "false"};
	else if (lexer_accept_keyword(lexer, "date"))
		parse_instant(lexer, literal, LITERAL_DATE);
	else if (lexer_accept_keyword(lexer, "timestamp"))
		parse_instant(lexer, literal, LITERAL_TIMESTAMP);
	else
		return parse_number(lexer, literal);
	return true;
}
