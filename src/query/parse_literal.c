/*
 * parse_literal.c
 *	  Literals in tests.
 *
 *	literal = number | string | type string | "true" | "false" | "null"
 *			| parameter
 *	string  = "'" ... "'" | "E'" ... "'"
 */
#include "postgres.h"

#include <ctype.h>

#include "catalog/pg_type_d.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "query/grammar.h"
#include "query/literal.h"

#define MAX_SAFE_DIGITS 18

typedef struct Place
{
	const Lexer *lexer;
	int offset;
} Place;

/* Points an error that the server raises at the literal. */
static void
blame_literal(void *arg)
{
	const Place *place = arg;

	if (getinternalerrposition() > 0)
		return;
	internalerrquery(place->lexer->text);
	internalerrposition(lexer_position(place->lexer, place->offset));
}

/* Whether the text begins with 2024-01-31, which nobody means as 1992. */
static bool
is_bare_date(const char *text)
{
	int month;

	if (count_digits(text) != 4 || text[4] != '-')
		return false;
	month = count_digits(text + 5);
	return month >= 1 && month <= 2 && text[5 + month] == '-' &&
		   count_digits(text + 6 + month) > 0;
}

static bool
parse_number(Lexer *lexer, Literal *literal)
{
	const char *start = lexer->text + lexer_skip(lexer);
	const char *at = start + (*start == '-' || *start == '+');
	int digits = count_digits(at);
	bool risky = false;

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

		risky = count_digits(exponent) > 0;
		if (risky)
			at = exponent + count_digits(exponent);
	}
	lexer->at = (int) (at - lexer->text);
	if (is_bare_date(start))
		lexer_expected(lexer, "the end of the number",
					   "A date is written date '2024-01-31'.");
	start += *start == '+';
	*literal = (Literal){LITERAL_NUMBER, pnstrdup(start, at - start)};

	/* Refuse now a number that no type could hold. */
	if (risky || digits > MAX_SAFE_DIGITS)
		literal_read(NUMERICOID, literal->text);
	return true;
}

/* Reads up to "most" digits, and returns how many there were. */
static int
read_code(const char **text, int base, int most, uint32 *code)
{
	int count = 0;

	for (*code = 0; count < most && isxdigit((unsigned char) **text); count++)
	{
		int digit =
			**text <= '9' ? **text - '0' : pg_ascii_tolower(**text) - 'a' + 10;

		if (digit >= base)
			break;
		*code = *code * base + digit;
		(*text)++;
	}
	return count;
}

/* Reads what follows the backslash of \uXXXX or \UXXXXXXXX; 0 if it is bad. */
static pg_wchar
read_unicode(const char **text)
{
	int wanted = *(*text)++ == 'u' ? 4 : 8;
	uint32 code;

	return read_code(text, 16, wanted, &code) == wanted ? code : 0;
}

/* The same, joining a surrogate pair. */
static bool
append_unicode(StringInfo out, const char **text)
{
	pg_wchar code = read_unicode(text);
	unsigned char bytes[MAX_UNICODE_EQUIVALENT_STRING + 1];

	if (is_utf16_surrogate_first(code))
	{
		pg_wchar second = 0;

		if (**text == '\\' && pg_ascii_tolower((*text)[1]) == 'u')
		{
			(*text)++;
			second = read_unicode(text);
		}
		if (!is_utf16_surrogate_second(second))
			return false;
		code = surrogate_pair_to_codepoint(code, second);
	}
	if (!is_valid_unicode_codepoint(code) || is_utf16_surrogate_second(code))
		return false;
	pg_unicode_to_server(code, bytes);
	appendStringInfoString(out, (char *) bytes);
	return true;
}

/* Reads what follows a backslash, as SQL does; false if that is bad. */
static bool
append_escape(StringInfo out, const char **text)
{
	static const char letters[] = "bfnrt";
	const char *letter = strchr(letters, **text);
	uint32 code;

	if (pg_ascii_tolower(**text) == 'u')
		return append_unicode(out, text);
	if (**text == 'x' && isxdigit((unsigned char) (*text)[1]))
	{
		(*text)++;
		read_code(text, 16, 2, &code);
	}
	else if (read_code(text, 8, 3, &code) == 0)
	{
		code = letter ? "\b\f\n\r\t"[letter - letters] : **text;
		(*text)++;
	}
	appendStringInfoChar(out, (char) code);
	return true;
}

