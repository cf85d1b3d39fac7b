/*
 * direct.c
 *	  Reading a plain table as a sequential or index scan would, without a plan.
 *
 * The table and index access methods apply the snapshot and take the predicate
 * locks of SERIALIZABLE.  What the planner would check of an index, and the
 * executor of an index-only scan, is checked here.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relscan.h"
#include "access/visibilitymap.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_operator_d.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/plancat.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "tables/read/heap_rows.h"

/* Rough times in nanoseconds; only their ratios matter. */
#define PAGE_SCAN_COST 1000.0
#define ROW_SCAN_COST 35.0
#define DESCENT_COST 600.0
#define ROW_FETCH_COST 400.0

/* So few keys are looked up without even asking for the table's size. */
#define FREE_KEYS 64

/* With more labels than this, it is cheaper to fetch all of a node's edges. */
#define MAX_PROBED_LABELS 4

#define NOWHERE (-1)

typedef struct IndexChoice
{
	Relation index;
	int key_at; /* positions among the index's columns */
	int label_at;
	bool covers;
} IndexChoice;

typedef struct IndexProbe
{
	Probe base;
	IndexChoice choice;
	HeapRows *heap;
	int *positions; /* of the request's columns, if the index covers them */
	IndexScanDesc scan;
	ScanKeyData keys[2];
	int nlabels; /* descents for each key */
	Datum *labels;
	Buffer visibility_map;
	double keys_done;
	double rows_done;
} IndexProbe;

static double
direct_rows(Reader *reader)
{
	if (reader->rows < 0)
	{
		BlockNumber pages;
		double all_visible;

		estimate_rel_size(reader->relation, NULL, &pages, &reader->rows,
						  &all_visible);
		reader->scan_cost =
			pages * PAGE_SCAN_COST + (reader->rows + 1) * ROW_SCAN_COST;
	}
	return reader->rows;
}

static void
direct_scan(Reader *reader, const RowRequest *request)
{
	HeapRows *heap = heap_rows_create(reader->relation, request);

	heap_rows_scan(heap);
	heap_rows_close(heap);
}

static bool
lists_text_labels(const RowRequest *request)
{
	return request->labels != NIL && type_is_text(request->label.type.oid);
}

static bool
index_is_usable(Relation index)
{
	Form_pg_index form = index->rd_index;

	/* As in get_relation_info(): old snapshots may need broken HOT chains. */
	return (index->rd_rel->relam == BTREE_AM_OID ||
			index->rd_rel->relam == HASH_AM_OID) &&
		   form->indisvalid &&
		   (!form->indcheckxmin ||
			TransactionIdPrecedes(
				HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
				TransactionXmin));
}

/* The column as an index predicate refers to it. */
static Expr *
column_var(Relation table, const Column *column)
{
	Form_pg_attribute form = TupleDescAttr(table->rd_att, column->number - 1);

	return (Expr *) makeVar(1, form->attnum, form->atttypid, form->atttypmod,
							form->attcollation, 0);
}

static Expr *
label_condition(Relation table, const RowRequest *request)
{
	Oid collation = request->label.type.collation;
	Expr *label = column_var(table, &request->label);
	List *choices = NIL;
	ListCell *cell;

	if (exprType((Node *) label) != TEXTOID)
		label = (Expr *) makeRelabelType(label, TEXTOID, -1, collation,
										 COERCE_IMPLICIT_CAST);
	foreach(cell, request->labels)
	{
		Const *text =
			makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1,
					  CStringGetTextDatum(lfirst(cell)), false, false);

		CHECK_FOR_INTERRUPTS();
		choices = lappend(choices, make_opclause(TextEqualOperator, BOOLOID,
												 false, label, (Expr *) text,
												 InvalidOid, collation));
	}
	return make_orclause(choices);
}

