/*
 * collisions.c
 *	  The notice for a link table whose two ends are ids of different tables.
 *
 * With film_actor as edges, actor 7 and film 7 are one node.  "_ ^_" is right
 * all the same, since it goes from an actor to a film and back.  "_ _" and
 * "(_|^_){2}" are not: they take a film's id for an actor's.
 *
 * So this is type checking, with two types.  A pattern has the set of columns
 * in which its first node may be looked up, and of those from which its last
 * may come.
 *
 * Invariant: unless a pattern is confused, two such sets that meet in it have
 * only one column between them.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "notice/notice.h"

#define SOURCES (1 << FORWARD)
#define TARGETS (1 << BACKWARD)
#define BOTH (SOURCES | TARGETS)

/* How many foreign keys in a row are followed, from a subtype to its parent. */
#define MAX_HOPS 4

typedef struct Ends
{
	int first;
	int last;
	bool may_be_empty;
	bool confused;
} Ends;

static Ends
ends_of_edge(const EdgeForm *form)
{
	Ends ends = {0};

	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		if (form->sides[d].cofinite || form->sides[d].labels != NIL)
		{
			ends.first |= 1 << d;
			ends.last |= 1 << !d;
		}
	}
	return ends;
}

static Ends
concatenate(Ends a, Ends b)
{
	return (Ends){a.first | (a.may_be_empty ? b.first : 0),
				  b.last | (b.may_be_empty ? a.last : 0),
				  a.may_be_empty && b.may_be_empty,
				  a.confused || b.confused || (a.last | b.first) == BOTH};
}

static Ends
ends_of(const Pattern *pattern)
{
	Ends ends = {.may_be_empty = pattern->kind != PATTERN_CHOICE};
	ListCell *cell;

	check_stack_depth();
	if (pattern->edge)
		return ends_of_edge(pattern->edge);
	if (pattern->body && pattern->max != 0)
	{
		ends = ends_of(pattern->body);
		if (pattern->max != 1)
			ends = concatenate(ends, ends);
		ends.may_be_empty |= pattern->min == 0;
	}
	foreach(cell, pattern->parts)
	{
		Ends part = ends_of(lfirst(cell));

		ends = pattern->kind == PATTERN_SEQUENCE
				   ? concatenate(ends, part)
				   : (Ends){ends.first | part.first, ends.last | part.last,
							ends.may_be_empty || part.may_be_empty,
							ends.confused || part.confused};
	}
	return ends;
}

static bool
confuses_ends(const PathQuery *query)
{
	int *columns = palloc0(list_length(query->variables) * sizeof(int));
	ListCell *cell;

	foreach(cell, query->atoms)
	{
		const Atom *atom = lfirst(cell);
		Ends ends = ends_of(atom->pattern);

		columns[atom->source] |= ends.first;
		columns[atom->target] |= ends.last;
		if (ends.confused || columns[atom->source] == BOTH ||
			columns[atom->target] == BOTH)
			return true;
	}
	return false;
}

/* Adds the tables that a column's foreign keys lead to, the nearest first. */
static List *
add_referenced(List *tables, Relation table, AttrNumber column, int hops)
{
	List *keys = copyObject(RelationGetFKeyList(table));
	ListCell *cell;

	foreach(cell, keys)
	{
		const ForeignKeyCacheInfo *key = lfirst(cell);
		Relation next;

		if (key->nkeys != 1 || key->conkey[0] != column ||
			list_member_oid(tables, key->confrelid))
			continue;
		tables = lappend_oid(tables, key->confrelid);

		/* A notice is not worth waiting for. */
		if (hops == MAX_HOPS ||
			!ConditionalLockRelationOid(key->confrelid, AccessShareLock))
			continue;
		if ((next = try_table_open(key->confrelid, NoLock)) != NULL)
		{
			tables = add_referenced(tables, next, key->confkey[0], hops + 1);
			table_close(next, NoLock);
		}
		UnlockRelationOid(key->confrelid, AccessShareLock);
	}
	return tables;
}

/* NIL unless the end is a plain column of a table, with a foreign key. */
static List *
tables_at(const PartLoader *part, Direction end)
{
	const Expr *id = strip_lossless_casts(part->ids[end].whole);

	if (part->reader->table == NULL || !IsA(id, Var) ||
		((const Var *) id)->vartype == UUIDOID)
		return NIL;
	return add_referenced(NIL, part->reader->table,
						  ((const Var *) id)->varattno, 1);
}

bool
notice_colliding_ids(const Loader *loader, const PathQuery *query)
{
	const Table *edges = &loader->edges;
	Relation relation = edges->reader->relation;
	List *sources;
	List *targets;

	/* The branches of a view may each have ends of their own. */
	if (edges->nparts == 0 ||
		(edges->nparts > 1 && relation->rd_rel->relkind == RELKIND_VIEW) ||
		!confuses_ends(query))
		return false;
	sources = tables_at(edges->parts, FORWARD);
	targets = tables_at(edges->parts, BACKWARD);
	if (sources == NIL || targets == NIL ||
		list_length(list_difference_oid(sources, targets)) <
			list_length(sources))
		return false;
	ereport(
		NOTICE,
		errmsg("the foreign keys of \"%s\" name different tables, whose ids "
			   "may collide",
			   RelationGetRelationName(relation)),
		errdetail("Sources are in \"%s\" and targets in \"%s\". This query "
				  "takes rows of the two that have one id for one node.",
				  get_rel_name(linitial_oid(sources)),
				  get_rel_name(linitial_oid(targets))),
		errhint("Make the graph with rrdpq_create_graph, which keeps the ids "
				"apart, or go there and back in turn, as in (_ ^_)+."));
	return true;
}
