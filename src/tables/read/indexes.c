/*
 * indexes.c
 *	  Index selection for equality lookups, as in the planner's indxpath.c.
 *
 * An index serves if each of its leading columns is given a value, and one at
 * least is a field of the key.  With the policy "tenant = $1", a lookup of the
 * "wire" edges of node 7 can use (tenant, source, label): the filter gives the
 * first column, the key the second and the request the third.
 *
 * A column that nothing gives a value is skipped over if it has few: a lookup
 * of all edges of node 7 in (label, source) makes a descent for each label.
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
#include "catalog/pg_operator_d.h"
#include "catalog/pg_statistic.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "tables/read/conditions.h"
#include "tables/read/indexes.h"
#include "tables/schema/values.h"

/* With more labels than this, it is cheaper to fetch all of a node's edges. */
#define MAX_PROBED_LABELS 4

/* A column is skipped over if it has no more values, and as many rows each. */
#define MAX_SKIPPED_VALUES 32

/* What is assumed of an enum or a boolean that was never analyzed. */
#define GUESSED_VALUES 4

static int
few_values_of(Relation table, Form_pg_attribute column)
{
	HeapTuple row = SearchSysCache3(
		STATRELATTINH, ObjectIdGetDatum(RelationGetRelid(table)),
		Int16GetDatum(column->attnum), BoolGetDatum(false));
	float4 count;

	if (!HeapTupleIsValid(row))
		return column->atttypid == BOOLOID || type_is_enum(column->atttypid)
				   ? GUESSED_VALUES
				   : 0;
	count = ((Form_pg_statistic) GETSTRUCT(row))->stadistinct;
	ReleaseSysCache(row);
	return count > 0 && count <= MAX_SKIPPED_VALUES &&
				   table->rd_rel->reltuples >= count * MAX_SKIPPED_VALUES
			   ? (int) count
			   : 0;
}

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
		if (column && result->returns[at] && at + 1 < result->nkeys)
			result->nvalues[at] = few_values_of(table, column);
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

List *
indexes_copy(List *indexes)
{
	List *copies = NIL;
	ListCell *cell;

	foreach(cell, indexes)
	{
		IndexDescription *copy = memcpy(palloc(sizeof(IndexDescription)),
										lfirst(cell), sizeof(IndexDescription));

		for (int at = 0; at < copy->nkeys; at++)
			copy->keys[at] = copyObject(copy->keys[at]);
		copy->predicate = copyObject(copy->predicate);
		copies = lappend(copies, copy);
	}
	return copies;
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
	return !part->secured || part->filter == NIL ||
		   get_func_leakproof(get_opcode(op));
}

/* A cast to a domain keeps the value, and is still made of each row read. */
static bool
is_column(Expr *expression, const IndexDescription *index, int at)
{
	while (!equal(expression = strip_relabel(expression), index->keys[at]))
	{
		if (!IsA(expression, CoerceToDomain))
			return false;
		expression = ((CoerceToDomain *) expression)->arg;
	}
	return true;
}

/* As can_compare() for an expression, by its type's own equality. */
static bool
match_expression(const Part *part, const IndexDescription *index, int at,
				 Expr *expression, IndexKey *key)
{
	if (!is_column(expression, index, at))
		return false;
	key->equality = type_equality(getBaseType(exprType((Node *) expression)));
	return can_compare(part, index, at, key->equality,
					   exprCollation((Node *) expression));
}

static bool
is_known(const Expr *value)
{
	return IsA(value, Const) || IsA(value, Param);
}

static bool
match_equality(const Part *part, const IndexDescription *index, int at,
			   const OpExpr *test, IndexKey *key)
{
	for (int side = 0; list_length(test->args) == 2 && side < 2; side++)
	{
		key->value = strip_relabel(list_nth(test->args, !side));
		if (!is_known(key->value) ||
			!is_column(list_nth(test->args, side), index, at))
			continue;
		key->equality = side == 0 ? test->opno : get_commutator(test->opno);
		if (can_compare(part, index, at, key->equality, test->inputcollid))
			return true;
	}
	return false;
}

