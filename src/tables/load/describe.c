/*
 * describe.c
 *	  The parts of a relation and their indexes, in words for EXPLAIN.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "tables/load/describe.h"
#include "tables/load/lookup.h"

/* The indexes that the part's lookups use, with InvalidOid if one has none. */
static List *
indexes_of(Loader *loader, const Table *table, PartLoader *part, int end)
{
	Table alone = {table->reader, .nparts = 1, .parts = part};
	List *indexes = NIL;
	uint32 sets = part->sets;

	do
	{
		const Probe *probe =
			lookup_create(loader, &alone, end, sets & -sets)->parts[0].probe;

		indexes =
			list_append_unique_oid(indexes, probe ? probe->index : InvalidOid);
	} while ((sets &= sets - 1) != 0);
	return indexes;
}

static char *
describe_part(Loader *loader, const Table *table, PartLoader *part)
{
	static const char *const ends[] = {"source", "target"};
	bool of_nodes = table == &loader->nodes;
	StringInfoData text;
	ListCell *cell;

	if (part->reader->table == NULL)
		return psprintf("opaque (%s)", part->reader->part->obstacle);
	initStringInfo(&text);
	appendStringInfoString(
		&text, quote_identifier(RelationGetRelationName(part->reader->table)));
	for (int end = 0; end < (of_nodes ? 1 : 2); end++)
	{
		appendStringInfo(&text, "%s%s: ", end == 0 ? " (" : "; ",
						 of_nodes ? "id" : ends[end]);
		foreach(cell, indexes_of(loader, table, part, end))
			appendStringInfo(
				&text, "%s%s", foreach_current_index(cell) > 0 ? " or " : "",
				OidIsValid(lfirst_oid(cell))
					? quote_identifier(get_rel_name(lfirst_oid(cell)))
					: "no index");
	}
	appendStringInfoChar(&text, ')');
	return text.data;
}

List *
describe_parts(Loader *loader, Table *table, bool always)
{
	List *lines = NIL;

	if (!always && table->nparts == 1 &&
		table->parts->reader->table == table->reader->relation &&
		!table->parts->reader->part->secured)
		return NIL;
	for (int p = 0; p < table->nparts; p++)
	{
		if (table == &loader->nodes || table->parts[p].sets != 0)
			lines =
				lappend(lines, describe_part(loader, table, &table->parts[p]));
	}
	return lines;
}
