/*
 * derive.c
 *	  Side branches, and expressions of ids, as columns of the nodes.
 *
 * A branch is a query of its own, with its own loader and graph.  So it reads
 * only the labels and columns that it needs, chooses between indexes and a scan
 * for itself, and can search while the outer search is in mid-step.  The two
 * graphs number their nodes differently, and meet by id.
 */
#include "postgres.h"

#include "search/branch.h"
#include "tables/load/derive.h"
#include "tables/load/handover.h"

/* Any proper scalar would do; a node without a walk has NULL. */
#define HAS_WALK ((Scalar) true)

typedef struct BranchColumn
{
	DerivedColumn base;
	const Loader *outer;
	int place; /* of its loader, among the outer one's branches */
	Branch *branch;

	/* The question at hand. */
	Scalar id; /* in the outer graph */
	double backlog;
	bool holds;
} BranchColumn;

typedef struct IdColumn
{
	DerivedColumn base;
	const Loader *loader;
	Computer *computer;
} IdColumn;

static void
begin_branch(BranchColumn *column)
{
	Loader *inner = list_nth(column->outer->branches, column->place);

	column->branch = branch_create(
		&inner->subgraph, inner->mode == READ_BY_SCAN	 ? BRANCH_AT_ONCE
						  : inner->mode == READ_BY_INDEX ? BRANCH_ON_DEMAND
														 : BRANCH_CHEAPEST);
}

static void
search_branch(void *arg)
{
	BranchColumn *column = arg;
	Loader *inner = list_nth(column->outer->branches, column->place);
	Scalar id = ids_translate(&column->outer->ids, column->id, &inner->ids);
	Branch *branch = column->branch;
	NodeId node;

	if (column->base.cheap)
	{
		node = graph_find_node(inner->subgraph.graph, id);
		column->holds = node != NO_NODE && nodeset_has(branch->starts, node);
		return;
	}
	node = loader_node_of(inner, id);
	column->holds =
		node != NO_NODE && branch_begins_at(branch, node, column->backlog);
	column->base.cheap = branch->starts != NULL;
}

static Scalar
compute_branch(DerivedColumn *self, NodeId node, double backlog)
{
	BranchColumn *column = (BranchColumn *) self;
	const Subgraph *outer = &column->outer->subgraph;
	ListCell *inner = list_nth_cell(column->outer->branches, column->place);
	Loader *successor;

	if (subgraph_lacks_node(outer, node))
		return SCALAR_NULL;
	column->id = outer->graph->ids.values[node];

	/* A search that has paid for one scan can afford another. */
	column->backlog = backlog + (double) column->outer->edges.rows_by_scan;
	if (self->cheap)
		search_branch(column);
	else if ((successor =
				  loader_search(lfirst(inner), search_branch, column)) != NULL)
	{
		lfirst(inner) = successor;
		begin_branch(column);
		search_branch(column);
	}
	return column->holds ? HAS_WALK : SCALAR_NULL;
}

DerivedColumn *
derive_branch(const Loader *outer, int place)
{
	BranchColumn *column =
		budget_array(outer->subgraph.budget, BranchColumn, 1);

	column->base.compute = compute_branch;
	column->outer = outer;
	column->place = place;
	begin_branch(column);
	return &column->base;
}

static Scalar
compute_from_id(DerivedColumn *self, NodeId node, double backlog)
{
	IdColumn *column = (IdColumn *) self;
	const Loader *loader = column->loader;
	MemoryContext caller = MemoryContextSwitchTo(
		loader->ids.packs ? loader->ids.scratch : CurrentMemoryContext);
	Datum id = loader_id_of(loader, node);
	Scalar value;

	for (int i = 0; i < column->computer->plan->ninputs; i++)
		computer_set(column->computer, i, id, false);
	value = computer_run(column->computer);
	MemoryContextSwitchTo(caller);
	if (loader->ids.packs)
		MemoryContextReset(loader->ids.scratch);
	return value;
}

DerivedColumn *
derive_from_id(const Loader *loader, int field)
{
	IdColumn *column = budget_array(loader->subgraph.budget, IdColumn, 1);

	column->base = (DerivedColumn){.compute = compute_from_id, .cheap = true};
	column->loader = loader;
	column->computer =
		typing_computer(&loader->binding->typing, &loader->subgraph, field);
	return &column->base;
}