/* Whether one condition of the filter leaves the column a single value. */
static bool
match_condition(const Part *part, const IndexDescription *index, int at,
				Expr *test, IndexKey *key)
{
	const NullTest *null_test = (NullTest *) test;

	key->origin = KEY_FROM_FILTER;
	if (IsA(test, OpExpr))
		return match_equality(part, index, at, (OpExpr *) test, key);
	if (IsA(test, NullTest))
	{
		key->origin = KEY_IS_NULL;
		return null_test->nulltesttype == IS_NULL && !null_test->argisrow &&
			   !index->is_hash && is_column(null_test->arg, index, at);
	}

	/* The planner writes "active = true" as "active". */
	if (!is_column(is_notclause(test) ? get_notclausearg(test) : test, index,
				   at))
		return false;
	key->value = (Expr *) makeBoolConst(!is_notclause(test), false);
	key->equality = BooleanEqualOperator;
	return can_compare(part, index, at, key->equality, InvalidOid);
}

static bool
match_filter(const Part *part, const IndexDescription *index, int at,
			 IndexKey *key)
{
	ListCell *cell;

	foreach(cell, part->filter)
	{
		if (match_condition(part, index, at, lfirst(cell), key))
			return true;
	}
	return false;
}

static bool
match_array(const Part *part, const IndexDescription *index, int at,
			IndexKey *key)
{
	ListCell *cell;

	foreach(cell, index->is_hash ? NIL : part->filter)
	{
		const ScalarArrayOpExpr *test = lfirst(cell);

		if (!IsA(test, ScalarArrayOpExpr) || !test->useOr)
			continue;
		*key = (IndexKey){KEY_IN_ARRAY, .value = lsecond(test->args),
						  .equality = test->opno};
		if (is_known(key->value) &&
			is_column(linitial(test->args), index, at) &&
			can_compare(part, index, at, test->opno, test->inputcollid))
			return true;
	}
	return false;
}

/* Two labels that its collation takes for one would each find the same rows. */
static bool
match_labels(const Part *part, const IndexDescription *index, int at,
			 const RowRequest *request, IndexKey *key)
{
	Expr *operand = label_operand(request);

	key->origin = KEY_FROM_LABELS;
	return match_expression(part, index, at, operand, key) &&
		   type_is_exact(exprType((Node *) operand),
						 exprCollation((Node *) operand));
}

/* The values are listed once, so all columns before must have one each. */
static bool
match_all_values(const Part *part, const IndexChoice *choice, IndexKey *key)
{
	const IndexDescription *index = choice->index;
	int at = choice->nkeys;

	key->origin = KEY_FROM_INDEX;
	return index->nvalues[at] > 0 && choice->nfields == 0 &&
		   !choice->has_array &&
		   match_expression(part, index, at, index->keys[at], key);
}

/* Finds a value for the next column of the index. */
static bool
match_column(IndexChoice *choice, const Part *part, const RowRequest *request,
			 List *fields, Bitmapset **matched)
{
	const IndexDescription *index = choice->index;
	int at = choice->nkeys;
	IndexKey *key = &choice->keys[at];
	bool lacks_fields = choice->nfields < list_length(fields);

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
	if (match_filter(part, index, at, key))
		return true;
	if (choice->in_turn == NO_KEY && request->labels != NIL &&
		(lacks_fields || list_length(request->labels) <= MAX_PROBED_LABELS) &&
		match_labels(part, index, at, request, key))
	{
		choice->in_turn = at;
		return true;
	}
	if (lacks_fields && match_array(part, index, at, key))
		choice->has_array = true;
	else if (choice->in_turn == NO_KEY && match_all_values(part, choice, key))
		choice->in_turn = at;
	else
		return false;
	return true;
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
		known = lappend(
			known, make_null_test(strip_relabel(lfirst(cell)), IS_NOT_NULL));
	if (request->labels != NIL)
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

/*
 * The fields count most, then not making descents in vain, then sparing the
 * heap, then any further column.
 */
static int
rating(const IndexChoice *choice)
{
	bool direct = !choice->has_array &&
				  (choice->in_turn == NO_KEY ||
				   choice->keys[choice->in_turn].origin == KEY_FROM_LABELS);

	return (4 * choice->nfields + 2 * direct + choice->covers) *
			   (INDEX_MAX_KEYS + 1) +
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
							  .keys = palloc(index->nkeys * sizeof(IndexKey)),
							  .in_turn = NO_KEY};
		Bitmapset *matched = NULL;

		/* Old snapshots may need broken HOT chains, as in plancat.c. */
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
		if (best.index == NULL || rating(&choice) > rating(&best))
			best = choice;
	}
	return best;
}
