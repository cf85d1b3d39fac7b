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

/* Any proper scalar would do; a node without a walk has NULL. */
#define HAS_WALK ((Scalar) true)

typedef struct BranchColumn
{
	DerivedColumn base;
	const Loader *outer;
	Loader *inner;
	Branch *branch;
} BranchColumn;

typedef struct IdColumn
{
	DerivedColumn base;
	const Loader *loader;
	Computer *computer;
} IdColumn;

static Scalar
compute_branch(DerivedColumn *self, NodeId node, double backlog)
{
	BranchColumn *column = (BranchColumn *) self;
	const Subgraph *outer = &column->outer->subgraph;
	Branch *branch = column->branch;
	Scalar id;
	bool holds;

	if (subgraph_lacks_node(outer, node))
		return SCALAR_NULL;
	id = ids_translate(&column->outer->ids, outer->graph->ids.values[node],
					   &column->inner->ids);
	if (self->cheap)
	{
		node = graph_find_node(column->inner->subgraph.graph, id);
		holds = node != NO_NODE && nodeset_has(branch->starts, node);
	}
	else
	{
		node = loader_node_of(column->inner, id);
		holds = node != NO_NODE && branch_begins_at(branch, node, backlog);
		self->cheap = branch->starts != NULL;
	}
	return holds ? HAS_WALK : SCALAR_NULL;
}

DerivedColumn *
derive_branch(const Loader *outer, Loader *inner)
{
	BranchColumn *column =
		budget_array(outer->subgraph.budget, BranchColumn, 1);

	column->base.compute = compute_branch;
	column->outer = outer;
	column->inner = inner;
	column->branch = branch_create(
		&inner->subgraph, inner->mode == READ_BY_SCAN	 ? BRANCH_AT_ONCE
						  : inner->mode == READ_BY_INDEX ? BRANCH_ON_DEMAND
														 : BRANCH_CHEAPEST);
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
