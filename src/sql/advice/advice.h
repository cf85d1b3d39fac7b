/* advice.h: what the advisers are given, and how they answer. */
#ifndef RRDPQ_ADVICE_H
#define RRDPQ_ADVICE_H

#include "funcapi.h"

#include "tables/load/loader.h"

typedef struct Advisor
{
	GraphRequest request;
	Loader *loader; /* open as for a call, so privileges have been checked */
	List *loaders;	/* that one, and those of its side branches */
	const PathQuery *query;
	const struct Schema *schema;
	int64 steps; /* for the proofs of each adviser */

	ReturnSetInfo *result;
	List *given; /* of char *: the statements so far, or else the advice */
} Advisor;

/* Whether that statement, or that advice without one, has been given. */
extern bool was_advised(const Advisor *advisor, const char *text);

/* Adds a row, unless it has been given already.  "statement" may be NULL. */
extern void advise(Advisor *advisor, const char *kind, const char *advice,
				   const char *statement);

/* query.c; the first returns whether the whole query is empty. */
extern bool advise_on_emptiness(Advisor *advisor);
extern void advise_on_labels(Advisor *advisor);
extern void advise_on_rewriting(Advisor *advisor);

/* tables.c */
extern void advise_on_indexes(Advisor *advisor);
extern void advise_on_statistics(Advisor *advisor);
extern void advise_on_opaque_parts(Advisor *advisor);

/* stored.c */
extern void advise_on_stored_answers(Advisor *advisor);

#endif
