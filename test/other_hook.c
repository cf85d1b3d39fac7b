/*
 * other_hook.c
 *	  Another extension, which offers the planner a free path for any function.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

PG_MODULE_MAGIC;

static set_rel_pathlist_hook_type previous_hook = NULL;

static void
add_free_path(PlannerInfo *root, RelOptInfo *rel, Index relid,
			  RangeTblEntry *entry)
{
	if (entry->rtekind == RTE_FUNCTION)
	{
		Path *path = create_functionscan_path(root, rel, NIL, NULL);

		path->startup_cost = path->total_cost = 0;
		add_path(rel, path);
	}
	if (previous_hook)
		previous_hook(root, rel, relid, entry);
}

void
_PG_init(void)
{
	previous_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_free_path;
}
