/*
 * statistics.c
 *	  The number of nodes, and of edges in each label class.
 *
 * Estimates show in EXPLAIN, so column statistics are used only if the user
 * could see them in pg_stats.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "tables/read/statistics.h"

/* Guesses for a relation without statistics. */
#define DEFAULT_LABELS 4.0
#define DEFAULT_DEGREE 4.0

/* Release with ReleaseSysCache(); NULL if there is none. */
static HeapTuple
column_statistics(Reader *reader, const Column *column)
{
	if (!reader_sees_all(reader, column->number))
		return NULL;
	return SearchSysCache3(
		STATRELATTINH, ObjectIdGetDatum(RelationGetRelid(reader->relation)),
		Int16GetDatum(column->number),
		BoolGetDatum(reader->relation->rd_rel->relhassubclass));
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

static double
count_ends(const Binding *binding, Reader *edges, double rows)
{
	double nodes = 0;

	for (Role role = ROLE_SOURCE; role <= ROLE_TARGET; role++)
	{
		HeapTuple statistics = column_statistics(edges, &binding->roles[role]);

		nodes = Max(nodes,
					distinct_values(statistics, rows, rows / DEFAULT_DEGREE));
		if (statistics)
			ReleaseSysCache(statistics);
	}
	return nodes;
}

/* Common labels have their own frequencies; the others share the rest. */
static void
count_classes(GraphShape *shape, const Binding *binding,
			  const Alphabet *alphabet, Reader *edges)
{
	HeapTuple statistics =
		column_statistics(edges, &binding->roles[ROLE_LABEL]);
	double unlisted = distinct_values(statistics, shape->edges, DEFAULT_LABELS);
	double rest = shape->edges;
	int *listed = palloc0(alphabet->nclasses * sizeof(int));
	AttStatsSlot common;

	if (statistics &&
		get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS))
	{
		Cast cast = cast_prepare(binding->label_cast);

		for (int i = 0; i < common.nvalues; i++)
		{
			char *label =
				TextDatumGetCString(cast_apply(&cast, common.values[i]));
			int class = alphabet_classify(alphabet, label, strlen(label));

			shape->class_edges[class] += common.numbers[i] * shape->edges;
			rest -= common.numbers[i] * shape->edges;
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
		int uncommon = list_length(binding->labels[c]) - listed[c];

		shape->class_edges[c] += rest * Min(1, uncommon / Max(unlisted, 1));
	}
}

GraphShape *
statistics_shape(const Binding *binding, const Program *program, Reader *edges,
				 Reader *nodes)
{
	const Alphabet *alphabet = &program->vocabulary.alphabet;
	GraphShape *shape = palloc(sizeof(GraphShape));
	const char *label = binding->default_label;

	shape->edges = edges->methods->rows(edges);
	shape->nodes = nodes ? nodes->methods->rows(nodes)
						 : count_ends(binding, edges, shape->edges);
	shape->nodes = Max(shape->nodes, 1);
	shape->class_edges = palloc0(alphabet->nclasses * sizeof(double));
	if (label)
		shape->class_edges[alphabet_classify(alphabet, label, strlen(label))] =
			shape->edges;
	else
		count_classes(shape, binding, alphabet, edges);
	return shape;
}
