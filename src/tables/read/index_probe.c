/*
 * index_probe.c
 *	  The inner side of an index nested loop, without a plan.
 *
 * Each key makes one descent of the index, or one for each label, or for each
 * value of a column that is skipped over.  The table and index access methods
 * apply the snapshot and take the predicate locks of SERIALIZABLE.  What the
 * executor does besides is done here: it reads from the index alone where the
 * page is visible to all, marks the entries of dead rows, and skips a partition
 * whose bounds rule the key out.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relscan.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/compat.h"
#include "tables/read/conditions.h"
#include "tables/read/heap_rows.h"
#include "tables/read/index_probe.h"
#include "tables/read/indexes.h"
#include "tables/schema/values.h"

/* So few keys are looked up without even asking for the table's size. */
#define FREE_KEYS 64

typedef struct IndexProbe
{
	Probe base;
	IndexChoice choice;
	List *fields;
	int nturns;		  /* descents for each key; a guess until the first run */
	double nelements; /* into which the index splits each, for arrays */
	double keys_done;
	double rows_done;
	TupleTableSlot *row; /* of the table's shape, for values from elsewhere */

	/* The partition's bounds, as far as they read the key alone. */
	ExprState *bounds;
	ExprContext *context;

	/* From the first run on. */
	IndexScanDesc scan;
	ScanKey keys;
	NullableDatum *turns; /* the values of choice.in_turn */
	HeapFetcher *heap;
	Buffer visibility_map;
} IndexProbe;

static TupleTableSlot *
blank_row(IndexProbe *probe)
{
	if (probe->row == NULL)
		probe->row = ExecStoreAllNullTuple(MakeSingleTupleTableSlot(
			RelationGetDescr(probe->base.part->table), &TTSOpsVirtual));
	return probe->row;
}

static double
lookup_cost(Probe *base, double nkeys)
{
	IndexProbe *probe = (IndexProbe *) base;
	double rows_per_key = (probe->rows_done + 1) / (probe->keys_done + 1);

	if ((probe->keys_done + nkeys) * probe->nelements + probe->rows_done <=
		FREE_KEYS)
		return 0;
	return nkeys * (probe->nturns * probe->nelements * DESCENT_COST +
					rows_per_key * (probe->choice.covers ? ROW_SCAN_COST
														 : ROW_FETCH_COST));
}

static bool
within_bounds(Probe *base, const NullableDatum *key)
{
	IndexProbe *probe = (IndexProbe *) base;

	for (int f = 0; f < list_length(probe->fields); f++)
	{
		const Var *var = (Var *) strip_relabel(list_nth(probe->fields, f));

		if (!IsA(var, Var))
			continue;
		probe->row->tts_values[var->varattno - 1] = key[f].value;
		probe->row->tts_isnull[var->varattno - 1] = key[f].isnull;
	}
	ResetExprContext(probe->context);
	return ExecCheck(probe->bounds, probe->context);
}

/*
 * A key need be no value that the table has, so nothing may fail on it.  And it
 * stands for all that equal it, which the bounds might tell apart.
 */
static bool
is_decided_by(Node *bound, List *fields)
{
	List *vars = pull_var_clause(bound, 0);
	ListCell *cell;

	foreach(cell, fields)
	{
		ValueType type = expression_type(lfirst(cell));

		if (type_is_exact(type.oid, type.collation) || type.oid == NUMERICOID)
			vars =
				list_difference(vars, list_make1(strip_relabel(lfirst(cell))));
	}
	if (vars != NIL)
		return false;
	if (!is_funcclause(bound) ||
		((FuncExpr *) bound)->funcid != F_SATISFIES_HASH_PARTITION)
		return !contain_leaked_vars(bound);
	return !contain_leaked_vars((Node *) ((FuncExpr *) bound)->args);
}

