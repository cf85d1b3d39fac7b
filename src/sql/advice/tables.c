/*
 * tables.c
 *	  Advice on the tables beneath the relations: indexes, statistics, and what
 *	  cannot be read through.
 *
 * An index is advised by what-if analysis.  For "^cast+" over the part
 *
 *	  SELECT 'actor:' || actor_id, 'cast', 'film:' || film_id FROM roles
 *
 * the search looks rows up by film_id.  If the reader's own choice finds no
 * index for that, but would take a hypothetical one on roles (film_id), then
 * that is the advice.  So an advised index is always used.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/partition.h"
#include "catalog/pg_am_d.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "sql/advice/advice.h"
#include "sql/ddl.h"
#include "tables/load/requests.h"
#include "tables/read/indexes.h"

/* A statement on a partitioned table covers its partitions, and later ones. */
static Oid
named_table(const Reader *reader, Oid table)
{
	ListCell *cell;

	foreach(cell, get_rel_relispartition(table) ? get_partition_ancestors(table)
												: NIL)
	{
		if (list_member_oid(reader->expansion->watched.relations,
							lfirst_oid(cell)))
			table = lfirst_oid(cell);
	}
	return table;
}

static const char *
short_name(Oid relation)
{
	return quote_identifier(get_rel_name(relation));
}

static bool
finds_by_all(const Part *part, const RowRequest *request, List *fields)
{
	IndexChoice choice;

	if (fields == NIL)
		return false;
	choice = indexes_choose(part, request, fields);
	return choice.index != NULL && choice.nfields == list_length(fields);
}

static bool
has_parameter(Node *node, void *arg)
{
	return node && (IsA(node, Param) ||
					expression_tree_walker(node, has_parameter, arg));
}

/* Whether an index on the fields can be made, and would then be chosen. */
static bool
would_serve(const Part *part, const RowRequest *request, List *fields,
			Oid method)
{
	IndexDescription index = {.is_hash = method == HASH_AM_OID};
	Part hypothetical = *part;
	ListCell *cell;

	if (list_length(fields) > (index.is_hash ? 1 : INDEX_MAX_KEYS) ||
		contain_mutable_functions((Node *) fields) ||
		has_parameter((Node *) fields, NULL))
		return false;
	foreach(cell, fields)
	{
		Expr *key = strip_relabel(lfirst(cell));
		Oid class = GetDefaultOpClass(exprType((Node *) key), method);

		if (!OidIsValid(class) || exprType((Node *) key) == RECORDOID)
			return false;
		index.keys[index.nkeys] = key;
		index.families[index.nkeys] = get_opclass_family(class);
		index.collations[index.nkeys++] = exprCollation((Node *) key);
	}
	hypothetical.indexes = list_make1(&index);
	return finds_by_all(&hypothetical, request, fields);
}

static char *
column_list(Relation table, List *fields)
{
	List *context = deparse_context_for(RelationGetRelationName(table),
										RelationGetRelid(table));
	StringInfo text = makeStringInfo();
	ListCell *cell;

	foreach(cell, fields)
	{
		Node *key = (Node *) strip_relabel(lfirst(cell));

		appendStringInfo(text, IsA(key, Var) ? "%s%s" : "%s(%s)",
						 text->len > 0 ? ", " : "",
						 deparse_expression(key, context, false, true));
	}
	return text->data;
}

/* A column of labels narrows a lookup, where the query names them. */
static List *
with_label(List *fields, const RowRequest *request)
{
	Expr *label = request->labels ? strip_relabel(request->label) : NULL;

	if (label == NULL || !IsA(label, Var) ||
		!type_is_text(exprType((Node *) label)) ||
		list_length(fields) == INDEX_MAX_KEYS)
		return fields;
	return list_append_unique(list_copy(fields), label);
}

static char *
create_index(const PartLoader *part, Oid table, bool is_hash, List *fields)
{
	return psprintf("CREATE INDEX ON %s%s (%s)", ddl_name_of(table),
					is_hash ? " USING hash" : "",
					column_list(part->reader->table, fields));
}

static void
advise_index(Advisor *advisor, const PartLoader *part, int end,
			 const RowRequest *request, const char *purpose)
{
	static const Oid methods[] = {BTREE_AM_OID, HASH_AM_OID};
	const Part *definition = part->reader->part;
	List *keys = id_source_fields(&part->ids[end], &part->loader->ids, true);
	List *whole = id_source_fields(&part->ids[end], &part->loader->ids, false);
	Oid table;

	if (part->reader->table == NULL ||
		finds_by_all(definition, request, keys) ||
		finds_by_all(definition, request, whole))
		return;
	table = named_table(part->reader->reader, definition->table);
	for (int i = 0; i < 4; i++)
	{
		List *fields = i < 2 ? keys : whole;
		bool is_hash = methods[i % 2] == HASH_AM_OID;

		if (!would_serve(definition, request, fields, methods[i % 2]))
			continue;
		if (was_advised(advisor, create_index(part, table, is_hash, fields)))
			return;
		advise(advisor, "index",
			   psprintf("No index of %s finds %s, so a search from given nodes "
						"scans the table.",
						short_name(table), purpose),
			   create_index(part, table, is_hash,
							is_hash ? fields : with_label(fields, request)));
		return;
	}
}