/* Whether a partial index has every row that a lookup must find. */
static bool
index_has_rows(Relation index, Relation table, const RowRequest *request,
			   const Column *key)
{
	List *predicate = RelationGetIndexPredicate(index);
	NullTest *has_key;
	List *known;

	if (predicate == NIL)
		return true;
	has_key = makeNode(NullTest);
	has_key->arg = column_var(table, key);
	has_key->nulltesttype = IS_NOT_NULL;
	known = list_make1(has_key);
	if (lists_text_labels(request))
		known = lappend(known, label_condition(table, request));
	return predicate_implied_by(predicate, known, false);
}

/* Whether the index has the column at that position, with its own equality. */
static bool
index_has_key(Relation index, int at, const Column *column)
{
	Oid collation = column->type.collation;

	if (at >= IndexRelationGetNumberOfKeyAttributes(index) ||
		index->rd_index->indkey.values[at] != column->number)
		return false;
	return op_in_opfamily(type_equality(column->type.oid),
						  index->rd_opfamily[at]) &&
		   (index->rd_indcollation[at] == collation ||
			(type_is_exact(column->type.oid, collation) &&
			 type_is_exact(column->type.oid, index->rd_indcollation[at])));
}

static int
position_in_index(Relation index, const Column *column)
{
	for (int at = 0; at < IndexRelationGetNumberOfAttributes(index); at++)
	{
		/* An index may store a column as another type, as it does "name". */
		if (index->rd_index->indkey.values[at] == column->number &&
			TupleDescAttr(index->rd_att, at)->attlen == column->type.length &&
			index_can_return(index, at + 1))
			return at;
	}
	return NOWHERE;
}

/* How good the index is for the request; zero if it is of no use. */
static int
rate_index(IndexChoice *choice, Relation table, const RowRequest *request,
		   const Column *key)
{
	Relation index = choice->index;
	bool by_label = lists_text_labels(request);

	if (index_has_key(index, 0, key))
	{
		choice->key_at = 0;
		choice->label_at =
			by_label && list_length(request->labels) <= MAX_PROBED_LABELS &&
					index_has_key(index, 1, &request->label)
				? 1
				: NOWHERE;
	}
	else if (by_label && index_has_key(index, 0, &request->label) &&
			 index_has_key(index, 1, key))
	{
		choice->label_at = 0;
		choice->key_at = 1;
	}
	else
		return 0;
	if (!index_is_usable(index) || !index_has_rows(index, table, request, key))
		return 0;

	choice->covers = true;
	for (int i = 0; i < request->ncolumns && choice->covers; i++)
		choice->covers =
			position_in_index(index, &request->columns[i]) != NOWHERE;
	return 1 + (choice->label_at != NOWHERE) + 2 * choice->covers;
}

static IndexChoice
choose_index(Reader *reader, const RowRequest *request, const Column *key)
{
	IndexChoice best = {0};
	int best_rating = 0;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(reader->relation))
	{
		IndexChoice choice = {index_open(lfirst_oid(cell), AccessShareLock)};
		int rating = rate_index(&choice, reader->relation, request, key);

		if (rating <= best_rating)
		{
			index_close(choice.index, NoLock);
			continue;
		}
		if (best.index)
			index_close(best.index, NoLock);
		best = choice;
		best_rating = rating;
	}
	return best;
}

static double
index_share(Probe *base, double nkeys)
{
	IndexProbe *probe = (IndexProbe *) base;
	double rows_per_key = (probe->rows_done + 1) / (probe->keys_done + 1);

	if (probe->keys_done + probe->rows_done + nkeys <= FREE_KEYS)
		return 0;
	direct_rows(base->reader);
	return nkeys *
		   (probe->nlabels * DESCENT_COST +
			rows_per_key *
				(probe->choice.covers ? ROW_SCAN_COST : ROW_FETCH_COST)) /
		   base->reader->scan_cost;
}

/* Delivers from the index tuple, if its page is visible to all. */
static bool
deliver_from_index(IndexProbe *probe, ItemPointer tid)
{
	Relation table = probe->base.reader->relation;
	const RowRequest *request = probe->base.request;
	HeapRows *heap = probe->heap;

	if (!VM_ALL_VISIBLE(table, ItemPointerGetBlockNumber(tid),
						&probe->visibility_map))
		return false;
	PredicateLockPage(table, ItemPointerGetBlockNumber(tid),
					  probe->scan->xs_snapshot);
	for (int i = 0; i < request->ncolumns; i++)
		heap->values[i] =
			index_getattr(probe->scan->xs_itup, probe->positions[i] + 1,
						  probe->scan->xs_itupdesc, &heap->nulls[i]);
	request->sink(request->arg, heap->values, heap->nulls);
	return true;
}

