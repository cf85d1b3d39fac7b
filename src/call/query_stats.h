/* query_stats.h: what each query has cost, over all sessions. */
#ifndef RRDPQ_QUERY_STATS_H
#define RRDPQ_QUERY_STATS_H

#include "automaton/program.h"
#include "call/counters.h"
#include "call/scope.h"

/* With its terminator.  A longer text is cut, but still has its own entry. */
#define QUERY_STATS_TEXT_SIZE 1024

typedef struct QueryKey
{
	Oid database; /* InvalidOid in a free entry */
	Oid user;
	Oid edges;
	Oid nodes;
	uint64 query; /* a hash of its whole text */
} QueryKey;

typedef struct QueryStats
{
	QueryKey key;
	CallCounters counters;
	int encoding;
	char text[QUERY_STATS_TEXT_SIZE];
} QueryStats;

/* Whether calls are to be counted.  The first use may raise an error. */
extern bool query_stats_begin(void);

/* Adds a call of the program, for which query_stats_begin() was true. */
extern void query_stats_record(const Scope *scope, const Program *program,
							   CallCounters counters);

/* Of QueryStats, copied. */
extern List *query_stats_list(void);

extern void query_stats_reset(void);

#endif
