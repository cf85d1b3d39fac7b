/*
 * lexer.c
 *	  Characters, words and symbols of query text, and errors that point at it.
 *
 * What a token is depends on where it stands: "<" opens a label in a path and
 * compares in a test, and "pre-depends" is one word only as a label.  So there
 * is no token stream; the parser asks for what could come next.
 *
 * Nothing here depends on the locale, since a stored query must read the same
 * everywhere.  A character outside ASCII is a letter unless it lies in one of
 * Unicode's blocks of spaces, punctuation and symbols.
 */
#include "postgres.h"

#include <ctype.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "query/hints.h"

#define ASCII_LOWER_BIT 0x20
#define EPSILON 0x03B5
#define LUNATE_EPSILON 0x03F5

typedef struct Range
{
	pg_wchar first;
	pg_wchar last;
} Range;

static const Range spaces[] = {
	{0x85, 0x85},	  {0xA0, 0xA0},		{0x1680, 0x1680},
	{0x2000, 0x200B}, {0x200E, 0x200F}, {0x2028, 0x202F},
	{0x205F, 0x2060}, {0x3000, 0x3000}, {0xFEFF, 0xFEFF}};

static const Range symbols[] = {
	{0x80, 0xA9},	  {0xAB, 0xB4},		{0xB6, 0xB9},	   {0xBB, 0xBF},
	{0xD7, 0xD7},	  {0xF7, 0xF7},		{0x2010, 0x20FF},  {0x2190, 0x2BFF},
	{0x2E00, 0x2E7F}, {0x3001, 0x3004}, {0x3008, 0x3020},  {0xFE10, 0xFE6F},
	{0xFF01, 0xFF0F}, {0xFF1A, 0xFF20}, {0xFF3B, 0xFF40},  {0xFF5B, 0xFF65},
	{0xFFE0, 0xFFFF}, {0xE000, 0xF8FF}, {0x1F000, 0x1FAFF}};

/* The paper's symbols, and what each stands for. */
static const struct
{
	pg_wchar code;
	const char *symbol;
} spellings[] = {{0x00AC, "not"}, {0x00B7, "."},  {0x207B, "^-"},
				 {0x2190, "<-"},  {0x2193, "@"},  {0x2219, "."},
				 {0x2227, "&"},	  {0x2228, "or"}, {0x222A, "|"},
				 {0x223C, "~"},	  {0x2241, "!~"}, {0x2260, "<>"},
				 {0x2264, "<="},  {0x2265, ">="}, {0x22C5, "."}};

static bool
in_ranges(pg_wchar code, const Range *ranges, int count)
{
	for (int i = 0; i < count; i++)
	{
		if (code >= ranges[i].first && code <= ranges[i].last)
			return true;
	}
	return false;
}

/* The code point that "text" begins with, and its length in bytes. */
static pg_wchar
decode(const char *text, int *length)
{
	const unsigned char *bytes = (const unsigned char *) text;
	int encoding = GetDatabaseEncoding();
	char *converted;
	pg_wchar code;

	*length = 1;
	if (!IS_HIGHBIT_SET(*bytes))
		return *bytes;
	if (encoding == PG_UTF8 || encoding == PG_SQL_ASCII)
	{
		int wanted = pg_utf_mblen(bytes);

		/* SQL_ASCII may hold anything: take stray bytes for letters. */
		if ((int) strnlen(text, wanted) < wanted ||
			!pg_utf8_islegal(bytes, wanted))
			return 'a';
		*length = wanted;
		return utf8_to_unicode(bytes);
	}
	CHECK_FOR_INTERRUPTS();
	*length = (int) strnlen(text, pg_encoding_mblen(encoding, text));
	converted = pg_server_to_any(text, *length, PG_UTF8);
	code = utf8_to_unicode((unsigned char *) converted);
	if (converted != text)
		pfree(converted);
	return code;
}

static bool
is_word_character(pg_wchar code, WordKind kind)
{
	if (code >= 0x80)
		return !in_ranges(code, spaces, lengthof(spaces)) &&
			   !in_ranges(code, symbols, lengthof(symbols));
	return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') ||
		   (code >= '0' && code <= '9') || code == '_' ||
		   code == (kind == WORD_LABEL ? ':' : '$');
}

int
lexer_word_length(const char *text, WordKind kind)
{
	int at = 0;

	for (;;)
	{
		int hyphen = kind == WORD_LABEL && at > 0 && text[at] == '-';
		const char *next = text + at + hyphen;
		int length = 1;

		if (!is_word_character(IS_HIGHBIT_SET(*next) ? decode(next, &length)
													 : (pg_wchar) *next,
							   kind))
			return at;
		at += hyphen + length;
	}
}

