/* finding.h: a verdict, with what it takes to explain it. */
#ifndef RRDPQ_FINDING_H
#define RRDPQ_FINDING_H

#include "analysis/problem/verdict.h"
#include "query/tree.h"

typedef struct Finding
{
	Verdict verdict;
	const struct Counterexample *counterexample; /* with REFUTED */
	bool breaks_keys; /* it does not obey the schema's unique keys */

	/* q1, if q2 has a loop: it may be outside the decidable classes. */
	const PathQuery *suspect;

	/* Some test may not be well typed under the schema. */
	bool untyped;
} Finding;

#endif
