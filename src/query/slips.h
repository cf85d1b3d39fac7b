/* slips.h: notices for what is valid, but can hardly be what was meant. */
#ifndef RRDPQ_SLIPS_H
#define RRDPQ_SLIPS_H

#include "query/lexer.h"

typedef struct Slip
{
	int offset;
	const char *message;
	const char *hint;
} Slip;

/* These append to a list of Slip what they find, if anything. */
extern List *slips_check_comparison(List *slips, const Test *test, int offset);
extern List *slips_check_member(List *slips, Lexer *lexer);
extern List *slips_check_bound_list(List *slips, const Literal *value,
									int offset);

/*
 * Whether this connection has bound a NULL or an empty array.  A comparison
 * with null may then be rrdpq_bind's, which prints as a written one does.
 */
extern bool connection_has_bound_null;

/* Once the whole query is read: gives those notices, and one for a comment. */
extern void slips_report(const Lexer *lexer, List *slips,
						 const PathQuery *query);

/*
 * A number that the connection keeps under a key, so as to say a thing once. It
 * begins at zero.  The pointer is good until the next call.
 */
extern int *connection_tally(const void *key, Size size);

#endif
