/*
 * shared_graph.c
 *	  Bringing a shared graph up to one call's snapshot.
 *
 * A shared graph is a checkpoint, and the logs of its tables' copies lead on
 * from it.  A session borrows the image, replays the logs, and then applies
 * what it finds changed in the heap itself:
 *
 *	  image at log position 40  ->  copies at 55  ->  this snapshot
 *
 * Both steps go to a private overlay, which the session keeps, so that its next
 * call has only the latest changes to apply.  If there was no image, or much to
 * replay, it publishes a new one between the two steps.
 *
 * Invariant: a published image is exactly the graph of its tables' copies at
 * the positions that it names.  It owes nothing to any snapshot.
 *
 * So expressions run on rows that the caller may not see, or that its search
 * would never reach.  Their errors are therefore not the caller's: after one,
 * the call goes on without a shared graph.
 */
#include "postgres.h"

#include "base/attempt.h"
#include "graph/image.h"
#include "tables/cache/builders.h"
#include "tables/load/maintain.h"
#include "tables/load/shared_graph.h"

/* A new image is due when the rows to replay pass this share of all. */
#define REPLAY_SHARE 4096
#define MIN_REPLAY 256

/* After a failure, calls must spend the cost of so many builds without it. */
#define BACKOFF 8

/* How long to wait for another backend's build, in milliseconds. */
#define PATIENCE(scan_cost) (5000 + 50 * (scan_cost) / 1e6)

static const char failing_row[] = "a filter or column fails on some row";
static const char own_fault[] = "rrdpq failed; see the server's log";
static const char outdated[] = "a setting or type changed during the call";

typedef struct Position
{
	Oid table;
	uint64 lineage;
	uint64 log;
} Position;

/* The definition's text follows the positions, and then the graph's image. */
typedef struct Checkpoint
{
	uint64 entries_at_build; /* see count_entries() */
	bool worn;				 /* it is to be built anew, and not replayed */
	int text_size;
	int npositions;
	Position positions[FLEXIBLE_ARRAY_MEMBER];
} Checkpoint;

/* What a session keeps beside such a graph. */
typedef struct Tracking
{
	uint64 serial; /* of the image that it borrows, or zero */
	List *copies; /* of TableCopy, each with the Oid at its place in "tables" */
	List *tables;
} Tracking;

/* One try at opening.  All that it holds goes with CurrentMemoryContext. */
typedef struct Opening
{
	Loader *first;
	const GraphDefinition *definition;
	Sharing *sharing;
	KeptGraph *kept;
	Hold *hold;	  /* of the checkpoint, or NULL */
	List *copies; /* in the order of the definition's tables */
	Loader *loader;
	Maintenance maintenance;
	List *feeds;
} Opening;

static Size
text_offset(int npositions)
{
	return offsetof(Checkpoint, positions) + npositions * sizeof(Position);
}

static Size
image_offset(const GraphDefinition *definition)
{
	return MAXALIGN(text_offset(list_length(definition->tables)) +
					definition->text.len);
}

/* Ids and values of rows that are gone stay in a graph until it is rebuilt. */
static uint64
count_entries(const Graph *graph)
{
	return graph->nnodes + interner_count(&graph->pool);
}

static const Position *
position_of(const Checkpoint *checkpoint, const TableCopy *copy)
{
	for (int i = 0; i < checkpoint->npositions; i++)
	{
		if (checkpoint->positions[i].table == RelationGetRelid(copy->table))
			return &checkpoint->positions[i];
	}
	return NULL;
}

/* Whether the checkpoint has this definition, and the logs lead on from it. */
static bool
can_replay(const Opening *opening)
{
	const StringInfoData *text = &opening->definition->text;
	const Checkpoint *checkpoint =
		opening->hold ? (Checkpoint *) opening->hold->data : NULL;
	ListCell *cell;

	if (checkpoint == NULL || checkpoint->worn ||
		checkpoint->text_size != text->len ||
		memcmp(opening->hold->data + text_offset(checkpoint->npositions),
			   text->data, text->len) != 0)
		return false;
	foreach(cell, opening->copies)
	{
		const TableCopy *copy = lfirst(cell);
		const Position *position = position_of(checkpoint, copy);

		if (position->lineage != copy->hold->lineage ||
			position->log < copy->image->log_begin ||
			position->log > copy->image->log_end)
			return false;
	}
	return true;
}

