/*
 * graph_statistics.c
 *	  The function behind rrdpq_stat_graphs.
 */
#include "postgres.h"

#include "catalog/pg_authid_d.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/syscache.h"

#include "tables/cache/registry.h"

PG_FUNCTION_INFO_V1(rrdpq_shared_copies);

static bool
may_see(Oid table)
{
	Oid user = GetUserId();
	bool is_missing = false;

	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table)))
		return false;
	return has_privs_of_role(user, ROLE_PG_READ_ALL_STATS) ||
		   pg_class_aclcheck_ext(table, user, ACL_SELECT, &is_missing) ==
			   ACLCHECK_OK ||
		   pg_attribute_aclcheck_all(table, user, ACL_SELECT, ACLMASK_ANY) ==
			   ACLCHECK_OK;
}

Datum
rrdpq_shared_copies(PG_FUNCTION_ARGS)
{
	FuncCallContext *call;
	const CopyStatistics *rows;

	if (SRF_IS_FIRSTCALL())
	{
		MemoryContext caller;

		call = SRF_FIRSTCALL_INIT();
		caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
		if (get_call_result_type(fcinfo, NULL, &call->tuple_desc) !=
			TYPEFUNC_COMPOSITE)
			elog(ERROR, "return type must be a row type");
		BlessTupleDesc(call->tuple_desc);
		registry_sweep(true);
		call->user_fctx = palloc(MAX_COPIES * sizeof(CopyStatistics));
		call->max_calls = registry_statistics(call->user_fctx);
		MemoryContextSwitchTo(caller);
	}
	call = SRF_PERCALL_SETUP();
	rows = call->user_fctx;
	for (; call->call_cntr < call->max_calls; call->call_cntr++)
	{
		const CopyStatistics *row = &rows[call->call_cntr];
		Datum values[] = {
			ObjectIdGetDatum(row->table), Int64GetDatum(row->bytes),
			Int64GetDatum(row->hits),	  Int64GetDatum(row->pages_reread),
			Int64GetDatum(row->folds),	  Int32GetDatum(row->graphs)};
		bool nulls[lengthof(values)] = {0};

		if (may_see(row->table))
			SRF_RETURN_NEXT(call, HeapTupleGetDatum(heap_form_tuple(
									  call->tuple_desc, values, nulls)));
	}
	SRF_RETURN_DONE(call);
}