/* The edge sets that the query, as it is written, crosses in that direction. */
static uint32
sets_crossed(const Subgraph *subgraph, Direction direction)
{
	const Program *program = subgraph->program;
	const Alphabet *alphabet = &program->vocabulary.alphabet;
	Bitmapset *letter_sets = NULL;
	uint32 sets = 0;

	for (int a = 0; a < program->natoms; a++)
	{
		const Automaton *automaton = program->atoms[a].automata[FORWARD];

		for (const State *state = automaton->states;
			 state < automaton->states + automaton->nstates; state++)
		{
			for (int e = 0; e < state->nedges; e++)
				letter_sets = bms_add_member(letter_sets, state->edges[e].on);
		}
	}
	for (int on = -1; (on = bms_next_member(letter_sets, on)) >= 0;)
	{
		CHECK_FOR_INTERRUPTS();
		for (int c = 0; c < alphabet->nclasses; c++)
		{
			if (subgraph->set_of_class[c] != NO_SET &&
				alphabet_set_has(alphabet, on, LETTER(c, direction)))
				sets |= 1 << subgraph->set_of_class[c];
		}
	}
	return sets;
}

static void
advise_edge_indexes(Advisor *advisor, Loader *loader, Direction direction,
					bool by_label)
{
	uint32 crossed = sets_crossed(&loader->subgraph, direction);

	for (int p = 0; p < loader->edges.nparts; p++)
	{
		const PartLoader *part = &loader->edges.parts[p];

		for (uint32 sets = part->sets & crossed; sets != 0; sets &= sets - 1)
		{
			RowRequest request = request_for_sets(part, sets & -sets);

			if ((request.labels != NULL) != by_label)
				continue;
			advise_index(advisor, part, direction, &request,
						 direction == FORWARD ? "the edges that leave a node"
											  : "the edges that enter a node");
		}
	}
}

void
advise_on_indexes(Advisor *advisor)
{
	ListCell *cell;

	/* An index without the label serves lookups by label too, so it is first.
	 */
	for (Direction direction = FORWARD; direction <= BACKWARD; direction++)
	{
		for (int by_label = false; by_label <= true; by_label++)
		{
			foreach(cell, advisor->loaders)
				advise_edge_indexes(advisor, lfirst(cell), direction, by_label);
		}
	}
	foreach(cell, advisor->loaders)
	{
		Loader *loader = lfirst(cell);

		for (int p = 0; p < loader->nodes.nparts; p++)
			advise_index(advisor, &loader->nodes.parts[p], 0,
						 &loader->nodes.parts[p].request, "a node by its id");
	}
}

/* VACUUM and CREATE INDEX also count rows; empty tables have no statistics. */
static bool
was_never_analyzed(Relation table)
{
	const FormData_pg_class *form = table->rd_rel;

	for (int number = 1; number <= form->relnatts; number++)
	{
		if (SearchSysCacheExists3(STATRELATTINH,
								  ObjectIdGetDatum(RelationGetRelid(table)),
								  Int16GetDatum(number), BoolGetDatum(false)))
			return false;
	}
	return form->reltuples != 0 ||
		   (form->relpages == 0 && RELKIND_HAS_STORAGE(form->relkind) &&
			RelationGetNumberOfBlocks(table) > 0);
}

/* Which tables an opaque part reads is not known, so there it is any other. */
static List *
tables_read(const Loader *loader, const Table *table)
{
	const Expansion *expansion = table->reader->expansion;
	List *others = expansion->parts.obstacle
					   ? list_copy(expansion->watched.relations)
					   : NIL;
	List *read = NIL;

	for (int p = 0; p < table->nparts; p++)
	{
		Oid oid = table->parts[p].reader->part->table;

		others = list_delete_oid(others, oid);
		if (OidIsValid(oid) &&
			(table == &loader->nodes || table->parts[p].sets != 0))
			read = lappend_oid(read, oid);
	}
	return list_concat(read, others);
}

static void
advise_analyze(Advisor *advisor, const Loader *loader, const Table *table)
{
	ListCell *cell;

	foreach(cell, table->reader ? tables_read(loader, table) : NIL)
	{
		Relation relation = relation_open(lfirst_oid(cell), AccessShareLock);
		char kind = relation->rd_rel->relkind;
		Oid named = named_table(table->reader, lfirst_oid(cell));

		if ((kind == RELKIND_RELATION || kind == RELKIND_MATVIEW ||
			 kind == RELKIND_FOREIGN_TABLE) &&
			was_never_analyzed(relation))
			advise(
				advisor, "statistics",
				psprintf("%s has no statistics, so estimates of its rows and "
						 "labels are guesses.",
						 short_name(named)),
				psprintf("ANALYZE %s", ddl_name_of(named)));
		relation_close(relation, NoLock);
	}
}

void
advise_on_statistics(Advisor *advisor)
{
	ListCell *cell;

	foreach(cell, advisor->loaders)
	{
		const Loader *loader = lfirst(cell);

		advise_analyze(advisor, loader, &loader->edges);
		advise_analyze(advisor, loader, &loader->nodes);
	}
}

void
advise_on_opaque_parts(Advisor *advisor)
{
	const Reader *readers[] = {advisor->loader->edges.reader,
							   advisor->loader->nodes.reader};

	for (int i = 0; i < 2 && readers[i] != NULL; i++)
	{
		if (readers[i]->expansion->parts.obstacle == NULL)
			continue;
		advise(advisor, "opaque",
			   psprintf("%s %s cannot be read through, because of %s. That is "
						"read by a SELECT for each step of a search, or whole, "
						"and never cached.",
						readers[i]->nparts > 1 ? "A part of" : "The relation",
						short_name(RelationGetRelid(readers[i]->relation)),
						readers[i]->expansion->parts.obstacle),
			   NULL);
	}
}
