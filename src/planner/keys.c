/*
 * keys.c
 *	  Matching conditions to a call's id columns, as in indxpath.c.
 *
 * A key compares an id column with a value that the call does not supply: a
 * constant, a parameter or a column of another relation.
 *
 *	  source = 7		source = ANY ($1)		source < 100
 *	  source::uuid = p.id			rrdpq_key(source, 'film')::int = f.film_id
 *
 * Invariant: the search that a key restricts still finds every row for which
 * the condition holds.  It may find more, since text is only a spelling of an
 * id: '042' finds node 42.  So all but the plainest conditions stay as filters.
 */
#include "postgres.h"

#include "catalog/pg_opfamily_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "planner/keys.h"

/* Looks through what changes no value. */
static Node *
strip_labels(Node *node)
{
	for (;;)
	{
		if (IsA(node, RelabelType))
			node = (Node *) ((RelabelType *) node)->arg;
		else if (IsA(node, CoerceToDomain))
			node = (Node *) ((CoerceToDomain *) node)->arg;
		else
			return node;
	}
}

/* Such a cast keeps the value or fails. */
static bool
is_integer_cast(const Node *node)
{
	Oid function = IsA(node, FuncExpr) ? ((FuncExpr *) node)->funcid : 0;

	return function == F_INT2_INT4 || function == F_INT2_INT8 ||
		   function == F_INT4_INT2 || function == F_INT4_INT8 ||
		   function == F_INT8_INT2 || function == F_INT8_INT4;
}

/* Takes off a call of rrdpq_key() for a constant table. */
static Node *
strip_key_function(Node *node, SearchKey *key)
{
	const FuncExpr *call = (FuncExpr *) node;
	const Const *table;

	if (!IsA(call, FuncExpr) || list_length(call->args) != 2 ||
		!IsA(table = lsecond(call->args), Const) || table->constisnull ||
		!is_key_function(call->funcid))
		return node;
	key->table = TextDatumGetCString(table->constvalue);
	return strip_labels(linitial(call->args));
}

/* Fills in the key's column, cast and table. */
static bool
match_column(const KeyContext *context, Node *node, SearchKey *key)
{
	Oid type;
	const Var *var;

	*key = (SearchKey){0};

	/* An integer may be relabelled as an oid, which has no sign. */
	while (type_is_integer(getBaseType(exprType(node))) &&
		   is_integer_cast(strip_labels(node)))
		node = linitial(((FuncExpr *) strip_labels(node))->args);
	type = getBaseType(exprType(node));
	node = strip_labels(node);
	if (IsA(node, FuncExpr) && exprIsLengthCoercion(node, &key->typmod) &&
		(exprType(node) == type ||
		 (type_is_text(exprType(node)) && type_is_text(type))))
	{
		key->has_typmod = true;
		type = exprType(node);
		node = strip_labels(linitial(((FuncExpr *) node)->args));
	}
	if (IsA(node, CoerceViaIO) && exprType(node) == type &&
		type_is_text(exprType((Node *) ((CoerceViaIO *) node)->arg)))
		node = strip_labels((Node *) ((CoerceViaIO *) node)->arg);
	var = (Var *) strip_key_function(node, key);

	/* A type modifier could make a column differ from its id. */
	if (!IsA(var, Var) || (Index) var->varno != context->rel->relid ||
		var->varlevelsup != 0 || var->vartypmod >= 0 || var->varattno < 1 ||
		(var->varattno > COLUMN_HOPS &&
		 context->signature->ids != IDS_DECLARED))
		return false;
	key->column = var->varattno - 1;
	if (!type_is_text(var->vartype))
	{
		key->declared = var->vartype;
		return var->vartype == type && key->table == NULL && !key->has_typmod;
	}
	key->cast = type_is_text(type) && !key->has_typmod ? InvalidOid : type;
	return true;
}

int
keys_column_of(const KeyContext *context, Node *expression)
{
	SearchKey key;

	return match_column(context, expression, &key) ? key.column : -1;
}

/* "type" is that of the operator's operand on the column's side. */
static bool
match_operator(Oid op, Oid collation, Oid type, SearchKey *key)
{
	if (OidIsValid(collation) && !get_collation_isdeterministic(collation))
		return false;
	if (type_is_integer(type))
		key->strategy = get_op_opfamily_strategy(op, INTEGER_BTREE_FAM_OID);
	else if (op == lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr &&
			 (key->type == type || key->type == RECORDOID ||
			  (type_is_text(key->type) && type_is_text(type))))
		key->strategy = BTEqualStrategyNumber;
	return key->strategy != InvalidStrategy;
}

/*
 * Whether a key can be used may depend on the ids' type.  If that is not known
 * yet, a nested loop might come to search for all pairs at every rescan.
 */
static bool
is_worthwhile(const KeyContext *context, const SearchKey *key, bool is_join)
{
	bool plain = !OidIsValid(key->cast) && key->table == NULL;

	/* A range that a join supplies would go over every node at each rescan. */
	if (key->strategy != BTEqualStrategyNumber)
		return plain && !is_join && !key->is_array;
	if (!OidIsValid(key->cast))
		return context->estimate.ids == NULL ||
			   key_tells_ids_apart(key, context->estimate.ids);
	return context->estimate.ids ? key_finds_ids(key, context->estimate.ids)
								 : !is_join;
}

