/*
 * notice.c
 *	  Looking for slips once, so that a repeated call pays for one hash lookup.
 *
 * Queries that differ only in their literals count as one: none of these checks
 * depends on a value, and an application may send a new one each time.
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
check_loader(Loader *loader)
{
	ListCell *cell;

	check_stack_depth();
	if (notice_missing_label(loader) ||
		notice_premature_test(loader->subgraph.program->query) ||
		notice_colliding_ids(loader))
		return true;
	foreach(cell, loader->branches)
	{
		if (check_loader(lfirst(cell)))
			return true;
	}
	return false;
}

bool
notice_slips(Loader *loader, const GraphRequest *request)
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

		state = check_loader(loader) ? NOTICED : SEEMS_SOUND;
		*connection_tally(key.data, key.len) = state;
		MemoryContextSwitchTo(caller);
		MemoryContextDelete(context);
	}
	pfree(key.data);
	return state == SEEMS_SOUND;
}
