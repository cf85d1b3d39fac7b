/*
 * census.c
 *	  Finding the labels that a query names and no edge has.
 *
 * The cheapest witnesses are asked first: the edges that the search has read,
 * the constant labels of a view's branches, and the statistics.  They settle
 * most sound queries.  Only if a label is still in doubt are the tables
 * scanned, through their filters and policies, and only if they are small.
 *
 * A constant or a statistic may outlive the last edge with its label.  So a
 * thorough census goes by the rows alone, unless there are very many.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "tables/load/census.h"
#include "tables/load/statistics.h"

/* In the units of a Probe: a millisecond, or some 25,000 rows. */
#define SMALL_SCAN_COST 1e6
#define THOROUGH_SCAN_COST (200 * SMALL_SCAN_COST)

typedef struct Taker
{
	Loader *loader;
	Interner known;	   /* labels that need no notice */
	Interner showable; /* those of them that the user could select */
} Taker;

static void
note_label(Taker *taker, const char *label, Size length, bool showable)
{
	interner_add(&taker->known, label, length);
	if (showable)
		interner_add(&taker->showable, label, length);
}

static void
note_value(Taker *taker, Datum value, bool showable)
{
	text *label = DatumGetTextPP(cast_apply(&taker->loader->label_cast, value));

	note_label(taker, VARDATA_ANY(label), VARSIZE_ANY_EXHDR(label), showable);
}

static void
take_row(void *arg, const Datum *values, const bool *nulls)
{
	if (!nulls[0])
		note_value(arg, values[0], true);
}

/* The set of the label's class, or NULL unless that has one to itself. */
static const EdgeSet *
set_of_label(const Subgraph *subgraph, const char *label, int *class)
{
	*class = alphabet_classify(&subgraph->program->vocabulary.alphabet, label,
							   strlen(label));
	if (subgraph->class_cell != NO_CELL ||
		subgraph->set_of_class[*class] == NO_SET)
		return NULL;
	return subgraph->sets[subgraph->set_of_class[*class]];
}

static bool
has_edges(const EdgeSet *set)
{
	for (int d = FORWARD; d <= BACKWARD; d++)
	{
		if (set->adjacency[d].size > FIRST_EDGE || set->adjacency[d].overlaid)
			return true;
	}
	return set->buffer.count > 0;
}

/* The query's labels that nothing has vouched for yet. */
static List *
labels_in_doubt(const Taker *taker)
{
	const Loader *loader = taker->loader;
	List *doubtful = NIL;
	ListCell *cell;

	foreach(cell, loader->binding->labels[OTHER_LABELS])
	{
		const char *label = lfirst(cell);
		int class;
		const EdgeSet *set = set_of_label(&loader->subgraph, label, &class);

		CHECK_FOR_INTERRUPTS();
		if (interner_find(&taker->known, label, strlen(label)) ==
				NOT_INTERNED &&
			!(set && has_edges(set) &&
			  list_length(loader->binding->labels[class]) == 1))
			doubtful = lappend(doubtful, (char *) label);
	}
	return doubtful;
}

/*
 * A branch that is empty today still has its label.  Returns whether every part
 * has a constant one.
 */
static bool
ask_definitions(Taker *taker, bool *listed)
{
	const Table *edges = &taker->loader->edges;
	bool constant = true;

	for (const PartLoader *part = edges->parts;
		 part < edges->parts + edges->nparts; part++)
	{
		const Const *fixed = (const Const *) part->request.label;
		ListCell *cell;
		bool all;

		if (part->label_at < 0)
		{
			if (!fixed->constisnull)
				note_value(taker, fixed->constvalue,
						   part->reader->table &&
							   part->reader->part->filter == NIL);
			continue;
		}
		constant = false;
		foreach(cell, statistics_labels(part, &all))
			note_label(taker, lfirst(cell), strlen(lfirst(cell)), true);
		*listed &= all;
	}
	return constant;
}

static bool
needs_scan(const PartLoader *part, bool constants_too)
{
	return part->label_at >= 0 || constants_too;
}

static double
scan_cost(const Table *edges, bool constants_too)
{
	double cost = 0;

	for (int p = 0; p < edges->nparts; p++)
	{
		if (needs_scan(&edges->parts[p], constants_too))
			cost += part_estimate(edges->parts[p].reader)->scan_cost;
	}
	return cost;
}

/*
 * A scan would make a serializable transaction conflict with every writer, and
 * would run an opaque view's functions where the search has not.
 */
static bool
may_scan(const Loader *loader)
{
	bool scanned = false;

	for (int s = 0; s < loader->subgraph.nsets; s++)
		scanned |= loader->subgraph.sets[s]->scanned;
	if (IsolationIsSerializable() && !scanned)
		return false;
	for (int p = 0; p < loader->edges.nparts; p++)
	{
		if (loader->edges.parts[p].reader->table == NULL && !scanned)
			return false;
	}
	return scan_cost(&loader->edges, false) <= SMALL_SCAN_COST;
}

/* What is counted is seen in this snapshot; statistics may be out of date. */
static void
scan_labels(Taker *taker, bool constants_too)
{
	const Table *edges = &taker->loader->edges;

	reader_check_role(edges->reader);
	for (PartLoader *part = edges->parts; part < edges->parts + edges->nparts;
		 part++)
	{
		RowRequest request = {.columns = list_make1(part->request.label),
							  .sink = take_row,
							  .arg = taker};

		if (needs_scan(part, constants_too))
			part->reader->methods->scan(part->reader, &request);
	}
}

Census
census_take(Loader *loader, bool thorough)
{
	Budget budget;
	Taker taker = {loader};
	Census census = {0};
	bool listed = true;
	bool complete;
	ListCell *cell;

	budget_init(&budget, CurrentMemoryContext, BUDGET_UNLIMITED);
	interner_init(&taker.known, &budget);
	interner_init(&taker.showable, &budget);
	if (labels_in_doubt(&taker) == NIL)
		return census;
	complete = loader->binding->default_label != NULL;
	if (complete)
		note_label(&taker, loader->binding->default_label,
				   strlen(loader->binding->default_label), true);
	else if (thorough && scan_cost(&loader->edges, true) <= THOROUGH_SCAN_COST)
	{
		scan_labels(&taker, true);
		complete = true;
	}
	else
		complete = ask_definitions(&taker, &listed);
	if (!complete && labels_in_doubt(&taker) != NIL &&
		(thorough || may_scan(loader)))
	{
		scan_labels(&taker, false);
		complete = true;
	}

	/* Where there is no edge at all, no label is a slip. */
	if (!thorough && complete && interner_count(&taker.known) == 0)
		return census;
	foreach(cell, labels_in_doubt(&taker))
	{
		int class;
		const EdgeSet *set =
			set_of_label(&loader->subgraph, lfirst(cell), &class);

		if (complete || (set && set->scanned && !has_edges(set)))
			census.missing = lappend(census.missing, lfirst(cell));
		else if (listed)
			census.unseen = lappend(census.unseen, lfirst(cell));
	}
	for (uint32 i = 0; i < interner_count(&taker.showable); i++)
		census.present =
			lappend(census.present, (char *) interner_get(&taker.showable, i));
	return census;
}