/* The graph must have its image by now, if it is to have one. */
static void
attach_loader(Opening *opening)
{
	ListCell *cell;

	opening->loader = loader_open_again(opening->first, opening->kept);
	if (!definition_holds(opening->definition, opening->loader))
	{
		opening->sharing->objection = outdated;
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg_internal("%s", outdated));
	}
	opening->maintenance.loader = opening->loader;
	foreach(cell, opening->copies)
		opening->feeds = lappend(
			opening->feeds, feed_create(&opening->maintenance,
										((TableCopy *) lfirst(cell))->table));
}

/* If there is no room, the session keeps the graph to itself. */
static void
publish(Opening *opening, uint64 entries_at_build)
{
	const GraphDefinition *definition = opening->definition;
	Graph *graph = opening->kept->graph;
	Size offset = image_offset(definition);
	List *tables = NIL;
	Checkpoint *checkpoint;
	ListCell *cell;
	Hold *hold;

	if (graph->has_duplicates)
		return;
	hold = registry_create(offset + graph_image_write(graph, NULL), true,
						   opening->hold, &opening->sharing->objection);
	if (hold == NULL)
		return;
	checkpoint = (Checkpoint *) hold->data;
	*checkpoint =
		(Checkpoint){entries_at_build,
					 count_entries(graph) >
						 entries_at_build + entries_at_build / 4 + MIN_REPLAY,
					 definition->text.len};
	foreach(cell, opening->copies)
	{
		const TableCopy *copy = lfirst(cell);

		checkpoint->positions[checkpoint->npositions++] =
			(Position){RelationGetRelid(copy->table), copy->hold->lineage,
					   copy->image->log_end};
		tables = lappend(tables, copy->hold);
	}
	memcpy(hold->data + text_offset(checkpoint->npositions),
		   definition->text.data, definition->text.len);
	graph_image_write(graph, hold->data + offset);
	if (!registry_publish_graph(hold, definition->key, tables))
	{
		registry_release(hold);
		return;
	}
	graph_image_borrow(graph, hold->data + offset);
	registry_release(opening->hold);
	opening->hold = hold;
	opening->kept->tracking->serial = hold->serial;
}

static void
replay(Opening *opening)
{
	const Checkpoint *checkpoint = (Checkpoint *) opening->hold->data;
	CopyKey key = opening->definition->key;
	uint64 allowance = MIN_REPLAY;
	bool falling_behind = false;
	ListCell *cell;

	graph_image_borrow(opening->kept->graph,
					   opening->hold->data + image_offset(opening->definition));
	opening->kept->tracking->serial = opening->hold->serial;
	opening->kept->use = CACHE_HIT;
	attach_loader(opening);
	foreach(cell, opening->copies)
	{
		const TableImage *image = ((TableCopy *) lfirst(cell))->image;
		uint64 position = position_of(checkpoint, lfirst(cell))->log;

		table_image_replay(
			image, position, feed_rows,
			list_nth(opening->feeds, foreach_current_index(cell)));
		allowance += image->nrows / REPLAY_SHARE;

		/* Half of the log that it needs has been cut off behind it. */
		falling_behind |= image->log_begin > 0 && position - image->log_begin <
													  image->log_end - position;
	}
	if ((maintenance_finish(&opening->maintenance) > allowance ||
		 falling_behind) &&
		build_lock(key, 0))
	{
		if (registry_is_current(opening->hold))
			publish(opening, checkpoint->entries_at_build);
		build_unlock(key);
	}
}

