/*
 * reuse.c
 *	  A pool of idle calls, so that those made for each row share their work.
 *
 * In "SELECT rrdpq_reaches('acl', NULL, 'member+', usr, grp) FROM pairs", the
 * first row opens a call, and each later one restarts it: the relations stay
 * open, and no edge is read twice.  The pool is the session's, not a call
 * site's, so the same holds within a STABLE function, whose statements start an
 * executor for each row but borrow the snapshot of their caller.
 *
 * Invariant: an idle call would read the same rows if it were opened again.
 * It is taken only under the very snapshot that it was opened with, which is
 * one statement's, by the same role, and, unless its rows depend on the
 * snapshot alone, with every setting as it was.  What may outlast a statement
 * is for the graph cache to say.
 *
 * An idle call holds relations open, which would stop DDL on them.  So it is
 * closed with its statement, and before any utility command.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"

#include "call/reuse.h"
#include "call/settings.h"

#define MAX_IDLE_CALLS 8

/* What a call's rows depend on besides its arguments. */
typedef struct Lease
{
	dlist_node link; /* while it is idle */
	Call *call;
	Snapshot snapshot; /* registered, so no other can have its address */
	int security_context;
	StringInfo settings; /* NULL if they do not matter */

	/* An empty child of the call's owner, and so released just before it. */
	ResourceOwner alarm;
} Lease;

static dlist_head idle = DLIST_STATIC_INIT(idle); /* the latest first */
static ExecutorEnd_hook_type previous_end = NULL;
static ProcessUtility_hook_type previous_utility = NULL;

static int
security_context(void)
{
	Oid user;
	int context;

	GetUserIdAndSecContext(&user, &context);
	return context;
}

/* All that are not at their defaults, as a parallel worker is given them. */
static StringInfo
current_settings(void)
{
	StringInfo settings = palloc0(sizeof(StringInfoData));

	settings->len = (int) EstimateGUCStateSpace();
	settings->data = palloc0(settings->len);
	SerializeGUCState(settings->len, settings->data);
	return settings;
}

static bool
has_current_settings(const Lease *lease)
{
	StringInfo now;
	bool same;

	if (lease->settings == NULL)
		return true;
	now = current_settings();
	same = now->len == lease->settings->len &&
		   memcmp(now->data, lease->settings->data, now->len) == 0;
	pfree(now->data);
	pfree(now);
	return same;
}

static void
close_leased(Lease *lease)
{
	if (scope_is_intact(&lease->call->scope))
		UnregisterSnapshotFromOwner(lease->snapshot, lease->call->scope.owner);
	call_close(lease->call);
}

/* Closing one may close others, which it made while reading. */
static void
close_idle_if(bool (*matches)(const Lease *lease, Datum arg), Datum arg)
{
	bool closed = true;
	dlist_iter iter;

	while (closed)
	{
		closed = false;
		dlist_foreach(iter, &idle)
		{
			Lease *lease = dlist_container(Lease, link, iter.cur);

			if ((closed = matches == NULL || matches(lease, arg)))
			{
				dlist_delete(&lease->link);
				close_leased(lease);
				break;
			}
		}
	}
}

static bool
has_parent(const Lease *lease, Datum owner)
{
	return ResourceOwnerGetParent(lease->call->scope.owner) ==
		   (ResourceOwner) DatumGetPointer(owner);
}

static bool
has_snapshot(const Lease *lease, Datum snapshot)
{
	return lease->snapshot == (Snapshot) DatumGetPointer(snapshot);
}

/*
 * When the last executor under a snapshot ends, the server may advance its
 * command id for another.  By then only its QueryDesc has it registered.
 */
static void
end_executor(QueryDesc *query)
{
	uint32 leases = 0;
	dlist_iter iter;

	(previous_end ? previous_end : standard_ExecutorEnd)(query);
	dlist_foreach(iter, &idle)
	{
		leases +=
			dlist_container(Lease, link, iter.cur)->snapshot == query->snapshot;
	}
	if (leases > 0 && query->snapshot->regd_count <= leases + 1)
		close_idle_if(has_snapshot, PointerGetDatum(query->snapshot));
}

/* The owner is going, and the server would take an open call for a leak. */
static void
owner_released(ResourceReleasePhase phase, bool commit, bool top, void *arg)
{
	dlist_iter iter;

	dlist_foreach(iter, &idle)
	{
		Lease *lease = dlist_container(Lease, link, iter.cur);

		if (lease->alarm != CurrentResourceOwner)
			continue;
		dlist_delete(&lease->link);
		lease->call->scope.ending = true;
		if (commit)
			close_leased(lease);
		else
			MemoryContextDelete(lease->call->budget->context);
		return;
	}
}

/* By the time that a transaction releases its owners, nothing may fail. */
static void
transaction_event(XactEvent event, void *arg)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE ||
		event == XACT_EVENT_PARALLEL_PRE_COMMIT)
		close_idle_if(NULL, 0);
}

static void
subtransaction_event(SubXactEvent event, SubTransactionId id,
					 SubTransactionId parent, void *arg)
{
	if (event == SUBXACT_EVENT_PRE_COMMIT_SUB)
		close_idle_if(has_parent, PointerGetDatum(CurTransactionResourceOwner));
}

