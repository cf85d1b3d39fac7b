/*
 * statistics.c
 *	  The number of nodes, and of edges in each label class, summed over parts.
 *
 * Estimates show in EXPLAIN, so a column's statistics go into them only if the
 * user could select that column of every row.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "utils/acl.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "tables/load/statistics.h"

/* Guesses for a table without statistics. */
#define DEFAULT_LABELS 4.0
#define DEFAULT_DEGREE 4.0

/* Release with ReleaseSysCache(); NULL if there is none. */
static HeapTuple
column_statistics(const PartLoader *part, Expr *column)
{
	column = strip_relabel(column);
	if (part->reader->table == NULL || !IsA(column, Var))
		return NULL;
	return SearchSysCache3(
		STATRELATTINH, ObjectIdGetDatum(part->reader->part->table),
		Int16GetDatum(((Var *) column)->varattno), BoolGetDatum(false));
}

static bool
may_select(Oid relation, AttrNumber column)
{
	return pg_class_aclcheck(relation, GetUserId(), ACL_SELECT) ==
			   ACLCHECK_OK ||
		   (column > 0 && pg_attribute_aclcheck(relation, column, GetUserId(),
												ACL_SELECT) == ACLCHECK_OK);
}

/* The same for a role's column, if the user sees all rows of the part. */
static HeapTuple
visible_statistics(const PartLoader *part, Role role, Expr *column)
{
	const Part *definition = part->reader->part;
	Oid relation = RelationGetRelid(part->reader->reader->relation);
	HeapTuple statistics =
		definition->secured ? NULL : column_statistics(part, column);

	if (statistics == NULL ||
		(definition->filter == NIL &&
		 may_select(relation, part->loader->binding->roles[role].number)) ||
		(may_select(definition->table,
					((Form_pg_statistic) GETSTRUCT(statistics))->staattnum) &&
		 !part->reader->table->rd_rel->relrowsecurity))
		return statistics;
	ReleaseSysCache(statistics);
	return NULL;
}

static double
distinct_values(HeapTuple statistics, double rows, double otherwise)
{
	double distinct =
		statistics ? ((Form_pg_statistic) GETSTRUCT(statistics))->stadistinct
				   : 0;

	if (distinct == 0)
		return otherwise;
	return distinct > 0 ? distinct : -distinct * rows;
}

/* The planner is asked once what all the filters leave, and they share that. */
static double
filter_selectivity(Reader *reader)
{
	Expansion *expansion = reader->expansion;
	double filtered = 0;
	double passing;
	MemoryContext scratch;
	MemoryContext caller;

	if (expansion->selectivity >= 0)
		return expansion->selectivity;
	scratch = AllocSetContextCreate(CurrentMemoryContext, "rrdpq estimate",
									ALLOCSET_DEFAULT_SIZES);
	caller = MemoryContextSwitchTo(scratch);
	passing =
		pg_plan_query(expansion_query(expansion, reader->relation), "", 0, NULL)
			->planTree->plan_rows;
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	for (int p = 0; p < reader->nparts; p++)
	{
		const PartReader *part = part_estimate(&reader->parts[p]);

		if (part->part->filter != NIL)
			filtered += part->rows;
		else
			passing -= part->rows;
	}
	return expansion->selectivity = Min(Max(passing, 1) / Max(filtered, 1), 1);
}

static double
rows_of(const PartLoader *part)
{
	PartReader *reader = part_estimate(part->reader);

	return reader->part->filter == NIL
			   ? reader->rows
			   : reader->rows * filter_selectivity(reader->reader);
}

/* The last column of a key tells most of its ids apart. */
static Expr *
id_column(const IdSource *id)
{
	return id->keys != NIL ? llast(id->keys) : id->whole;
}

static double
count_ends(const PartLoader *part, double rows)
{
	double nodes = 0;

	for (const IdSource *id = part->ids; id < part->ids + 2; id++)
	{
		HeapTuple statistics =
			list_length(id->keys) > 1
				? NULL
				: visible_statistics(part, id->role, id_column(id));

		nodes = Max(nodes,
					distinct_values(statistics, rows, rows / DEFAULT_DEGREE));
		if (statistics)
			ReleaseSysCache(statistics);
	}
	return Min(nodes, rows);
}

/* Common labels have their own frequencies; the others share the rest. */
static void
count_classes(GraphShape *shape, const PartLoader *part, double rows)
{
	const Loader *loader = part->loader;
	const Alphabet *alphabet = &loader->subgraph.program->vocabulary.alphabet;
	HeapTuple statistics =
		visible_statistics(part, ROLE_LABEL, part->request.label);
	double unlisted = distinct_values(statistics, rows, DEFAULT_LABELS);
	double rest = rows;
	int *listed = palloc0(alphabet->nclasses * sizeof(int));
	AttStatsSlot common;

	if (statistics &&
		get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		for (int i = 0; i < common.nvalues; i++)
		{
			char *label = TextDatumGetCString(
				cast_apply(&loader->label_cast, common.values[i]));
			int class = alphabet_classify(alphabet, label, strlen(label));

			shape->class_edges[class] += common.numbers[i] * rows;
			rest -= common.numbers[i] * rows;
			listed[class]++;
		}
		unlisted -= common.nvalues;
		free_attstatsslot(&common);
	}
	if (statistics)
		ReleaseSysCache(statistics);

	rest = Max(rest, 1);
	shape->class_edges[OTHER_LABELS] += rest;
	for (int c = OTHER_LABELS + 1; c < alphabet->nclasses; c++)
	{
		int uncommon = list_length(loader->binding->labels[c]) - listed[c];

		shape->class_edges[c] += rest * Min(1, uncommon / Max(unlisted, 1));
	}
	pfree(listed);
}

List *
statistics_labels(const PartLoader *part, bool *all)
{
	HeapTuple statistics =
		visible_statistics(part, ROLE_LABEL, part->request.label);
	List *labels = NIL;
	AttStatsSlot common;

	*all = false;
	if (statistics == NULL)
		return NIL;
	if (get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES))
	{
		for (int i = 0; i < common.nvalues; i++)
			labels = lappend(labels,
							 TextDatumGetCString(cast_apply(
								 &part->loader->label_cast, common.values[i])));
		*all = distinct_values(statistics, part_estimate(part->reader)->rows,
							   0) <= common.nvalues + 0.5;
		free_attstatsslot(&common);
	}
	ReleaseSysCache(statistics);
	return labels;
}

static GraphShape *
estimate_shape(Loader *loader)
{
	int nclasses = loader->subgraph.program->vocabulary.alphabet.nclasses;
	GraphShape *shape = palloc0(sizeof(GraphShape));

	shape->class_edges = palloc0(nclasses * sizeof(double));
	for (int p = 0; p < loader->edges.nparts; p++)
	{
		const PartLoader *part = &loader->edges.parts[p];
		double rows = rows_of(part);

		shape->edges += rows;
		if (loader->nodes.reader == NULL)
			shape->nodes += count_ends(part, rows);
		if (part->label_at < 0)
			shape->class_edges[part->label.class] += rows;
		else
			count_classes(shape, part, rows);
	}
	for (int p = 0; p < loader->nodes.nparts; p++)
		shape->nodes += rows_of(&loader->nodes.parts[p]);
	shape->nodes = Max(shape->nodes, 1);
	return shape;
}

const GraphShape *
statistics_shape(Loader *loader)
{
	if (loader->subgraph.shape == NULL)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(loader->subgraph.budget->context);

		loader->subgraph.shape = estimate_shape(loader);
		MemoryContextSwitchTo(caller);
	}
	return loader->subgraph.shape;
}