static void
build(Opening *opening)
{
	Graph *graph = opening->kept->graph;
	uint64 nodes = 0;
	uint64 rows;
	ListCell *cell;

	graph->keeps_tallies = graph->nodes_complete = true;
	opening->maintenance.building = true;
	attach_loader(opening);
	foreach(cell, opening->copies)
		table_image_rows(((TableCopy *) lfirst(cell))->image, feed_rows,
						 list_nth(opening->feeds, foreach_current_index(cell)));
	rows = maintenance_finish(&opening->maintenance);
	for (NodeId node = 0; opening->loader->nodes.reader && node < graph->nnodes;
		 node++)
		nodes += graph->tallies[node];

	/* Rows that came from a copy which was there already were not scanned. */
	if (opening->sharing->work.pages_copied > 0)
	{
		opening->loader->edges.rows_by_scan += rows - nodes;
		opening->loader->nodes.rows_by_scan += nodes;
	}
	opening->sharing->built = true;
}

static double
scan_cost(const GraphDefinition *definition)
{
	double cost = 0;
	ListCell *cell;

	foreach(cell, definition->tables)
		cost += ((BaseTable *) lfirst(cell))->scan_cost;
	return cost;
}

/* A definition that may never come again is published when it does. */
static void
reach_copies(Opening *opening)
{
	const GraphDefinition *definition = opening->definition;
	CopyKey key = definition->key;
	bool locked = false;

	if (!can_replay(opening) &&
		(!definition->varies || opening->hold || demand_add(key, 0) > 0))
	{
		registry_release(opening->hold);
		locked = build_lock(key, PATIENCE(scan_cost(definition)));
		opening->hold = registry_find(key);
	}
	if (can_replay(opening))
	{
		if (locked)
			build_unlock(key);
		replay(opening);
		demand_forget(key);
		return;
	}
	build(opening);
	if (!locked)
	{
		demand_add(key, scan_cost(definition));
		return;
	}
	publish(opening, count_entries(opening->kept->graph));
	build_unlock(key);
	demand_forget(key);
}

static void
reach_snapshot(void *arg)
{
	Opening *opening = arg;
	ListCell *cell;

	if (opening->kept->use == CACHE_HIT)
		attach_loader(opening);
	else
		reach_copies(opening);
	foreach(cell, opening->copies)
		table_copy_changes(
			lfirst(cell), feed_rows,
			list_nth(opening->feeds, foreach_current_index(cell)));
	maintenance_finish(&opening->maintenance);
}

/* False if a version that the session's graph rests on has been replaced. */
static bool
resume_copies(Opening *opening, bool validating)
{
	const Tracking *tracking = opening->kept->tracking;
	Graph *graph = opening->kept->graph;
	ListCell *cell;

	if (tracking->serial != 0)
	{
		if (opening->hold == NULL || opening->hold->serial != tracking->serial)
			return false;
		graph_image_move(graph, opening->hold->data +
									image_offset(opening->definition));
	}
	foreach(cell, opening->definition->tables)
	{
		Relation table = ((BaseTable *) lfirst(cell))->table;
		int place = 0;

		while (list_nth_oid(tracking->tables, place) != RelationGetRelid(table))
			place++;
		opening->copies =
			lappend(opening->copies, list_nth(tracking->copies, place));
		if (!table_copy_resume(llast(opening->copies), table, &graph->budget,
							   validating, &opening->sharing->work))
			return false;
	}
	return true;
}

static bool
open_copies(Opening *opening)
{
	Budget *budget = &opening->kept->graph->budget;
	Tracking *tracking = opening->kept->tracking =
		budget_array(budget, Tracking, 1);
	ListCell *cell;

	foreach(cell, opening->definition->tables)
	{
		const BaseTable *base = lfirst(cell);
		TableCopy *copy = table_copy_open(base->table, base->columns, budget,
										  &opening->sharing->work,
										  &opening->sharing->objection);
		MemoryContext caller;

		if (copy == NULL)
			return false;
		opening->copies = lappend(opening->copies, copy);
		caller = MemoryContextSwitchTo(budget->context);
		tracking->copies = lappend(tracking->copies, copy);
		tracking->tables =
			lappend_oid(tracking->tables, RelationGetRelid(base->table));
		MemoryContextSwitchTo(caller);
	}
	return true;
}

