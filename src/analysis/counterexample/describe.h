/* describe.h: a counterexample for programs, and for people. */
#ifndef RRDPQ_DESCRIBE_H
#define RRDPQ_DESCRIBE_H

#include "analysis/counterexample/canonical_graph.h"

/* The results are palloc'd. */
extern char *describe_as_json(const CanonicalGraph *graph);

/* The sentence that says that q2 has the answer and q1 lacks it. */
extern char *describe_in_words(const CanonicalGraph *graph);

#endif
