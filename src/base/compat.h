/* compat.h: what differs between major versions of PostgreSQL. */
#ifndef RRDPQ_COMPAT_H
#define RRDPQ_COMPAT_H

#include "catalog/pg_namespace_d.h"
#include "catalog/pg_proc_d.h"
#include "common/relpath.h"
#include "executor/executor.h"
#include "parser/parse_relation.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/acl.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#if PG_VERSION_NUM >= 160000
#define compat_schema_aclcheck(schema, user, mode)                             \
	object_aclcheck(NamespaceRelationId, schema, user, mode)
#define compat_function_aclcheck(function, user, mode)                         \
	object_aclcheck(ProcedureRelationId, function, user, mode)
#else
#define compat_schema_aclcheck pg_namespace_aclcheck
#define compat_function_aclcheck pg_proc_aclcheck
extern PGDLLEXPORT void _PG_init(void);
#endif

#if PG_VERSION_NUM >= 170000
#define compat_allows_subtransaction() true
#define compat_estimate_array_length estimate_array_length
#else
#define compat_allows_subtransaction() (!IsInParallelMode())
#define compat_estimate_array_length(root, array) estimate_array_length(array)
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#define compat_index_beginscan(table, index, snapshot, nkeys)                  \
	index_beginscan(table, index, snapshot, NULL, nkeys, 0)
#define compat_has_virtual_columns(relation)                                   \
	((relation)->rd_att->constr &&                                             \
	 (relation)->rd_att->constr->has_generated_virtual)
#define compat_expand_entry(entry, index, names, vars)                         \
	expandRTE(entry, index, 0, VAR_RETURNING_DEFAULT, -1, false, names, vars)
#define get_op_btree_interpretation get_op_index_interpretation
#else
#define compat_index_beginscan(table, index, snapshot, nkeys)                  \
	index_beginscan(table, index, snapshot, nkeys, 0)
#define compat_has_virtual_columns(relation) false
#define compat_expand_entry(entry, index, names, vars)                         \
	expandRTE(entry, index, 0, -1, false, names, vars)
#endif

/* Which file a relation has. */
#if PG_VERSION_NUM >= 160000
typedef RelFileLocator CompatFile;
#define compat_file_of(relation) ((relation)->rd_locator)
#else
typedef RelFileNode CompatFile;
#define compat_file_of(relation) ((relation)->rd_node)
#endif

#if PG_VERSION_NUM >= 180000
#define compat_file_path(file) pstrdup(relpathperm(file, MAIN_FORKNUM).str)
#else
#define compat_file_path(file) relpathperm(file, MAIN_FORKNUM)
#endif

#if PG_VERSION_NUM >= 170000
#define compat_snapshots_expire() false
#else
#define compat_snapshots_expire() (old_snapshot_threshold >= 0)
#endif

#if PG_VERSION_NUM >= 150000
#define COMPAT_INVOKER_VIEW "WITH (security_invoker)"
#else
#define COMPAT_INVOKER_VIEW ""
#define MarkGUCPrefixReserved EmitWarningsOnPlaceholders
#endif

static inline void
compat_take_range_table(Query *query, const ParseState *state)
{
	query->rtable = state->p_rtable;
#if PG_VERSION_NUM >= 160000
	query->rteperminfos = state->p_rteperminfos;
#endif
}

/* Adds what a query asks of privileges for one of its entries, if anything. */
static inline void
compat_add_check(const Query *query, RangeTblEntry *entry, List **entries,
				 List **checks)
{
#if PG_VERSION_NUM >= 160000
	RangeTblEntry *copy;

	if (entry->perminfoindex == 0)
		return;
	*checks =
		lappend(*checks, getRTEPermissionInfo(query->rteperminfos, entry));
	copy = memcpy(palloc(sizeof(RangeTblEntry)), entry, sizeof(RangeTblEntry));
	copy->perminfoindex = list_length(*checks);
	*entries = lappend(*entries, copy);
#else
	if (entry->rtekind == RTE_RELATION && entry->requiredPerms != 0)
		*entries = lappend(*entries, entry);
#endif
}

/* The executor's own check of those, hooks included. */
static inline void
compat_check_entries(List *entries, List *checks)
{
#if PG_VERSION_NUM >= 160000
	ExecCheckPermissions(entries, checks, true);
#else
	ExecCheckRTPerms(entries, true);
#endif
}

/* The same for a SELECT of those columns. */
static inline void
compat_check_select(Relation relation, Bitmapset *columns)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	List *checks = NIL;

	entry->rtekind = RTE_RELATION;
	entry->relid = RelationGetRelid(relation);
	entry->relkind = relation->rd_rel->relkind;
	entry->rellockmode = AccessShareLock;
#if PG_VERSION_NUM >= 160000
	addRTEPermissionInfo(&checks, entry)->requiredPerms = ACL_SELECT;
	linitial_node(RTEPermissionInfo, checks)->selectedCols = columns;
#else
	entry->requiredPerms = ACL_SELECT;
	entry->selectedCols = columns;
#endif
	compat_check_entries(list_make1(entry), checks);
}

static inline void
compat_executor_run(QueryDesc *query)
{
#if PG_VERSION_NUM >= 180000
	ExecutorRun(query, ForwardScanDirection, 0);
#else
	ExecutorRun(query, ForwardScanDirection, 0, true);
#endif
}

/* Whether this backend has that lock on the relation, or a stronger one. */
static inline bool
compat_holds_lock(Oid relation, LOCKMODE mode)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relation);
#if PG_VERSION_NUM >= 170000
	return LockHeldByMe(&tag, mode, true);
#else
	while (mode <= MaxLockMode && !LockHeldByMe(&tag, mode))
		mode++;
	return mode <= MaxLockMode;
#endif
}

/* Whether this transaction created the relation or gave it a new file. */
static inline bool
compat_has_new_file(Relation relation)
{
	return relation->rd_createSubid != InvalidSubTransactionId ||
#if PG_VERSION_NUM >= 160000
		   relation->rd_newRelfilelocatorSubid != InvalidSubTransactionId;
#else
		   relation->rd_newRelfilenodeSubid != InvalidSubTransactionId;
#endif
}

#endif
