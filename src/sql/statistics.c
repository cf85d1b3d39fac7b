/*
 * statistics.c
 *	  The views rrdpq_stat_queries and rrdpq_stat_graphs, and their reset.
 */
#include "postgres.h"

#include "catalog/pg_authid_d.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "call/query_stats.h"
#include "sql/result.h"
#include "tables/cache/registry.h"

PG_FUNCTION_INFO_V1(rrdpq_stat_get_queries);
PG_FUNCTION_INFO_V1(rrdpq_stat_get_graphs);
PG_FUNCTION_INFO_V1(rrdpq_stat_reset);

#define NODES_COLUMN 3

/* Another database's text must not make the view fail. */
static Datum
text_of(QueryStats *stats)
{
	for (char *at = stats->text; *at; at++)
	{
		if (IS_HIGHBIT_SET(*at) && stats->encoding != GetDatabaseEncoding())
			*at = '?';
	}
	return CStringGetTextDatum(stats->text);
}

static void
add_row(ReturnSetInfo *result, QueryStats *stats)
{
	const CallCounters *counters = &stats->counters;
	Datum values[] = {ObjectIdGetDatum(stats->key.database),
					  ObjectIdGetDatum(stats->key.user),
					  ObjectIdGetDatum(stats->key.edges),
					  ObjectIdGetDatum(stats->key.nodes),
					  text_of(stats),
					  UInt64GetDatum(counters->calls),
					  Float8GetDatum(counters->milliseconds),
					  Float8GetDatum(counters->milliseconds /
									 (double) Max(counters->calls, 1)),
					  UInt64GetDatum(counters->rows),
					  UInt64GetDatum(counters->configurations),
					  UInt64GetDatum(counters->by_index[0]),
					  UInt64GetDatum(counters->by_scan[0]),
					  UInt64GetDatum(counters->by_index[1]),
					  UInt64GetDatum(counters->by_scan[1])};
	bool nulls[lengthof(values)] = {[NODES_COLUMN] =
										!OidIsValid(stats->key.nodes)};

	result_add(result, values, nulls);
}

Datum
rrdpq_stat_get_queries(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = result_begin(fcinfo);
	bool sees_all = has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS);
	ListCell *cell;

	foreach(cell, query_stats_list())
	{
		QueryStats *stats = lfirst(cell);

		if (sees_all || stats->key.user == GetUserId())
			add_row(result, stats);
	}
	return (Datum) 0;
}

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
rrdpq_stat_get_graphs(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = result_begin(fcinfo);
	CopyStatistics *rows = palloc(MAX_COPIES * sizeof(CopyStatistics));
	int count;

	registry_sweep(true);
	count = registry_statistics(rows);
	for (const CopyStatistics *row = rows; row < rows + count; row++)
	{
		Datum values[] = {
			ObjectIdGetDatum(row->table), Int64GetDatum(row->bytes),
			Int64GetDatum(row->hits),	  Int64GetDatum(row->pages_reread),
			Int64GetDatum(row->folds),	  Int32GetDatum(row->graphs)};
		bool nulls[lengthof(values)] = {0};

		if (may_see(row->table))
			result_add(result, values, nulls);
	}
	return (Datum) 0;
}

Datum
rrdpq_stat_reset(PG_FUNCTION_ARGS)
{
	query_stats_reset();
	registry_reset_statistics();
	PG_RETURN_VOID();
}
