/* notice.h: notices for a valid query that hardly asks what was meant. */
#ifndef RRDPQ_NOTICE_H
#define RRDPQ_NOTICE_H

#include "tables/load/loader.h"

/*
 * Gives at most one notice, and only once in a connection for each query.  Call
 * it when a search has found its first answers, or that there are none.  The
 * loader must be ready to read; its program may be a rewriting of the
 * request's.
 */
extern void notice_slips(Loader *loader, const GraphRequest *request,
						 bool found_nothing);

/* The one of "present" that is spelled most like it; NULL if there is none. */
extern const char *nearest_label(const char *label, List *present);

/* For this folder.  All but the first return whether they gave a notice. */
extern void notice_emptiness(const GraphRequest *request);
extern bool notice_premature_test(const PathQuery *query);
extern bool notice_missing_label(Loader *loader);
extern bool notice_colliding_ids(const Loader *loader, const PathQuery *query);

#endif
