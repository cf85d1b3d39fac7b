/* given.h: a subgraph from values in memory, with the real operators. */
#ifndef RRDPQ_GIVEN_H
#define RRDPQ_GIVEN_H

#include "graph/subgraph.h"
#include "tables/schema/values.h"

typedef struct GivenColumn
{
	const char *name;
	ValueType type;
} GivenColumn;

typedef struct GivenRows
{
	int count;
	int ncolumns;
	const GivenColumn *columns;
	const Datum *values; /* one row after another */
	const bool *nulls;
} GivenRows;

/* An edge as a walk from ends[0] to ends[1] crosses it. */
typedef struct GivenEdge
{
	NodeId ends[2];
	const char *label; /* may be NULL */
	Direction direction;
} GivenEdge;

typedef struct GivenGraph
{
	GivenRows nodes;
	GivenRows edges;
	const GivenEdge *links; /* by edge */

	/* Only a side branch may cross an edge from ends[1] to ends[0]. */
	bool one_way;

	/* Raises the error for a column that the rows lack. */
	void (*report_missing)(bool of_edges, const char *name);
} GivenGraph;

/*
 * Lives in the budget, whose context must be the current one.  Nodes keep their
 * numbers.  The program may come from program_compile().
 */
extern Subgraph *given_load(const GivenGraph *given, const Program *program,
							Budget *budget);

#endif
