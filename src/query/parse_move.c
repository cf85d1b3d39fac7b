/*
 * parse_move.c
 *	  A path without operators, as the transitions of an automaton have.
 */
#include "postgres.h"

#include "query/grammar.h"
#include "query/parse_move.h"

const Pattern *
parse_move(const char *text)
{
	Parser parser = {.lexer.text = text};
	const Pattern *pattern;

	if (strlen(text) > MAX_QUERY_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("transition is too long"),
				errdetail("It may have %d bytes of text.", MAX_QUERY_BYTES));
	pattern = pattern_normalize(parse_pattern(&parser), false);
	parse_closing(&parser, NULL);
	if (pattern->parts || pattern->body)
		return NULL;
	check_states(&parser, query_from_pattern(pattern, false));
	return pattern;
}
