/* describe.h: a counterexample for programs, and for people. */
#ifndef RRDPQ_DESCRIBE_H
#define RRDPQ_DESCRIBE_H

#include "analysis/counterexample/canonical_graph.h"

typedef struct ShownColumn
{
	const char *name;
	bool of_edges;
	bool in_json;
	bool in_words;
	bool is_id;
} ShownColumn;

typedef struct Counterexample
{
	const CanonicalGraph *graph; /* its cells are by these columns */
	int ncolumns;
	ShownColumn *columns;
	ConcreteValue *ids; /* by node */
} Counterexample;

/* The results are palloc'd. */

/* With the columns of the graph's theory. */
extern Counterexample *counterexample_of(const CanonicalGraph *graph);

extern char *describe_as_json(const Counterexample *example);

/* The sentence that says that q2 has the answer and q1 lacks it. */
extern char *describe_in_words(const Counterexample *example);

#endif
