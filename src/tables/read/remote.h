/* remote.h: what it costs to look keys up on foreign servers. */
#ifndef RRDPQ_REMOTE_H
#define RRDPQ_REMOTE_H

#include "nodes/plannodes.h"

#include "tables/read/reader.h"

/* The lookups of one statement. */
typedef struct RemoteLookups
{
	int nscans; /* the remote queries that each of them makes */
	double scan_rows;
	double count;
	double keys;
	double rows;
	double fastest; /* in seconds */
} RemoteLookups;

typedef struct ForeignScans
{
	int all;
	int keyed; /* those that send the plan's parameter to their server */
} ForeignScans;

extern ForeignScans remote_count_scans(const PlannedStmt *plan);

/* The part must have estimated its rows. */
extern RemoteLookups remote_begin(const PartReader *part, int nscans);

/* What looking up so many keys would cost, as a fraction of a scan. */
extern double remote_share(const RemoteLookups *lookups, double nkeys);

extern void remote_record(RemoteLookups *lookups, double nkeys, double nrows,
						  double seconds);

#endif