void
lexer_plain_spaces(char *text)
{
	char *to = text;
	int length;

	for (; *text != '\0'; text += length)
	{
		if (in_ranges(decode(text, &length), spaces, lengthof(spaces)))
			*to++ = ' ';
		else
			to = (char *) memmove(to, text, length) + length;
	}
	*to = '\0';
}

bool
lexer_is_epsilon(const char *word, int length)
{
	int first_length;
	pg_wchar code = decode(word, &first_length);

	return first_length == length &&
		   (code == EPSILON || code == LUNATE_EPSILON);
}

bool
lexer_spells(const char *word, int length, const char *keyword)
{
	for (int i = 0; i < length; i++)
	{
		if (pg_ascii_tolower(word[i]) != (unsigned char) keyword[i])
			return false;
	}
	return keyword[length] == '\0';
}

/* Whether the dashes here look like those of "a --> b" or "(x)--(y)". */
static bool
is_odd_comment(const Lexer *lexer)
{
	const char *here = lexer->text + lexer->at;
	unsigned char after = here[strspn(here, "-")];

	return after == '>' ||
		   (after > ' ' && lexer->at > 0 && (unsigned char) here[-1] > ' ');
}

int
lexer_skip_blanks(Lexer *lexer)
{
	CHECK_FOR_INTERRUPTS();
	for (;;)
	{
		const char *here = lexer->text + lexer->at;
		int length = 1;

		if (here[0] == '-' && here[1] == '-')
		{
			if (lexer->odd_comment == 0 && is_odd_comment(lexer))
				lexer->odd_comment = lexer->at + 2;
			length = (int) strcspn(here, "\n\r");
		}
		else if (IS_HIGHBIT_SET(*here)
					 ? !in_ranges(decode(here, &length), spaces,
								  lengthof(spaces))
					 : *here != ' ' && (*here < '\t' || *here > '\r'))
			return lexer->at;
		lexer->at += length;
	}
}

bool
lexer_at_end(Lexer *lexer)
{
	return lexer->text[lexer_skip(lexer)] == '\0';
}

/* The bytes that the next character takes if it spells "symbol", else 0. */
static pg_noinline int
spelling_length(const char *here, const char *symbol)
{
	int length;
	pg_wchar code;

	code = decode(here, &length);
	for (size_t i = 0; i < lengthof(spellings); i++)
	{
		if (spellings[i].code == code &&
			strcmp(spellings[i].symbol, symbol) == 0)
			return length;
	}
	return 0;
}

static inline int
symbol_length(Lexer *lexer, const char *symbol)
{
	const char *here = lexer->text + lexer_skip(lexer);

	if (*here == *symbol && strncmp(here, symbol, strlen(symbol)) == 0)
		return (int) strlen(symbol);
	return IS_HIGHBIT_SET(*here) ? spelling_length(here, symbol) : 0;
}

bool
lexer_sees(Lexer *lexer, const char *symbol)
{
	return symbol_length(lexer, symbol) > 0;
}

bool
lexer_accept(Lexer *lexer, const char *symbol)
{
	int length = symbol_length(lexer, symbol);

	lexer->at += length;
	return length > 0;
}

bool
lexer_accept_keyword(Lexer *lexer, const char *keyword)
{
	const char *here = lexer->text + lexer_skip(lexer);
	int length;

	if (IS_HIGHBIT_SET(*here))
		length = spelling_length(here, keyword);
	else if ((*here | ASCII_LOWER_BIT) != *keyword ||
			 !lexer_spells(here, length = lexer_word_length(here, WORD_NAME),
						   keyword))
		return false;
	lexer->at += length;
	return length > 0;
}

char *
lexer_accept_word(Lexer *lexer, WordKind kind)
{
	const char *here = lexer->text + lexer_skip(lexer);
	int length = lexer_at_parameter(lexer) ? 0 : lexer_word_length(here, kind);

	CHECK_FOR_INTERRUPTS();
	lexer->at += length;
	return length > 0 ? pnstrdup(here, length) : NULL;
}

/* As in SQL, a doubled quote stands for itself.  "<" is closed by ">". */
char *
lexer_accept_quoted(Lexer *lexer, char quote)
{
	int start = lexer_skip(lexer);
	char close = quote == '<' ? '>' : quote;
	const char *from = lexer->text + start + 1;
	const char *end = from;
	char *content;
	char *to;

	if (lexer->text[start] != quote)
		return NULL;
	while ((end = strchr(end, close)) != NULL && end[1] == close)
		end += 2;
	if (end == NULL && quote == '<' && *from == '-')
		lexer_expected(lexer, "more of the path", NULL); /* an arrow */
	if (end == NULL)
		lexer_error(lexer, start, ERRCODE_SYNTAX_ERROR,
					"unclosed quote in path query",
					psprintf("Expected a closing %c.", close),
					psprintf("Close the quote; to put %c inside, write it "
							 "twice.",
							 close));
	content = to = palloc(end - from + 1);
	for (; from < end; from += *from == close ? 2 : 1)
		*to++ = *from;
	*to = '\0';
	lexer->at = (int) (end + 1 - lexer->text);
	return content;
}

