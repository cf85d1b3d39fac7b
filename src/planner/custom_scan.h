/* custom_scan.h: what the planner hands to the custom scan. */
#ifndef RRDPQ_CUSTOM_SCAN_H
#define RRDPQ_CUSTOM_SCAN_H

#include "nodes/extensible.h"

/* The members of CustomScan.custom_private. */
typedef enum ScanPrivate
{
	PRIVATE_FUNCTION,	   /* a list of its one OID */
	PRIVATE_NAMES,		   /* of all its columns, as the query calls them */
	PRIVATE_TYPES,		   /* of all its columns */
	PRIVATE_TYPMODS,	   /* of all its columns */
	PRIVATE_WANTED,		   /* the numbers, from 0, of those in the scan tuple */
	PRIVATE_KEY_COLUMNS,   /* for each key, the column that it restricts */
	PRIVATE_KEY_STRATEGIES /* and the B-tree strategy by which it does */
} ScanPrivate;

/* custom_exprs has the function's arguments, and then the keys. */

extern const CustomScanMethods scan_plan_methods;

/* hook.c */
extern void planner_install(void);

#endif