static void
index_run(Probe *base, Datum *keys, int nkeys)
{
	IndexProbe *probe = (IndexProbe *) base;
	IndexScanDesc scan = probe->scan;

	for (int64 i = 0; i < (int64) nkeys * probe->nlabels; i++)
	{
		ItemPointer tid;

		CHECK_FOR_INTERRUPTS();
		probe->keys[probe->choice.key_at].sk_argument =
			keys[i / probe->nlabels];
		if (probe->labels)
			probe->keys[probe->choice.label_at].sk_argument =
				probe->labels[i % probe->nlabels];
		index_rescan(scan, probe->keys, scan->numberOfKeys, NULL, 0);
		while ((tid = index_getnext_tid(scan, ForwardScanDirection)) != NULL)
		{
			CHECK_FOR_INTERRUPTS();
			probe->rows_done++;
			if (!(probe->choice.covers && deliver_from_index(probe, tid)))
				heap_rows_add(probe->heap, tid);
		}
		if (probe->heap->recheck)
			heap_rows_flush(probe->heap);
	}
	heap_rows_flush(probe->heap);
	probe->keys_done += nkeys;
}

static void
index_end(Probe *base)
{
	IndexProbe *probe = (IndexProbe *) base;

	if (BufferIsValid(probe->visibility_map))
		ReleaseBuffer(probe->visibility_map);
	heap_rows_close(probe->heap);
	UnregisterSnapshot(probe->scan->xs_snapshot);
	index_endscan(probe->scan);
	index_close(probe->choice.index, NoLock);
}

static void
init_key(IndexProbe *probe, int at, const Column *column)
{
	Relation index = probe->choice.index;
	Oid equality = type_equality(column->type.oid);

	ScanKeyEntryInitialize(
		&probe->keys[at], 0, at + 1,
		get_op_opfamily_strategy(equality, index->rd_opfamily[at]), InvalidOid,
		index->rd_indcollation[at], get_opcode(equality), 0);
}

static Probe *
direct_probe(Reader *reader, const RowRequest *request, const Column *key,
			 bool at_any_cost)
{
	IndexChoice choice = choose_index(reader, request, key);
	IndexProbe *probe;

	if (choice.index == NULL)
		return NULL;
	probe = palloc0(sizeof(IndexProbe));
	probe->base =
		(Probe){.share = index_share, .run = index_run, .close = index_end};
	probe->choice = choice;
	probe->heap = heap_rows_create(reader->relation, request);
	probe->nlabels = 1;
	init_key(probe, choice.key_at, key);

	/* Two keys with one hash code would each find the other's rows too. */
	if (choice.index->rd_rel->relam == HASH_AM_OID)
	{
		probe->heap->recheck = &probe->keys[choice.key_at];
		probe->heap->recheck_column = key->number;
	}
	if (choice.label_at != NOWHERE)
	{
		init_key(probe, choice.label_at, &request->label);
		probe->nlabels = list_length(request->labels);
		probe->labels = palloc(probe->nlabels * sizeof(Datum));
		for (int i = 0; i < probe->nlabels; i++)
			probe->labels[i] =
				CStringGetTextDatum(list_nth(request->labels, i));
	}
	probe->positions = palloc(request->ncolumns * sizeof(int));
	for (int i = 0; choice.covers && i < request->ncolumns; i++)
		probe->positions[i] =
			position_in_index(choice.index, &request->columns[i]);

	probe->scan = compat_index_beginscan(reader->relation, choice.index,
										 RegisterSnapshot(GetActiveSnapshot()),
										 probe->labels ? 2 : 1);
	probe->scan->xs_want_itup = choice.covers;
	return &probe->base;
}

const ReaderMethods direct_methods = {direct_rows, direct_scan, direct_probe};
