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
#define MAX_REMEMBERED 4096

typedef struct Tally
{
	uint64 hash; /* of the key */
	int count;
} Tally;

bool connection_has_bound_null = false;

int *
connection_tally(const void *key, Size size)
{
	static HTAB *tallies = NULL;
	uint64 hash = hash_bytes_extended(key, (int) size, 0);
	Tally *tally;
	bool found;

	if (tallies != NULL && hash_get_num_entries(tallies) >= MAX_REMEMBERED)
	{
		hash_destroy(tallies);
		tallies = NULL;
	}
	if (tallies == NULL)
	{
		HASHCTL info = {.keysize = sizeof(hash), .entrysize = sizeof(Tally)};

		tallies =
			hash_create("rrdpq tallies", 16, &info, HASH_ELEM | HASH_BLOBS);
	}
	tally = hash_search(tallies, &hash, HASH_ENTER, &found);
	if (!found)
		tally->count = 0;
	return &tally->count;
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

/* Catches an array that a driver sent as a string, but not a JSON object. */
List *
slips_check_bound_list(List *slips, const Literal *value, int offset)
{
	if (value->kind != LITERAL_QUOTED || value->text[0] != '{' ||
		value->text[strlen(value->text) - 1] != '}' ||
		strchr(value->text, ':') != NULL)
		return slips;
	return add_slip(
		slips, offset,
		"a value given to rrdpq_bind is one string, not an array",
		"Cast an array to an array type, as in $1::text[]. A driver "
		"may send a list, above all an empty one, as a string.");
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

		if (!IsParallelWorker() && *connection_tally(key, strlen(key)) == 0)
			ereport(NOTICE, errmsg("%s", slip->message),
					errdetail("At character %d.",
							  lexer_position(lexer, slip->offset)),
					errhint("%s", slip->hint));
		*connection_tally(key, strlen(key)) = 1;
		pfree(key);
	}
}