/* The row at fault may be gone from its table, but would stay in the copy. */
static void
note_failure(const Opening *opening, const ErrorData *error)
{
	ListCell *cell;

	if (opening->sharing->objection == outdated)
		return;
	if (error->sqlerrcode == ERRCODE_INTERNAL_ERROR)
		elog(LOG, "rrdpq gave up a shared graph: %s", error->message);
	if (error->sqlerrcode == ERRCODE_CONFIGURATION_LIMIT_EXCEEDED)
	{
		opening->sharing->objection = no_own_room;
		return;
	}
	opening->sharing->objection =
		error->sqlerrcode == ERRCODE_INTERNAL_ERROR ? own_fault : failing_row;

	/* This role may not call some function, which is no fault of the rows. */
	if (error->sqlerrcode == ERRCODE_INSUFFICIENT_PRIVILEGE)
		return;
	if (opening->hold)
		registry_withdraw(opening->hold);
	foreach(cell, opening->copies)
	{
		const TableCopy *copy = lfirst(cell);

		if (copy->own.count > 0)
			registry_withdraw(copy->hold);
	}
}

/* The graph is found before its tables, and so is never ahead of them. */
static Loader *
try_open(Opening *opening)
{
	Reader *edges = opening->first->edges.reader;
	Reader *nodes = opening->first->nodes.reader;
	bool same_rows;
	KeptGraph *kept = opening->kept = graph_cache_take_tracked(
		&opening->definition->text, edges, nodes, &same_rows);
	const ErrorData *error;

	budget_host(opening->first->subgraph.budget, &kept->graph->budget);
	opening->hold = registry_find(opening->definition->key);
	if (kept->use == CACHE_HIT ? !resume_copies(opening, !same_rows)
							   : !open_copies(opening))
		return NULL;
	if ((error = attempt(reach_snapshot, opening, true, is_own_error)) != NULL)
	{
		note_failure(opening, error);
		return NULL;
	}
	return opening->loader;
}

/* What was spent has bought this try.  A fault of the rows is slow to pass. */
static void
put_off(const GraphDefinition *definition, const char *objection)
{
	demand_forget(definition->key);
	if (objection == failing_row || objection == own_fault ||
		objection == values_too_large)
		demand_add(definition->key, -BACKOFF * scan_cost(definition));
}

Loader *
shared_graph_open(Loader *first, const GraphDefinition *definition)
{
	Budget *root = first->subgraph.budget->root;
	MemoryContext caller = CurrentMemoryContext;
	int nguests = list_length(root->guests);
	int64 guest_bytes = root->guest_bytes;
	Loader *loader = NULL;

	reader_check_role(first->edges.reader);
	if (first->nodes.reader)
		reader_check_role(first->nodes.reader);

	/* A graph that could not be resumed is dropped, so twice will do. */
	while (loader == NULL && first->sharing->objection == NULL)
	{
		MemoryContext holder = AllocSetContextCreate(
			caller, "rrdpq shared graph", ALLOCSET_SMALL_SIZES);

		MemoryContextSwitchTo(holder);
		loader = try_open(&(Opening){first, definition, first->sharing});
		MemoryContextSwitchTo(caller);
		if (loader == NULL)
		{
			root->guests = list_truncate(root->guests, nguests);
			root->guest_bytes = guest_bytes;
			MemoryContextDelete(holder);
		}
	}
	if (loader == NULL)
		put_off(definition, first->sharing->objection);
	return loader;
}

double
shared_graph_resume_cost(const GraphDefinition *definition)
{
	const KeptGraph *kept = graph_cache_peek(&definition->text);
	double cost = 0;
	ListCell *cell;

	if (kept == NULL)
		return -1;
	foreach(cell, kept->tracking->copies)
		cost += ((TableCopy *) lfirst(cell))->cost;
	return cost;
}
