/*
 * conditions.c
 *	  A request's labels as a condition, for the planner and for its proofs.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "catalog/pg_operator_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "tables/read/conditions.h"
#include "tables/schema/values.h"

Datum
make_array(Datum *elements, int count, Oid type)
{
	int16 length;
	bool by_value;
	char alignment;

	get_typlenbyvalalign(type, &length, &by_value, &alignment);
	return PointerGetDatum(
		construct_array(elements, count, type, length, by_value, alignment));
}

Expr *
any_condition(Oid op, Oid collation, Node *left, Node *array)
{
	ScalarArrayOpExpr *any = makeNode(ScalarArrayOpExpr);

	any->opno = op;
	any->opfuncid = get_opcode(op);
	any->useOr = true;
	any->inputcollid = collation;
	any->args = list_make2(left, array);
	any->location = -1;
	return (Expr *) any;
}

Expr *
label_condition(const RowRequest *request)
{
	int count = list_length(request->labels);
	Datum *labels = palloc(count * sizeof(Datum));
	Node *label = (Node *) request->label;

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		labels[i] = CStringGetTextDatum(list_nth(request->labels, i));
	}
	if (exprType(label) != TEXTOID)
	{
		Oid collation = exprCollation(label);

		label =
			coerce_to_target_type(NULL, label, exprType(label), TEXTOID, -1,
								  COERCION_EXPLICIT, COERCE_IMPLICIT_CAST, -1);
		exprSetCollation(label, OidIsValid(collation) ? collation
													  : DEFAULT_COLLATION_OID);
	}
	return any_condition(
		TextEqualOperator, exprCollation(label), label,
		(Node *) makeConst(TEXTARRAYOID, -1, DEFAULT_COLLATION_OID, -1,
						   make_array(labels, count, TEXTOID), false, false));
}

static bool
mentions(Node *node, Node *wanted)
{
	return node != NULL && (equal(node, wanted) ||
							expression_tree_walker(node, mentions, wanted));
}

bool
part_may_have_labels(const Part *part, const RowRequest *request)
{
	Node *label = (Node *) strip_relabel(request->label);
	List *known = NIL;
	ListCell *cell;

	if (request->labels == NIL || !type_is_text(exprType(label)))
		return true;
	foreach(cell, list_concat_copy(part->bounds, part->filter))
	{
		if (mentions(lfirst(cell), label) &&
			!contain_mutable_functions(lfirst(cell)))
			known = lappend(known, lfirst(cell));
	}
	return known == NIL ||
		   !predicate_refuted_by(known, list_make1(label_condition(request)),
								 false);
}
