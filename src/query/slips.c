/*
 * slips.c
 *	  Notices for slips that show in the text alone.
 *
 * These queries are valid and keep their answers, so they cannot be errors.
 * Each notice is given once in a connection for each query.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "common/hashfn.h"
#include "utils/hsearch.h"

#include "query/printer.h"
#include "query/slips.h"

/* Past this many keys the connection forgets them all, to stay small. */
#define MAX_REMEMBERED 10000

bool
first_in_connection(const void *key, Size size)
{
	static HTAB *seen = NULL;
	uint64 hash = hash_bytes_extended(key, (int) size, 0);
	bool found;

	if (seen != NULL && hash_get_num_entries(seen) >= MAX_REMEMBERED)
	{
		hash_destroy(seen);
		seen = NULL;
	}
	if (seen == NULL)
	{
		HASHCTL info = {.keysize = sizeof(hash), .entrysize = sizeof(hash)};

		seen = hash_create("rrdpq notices", 16, &info, HASH_ELEM | HASH_BLOBS);
	}
	hash_search(seen, &hash, HASH_ENTER, &found);
	return !found && !IsParallelWorker();
}

static List *
add_slip(List *slips, int offset, const char *message, const char *hint)
{
	Slip *slip;
	ListCell *cell;

	foreach(cell, slips)
	{
		if (((Slip *) lfirst(cell))->hint == hint)
			return slips;
	}
	slip = palloc(sizeof(Slip));
	*slip = (Slip){offset, message, hint};
	return lappend(slips, slip);
}

static bool
looks_like_pattern(const char *text)
{
	static const char *const marks[] = {".*",  ".+",  "\\d", "\\w", "\\s",
										"\\.", "(?",  "]+",	 "]*",	")+",
										")*",  "a-z", "A-Z", "0-9", "|"};
	Size length = strlen(text);

	if (length < 2)
		return false;
	if (text[0] == '^' || text[length - 1] == '$' || text[0] == '%' ||
		(text[length - 1] == '%' && count_digits(text) == 0))
		return true;
	for (size_t i = 0; i < lengthof(marks); i++)
	{
		const char *mark = strstr(text, marks[i]);

		/* A range counts only inside brackets. */
		if (mark && (marks[i][1] != '-' || memchr(text, '[', mark - text)))
			return true;
	}
	return false;
}

List *
slips_check_comparison(List *slips, const Test *test, int offset)
{
	const Operand *right = test->right;

	if ((test->kind != TEST_SAME && test->kind != TEST_DIFFERENT) ||
		right->kind != OPERAND_LITERAL ||
		right->literal.kind != LITERAL_QUOTED ||
		!looks_like_pattern(right->literal.text))
		return slips;
	return add_slip(
		slips, offset,
		test->kind == TEST_SAME
			? "\"~\" in a path query tests sameness, not a regular expression"
			: "\"!~\" in a path query tests difference, not a regular "
			  "expression",
		"Match text with like or ilike, as in edge.note like 'O%'. To compare "
		"with this very text, write = or <>.");
}

/* Catches the 000 of "in (1,000)". */
List *
slips_check_member(List *slips, Lexer *lexer)
{
	const char *here = lexer->text + lexer_skip(lexer);

	if (here[0] != '0' || count_digits(here) != 3 || here[-1] != ',' ||
		count_digits(here - 2) == 0)
		return slips;
	return add_slip(slips, lexer->at - 1,
					"a comma in a path query separates two numbers",
					"Write a number without separators, as in 1000.");
}

void
slips_report(const Lexer *lexer, List *slips, const PathQuery *query)
{
	ListCell *cell;

	if (lexer->odd_comment > 0)
		slips = add_slip(
			slips, lexer->odd_comment - 2,
			"\"--\" began a comment in the path query, which hides the rest "
			"of its line",
			"Write a b for one edge after another, _ for any edge, and x - -1 "
			"in a test. For a comment, put a space after the dashes.");
	foreach(cell, slips)
	{
		const Slip *slip = lfirst(cell);

		/* A comment is gone from the printed query; the other slips are not. */
		char *key = psprintf("%s %s", slip->message,
							 slip->offset == lexer->odd_comment - 2
								 ? lexer->text
								 : print_query(query));

		if (first_in_connection(key, strlen(key)))
			ereport(NOTICE, errmsg("%s", slip->message),
					errdetail("At character %d.",
							  lexer_position(lexer, slip->offset)),
					errhint("%s", slip->hint));
		pfree(key);
	}
}