/* "source = target", which makes the path a cycle. */
static bool
match_equal_ends(const KeyContext *context, const OpExpr *op,
				 KeyCondition *match)
{
	Node *left = linitial(op->args);
	Node *right = lsecond(op->args);
	SearchKey *key = &match->key;
	int other = keys_column_of(context, right);

	if (!IsA(left, Var) || !IsA(right, Var) || other < 0 ||
		!match_column(context, left, key) || key->column + other != 1)
		return false;
	key->type = exprType(right);
	if (!match_operator(op->opno, op->inputcollid, exprType(left), key) ||
		key->strategy != BTEqualStrategyNumber)
		return false;
	*match = (KeyCondition){.key = {.strategy = ENDS_AGREE,
									.type = BOOLOID,
									.declared = key->declared},
							.value = makeBoolConst(true, false)};
	return true;
}

/* "source = 1 OR source = 2", as "source = ANY (ARRAY[1, 2])". */
static bool
match_alternatives(const KeyContext *context, const BoolExpr *arms,
				   KeyCondition *match)
{
	ArrayExpr *array = makeNode(ArrayExpr);
	ListCell *cell;

	*match = (KeyCondition){0};
	foreach(cell, arms->args)
	{
		KeyCondition arm;

		if (!IsA(lfirst(cell), RestrictInfo) ||
			!keys_match_condition(context, lfirst(cell), &arm) ||
			arm.key.strategy != BTEqualStrategyNumber || arm.key.is_array)
			return false;
		if (array->elements == NIL)
			*match = arm;
		if (!equal(keys_to_list(&arm.key), keys_to_list(&match->key)) ||
			exprType(arm.value) != exprType(match->value))
			return false;
		array->elements = lappend(array->elements, arm.value);
	}
	array->element_typeid = exprType(match->value);
	array->array_typeid = get_array_type(array->element_typeid);
	array->array_collid = exprCollation(match->value);
	array->location = -1;
	match->value = (Node *) array;
	match->key.is_array = true;
	match->exact = false;
	return OidIsValid(array->array_typeid) &&
		   array->element_typeid != RECORDOID;
}

bool
keys_match_condition(const KeyContext *context, const RestrictInfo *condition,
					 KeyCondition *match)
{
	const OpExpr *op = (OpExpr *) condition->clause;
	const ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) condition->clause;
	bool is_any = IsA(any, ScalarArrayOpExpr) && any->useOr;
	SearchKey *key = &match->key;
	List *args;

	if (condition->orclause && !condition->pseudoconstant)
		return match_alternatives(context, (BoolExpr *) condition->orclause,
								  match);
	if (condition->pseudoconstant || !(is_any || IsA(op, OpExpr)) ||
		list_length(args = is_any ? any->args : op->args) != 2)
		return false;
	if (!is_any && match_equal_ends(context, op, match))
		return true;
	for (int side = 0; side < (is_any ? 1 : 2); side++)
	{
		Node *column = list_nth(args, side);
		Oid type = getBaseType(exprType(column));

		match->value = list_nth(args, !side);
		if (!match_column(context, column, key) ||
			bms_is_member((int) context->rel->relid,
						  pull_varnos(context->root, match->value)) ||
			contain_volatile_functions(match->value))
			continue;
		key->is_array = is_any;
		key->type = getBaseType(exprType(match->value));
		if (is_any)
			key->type = getBaseType(get_element_type(key->type));
		if (!match_operator(is_any ? any->opno : op->opno,
							is_any ? any->inputcollid : op->inputcollid, type,
							key))
			return false;
		if (side == 1)
			key->strategy = BTMaxStrategyNumber + 1 - key->strategy;
		match->exact = key->strategy == BTEqualStrategyNumber &&
					   IsA(column, Var) &&
					   (type_is_integer(type) || type == UUIDOID);
		return is_worthwhile(
			context, key,
			!bms_equal(condition->clause_relids, context->rel->relids));
	}
	return false;
}

List *
keys_to_list(const SearchKey *key)
{
	return list_make3(list_make5_int(key->column, key->strategy, key->is_array,
									 key->has_typmod, key->typmod),
					  list_make3_oid(key->type, key->cast, key->declared),
					  key->table ? makeString(pstrdup(key->table)) : NULL);
}

List *
keys_from_lists(List *lists)
{
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, lists)
	{
		List *numbers = linitial(lfirst(cell));
		List *types = lsecond(lfirst(cell));
		Node *table = lthird(lfirst(cell));
		SearchKey *key = palloc(sizeof(SearchKey));

		*key = (SearchKey){.column = linitial_int(numbers),
						   .strategy = lsecond_int(numbers),
						   .is_array = lthird_int(numbers),
						   .has_typmod = lfourth_int(numbers),
						   .typmod = llast_int(numbers),
						   .type = linitial_oid(types),
						   .cast = lsecond_oid(types),
						   .declared = lthird_oid(types),
						   .table = table ? strVal(table) : NULL};
		keys = lappend(keys, key);
	}
	return keys;
}