static void
prepare_bounds(IndexProbe *probe)
{
	List *bounds = NIL;
	ListCell *cell;

	foreach(cell, probe->base.part->part->bounds)
	{
		if (!IsA(lfirst(cell), NullTest) &&
			is_decided_by(lfirst(cell), probe->fields))
			bounds = lappend(bounds, lfirst(cell));
	}
	if (bounds == NIL)
		return;
	probe->bounds = ExecInitCheck(bounds, NULL);
	probe->context = CreateStandaloneExprContext();
	probe->context->ecxt_scantuple = blank_row(probe);
	probe->base.admits = within_bounds;
}

static NullableDatum
known_value(const IndexProbe *probe, const Expr *value)
{
	ParamListInfo invariants = probe->base.part->reader->invariants;
	const ParamExternData *known;

	if (IsA(value, Const))
		return (NullableDatum){((const Const *) value)->constvalue,
							   ((const Const *) value)->constisnull};
	known = invariants->paramFetch(invariants, ((const Param *) value)->paramid,
								   false, NULL);
	return (NullableDatum){known->value, known->isnull};
}

static void
init_key(IndexProbe *probe, int at)
{
	const IndexDescription *index = probe->choice.index;
	const IndexKey *key = &probe->choice.keys[at];
	NullableDatum value = {0};
	int strategy;
	Oid types[2];

	if (key->origin == KEY_IS_NULL)
	{
		ScanKeyEntryInitialize(&probe->keys[at], SK_ISNULL | SK_SEARCHNULL,
							   at + 1, InvalidStrategy, InvalidOid, InvalidOid,
							   InvalidOid, 0);
		return;
	}
	if (key->origin == KEY_FROM_FILTER || key->origin == KEY_IN_ARRAY)
		value = known_value(probe, key->value);
	get_op_opfamily_properties(key->equality, index->families[at], false,
							   &strategy, &types[0], &types[1]);
	ScanKeyEntryInitialize(&probe->keys[at], value.isnull ? SK_ISNULL : 0,
						   at + 1, strategy, types[1], index->collations[at],
						   get_opcode(key->equality), value.value);
	if (key->origin != KEY_IN_ARRAY)
		return;
	probe->keys[at].sk_flags |= SK_SEARCHARRAY;
	if (!value.isnull)
	{
		const ArrayType *array = DatumGetArrayTypeP(value.value);

		probe->nelements *= ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	}
}

static void
list_labels(IndexProbe *probe)
{
	const RowRequest *request = probe->base.request;
	Datum *labels = label_values(
		request, exprType((Node *) label_operand(request)), &probe->nturns);

	probe->turns = palloc(probe->nturns * sizeof(NullableDatum));
	for (int i = 0; i < probe->nturns; i++)
		probe->turns[i] = (NullableDatum){labels[i]};
}

/*
 * A loose index scan: from each value, a descent finds the next.  The rows that
 * the snapshot sees have their entries by now, so the list holds for the call.
 */
static void
list_values(IndexProbe *probe, Relation index, Snapshot snapshot)
{
	int at = probe->choice.in_turn;
	const ScanKeyData *own = &probe->keys[at];
	Form_pg_attribute column = TupleDescAttr(index->rd_att, at);
	bool descending = index->rd_indoption[at] & INDOPTION_DESC;
	StrategyNumber onward =
		descending ? BTLessStrategyNumber : BTGreaterStrategyNumber;
	RegProcedure follows = get_opcode(get_opfamily_member(
		index->rd_opfamily[at], own->sk_subtype, own->sk_subtype, onward));
	IndexScanDesc scan = compat_index_beginscan(probe->base.part->table, index,
												snapshot, at + 1);
	ScanKeyData keys[INDEX_MAX_KEYS];
	int room = probe->nturns + 1;

	probe->turns = palloc(room * sizeof(NullableDatum));
	probe->turns[0] = (NullableDatum){.isnull = true};
	probe->nturns = 1;
	memcpy(keys, probe->keys, at * sizeof(ScanKeyData));
	ScanKeyEntryInitialize(&keys[at], SK_ISNULL | SK_SEARCHNOTNULL, at + 1,
						   InvalidStrategy, InvalidOid, InvalidOid, InvalidOid,
						   0);
	scan->xs_want_itup = true;
	for (;;)
	{
		NullableDatum value;

		CHECK_FOR_INTERRUPTS();
		index_rescan(scan, keys, at + 1, NULL, 0);
		if (index_getnext_tid(scan, ForwardScanDirection) == NULL)
			break;
		value.value = datumCopy(index_getattr(scan->xs_itup, at + 1,
											  scan->xs_itupdesc, &value.isnull),
								column->attbyval, column->attlen);
		if (probe->nturns == room)
			probe->turns =
				repalloc(probe->turns, (room *= 2) * sizeof(NullableDatum));
		probe->turns[probe->nturns++] = value;
		ScanKeyEntryInitialize(&keys[at], 0, at + 1, onward, own->sk_subtype,
							   own->sk_collation, follows, value.value);
	}
	index_endscan(scan);
}

