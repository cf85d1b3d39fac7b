/* notice.h: notices for a valid query that hardly asks what was meant. */
#ifndef RRDPQ_NOTICE_H
#define RRDPQ_NOTICE_H

#include "tables/load/loader.h"

/*
 * Gives at most one notice, and only the first time that the connection runs a
 * query of this shape on these relations.  Call it once the search has found
 * its first answers, or that there are none, with the loader ready to read.
 * Returns whether a notice may still be due, if there were no answers.
 */
extern bool notice_slips(Loader *loader, const GraphRequest *request);

/* For a query without answers: says so if it could have none on any graph. */
extern void notice_emptiness(const GraphRequest *request);

/* The one of "present" that is spelled most like it; NULL if there is none. */
extern const char *nearest_label(const char *label, List *present);

/* For this folder.  Each returns whether it gave a notice. */
extern bool notice_premature_test(const PathQuery *query);
extern bool notice_missing_label(Loader *loader);
extern bool notice_colliding_ids(const Loader *loader);

#endif
