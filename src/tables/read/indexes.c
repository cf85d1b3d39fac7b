/*
 * indexes.c
 *	  Index selection for equality lookups, as in the planner's indxpath.c.
 *
 * An index serves if each of its leading columns is given a value, and one at
 * least is a field of the key.  With the policy "tenant = $1", a lookup of the
 * "wire" edges of node 7 can use (tenant, source, label): the filter gives the
 * first column, the key the second and the request the third.
 *
 * An index compares rows that the filter has not passed yet.  So, as in SQL,
 * its operators must be leakproof where a policy or a barrier hides rows.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/sysattr.h"
#include "catalog/pg_am_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "tables/read/conditions.h"
#include "tables/read/indexes.h"
#include "tables/schema/values.h"

/* With more labels than this, it is cheaper to fetch all of a node's edges. */
#define MAX_PROBED_LABELS 4

static IndexDescription *
describe(Relation table, Relation index)
{
	IndexDescription *result = palloc0(sizeof(IndexDescription));
	List *expressions = RelationGetIndexExpressions(index);
	int nexpressions = 0;

	result->oid = RelationGetRelid(index);
	result->is_hash = index->rd_rel->relam == HASH_AM_OID;
	if (index->rd_index->indcheckxmin)
		result->xmin = HeapTupleHeaderGetXmin(index->rd_indextuple->t_data);
	result->nkeys = IndexRelationGetNumberOfKeyAttributes(index);
	result->ncolumns = IndexRelationGetNumberOfAttributes(index);
	result->predicate = RelationGetIndexPredicate(index);
	for (int at = 0; at < result->ncolumns; at++)
	{
		AttrNumber number = index->rd_index->indkey.values[at];
		Form_pg_attribute column =
			number > 0 ? TupleDescAttr(table->rd_att, number - 1) : NULL;

		/* An index may store a column as another type, as it does "name". */
		if (column && index_can_return(index, at + 1) &&
			TupleDescAttr(index->rd_att, at)->attlen == column->attlen)
			result->returns[at] = number;
		if (at >= result->nkeys)
			continue;
		result->keys[at] =
			column
				? (Expr *) makeVar(PART_VARNO, number, column->atttypid,
								   column->atttypmod, column->attcollation, 0)
				: strip_relabel(list_nth(expressions, nexpressions++));
		result->families[at] = index->rd_opfamily[at];
		result->collations[at] = index->rd_indcollation[at];
	}
	return result;
}

List *
indexes_describe(Relation table)
{
	List *indexes = NIL;
	ListCell *cell;

	foreach(cell, RelationGetIndexList(table))
	{
		Relation index = index_open(lfirst_oid(cell), AccessShareLock);
		Oid method = index->rd_rel->relam;

		if (index->rd_index->indisvalid &&
			(method == BTREE_AM_OID || method == HASH_AM_OID))
			indexes = lappend(indexes, describe(table, index));
		index_close(index, NoLock);
	}
	return indexes;
}

/* Whether the index can find the rows where that operator holds of a column. */
static bool
can_compare(const Part *part, const IndexDescription *index, int at, Oid op,
			Oid collation)
{
	Oid own = index->collations[at];

	if (get_op_opfamily_strategy(op, index->families[at]) !=
		(index->is_hash ? HTEqualStrategyNumber : BTEqualStrategyNumber))
		return false;
	if (own != collation && OidIsValid(own) &&
		!(op == type_equality(TEXTOID) && OidIsValid(collation) &&
		  get_collation_isdeterministic(own) &&
		  get_collation_isdeterministic(collation)))
		return false;
	return !part->secured || get_func_leakproof(get_opcode(op));
}

/* The same for an expression, by its type's own equality. */
static bool
match_expression(const Part *part, const IndexDescription *index, int at,
				 Expr *expression, IndexKey *key)
{
	if (!equal(strip_relabel(expression), index->keys[at]))
		return false;
	key->equality = type_equality(getBaseType(exprType((Node *) expression)));
	return can_compare(part, index, at, key->equality,
					   exprCollation((Node *) expression));
}

