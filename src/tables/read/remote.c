/*
 * remote.c
 *	  Pricing lookups in foreign tables.
 *
 * The planner's costs do not serve here.  Unless it asks the foreign server, it
 * knows of no index there, and so prices a lookup as it does pulling the whole
 * table.  But the time goes into round trips and into rows on the wire, so
 * costs are counted in those rows, and an index is taken for granted until the
 * clock says otherwise.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/rel.h"

#include "tables/read/remote.h"

/* What else costs, in rows.  postgres_fdw fetches 100 in a round trip. */
#define QUERY_COST 100.0
#define KEY_COST 1.0

/* Autovacuum never analyzes a foreign table, so its size is old or unknown. */
#define LEAST_ROWS 20000.0
#define UNANALYZED_ROWS 1000000.0

/* The fastest of this many lookups is slow for a reason, not by chance. */
#define TIMED_LOOKUPS 8

/* Pulling a row over a slow network. */
#define ROW_SECONDS 10e-6

static bool
has_parameter(Node *node, void *context)
{
	if (node != NULL && IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXTERN;
	return expression_tree_walker(node, has_parameter, context);
}

static List *
children_of(const Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Append:
			return ((const Append *) plan)->appendplans;
		case T_MergeAppend:
			return ((const MergeAppend *) plan)->mergeplans;
		case T_CustomScan:
			return ((const CustomScan *) plan)->custom_plans;
		case T_SubqueryScan:
			return list_make1(((const SubqueryScan *) plan)->subplan);
		default:
			return list_make2(plan->lefttree, plan->righttree);
	}
}

static void
find_scans(List *plans, ForeignScans *scans)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, plans)
	{
		const Plan *plan = lfirst(cell);

		if (plan == NULL)
			continue;
		if (IsA(plan, ForeignScan))
		{
			scans->all++;
			scans->keyed += has_parameter(
				(Node *) ((const ForeignScan *) plan)->fdw_exprs, NULL);
		}
		else
			find_scans(children_of(plan), scans);
	}
}

ForeignScans
remote_count_scans(const PlannedStmt *plan)
{
	ForeignScans scans = {0};

	find_scans(list_make1(plan->planTree), &scans);
	find_scans(plan->subplans, &scans);
	return scans;
}

RemoteLookups
remote_begin(const PartReader *part, int nscans)
{
	double least = LEAST_ROWS;
	ListCell *cell;

	foreach(cell, part->reader->held)
	{
		Form_pg_class form = ((Relation) lfirst(cell))->rd_rel;

		if (form->relkind == RELKIND_FOREIGN_TABLE && form->reltuples <= 0)
			least = UNANALYZED_ROWS;
	}
	return (RemoteLookups){.nscans = nscans,
						   .scan_rows = Max(part->rows, least)};
}

double
remote_share(const RemoteLookups *lookups, double nkeys)
{
	double rows_per_key = (lookups->rows + 1) / (lookups->keys + 1);
	double start = lookups->nscans * QUERY_COST;

	if (lookups->count >= TIMED_LOOKUPS)
		start = Max(start, lookups->fastest / ROW_SECONDS);
	return (start + nkeys * (KEY_COST + rows_per_key)) / lookups->scan_rows;
}

void
remote_record(RemoteLookups *lookups, double nkeys, double nrows,
			  double seconds)
{
	if (lookups->count++ == 0 || seconds < lookups->fastest)
		lookups->fastest = seconds;
	lookups->keys += nkeys;
	lookups->rows += nrows;
}