static void
begin_scan(IndexProbe *probe)
{
	PartReader *part = probe->base.part;
	const IndexChoice *choice = &probe->choice;
	Relation index = index_open(probe->base.index, AccessShareLock);
	Snapshot snapshot = RegisterSnapshot(GetActiveSnapshot());

	probe->keys = palloc(choice->nkeys * sizeof(ScanKeyData));
	for (int at = 0; at < choice->nkeys; at++)
		init_key(probe, at);
	if (choice->in_turn != NO_KEY &&
		choice->keys[choice->in_turn].origin == KEY_FROM_LABELS)
		list_labels(probe);
	else if (choice->in_turn != NO_KEY)
		list_values(probe, index, snapshot);
	if (choice->covers)
		blank_row(probe);
	probe->heap = heap_fetcher_create(part, index, probe->base.request);
	probe->scan =
		compat_index_beginscan(part->table, index, snapshot, choice->nkeys);
	probe->scan->xs_want_itup = choice->covers;
}

static void
descend(IndexProbe *probe, const NullableDatum *keys, int descent)
{
	const NullableDatum *fields =
		keys + (Size) (descent / probe->nturns) * list_length(probe->fields);

	CHECK_FOR_INTERRUPTS();
	for (int at = 0; at < probe->choice.nkeys; at++)
	{
		const IndexKey *key = &probe->choice.keys[at];

		if (key->origin == KEY_FROM_FIELD)
			probe->keys[at].sk_argument = fields[key->field].value;
		else if (at == probe->choice.in_turn)
		{
			NullableDatum turn = probe->turns[descent % probe->nturns];

			probe->keys[at].sk_argument = turn.value;
			probe->keys[at].sk_flags =
				turn.isnull ? SK_ISNULL | SK_SEARCHNULL : 0;
		}
	}
	index_rescan(probe->scan, probe->keys, probe->choice.nkeys, NULL, 0);
}

/* Delivers from the index tuple, if its page is visible to all. */
static bool
deliver_from_index(IndexProbe *probe, ItemPointer tid)
{
	const IndexDescription *index = probe->choice.index;
	IndexScanDesc scan = probe->scan;
	TupleTableSlot *row = probe->row;

	if (!VM_ALL_VISIBLE(scan->heapRelation, ItemPointerGetBlockNumber(tid),
						&probe->visibility_map))
		return false;
	PredicateLockPage(scan->heapRelation, ItemPointerGetBlockNumber(tid),
					  scan->xs_snapshot);
	for (int at = 0; at < index->ncolumns; at++)
	{
		int column = index->returns[at] - 1;

		if (column >= 0)
			row->tts_values[column] =
				index_getattr(scan->xs_itup, at + 1, scan->xs_itupdesc,
							  &row->tts_isnull[column]);
	}
	projection_deliver(&probe->heap->projection, row);
	return true;
}

/*
 * An index marks an entry dead only while its scan stands on it, and rows are
 * fetched after it has moved on.  So a descent that met dead rows is made again
 * as a plain index scan, which spares every later one.
 */