static bool
match_filter(const Part *part, const IndexDescription *index, int at,
			 IndexKey *key)
{
	ListCell *cell;

	foreach(cell, part->filter)
	{
		const OpExpr *test = lfirst(cell);

		if (!IsA(test, OpExpr) || list_length(test->args) != 2)
			continue;
		for (int side = 0; side < 2; side++)
		{
			key->value = list_nth(test->args, !side);
			if (!(IsA(key->value, Const) || IsA(key->value, Param)) ||
				!equal(strip_relabel(list_nth(test->args, side)),
					   index->keys[at]))
				continue;
			key->equality = side == 0 ? test->opno : get_commutator(test->opno);
			if (can_compare(part, index, at, key->equality, test->inputcollid))
				return true;
		}
	}
	return false;
}

static bool
lists_text_labels(const RowRequest *request)
{
	return request->labels != NIL &&
		   type_is_text(getBaseType(exprType((Node *) request->label)));
}

/* Finds a value for the next column of the index. */
static bool
match_column(IndexChoice *choice, const Part *part, const RowRequest *request,
			 List *fields, Bitmapset **matched)
{
	const IndexDescription *index = choice->index;
	int at = choice->nkeys;
	IndexKey *key = &choice->keys[at];

	key->origin = KEY_FROM_FIELD;
	for (key->field = 0; key->field < list_length(fields); key->field++)
	{
		if (match_expression(part, index, at, list_nth(fields, key->field),
							 key))
		{
			*matched = bms_add_member(*matched, key->field);
			choice->nfields = bms_num_members(*matched);
			return true;
		}
	}
	key->origin = KEY_FROM_FILTER;
	if (match_filter(part, index, at, key))
		return true;
	key->origin = KEY_FROM_LABELS;
	if (choice->by_label || !lists_text_labels(request) ||
		(choice->nfields == list_length(fields) &&
		 list_length(request->labels) > MAX_PROBED_LABELS))
		return false;
	return choice->by_label =
			   match_expression(part, index, at, request->label, key);
}

/* Whether a partial index has every row that a lookup must find. */
static bool
has_rows(const IndexDescription *index, const Part *part,
		 const RowRequest *request, List *fields)
{
	List *known;
	ListCell *cell;

	if (index->predicate == NIL)
		return true;
	known = list_copy(part->filter);
	foreach(cell, fields)
	{
		NullTest *has_value = makeNode(NullTest);

		has_value->arg = strip_relabel(lfirst(cell));
		has_value->nulltesttype = IS_NOT_NULL;
		known = lappend(known, has_value);
	}
	if (lists_text_labels(request))
		known = lappend(known, label_condition(request));
	return predicate_implied_by(index->predicate, known, false);
}

static bool
reads_beyond(Node *node, const IndexDescription *index)
{
	if (node == NULL || !IsA(node, Var))
		return expression_tree_walker(node, reads_beyond, (void *) index);
	for (int at = 0; at < index->ncolumns; at++)
	{
		if (index->returns[at] == ((Var *) node)->varattno)
			return false;
	}
	return true;
}

/* The fields count most, then sparing the heap, then any further column. */
static int
rating(const IndexChoice *choice)
{
	return (2 * choice->nfields + choice->covers) * (INDEX_MAX_KEYS + 1) +
		   choice->nkeys;
}

IndexChoice
indexes_choose(const Part *part, const RowRequest *request, List *fields)
{
	IndexChoice best = {0};
	ListCell *cell;

	foreach(cell, part->indexes)
	{
		const IndexDescription *index = lfirst(cell);
		IndexChoice choice = {index,
							  .keys = palloc(index->nkeys * sizeof(IndexKey))};
		Bitmapset *matched = NULL;

		/* As in get_relation_info(): old snapshots may need broken HOT chains.
		 */
		if (TransactionIdIsValid(index->xmin) &&
			!TransactionIdPrecedes(index->xmin, TransactionXmin))
			continue;
		while (choice.nkeys < index->nkeys &&
			   match_column(&choice, part, request, fields, &matched))
			choice.nkeys++;
		if (choice.nfields == 0 || !has_rows(index, part, request, fields))
			continue;
		choice.covers = enable_indexonlyscan &&
						!reads_beyond((Node *) request->columns, index) &&
						!reads_beyond((Node *) part->filter, index) &&
						(request->labels == NIL ||
						 !reads_beyond((Node *) request->label, index));
		if (rating(&choice) > rating(&best))
			best = choice;
	}
	return best;
}
