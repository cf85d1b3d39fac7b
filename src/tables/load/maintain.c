/*
 * maintain.c
 *	  Incremental view maintenance, for a graph over copies of its tables.
 *
 * A graph is a selection and a projection of each part, so a change to a table
 * becomes a change to the graph by the very steps that load a row.  When the
 * row (7, 'a', 9) is updated to (7, 'b', 9), both versions pass the part's
 * filter and rows.c.  The old one lands among the removals of the set for "a",
 * and the new one among the additions of the set for "b".
 *
 * Invariant: the graph is the one that loading all rows added, and not removed
 * since, would give, but for absent nodes that no edge names.
 */
#include "postgres.h"

#include "graph/overlay.h"
#include "tables/load/definition.h"
#include "tables/load/maintain.h"
#include "tables/load/requests.h"
#include "tables/load/rows.h"
#include "tables/read/projection.h"

struct Feed
{
	Maintenance *maintenance;
	Relation table;
	TupleTableSlot *slot; /* made for the first row */
	List *projections;
};

static void
add_parts(Feed *feed, const Table *table, Relation relation)
{
	uint32 sets = whole_graph_sets(feed->maintenance->loader, table);

	for (PartLoader *part = table->parts; part < table->parts + table->nparts;
		 part++)
	{
		RowRequest *request;

		if (part->reader->table != relation || !part_serves(part, sets))
			continue;
		request = palloc(sizeof(RowRequest));
		*request = request_for_sets(part, sets);
		feed->projections =
			lappend(feed->projections, palloc(sizeof(Projection)));
		projection_init(llast(feed->projections), part->reader, request);
	}
}

Feed *
feed_create(Maintenance *maintenance, Relation table)
{
	Feed *feed = palloc0(sizeof(Feed));

	feed->maintenance = maintenance;
	feed->table = table;
	add_parts(feed, &maintenance->loader->edges, table);
	add_parts(feed, &maintenance->loader->nodes, table);
	return feed;
}

static void
aim(Maintenance *maintenance, bool removing)
{
	Loader *loader = maintenance->loader;
	Subgraph *subgraph = &loader->subgraph;

	if (loader->removing != removing)
		rows_flush(loader);
	loader->removing = removing;
	loader->marks_all_ends = loader->nodes.reader == NULL && loader->needs_ends;
	for (int s = 0; s < subgraph->nsets; s++)
		loader->buffers[s] = maintenance->building
								 ? &subgraph->sets[s]->buffer
								 : &maintenance->changes[removing][s];
}

/* With nothing to evaluate, values go from the batch straight to the sink. */
static void
deliver_stored(const Projection *projection, const RowBatch *batch)
{
	const RowRequest *request = projection->request;
	const BatchColumn **columns =
		palloc0(projection->ncolumns * sizeof(BatchColumn *));

	for (int i = 0; i < projection->ncolumns; i++)
	{
		for (int c = 0; c < batch->ncolumns; c++)
		{
			if (projection->stored[i] == batch->stored[c].number - 1)
				columns[i] = &batch->columns[c];
		}
	}
	for (int r = 0; r < batch->count; r++)
	{
		for (int i = 0; i < projection->ncolumns; i++)
		{
			if (unlikely(columns[i] == NULL))
				continue;
			projection->values[i] = columns[i]->values[r];
			projection->nulls[i] = columns[i]->nulls[r];
		}
		request->sink(request->arg, projection->values, projection->nulls);
	}
	pfree(columns);
}

static void
deliver_evaluated(Feed *feed, Projection *projection, const RowBatch *batch)
{
	TupleTableSlot *slot = feed->slot;

	if (slot == NULL)
		slot = feed->slot = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(
			CreateTupleDescCopy(RelationGetDescr(feed->table)),
			&TTSOpsVirtual));
	for (int r = 0; r < batch->count; r++)
	{
		for (int c = 0; c < batch->ncolumns; c++)
		{
			slot->tts_values[batch->stored[c].number - 1] =
				batch->columns[c].values[r];
			slot->tts_isnull[batch->stored[c].number - 1] =
				batch->columns[c].nulls[r];
		}
		projection_deliver(projection, slot);
	}
}

void
feed_rows(void *arg, const RowBatch *batch, bool added)
{
	Feed *feed = arg;
	ListCell *cell;

	aim(feed->maintenance, !added);
	foreach(cell, feed->projections)
	{
		Projection *projection = lfirst(cell);

		if (projection->context)
			deliver_evaluated(feed, projection, batch);
		else
			deliver_stored(projection, batch);
	}
}

uint64
maintenance_finish(Maintenance *maintenance)
{
	Loader *loader = maintenance->loader;
	Subgraph *subgraph = &loader->subgraph;
	uint64 rows = 0;

	rows_end(loader, &rows);
	loader->removing = false;
	for (int s = 0; s < subgraph->nsets; s++)
	{
		subgraph->sets[s]->scanned = true;
		subgraph_complete_port(subgraph, PORT(s, FORWARD));
		subgraph_complete_port(subgraph, PORT(s, BACKWARD));
		if (!overlay_apply(subgraph->graph, subgraph->sets[s],
						   &maintenance->changes[false][s],
						   &maintenance->changes[true][s]))
			elog(ERROR, "removed edge is not in the graph");
	}
	for (uint32 c = 0; c < subgraph->columns.count; c++)
		subgraph->columns.items[c]->complete = true;
	maintenance->building = false;
	return rows;
}
