/* describe.h: a specimen for programs, and for people. */
#ifndef RRDPQ_DESCRIBE_H
#define RRDPQ_DESCRIBE_H

#include "analysis/specimen.h"

/* The results are palloc'd. */
extern char *describe_as_json(const Specimen *specimen);

/* The sentence that says that q2 has the answer and q1 lacks it. */
extern char *describe_in_words(const Specimen *specimen);

#endif