/* What follows the E of E'...'. */
static char *
parse_escaped_string(Lexer *lexer)
{
	const char *at = lexer->text + lexer->at + 1;
	StringInfoData out;

	initStringInfo(&out);
	while (*at != '\'' || *++at == '\'')
	{
		int offset = (int) (at - lexer->text);

		if (*at == '\0' || (*at == '\\' && at[1] == '\0'))
			lexer_error(lexer, lexer->at, ERRCODE_SYNTAX_ERROR,
						"unclosed quote in path query", "Expected a closing '.",
						"After E, a backslash is written twice.");
		if (*at++ != '\\')
			appendStringInfoChar(&out, at[-1]);
		else if (!append_escape(&out, &at))
			lexer_error(lexer, offset, ERRCODE_INVALID_ESCAPE_SEQUENCE,
						"invalid Unicode escape in path query",
						"Expected \\uXXXX or \\UXXXXXXXX for a character.",
						"After E, a backslash is written twice.");
	}
	pg_verifymbstr(out.data, out.len, false);
	lexer->at = (int) (at - lexer->text);
	return out.data;
}

/* NULL if none is next. */
static char *
parse_string(Lexer *lexer)
{
	const char *here = lexer->text + lexer_skip(lexer);

	if (pg_ascii_tolower(here[0]) != 'e' || here[1] != '\'')
		return lexer_accept_quoted(lexer, '\'');
	lexer->at++;
	return parse_escaped_string(lexer);
}

static void
report_bad_instant(Lexer *lexer, Oid type, int offset)
{
	const char *hint =
		type == DATEOID ? "A date is written date '2024-01-31'."
		: type == TIMEOID
			? "A time is written time '08:00'."
			: "Write timestamp '2024-01-31 08:00' or, with a time "
			  "zone, timestamptz '2024-01-31 08:00+02'.";

	lexer_error(lexer, offset, ERRCODE_INVALID_DATETIME_FORMAT,
				psprintf("invalid %s in path query", literal_keyword(type)),
				type == DATEOID ? "Expected a day of the calendar, in ISO form."
				: type == TIMEOID ? "Expected a time of day."
								  : "Expected a day and a time, in ISO form.",
				hint);
}

/* Without a string after it, the name of a type is more likely a column's. */
static bool
parse_typed_literal(Lexer *lexer, Literal *literal)
{
	int start = lexer_skip(lexer);
	int length = lexer_word_length(lexer->text + start, WORD_NAME);
	Oid type = literal_type_named(lexer->text + start, length);
	char *text;
	int offset;

	if (!OidIsValid(type))
		return false;
	lexer->at += length;
	offset = lexer_skip(lexer);
	if ((text = parse_string(lexer)) == NULL)
	{
		lexer->at = start;
		return false;
	}

	/* In these a space only separates, and pasted text has other kinds. */
	if (type == INTERVALOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID)
		lexer_plain_spaces(text);
	if (!literal_from_text(type, text, literal))
		report_bad_instant(lexer, type, offset);
	return true;
}

static bool
parse_written_literal(Lexer *lexer, Literal *literal)
{
	const char *text = parse_string(lexer);

	if (text != NULL)
		*literal = (Literal){LITERAL_QUOTED, text};
	else if (lexer_accept_keyword(lexer, "true"))
		*literal = LITERAL_OF_TRUTH(true);
	else if (lexer_accept_keyword(lexer, "false"))
		*literal = LITERAL_OF_TRUTH(false);
	else if (lexer_accept_keyword(lexer, "null"))
		*literal = (Literal){LITERAL_NULL, "null"};
	else
		return parse_number(lexer, literal) ||
			   parse_typed_literal(lexer, literal);
	return true;
}

bool
parse_literal(Parser *parser, Literal *literal)
{
	Place place = {&parser->lexer, lexer_skip(&parser->lexer)};
	ErrorContextCallback callback = {error_context_stack, blame_literal,
									 &place};
	bool found;

	CHECK_FOR_INTERRUPTS();
	if (parse_bound_literal(parser, literal))
		return true;
	error_context_stack = &callback;
	found = parse_written_literal(&parser->lexer, literal);
	error_context_stack = callback.previous;
	return found;
}
