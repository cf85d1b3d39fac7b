/*
 * conditions.c
 *	  A request's labels as a condition, for the planner and for its proofs.
 *
 * A label is text, but its column need not be.  For an enum, the labels a and
 * b become "kind = ANY ('{a,b}'::kind[])", which an index or a partition's
 * bounds can answer, as they cannot "kind::text = ANY ('{a,b}')".
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "tables/read/conditions.h"
#include "tables/schema/input.h"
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
label_operand(const RowRequest *request)
{
	Node *label = (Node *) request->label;
	const CoerceViaIO *output;
	Oid type;

	if (exprType(label) != TEXTOID)
	{
		Oid collation = exprCollation(label);

		label =
			coerce_to_target_type(NULL, label, exprType(label), TEXTOID, -1,
								  COERCION_EXPLICIT, COERCE_IMPLICIT_CAST, -1);
		exprSetCollation(label, OidIsValid(collation) ? collation
													  : DEFAULT_COLLATION_OID);
	}
	output = (CoerceViaIO *) strip_relabel((Expr *) label);
	if (!IsA(output, CoerceViaIO))
		return (Expr *) label;
	type = expression_type(output->arg).oid;
	if (!type_is_integer(type) && !type_is_enum(type))
		return (Expr *) label;
	if (exprType((Node *) output->arg) == type)
		return output->arg;
	return (Expr *) makeRelabelType(output->arg, type, -1, InvalidOid,
									COERCE_IMPLICIT_CAST);
}

/* False unless a value of the type prints as just this label. */
static bool
read_label(const char *label, Oid type, Datum *value)
{
	char printed[MAXINT8LEN + 1];

	if (type_is_integer(type))
	{
		*value = Int64GetDatum(strtoll(label, NULL, 10));
		pg_lltoa(DatumGetInt64(*value), printed);
		return strcmp(label, printed) == 0 && type_can_hold(type, *value);
	}
	return value_try_read(&(ValueType){type}, &(Cast){0}, label, value);
}

Datum *
label_values(const RowRequest *request, Oid type, int *count)
{
	Datum *values = palloc(list_length(request->labels) * sizeof(Datum));
	ListCell *cell;

	*count = 0;
	foreach(cell, request->labels)
	{
		CHECK_FOR_INTERRUPTS();
		*count += read_label(lfirst(cell), type, &values[*count]);
	}
	return values;
}

Expr *
label_condition(const RowRequest *request)
{
	Node *operand = (Node *) label_operand(request);
	Oid type = exprType(operand);
	int count;
	Datum *values = label_values(request, type, &count);

	return any_condition(
		type_equality(type), exprCollation(operand), operand,
		(Node *) makeConst(get_array_type(type), -1, get_typcollation(type), -1,
						   make_array(values, count, type), false, false));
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
	List *known = NIL;
	Node *label;
	ListCell *cell;

	if (request->labels == NIL)
		return true;
	label = (Node *) strip_relabel(label_operand(request));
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