/* A count too large for any limit is held as PG_INT32_MAX. */
bool
lexer_accept_count(Lexer *lexer, int *count)
{
	int start = lexer_skip(lexer);
	int64 value = 0;

	for (; lexer->text[lexer->at] >= '0' && lexer->text[lexer->at] <= '9';
		 lexer->at++)
		value = Min(value * 10 + (lexer->text[lexer->at] - '0'), PG_INT32_MAX);
	if (lexer->at > start)
		*count = (int) value;
	return lexer->at > start;
}

void
lexer_check_depth(Lexer *lexer, int depth, int offset)
{
	if (depth > MAX_NESTING)
		lexer_error(
			lexer, offset, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
			"path query is nested too deeply",
			psprintf("A query may have %d levels of nesting.", MAX_NESTING),
			"Remove needless parentheses, or split the query.");
}

void
lexer_enter(Lexer *lexer)
{
	check_stack_depth();
	lexer_check_depth(lexer, ++lexer->depth, lexer->at - 1);
}

void
lexer_leave(Lexer *lexer)
{
	lexer->depth--;
}

int
lexer_position(const Lexer *lexer, int offset)
{
	int position = 1;

	for (int at = 0; at < offset; position++)
		at += pg_encoding_mblen(GetDatabaseEncoding(), lexer->text + at);
	return position;
}

/*
 * The position stands in the detail too: where the query is a typed literal,
 * the caret that clients draw is for the SQL around it.
 */
void
lexer_error(Lexer *lexer, int offset, int sqlstate, const char *message,
			const char *detail, const char *hint)
{
	int position = lexer_position(lexer, offset);

	ereport(ERROR, errcode(sqlstate), errmsg("%s", message),
			errdetail("At character %d: %c%s", position,
					  pg_ascii_tolower(detail[0]), detail + 1),
			hint ? errhint("%s", hint) : 0, internalerrquery(lexer->text),
			internalerrposition(position));
	pg_unreachable();
}

void
lexer_expected(Lexer *lexer, const char *what, const char *hint)
{
	const char *here = lexer->text + lexer_skip(lexer);
	int length;
	pg_wchar code = decode(here, &length);
	const char *message = "syntax error at end of path query";
	const char *slip = hint_for_slip(*lexer);

	if (slip != NULL)
		hint = slip;
	else if (hint == NULL && lexer_at_parameter(lexer))
		hint = "rrdpq_bind puts a value only in place of a literal, a list, "
			   "labels or a count.";
	else if (code >= 0x2018 && code <= 0x201F)
		hint = "Replace curly quotes with straight ones: \" around a label, ' "
			   "around a literal.";
	else if (code >= 0x2010 && code <= 0x2015)
		hint = "Replace this dash with a plain hyphen (-).";
	else if (code == 0x2212)
		hint = "Replace this minus sign with a plain hyphen (-).";
	else if (code != 0 && (code < ' ' || code == 0x7F))
		hint = psprintf("Remove the control character U+%04X.", code);
	else if (code == 0 && lexer_at_end(&(Lexer){lexer->text}))
		hint = "The query is empty. The walk of no edges is written ().";
	length = Max(length, lexer_word_length(here, WORD_LABEL));
	if (*here != '\0')
		message = psprintf("syntax error in path query at \"%.*s\"",
						   pg_mbcliplen(here, length, NAMEDATALEN), here);
	lexer_error(lexer, lexer->at, ERRCODE_SYNTAX_ERROR, message,
				psprintf("Expected %s.", what), hint);
}

static bool
continues_token(char c)
{
	return isalnum((unsigned char) c) || c == '_' || c == '.' || c == '\'' ||
		   IS_HIGHBIT_SET(c);
}

void
lexer_point_at(const char *text, const char *fragment)
{
	Size length = strlen(fragment);
	const char *found = NULL;

	for (const char *at = text; (at = strstr(at, fragment)) != NULL; at++)
	{
		if ((at > text && continues_token(at[-1])) ||
			continues_token(at[length]))
			continue;
		if (found)
			return;
		found = at;
	}
	if (found == NULL)
		return;
	internalerrquery(text);
	internalerrposition(
		lexer_position(&(Lexer){.text = text}, (int) (found - text)));
}
