/*
 * handover.c
 *	  Ski rental between reading rows on demand and taking a whole graph.
 *
 * Every call begins on its indexes, since nobody knows beforehand how far a
 * search will go.  Once what it has spent, and is about to, comes to the price
 * of a shared graph, it takes that and starts again.  The price is a validation
 * if the graph exists, and otherwise part of a scan.  So a check of ten rows
 * never touches shared memory, and a large search wastes about what it pays.
 *
 * A search of middling size would never buy a graph, however often it ran.  So
 * what such calls spend is summed, and goes towards the price.
 */
#include "postgres.h"

#include "access/xact.h"

#include "tables/cache/builders.h"
#include "tables/cache/table_copy.h"
#include "tables/load/handover.h"
#include "tables/load/shared_graph.h"

/* Of defining a graph and mapping its segments, for each part. */
#define ENTRY_COST 25000.0

/* Lookups are costed low beside that, and have the session's cache besides. */
#define LOOKUP_ENTRY_FACTOR 4

/* Of the page faults on a table's segments, which each call maps anew. */
#define MAPPING_COST(scan_cost) (100000 + 0.0002 * (scan_cost))

/* A newcomer pays a page fault for each buffer that its lookups touch. */
#define NEWCOMER_DISCOUNT 0.125

/* The share of a scan that a call may spend before it builds. */
#define BUILD_ALLOWANCE 0.45

static double
spent_on(const Table *table)
{
	double spent = 0;

	for (int p = 0; p < table->nparts; p++)
		spent += table->parts[p].spent;
	return spent;
}

static double
spent(const Loader *loader)
{
	return spent_on(&loader->edges) + spent_on(&loader->nodes) +
		   loader->sharing->scanned;
}

/* Sets the price, and the least that it could be once the graph is there. */
static void
quote(Sharing *sharing)
{
	const GraphDefinition *definition = sharing->definition;
	bool exists = registry_arrears(definition->key) >= 0;
	ListCell *cell;

	if ((sharing->price = shared_graph_resume_cost(definition)) >= 0)
		return;
	sharing->price = -demand_add(definition->key, 0);
	foreach(cell, definition->tables)
	{
		const BaseTable *base = lfirst(cell);
		double validation = table_copy_cost(base->table);

		sharing->least_price += table_copy_least_cost(base->table);
		sharing->price += exists && validation >= 0
							  ? NEWCOMER_DISCOUNT * validation
							  : BUILD_ALLOWANCE * base->scan_cost;
	}
	sharing->wanted = true;
}

/* A scan is dearer than those faults, whatever its size. */
static double
price_against(const Sharing *sharing, bool scans)
{
	double price = sharing->price;
	ListCell *cell;

	foreach(cell, scans ? NIL : sharing->definition->tables)
		price += MAPPING_COST(((BaseTable *) lfirst(cell))->scan_cost);
	return price;
}

static bool
is_worth_a_look(const Loader *loader, double cost, bool scans)
{
	if (loader->mode == READ_SHARED || loader->mode == READ_SHARED_LATE)
		return loader->mode == READ_SHARED || scans ||
			   loader->edges.rows_by_index >= 3;

	/* A whole graph takes predicate locks on whole tables, as a scan does. */
	return (scans ||
			(loader->mode == READ_CHEAPEST && !IsolationIsSerializable())) &&
		   cost >= ENTRY_COST * (scans ? 1 : LOOKUP_ENTRY_FACTOR) *
					   (1 + (loader->edges.nparts + loader->nodes.nparts - 1) /
								4.0);
}

void
handover_consider(Loader *loader, double cost, bool scans)
{
	Sharing *sharing = loader->sharing;
	bool forced =
		loader->mode == READ_SHARED || loader->mode == READ_SHARED_LATE;
	double total = spent(loader) + cost;
	MemoryContext caller;

	sharing->scanned += scans ? cost : 0;
	if (!loader_may_hand_over(loader) || !is_worth_a_look(loader, total, scans))
		return;
	caller = MemoryContextSwitchTo(loader->subgraph.budget->context);
	if (sharing->definition == NULL)
	{
		sharing->definition = define_graph(loader);
		if ((sharing->objection = sharing->definition->obstacle) == NULL)
			quote(sharing);
	}
	if (sharing->objection == NULL && sharing->escape &&
		(forced || total >= price_against(sharing, scans)))
		sharing->successor = shared_graph_open(loader, sharing->definition);
	MemoryContextSwitchTo(caller);
	if (sharing->successor)
		siglongjmp(*sharing->escape, 1);
}

void
handover_report(Loader *loader)
{
	const Sharing *sharing = loader->sharing;
	double saving = spent(loader) - 2 * sharing->least_price;

	if (sharing->wanted && sharing->successor == NULL &&
		sharing->objection == NULL && saving > 0)
		demand_add(sharing->definition->key, saving);
}

/*
 * A search that went on with rows withheld from it could find its invariants
 * broken, so it is left by a jump.  An error would need a subtransaction.
 */
Loader *
loader_search(Loader *loader, void (*search)(void *arg), void *arg)
{
	Sharing *sharing = loader->sharing;
	MemoryContext caller = CurrentMemoryContext;
	sigjmp_buf escape;

	if (sigsetjmp(escape, 0) == 0)
	{
		sharing->escape = &escape;
		search(arg);
		sharing->escape = NULL;
		return NULL;
	}
	sharing->escape = NULL;
	MemoryContextSwitchTo(caller);

	/* Nodes that it was about to read are marked as having no rows. */
	graph_cache_discard(loader->kept);
	return sharing->successor;
}

NodeId
loader_translate(const Loader *from, NodeId node, Loader *to)
{
	Scalar id = from->subgraph.graph->ids.values[node];

	return graph_find_node(to->subgraph.graph,
						   ids_translate(&from->ids, id, &to->ids));
}