static void
mark_dead_entries(IndexProbe *probe, const NullableDatum *keys)
{
	Bitmapset *descents = probe->heap->dead;
	TupleTableSlot *slot;

	probe->heap->dead = NULL;
	if (descents == NULL || probe->scan->xactStartedInRecovery)
		return;
	slot = table_slot_create(probe->scan->heapRelation, NULL);
	for (int d = -1; (d = bms_next_member(descents, d)) >= 0;)
	{
		descend(probe, keys, d);
		while (index_getnext_slot(probe->scan, ForwardScanDirection, slot))
			CHECK_FOR_INTERRUPTS();
	}
	table_index_fetch_reset(probe->scan->xs_heapfetch);
	ExecDropSingleTupleTableSlot(slot);
	bms_free(descents);
}

/* Returns false, with nothing more to fetch, once "left" entries are passed. */
static bool
run_descents(IndexProbe *probe, const NullableDatum *keys, int count,
			 int64 *left)
{
	for (int descent = 0; descent < count; descent++)
	{
		ItemPointer tid;

		descend(probe, keys, descent);
		while ((tid = index_getnext_tid(probe->scan, ForwardScanDirection)))
		{
			CHECK_FOR_INTERRUPTS();
			if (--*left < 0)
			{
				probe->heap->count = 0;
				probe->heap->dead = NULL;
				return false;
			}
			probe->rows_done++;
			if (!(probe->choice.covers && deliver_from_index(probe, tid)))
				heap_fetcher_add(probe->heap, tid, descent);
		}
	}
	heap_fetcher_flush(probe->heap);
	mark_dead_entries(probe, keys);
	return true;
}

/*
 * An index allocates for its scan as it goes, in the current context, and the
 * caller's may be gone before the next run.
 */
static bool
run_lookup(Probe *base, const NullableDatum *keys, int nkeys, uint32 limit)
{
	IndexProbe *probe = (IndexProbe *) base;
	int64 left = limit == NO_LIMIT ? PG_INT64_MAX : limit;
	MemoryContext caller = MemoryContextSwitchTo(base->part->reader->context);
	bool whole = true;
	int batch;

	if (probe->scan == NULL)
		begin_scan(probe);
	batch = PG_INT32_MAX / 256 / (probe->nturns + 1) + 1;
	probe->keys_done += nkeys;
	for (int64 k = 0; whole && k < nkeys; k += batch)
		whole =
			run_descents(probe, keys + k * list_length(probe->fields),
						 (int) Min(nkeys - k, batch) * probe->nturns, &left);
	MemoryContextSwitchTo(caller);
	return whole;
}

static void
end_scan(Probe *base)
{
	IndexProbe *probe = (IndexProbe *) base;
	Relation index;

	if (probe->row)
		ExecDropSingleTupleTableSlot(probe->row);
	if (probe->scan == NULL)
		return;
	if (BufferIsValid(probe->visibility_map))
		ReleaseBuffer(probe->visibility_map);
	heap_fetcher_close(probe->heap);
	index = probe->scan->indexRelation;
	UnregisterSnapshot(probe->scan->xs_snapshot);
	index_endscan(probe->scan);
	index_close(index, NoLock);
}

Probe *
index_probe_create(PartReader *part, const RowRequest *request, List *fields,
				   bool at_any_cost)
{
	IndexChoice choice = indexes_choose(part->part, request, fields);
	IndexProbe *probe;

	if (choice.index == NULL)
		return NULL;
	probe = palloc(sizeof(IndexProbe));
	*probe = (IndexProbe){{part, request, choice.index->oid,
						   .partial = choice.index->is_hash ||
									  choice.nfields < list_length(fields),
						   .cost = lookup_cost, .run = run_lookup,
						   .close = end_scan},
						  choice,
						  fields,
						  .nturns = 1,
						  .nelements = 1};
	if (choice.in_turn != NO_KEY)
		probe->nturns = choice.keys[choice.in_turn].origin == KEY_FROM_LABELS
							? list_length(request->labels)
							: choice.index->nvalues[choice.in_turn];
	probe->base.finds_all_labels =
		(choice.in_turn == NO_KEY ||
		 choice.keys[choice.in_turn].origin != KEY_FROM_LABELS) &&
		choice.index->predicate == NIL && !projection_tests_label(request);
	prepare_bounds(probe);
	return &probe->base;
}
