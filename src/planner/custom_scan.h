/* custom_scan.h: the custom scan's plan, and its state. */
#ifndef RRDPQ_CUSTOM_SCAN_H
#define RRDPQ_CUSTOM_SCAN_H

#include "commands/explain.h"
#include "nodes/extensible.h"

#include "call/call.h"

/* The members of CustomScan.custom_private. */
typedef enum ScanPrivate
{
	PRIVATE_FUNCTION, /* a list of its one OID */
	PRIVATE_NAMES,	  /* of all its columns, as the query calls them */
	PRIVATE_TYPES,	  /* of all its columns */
	PRIVATE_TYPMODS,  /* of all its columns */
	PRIVATE_WANTED,	  /* the numbers, from 0, of those in the scan tuple */
	PRIVATE_KEYS	  /* as keys_to_list() gives each */
} ScanPrivate;

/* custom_exprs has the function's arguments, and then the keys' values. */

/* custom_scan_tlist has the wanted columns, and then any whole-row Vars. */

typedef struct PathScan
{
	CustomScanState base;
	const Signature *signature;
	List *expressions; /* of ExprState, as in custom_exprs */
	List *keys;		   /* of SearchKey */
	Call *call;
	bool started;
	bool is_bare; /* it has started, and has only ids to pass on as they are */
	CallCounters closed; /* of earlier calls, for EXPLAIN ANALYZE */

	/* If the scan tuple has the whole row: its type, and whose it is. */
	TupleDesc row_type;
	Index row_entry;
	TupleTableSlot *marked_row; /* NULL unless the plan is run for a recheck */

	/* If one column decides the filter: its last node, and the verdict. */
	int deciding_column;
	NodeId decided;
	const Loader *decided_in; /* whose graph numbers that node */
	bool passes;

	/* The rows so far; NULL unless the scan may be asked to go backwards. */
	Tuplestorestate *history;
	TupleTableSlot *history_slot;
	bool past_end;
} PathScan;

static inline List *
private_list(const PathScan *scan, ScanPrivate member)
{
	return list_nth(((CustomScan *) scan->base.ss.ps.plan)->custom_private,
					member);
}

extern const CustomScanMethods scan_plan_methods;

/* explain.c */
extern void explain_scan(CustomScanState *node, List *ancestors,
						 ExplainState *explain);

#endif
