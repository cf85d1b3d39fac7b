/*
 * locks.c
 *	  A call's constant relations, put into the plan's range table.
 *
 * The server locks a statement's tables, when it plans it or takes its plan
 * from the cache, and only then takes the snapshot to run it under.  A call
 * that locked its relations when it ran could wait for a rewrite or a reload,
 * and then see none of the new rows.
 *
 * So each query level is searched for calls once it has been planned, when
 * functions have been inlined and parameters folded.  What they may read is
 * locked now, and listed for the plan cache to lock again.  Nothing scans those
 * entries, and they ask for no privilege: the call checks its own.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/planner.h"
#include "storage/lockdefs.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"

#include "call/dependencies.h"
#include "planner/planner.h"

static create_upper_paths_hook_type previous_hook = NULL;

static RangeTblEntry *
lock_entry(Oid relation)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->rtekind = RTE_RELATION;
	entry->relid = relation;
	entry->relkind = get_rel_relkind(relation);
	entry->rellockmode = AccessShareLock;
	entry->eref = makeAlias(get_rel_name(relation), NIL);
	return entry;
}

/* The select lists of a UNION ALL that was pulled up are in append_rel_list. */
static void
list_relations(PlannerInfo *root)
{
	List *relations =
		list_concat(dependencies_of_calls((Node *) root->parse),
					dependencies_of_calls((Node *) root->append_rel_list));
	ListCell *cell;

	list_sort(relations, list_oid_cmp);
	list_deduplicate_oid(relations);
	foreach(cell, relations)
		root->parse->rtable =
			lappend(root->parse->rtable, lock_entry(lfirst_oid(cell)));
}

static void
upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
			RelOptInfo *output, void *extra)
{
	if (previous_hook)
		previous_hook(root, stage, input, output, extra);
	if (stage == UPPERREL_FINAL)
		list_relations(root);
}

void
planner_install_locks(void)
{
	previous_hook = create_upper_paths_hook;
	create_upper_paths_hook = upper_paths;

	/* Under the script of 1.0, a plan is made without loading this library. */
	ResetPlanCache();
}
