/* definition.h: all that a call's graph is a function of, besides the rows. */
#ifndef RRDPQ_DEFINITION_H
#define RRDPQ_DEFINITION_H

#include "tables/cache/registry.h"
#include "tables/load/loader.h"
#include "tables/schema/premises.h"

/* A table that the graph is made from. */
typedef struct BaseTable
{
	Relation table;
	Bitmapset *columns;
	double scan_cost;
} BaseTable;

typedef struct GraphDefinition
{
	/* Why the graph cannot be shared, which voids the rest; or NULL. */
	const char *obstacle;

	StringInfoData text;
	CopyKey key;  /* a hash of that */
	bool varies;  /* it has values that may be this call's alone, as now() is */
	List *tables; /* of BaseTable; the largest of the edges' is the first */

	Premises premises;
	int ending; /* where the text has those, and then the layout */
} GraphDefinition;

/* Lives in CurrentMemoryContext.  Evaluates the invariants that it needs. */
extern GraphDefinition *define_graph(Loader *loader);

/*
 * Whether a loader that was opened again would still make that graph.  Between
 * two fetches from a cursor, the time zone or an enum's labels may change.
 */
extern bool definition_holds(const GraphDefinition *definition,
							 const Loader *loader);

/* Whether an error comes of what was evaluated, and not from outside. */
extern bool is_own_error(const ErrorData *error);

/* The edge sets, or ALL_ROWS, for which a whole graph reads that relation. */
extern uint32 whole_graph_sets(const Loader *loader, const Table *table);

#endif
