/*
 * notice.c
 *	  Looking for slips once, so that a repeated call pays for one hash lookup.
 *
 * Queries that differ only in their literals count as one, since an application
 * may send a new value each time.  Only a proof of emptiness looks at values.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "notice/notice.h"
#include "query/slips.h"

/* What a connection has done about a query. */
#define UNCHECKED 0
#define SEEMS_SOUND 1
#define NOTICED 2

static bool
check_loader(Loader *loader, const PathQuery *query)
{
	ListCell *cell;

	check_stack_depth();
	if (notice_missing_label(loader) || notice_premature_test(query) ||
		notice_colliding_ids(loader, query))
		return true;
	foreach(cell, loader->branches)
	{
		Loader *branch = lfirst(cell);

		if (check_loader(branch, branch->subgraph.program->query))
			return true;
	}
	return false;
}

void
notice_slips(Loader *loader, const GraphRequest *request, bool found_nothing)
{
	Oid oids[] = {request->edges, request->nodes, GetUserId()};
	StringInfoData key;
	int state;

	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) oids, sizeof(oids));
	appendStringInfoString(&key, request->program->shape);
	if (request->columns)
		appendBinaryStringInfo(&key, (char *) request->columns,
							   (int) VARSIZE(request->columns));
	if ((state = *connection_tally(key.data, key.len)) == UNCHECKED)
	{
		MemoryContext context = AllocSetContextCreate(
			CurrentMemoryContext, "rrdpq notices", ALLOCSET_DEFAULT_SIZES);
		MemoryContext caller = MemoryContextSwitchTo(context);

		state = check_loader(loader, request->program->query) ? NOTICED
															  : SEEMS_SOUND;
		*connection_tally(key.data, key.len) = state;
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(context);
	}
	pfree(key.data);
	if (state == SEEMS_SOUND && found_nothing)
		notice_emptiness(request);
}
