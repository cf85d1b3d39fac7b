/*
 * statement.c
 *	  Planning and executing query trees that come from an expansion.
 *
 * There is no SQL text, so no name is looked up again, and a plan is never
 * made again: like a statement, a call goes on with the definitions that it
 * began with.  Plans are generic, and are kept with the expansion for later
 * calls.  Rows go straight from the executor to the sink.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_inherits.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "tables/read/conditions.h"
#include "tables/read/statement.h"
#include "tables/schema/values.h"

/* What pg_stat_statements and error messages take for the statement's text. */
#define STATEMENT_TEXT "rrdpq: reading a relation"

/* For an expansion, and more for each of its parts. */
#define MAX_KEPT_PLANS 32
#define PLANS_PER_PART 8

typedef struct KeptPlan
{
	Query *query;
	PlannedStmt *plan;
} KeptPlan;

typedef struct Receiver
{
	DestReceiver base;
	const RowRequest *request;
} Receiver;

typedef struct SingleValue
{
	MemoryContext context;
	Oid type;
	NullableDatum result;
} SingleValue;

static Expr *
table_is_among(int varno, Const *tables)
{
	return any_condition(type_equality(OIDOID), InvalidOid,
						 (Node *) makeVar(varno, TableOidAttributeNumber,
										  OIDOID, -1, InvalidOid, 0),
						 (Node *) copyObject(tables));
}

static bool
keep_to_tables(Node *node, Const *tables)
{
	Query *query = (Query *) node;
	ListCell *cell;

	if (node == NULL || !IsA(node, Query))
		return expression_tree_walker(node, keep_to_tables, tables);
	foreach(cell, query->rtable)
	{
		RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_RELATION && entry->inh &&
			has_subclass(entry->relid))
			entry->securityQuals =
				lcons(table_is_among(foreach_current_index(cell) + 1, tables),
					  entry->securityQuals);
	}
	return query_tree_walker(query, keep_to_tables, tables, 0);
}

static Const *
tables_of(const Expansion *expansion)
{
	List *relations = expansion->watched.relations;
	Datum *oids = palloc(list_length(relations) * sizeof(Datum));

	for (int i = 0; i < list_length(relations); i++)
		oids[i] = ObjectIdGetDatum(list_nth_oid(relations, i));
	return makeConst(OIDARRAYOID, -1, InvalidOid, -1,
					 make_array(oids, list_length(relations), OIDOID), false,
					 false);
}

static PlannedStmt *
plan_copy(const Query *query, Const *tables)
{
	Query *copy = copyObjectImpl(query);

	if (tables)
		keep_to_tables((Node *) copy, tables);
	return pg_plan_query(copy, STATEMENT_TEXT, 0, NULL);
}

static PlannedStmt *
find_plan(const Expansion *expansion, const Query *query)
{
	ListCell *cell;

	foreach(cell, expansion->entry->stale ? NIL : expansion->plans)
	{
		const KeptPlan *kept = lfirst(cell);

		if (equal(kept->query, query))
			return kept->plan;
	}
	return NULL;
}

/* What would outdate a prepared statement makes the expansion stale. */
static void
keep_plan(Expansion *expansion, const Query *query, const PlannedStmt *plan)
{
	MemoryContext caller;
	KeptPlan *kept;

	if (plan->transientPlan || expansion->entry->stale ||
		list_length(expansion->plans) ==
			MAX_KEPT_PLANS +
				PLANS_PER_PART * list_length(expansion->parts.list))
		return;
	caller = MemoryContextSwitchTo(expansion->entry->context);
	kept = palloc(sizeof(KeptPlan));
	*kept = (KeptPlan){copyObjectImpl(query), copyObjectImpl(plan)};
	expansion->plans = lappend(expansion->plans, kept);
	MemoryContextSwitchTo(caller);
}

/*
 * The planner finds partitions afresh, and another session may attach one
 * between two plans of a call.  Then each parent is kept to the tables that the
 * call began with.  Other relations that are new to the reader come from
 * functions that were inlined, and must be held as long as the plan is.
 */
PlannedStmt *
statement_plan(Reader *reader, const Query *query)
{
	Expansion *expansion = reader->expansion;
	PlannedStmt *plan = find_plan(expansion, query);
	MemoryContext caller;
	List *strangers;
	ListCell *cell;

	if (plan)
		return plan;
	plan = plan_copy(query, NULL);
	strangers =
		list_difference_oid(plan->relationOids, expansion->watched.relations);
	if (strangers == NIL)
		keep_plan(expansion, query, plan);
	else if (expansion->entry->stale)
		plan = plan_copy(query, tables_of(expansion));
	caller = MemoryContextSwitchTo(reader->context);
	foreach(cell, plan->rtable)
	{
		Oid relation = lfirst_node(RangeTblEntry, cell)->relid;

		if (list_member_oid(strangers, relation))
			reader->held =
				lappend(reader->held, relation_open(relation, AccessShareLock));
	}
	MemoryContextSwitchTo(caller);
	return plan;
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *self)
{
	const RowRequest *request = ((Receiver *) self)->request;

	slot_getallattrs(slot);
	request->sink(request->arg, slot->tts_values, slot->tts_isnull);
	return true;
}

static void
receive_start(DestReceiver *self, int operation, TupleDesc row)
{
}

static void
receive_end(DestReceiver *self)
{
}

uint64
statement_run(PlannedStmt *plan, ParamListInfo parameters,
			  const RowRequest *request)
{
	Receiver receiver = {
		{receive_row, receive_start, receive_end, receive_end, DestNone},
		request};
	QueryDesc *query =
		CreateQueryDesc(plan, STATEMENT_TEXT, GetActiveSnapshot(),
						InvalidSnapshot, &receiver.base, parameters, NULL, 0);
	uint64 count;

	ExecutorStart(query, EXEC_FLAG_SKIP_TRIGGERS);
	compat_executor_run(query);
	count = query->estate->es_processed;
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	return count;
}

static void
keep_value(void *arg, const Datum *values, const bool *nulls)
{
	SingleValue *value = arg;
	MemoryContext caller = MemoryContextSwitchTo(value->context);

	value->result.isnull = nulls[0];
	if (!nulls[0])
		value->result.value = datumCopy(values[0], get_typbyval(value->type),
										get_typlen(value->type));
	MemoryContextSwitchTo(caller);
}

Datum
statement_evaluate(Reader *reader, Expr *expression, bool *is_null)
{
	SingleValue value = {CurrentMemoryContext, exprType((Node *) expression)};
	Query *query = makeNode(Query);

	query->commandType = CMD_SELECT;
	query->hasSubLinks = true;
	query->jointree = makeFromExpr(NIL, NULL);
	query->targetList = list_make1(makeTargetEntry(expression, 1, NULL, false));
	statement_run(statement_plan(reader, query), NULL,
				  &(RowRequest){.sink = keep_value, .arg = &value});
	*is_null = value.result.isnull;
	return value.result.value;
}
