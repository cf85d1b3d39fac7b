/*
 * repeats.c
 *	  An anti-join of a search's answers with those of its first start.
 *
 * A search streams its answers, and may move to a shared graph after it has
 * given some.  There it finds them again, in another order.  If (1, 2) and
 * (1, 3) were given, the run 4 2 5 3 from node 1 is shown as 4, and then as 5.
 *
 * Invariant: both graphs are of one snapshot, so each answer that was given
 * comes again exactly once.  For a count it is thus enough to subtract.  A pair
 * may have many routes, but no search moves between its first and its last.
 */
#include "postgres.h"

#include "common/int.h"
#include "miscadmin.h"

#include "call/repeats.h"
#include "tables/load/handover.h"

/* A search that has given more than this stays where it is. */
#define MAX_GIVEN_NODES (256 * 1024)

void
repeats_init(Repeats *repeats, Budget *budget, Goal goal, List *head)
{
	*repeats = (Repeats){budget, goal, head};
}

static bool
lists_answers(const Repeats *repeats)
{
	return repeats->goal != GOAL_COUNT && repeats->goal != GOAL_EXISTS &&
		   repeats->head != NIL;
}

void
repeats_note(Repeats *repeats, const Run *run)
{
	double nodes =
		repeats->given.count + (double) run->count * list_length(repeats->head);
	ListCell *cell;

	repeats->lost |=
		pg_add_s64_overflow(repeats->count, run->count, &repeats->count);
	if (!lists_answers(repeats))
		return;
	repeats->lost |=
		(repeats->goal != GOAL_ROWS && repeats->goal != GOAL_WALKS) ||
		nodes > Min(MAX_GIVEN_NODES, repeats->budget->root->limit / 256);
	for (int64 i = 0; i < run->count && !repeats->lost; i++)
	{
		foreach(cell, repeats->head)
			vector_push(repeats->budget, repeats->given,
						run_node(run, lfirst_int(cell), i));
	}
}

void
repeats_restart(Repeats *repeats, const Loader *from, Loader *to)
{
	NodeSpace space = {repeats->budget, to->subgraph.graph};
	int width = list_length(repeats->head);
	NodeId *nodes = repeats->given.items;

	interner_init(&repeats->tuples, repeats->budget);
	for (uint32 i = 0; i < repeats->given.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if ((nodes[i] = loader_translate(from, nodes[i], to)) == NO_NODE)
			elog(ERROR, "shared graph lacks a node of an answer");
		nodeset_add(&repeats->members, nodes[i], &space);
		if ((i + 1) % width == 0)
			interner_add(&repeats->tuples, nodes + i + 1 - width,
						 width * sizeof(NodeId));
	}
	repeats->owed = repeats->count;
	repeats->run_end = 0;
}

/* The list of those given has served, and lends room for one answer. */
static inline bool
was_given(Repeats *repeats, const Run *run, int64 index)
{
	NodeId *tuple = repeats->given.items;
	ListCell *cell;

	if (run->variable >= 0 &&
		!nodeset_has(&repeats->members, run->nodes[index]) &&
		list_member_int(repeats->head, run->variable))
		return false;
	foreach(cell, repeats->head)
		tuple[foreach_current_index(cell)] =
			run_node(run, lfirst_int(cell), index);
	return interner_find(&repeats->tuples, tuple,
						 list_length(repeats->head) * sizeof(NodeId)) !=
		   NOT_INTERNED;
}

bool
repeats_begin_run(Repeats *repeats, const Run *run)
{
	repeats->run_end = repeats->owed > 0 ? run->count : 0;
	return repeats->owed > 0;
}

bool
repeats_skip(Repeats *repeats, Run *run, int64 *next)
{
	if (*next >= repeats->run_end)
		return false;
	if (!lists_answers(repeats))
	{
		int64 repeated = Min(repeats->owed, repeats->run_end);

		repeats->owed -= repeated;
		run->count = repeats->run_end - repeated;
		repeats->run_end = 0;
		return run->count > 0;
	}
	for (; *next < repeats->run_end && repeats->owed > 0 &&
		   was_given(repeats, run, *next);
		 ++*next)
		repeats->owed--;
	for (run->count = repeats->owed > 0 ? *next : repeats->run_end;
		 run->count < repeats->run_end && !was_given(repeats, run, run->count);
		 run->count++)
		CHECK_FOR_INTERRUPTS();
	return *next < run->count;
}
