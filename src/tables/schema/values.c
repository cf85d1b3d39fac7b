/*
 * values.c
 *	  SQL values as scalars, and casts between types.
 *
 * The pool goes by bytes, never by a type's equality.  'A' and 'a' are equal as
 * citext, but not once a test compares them with a text column.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "tables/schema/values.h"

StaticAssertDecl(SIZEOF_DATUM == 8, "rrdpq needs a 64-bit platform");

ValueType
value_type(Oid type, Oid collation)
{
	ValueType result = {getBaseType(type), collation, .row_type = -1};

	get_typlenbyval(result.oid, &result.length, &result.by_value);
	return result;
}

ValueType
expression_type(const Expr *expression)
{
	return value_type(exprType((const Node *) expression),
					  exprCollation((const Node *) expression));
}

Expr *
strip_relabel(Expr *expression)
{
	while (IsA(expression, RelabelType))
		expression = ((RelabelType *) expression)->arg;
	return expression;
}

static bool
compare_alike(const Expr *a, const Expr *b)
{
	ValueType left = expression_type(a);
	ValueType right = expression_type(b);

	if (left.oid != right.oid &&
		!(type_is_text(left.oid) && type_is_text(right.oid)))
		return false;
	return left.collation == right.collation ||
		   (OidIsValid(left.collation) && OidIsValid(right.collation) &&
			type_is_exact(left.oid, left.collation) &&
			type_is_exact(right.oid, right.collation));
}

Expr *
strip_lossless_casts(Expr *expression)
{
	for (;;)
	{
		const FuncExpr *call = (FuncExpr *) expression;

		if (IsA(expression, RelabelType) &&
			compare_alike(expression, ((RelabelType *) expression)->arg))
			expression = ((RelabelType *) expression)->arg;
		else if (IsA(call, FuncExpr) &&
				 (call->funcid == F_INT8_INT4 || call->funcid == F_INT8_INT2 ||
				  call->funcid == F_INT4_INT2))
			expression = linitial(call->args);
		else
			return expression;
	}
}

Expr *
make_null_test(Expr *value, NullTestType kind)
{
	NullTest *test = makeNode(NullTest);

	test->arg = value;
	test->nulltesttype = kind;
	test->location = -1;
	return (Expr *) test;
}

bool
type_can_hold(Oid type, Datum value)
{
	if (type == INT4OID)
		return DatumGetInt64(value) == DatumGetInt32(value);
	return type != INT2OID || DatumGetInt64(value) == DatumGetInt16(value);
}

bool
type_is_ordinal(Oid type)
{
	return type_is_integer(type) || type == DATEOID || type == TIMESTAMPOID ||
		   type == TIMESTAMPTZOID || type == TIMEOID || type == BOOLOID ||
		   type == MONEYOID;
}

bool
type_is_exact(Oid type, Oid collation)
{
	if (type_is_text(type))
		return get_collation_isdeterministic(collation);
	return type_is_ordinal(type) || type == UUIDOID || type == BYTEAOID ||
		   type == OIDOID || type_is_enum(type);
}

Oid
type_equality(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

Datum
value_read(const ValueType *type, const char *text)
{
	Oid function;
	Oid parameter;

	getTypeInputInfo(type->oid, &function, &parameter);
	return OidInputFunctionCall(function, pstrdup(text), parameter,
								type->oid == RECORDOID ? type->row_type : -1);
}

Oid
collation_of_both(Oid a, Oid b)
{
	if (!OidIsValid(a) || (a == DEFAULT_COLLATION_OID && OidIsValid(b)))
		return b;
	if (OidIsValid(b) && b != DEFAULT_COLLATION_OID && b != a)
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("cannot compare columns of collations \"%s\" and \"%s\"",
					   get_collation_name(a), get_collation_name(b)),
				errhint("Give them one collation, with COLLATE in a view."));
	return a;
}

Scalar
scalar_pool(Interner *pool, const ValueType *type, Datum datum)
{
	union
	{
		struct varlena header;
		char bytes[VARHDRSZ + VARATT_SHORT_MAX];
	} unpacked;
	struct varlena *value;
	uint32 number;

	if (type->by_value)
		return SCALAR_POOLED(interner_add(pool, &datum, sizeof(datum)));
	if (type->length > 0)
		return SCALAR_POOLED(
			interner_add(pool, DatumGetPointer(datum), type->length));
	if (type->length == -2)
		return SCALAR_POOLED(interner_add(pool, DatumGetCString(datum),
										  strlen(DatumGetCString(datum))));

	/* One value must have one spelling: untoasted, with a full header. */
	value = PG_DETOAST_DATUM_PACKED(datum);
	if (VARATT_IS_SHORT(value))
	{
		Size size = VARSIZE_ANY_EXHDR(value);

		SET_VARSIZE(&unpacked, VARHDRSZ + size);
		memcpy(unpacked.bytes + VARHDRSZ, VARDATA_ANY(value), size);
		number = interner_add(pool, &unpacked, VARHDRSZ + size);
	}
	else
		number = interner_add(pool, value, VARSIZE(value));
	if (PointerGetDatum(value) != datum)
		pfree(value);
	return SCALAR_POOLED(number);
}

/* SQL casts a row to a composite type only where its fields are spelled out. */
static Node *
spell_out_row(Node *row, int32 row_type)
{
	TupleDesc fields = lookup_rowtype_tupdesc_copy(RECORDOID, row_type);
	RowExpr *result = makeNode(RowExpr);

	result->row_typeid = RECORDOID;
	result->location = -1;
	for (int i = 0; i < fields->natts; i++)
	{
		FieldSelect *field = makeNode(FieldSelect);

		field->arg = (Expr *) row;
		field->fieldnum = i + 1;
		field->resulttype = TupleDescAttr(fields, i)->atttypid;
		field->resulttypmod = -1;
		field->resultcollid = TupleDescAttr(fields, i)->attcollation;
		result->args = lappend(result->args, field);
	}
	return (Node *) result;
}

Expr *
cast_plan(const ValueType *from, Oid to, int32 typmod, CoercionContext context)
{
	CaseTestExpr *input = makeNode(CaseTestExpr);
	Node *cast;

	input->typeId = from->oid;
	input->typeMod = -1;
	input->collation = from->collation;
	cast = from->oid == RECORDOID && to != RECORDOID && type_is_rowtype(to)
			   ? spell_out_row((Node *) input, from->row_type)
			   : (Node *) input;
	cast = coerce_to_target_type(NULL, cast, from->oid, to, typmod, context,
								 COERCE_IMPLICIT_CAST, -1);
	if (cast == NULL)
		ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
				errmsg("cannot cast type %s to %s", format_type_be(from->oid),
					   format_type_be(to)));
	cast = (Node *) strip_relabel((Expr *) cast);
	if (cast == (Node *) input)
		return NULL;
	assign_expr_collations(NULL, cast);

	/*
	 * Not through the planner.  It would inline a function under this role's
	 * privileges and search_path, and the result is kept for other roles.
	 */
	return (Expr *) cast;
}

Cast
cast_prepare(Expr *plan)
{
	if (plan == NULL)
		return (Cast){0};
	return (Cast){ExecInitExpr(plan, NULL), CreateStandaloneExprContext()};
}

Datum
cast_run(const Cast *cast, Datum datum)
{
	bool is_null;

	ResetExprContext(cast->context);
	cast->context->caseValue_datum = datum;
	cast->context->caseValue_isNull = false;
	datum = ExecEvalExprSwitchContext(cast->state, cast->context, &is_null);
	if (is_null)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("cast of an id, label or value returned NULL"));
	return datum;
}