static void
run_utility(PlannedStmt *statement, const char *text, bool read_only_tree,
			ProcessUtilityContext context, ParamListInfo parameters,
			QueryEnvironment *environment, DestReceiver *receiver,
			QueryCompletion *completion)
{
	close_idle_if(NULL, 0);
	(previous_utility ? previous_utility : standard_ProcessUtility)(
		statement, text, read_only_tree, context, parameters, environment,
		receiver, completion);
}

void
reuse_install(void)
{
	RegisterResourceReleaseCallback(owner_released, NULL);
	RegisterXactCallback(transaction_event, NULL);
	RegisterSubXactCallback(subtransaction_event, NULL);
	previous_utility = ProcessUtility_hook;
	ProcessUtility_hook = run_utility;
	previous_end = ExecutorEnd_hook;
	ExecutorEnd_hook = end_executor;
}

static bool
is_reusable(const Lease *lease, const Signature *signature,
			const NullableDatum *args)
{
	const Call *call = lease->call;

	return lease->snapshot == GetActiveSnapshot() &&
		   call->signature == signature &&
		   has_parent(lease, PointerGetDatum(CurrentResourceOwner)) &&
		   lease->security_context == security_context() &&
		   call->evaluation.forced == rrdpq_strategies &&
		   call->budget->limit == settings_memory_limit() &&
		   call_serves(call, args) && has_current_settings(lease);
}

/* A kept graph has one holder at a time, and the next call may want it. */
static bool
holds_graph_of(const Lease *lease, Datum edges)
{
	return lease->call->request.edges == DatumGetObjectId(edges) &&
		   call_holds_cached_graph(lease->call);
}

static uint32
hash_call(const Signature *signature, Oid edges, const char *query)
{
	return hash_combine(
		hash_combine(string_hash(signature->name, NAMEDATALEN), edges),
		hash_bytes((const unsigned char *) query, (int) strlen(query)));
}

/*
 * Closes the idle calls whose graph a new one may want.  But two queries that
 * take turns would close each other for every row, so a call that was closed in
 * this way, and comes again, leaves the others be.
 */
static void
make_way(const Signature *signature, Datum edges, Datum query)
{
	static uint32 displaced[MAX_IDLE_CALLS];
	static uint32 count = 0;
	uint32 own;
	dlist_iter iter;

	if (dlist_is_empty(&idle))
	{
		count = 0;
		return;
	}
	own = hash_call(signature, DatumGetObjectId(edges),
					TextDatumGetCString(query));
	for (uint32 i = 0; i < Min(count, MAX_IDLE_CALLS); i++)
	{
		if (displaced[i] == own)
			return;
	}
	dlist_foreach(iter, &idle)
	{
		const Lease *lease = dlist_container(Lease, link, iter.cur);
		const Call *call = lease->call;
		uint32 other =
			hash_call(call->signature, call->request.edges, call->given_text);

		if (other != own && holds_graph_of(lease, edges))
			displaced[count++ % MAX_IDLE_CALLS] = other;
	}
	close_idle_if(holds_graph_of, edges);
}

static void
begin_lease(Call *call)
{
	MemoryContext caller = MemoryContextSwitchTo(call->budget->context);
	Lease *lease = call->lease = palloc0(sizeof(Lease));

	lease->call = call;
	lease->snapshot =
		RegisterSnapshotOnOwner(GetActiveSnapshot(), call->scope.owner);
	lease->security_context = security_context();
	if (!call_ignores_settings(call))
		lease->settings = current_settings();
	lease->alarm = ResourceOwnerCreate(call->scope.owner, "rrdpq idle call");
	MemoryContextSwitchTo(caller);
}

Call *
call_acquire(const Signature *signature, const NullableDatum *args,
			 bool has_keys, MemoryContext parent)
{
	dlist_iter iter;
	Call *call;

	dlist_foreach(iter, &idle)
	{
		Lease *lease = dlist_container(Lease, link, iter.cur);

		if (!is_reusable(lease, signature, args))
			continue;
		dlist_delete(&lease->link);
		MemoryContextSetParent(lease->call->budget->context, parent);
		budget_excuse_guest(lease->call->budget);
		return lease->call;
	}
	if (!args[ARG_EDGES].isnull && !args[ARG_QUERY].isnull)
		make_way(signature, args[ARG_EDGES].value, args[ARG_QUERY].value);
	call = call_open(signature, args, has_keys, parent);

	/* Outside an executor, nothing would say when the statement has ended. */
	if (call != NULL && GetActiveSnapshot()->regd_count > 0)
		begin_lease(call);
	return call;
}

/* The latest may together keep half of what one call may use. */
static bool
is_surplus(const Lease *lease, Datum unused)
{
	int64 bytes = 0;
	int count = 0;
	dlist_iter iter;

	dlist_foreach(iter, &idle)
	{
		bytes +=
			budget_held(dlist_container(Lease, link, iter.cur)->call->budget);
		count++;
		if (iter.cur == &lease->link)
			break;
	}
	return count > MAX_IDLE_CALLS || bytes > settings_memory_limit() / 2;
}

void
call_release(Call *call)
{
	if (call->lease == NULL)
		call_close(call);
	else if (!scope_is_intact(&call->scope) || loader_retire(call->loader))
		close_leased(call->lease);
	else
	{
		MemoryContextSetParent(call->budget->context, TopTransactionContext);
		dlist_push_head(&idle, &call->lease->link);
		close_idle_if(is_surplus, 0);
	}
}
