/*
 * id_plan.c
 *	  Bringing the source, target and id columns to one type, as a join of them
 *	  would.  Composite keys meet part by part, and become rows of those types.
 */
#include "postgres.h"

#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "tables/schema/id_plan.h"
#include "tables/schema/typing.h"

static const Role id_roles[] = {ROLE_SOURCE, ROLE_TARGET, ROLE_ID};

static ValueType
common_type(const ValueType *a, const ValueType *b)
{
	OperatorPlan plan;
	Oid *inputs = plan.inputs;

	if (!operator_plan(a, b, false, &plan))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			a->oid == b->oid
				? errmsg("ids of type %s have no equality",
						 format_type_be(a->oid))
				: errmsg("ids of types %s and %s cannot be compared",
						 format_type_be(a->oid), format_type_be(b->oid)),
			errhint("The source, target and id columns must be joinable. Name "
					"others with columns => '{\"source\": \"...\"}', or cast "
					"them in a view."));

	/* Of a pair with an operator of its own, take the wider. */
	return value_type(
		inputs[inputs[0] != TEXTOID &&
			   can_coerce_type(1, &inputs[0], &inputs[1], COERCION_IMPLICIT)],
		plan.collation);
}

static ValueType
type_of_all(const Column *source, const Column *target, const Column *id)
{
	ValueType type = common_type(&source->type, &target->type);

	return id->number ? common_type(&type, &id->type) : type;
}

/* CASE WHEN a IS NULL OR b IS NULL THEN NULL ELSE ROW(a, b) END */
static Expr *
row_of_parts(List *parts, TupleDesc type)
{
	RowExpr *row = makeNode(RowExpr);
	CaseExpr *result = makeNode(CaseExpr);
	CaseWhen *lacking = makeNode(CaseWhen);
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, parts)
	{
		Form_pg_attribute field =
			TupleDescAttr(type, foreach_current_index(cell));
		Expr *part = ((Column *) lfirst(cell))->expression;
		Node *cast = coerce_to_target_type(
			NULL, (Node *) part, exprType((Node *) part), field->atttypid, -1,
			COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);

		row->args =
			lappend(row->args,
					makeRelabelType((Expr *) cast, field->atttypid, -1,
									field->attcollation, COERCE_IMPLICIT_CAST));
		row->colnames = lappend(row->colnames,
								makeString(pstrdup(NameStr(field->attname))));
		tests = lappend(tests, make_null_test(part, IS_NULL));
	}
	row->row_typeid = result->casetype = RECORDOID;
	lacking->expr =
		list_length(tests) > 1 ? make_orclause(tests) : linitial(tests);
	lacking->result = (Expr *) makeNullConst(RECORDOID, -1, InvalidOid);
	result->args = list_make1(lacking);
	result->defresult = (Expr *) row;
	return (Expr *) result;
}

static ValueType
type_composite_keys(Column *roles)
{
	int count = list_length(roles[ROLE_SOURCE].parts);
	TupleDesc row = CreateTemplateTupleDesc(count);
	ValueType result = value_type(RECORDOID, InvalidOid);

	for (int i = 0; i < count; i++)
	{
		ValueType type = type_of_all(list_nth(roles[ROLE_SOURCE].parts, i),
									 list_nth(roles[ROLE_TARGET].parts, i),
									 roles[ROLE_ID].number
										 ? list_nth(roles[ROLE_ID].parts, i)
										 : &roles[ROLE_ID]);

		TupleDescInitEntry(row, i + 1, psprintf("f%d", i + 1), type.oid, -1, 0);
		TupleDescInitEntryCollation(row, i + 1, type.collation);
	}
	result.row_type = BlessTupleDesc(row)->tdtypmod;
	for (size_t i = 0; i < lengthof(id_roles); i++)
	{
		Column *key = &roles[id_roles[i]];

		key->type = result;
		if (key->parts != NIL)
			key->expression = row_of_parts(key->parts, row);
	}
	return result;
}

static void
describe_row(IdPlan *plan)
{
	TupleDesc row =
		lookup_rowtype_tupdesc_copy(plan->type.oid, plan->type.row_type);
	bool exact = true;
	bool hashable = true;

	plan->fields = palloc(row->natts * sizeof(ValueType));
	for (int i = 0; i < row->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(row, i);
		ValueType *type = &plan->fields[i];

		if (field->attisdropped || row->natts > INDEX_MAX_KEYS)
			return;
		*type = value_type(field->atttypid, field->attcollation);
		exact &= type_is_exact(type->oid, type->collation);
		hashable &= OidIsValid(
			lookup_type_cache(type->oid, TYPECACHE_HASH_PROC)->hash_proc);
	}
	plan->row = row;
	plan->exact = exact;
	plan->hash = hashable ? F_HASH_RECORD : InvalidOid;
}

void
ids_plan(IdPlan *plan, Column *roles)
{
	bool composite = roles[ROLE_SOURCE].parts != NIL;
	ValueType type = composite
						 ? type_composite_keys(roles)
						 : type_of_all(&roles[ROLE_SOURCE], &roles[ROLE_TARGET],
									   &roles[ROLE_ID]);

	if (!roles[ROLE_ID].number)
		roles[ROLE_ID].type = type;
	if (type_is_integer(type.oid))
		type = value_type(INT8OID, InvalidOid);
	*plan = (IdPlan){type, type_is_exact(type.oid, type.collation)};
	plan->hash = lookup_type_cache(type.oid, TYPECACHE_HASH_PROC)->hash_proc;
	if (composite || get_typtype(type.oid) == TYPTYPE_COMPOSITE)
		describe_row(plan);

	for (size_t i = 0; i < lengthof(id_roles); i++)
	{
		Role role = id_roles[i];
		const ValueType *own = &roles[role].type;

		if (type.oid == INT8OID && type_is_integer(own->oid))
		{
			plan->can_probe[role] = true;
			continue;
		}
		plan->casts[role] = cast_plan(own, type.oid, -1, COERCION_IMPLICIT);
		plan->can_probe[role] =
			plan->casts[role] == NULL &&
			type_equality(own->oid) == type_equality(type.oid) &&
			(own->collation == type.collation ||
			 (plan->exact && type_is_exact(own->oid, own->collation)));
	}
}
