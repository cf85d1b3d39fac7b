/*
 * simplify.c
 *	  The way into simplification.
 */
#include "postgres.h"

#include "query/parser.h"
#include "query/printer.h"
#include "simplify/simplify.h"
#include "simplify/tidy.h"

const PathQuery *
simplify_walks(const PathQuery *query, Budget *budget, Effort *effort)
{
	Tidy *tidy = tidy_create(budget, effort);
	const Atom *atom = linitial(query->atoms);
	const Pattern *pattern =
		tidy_registers(tidy, tidy_pattern(tidy, atom->pattern));

	if (!tidy_fits(pattern) ||
		tidy_size(pattern) >= (int64) strlen(print_query(query)))
		return query;
	return query_from_pattern(pattern, tidy_has_registers(pattern));
}

const PathQuery *
simplify_query(const PathQuery *query, Budget *budget, Effort *effort)
{
	return query->conjunctive ? query : simplify_walks(query, budget, effort);
}
