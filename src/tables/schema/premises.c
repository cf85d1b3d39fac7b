/*
 * premises.c
 *	  Which expressions a shared graph may run, and what their values rest on.
 *
 * "Immutable" promises less than a memo needs.  After ALTER TYPE ... ADD
 * ATTRIBUTE the id (1,2) is (1,2,NULL), though no page and no tree has changed.
 * An enum's value can be renamed, a function replaced under its OID, and
 * quote_ident() obeys a setting.  No backend need be listening at the time, so
 * all of these are spelled out in a graph's definition.
 *
 * An expression also runs on rows that the caller's snapshot may not see.  So
 * it must be in C, and only such kinds of node are allowed as hide no other
 * call: a domain's constraint, for one, could show the row to a user's code.
 *
 * Invariant: allowed expressions with equal trees, parameters and premises have
 * equal values on any row.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "tables/schema/premises.h"
#include "tables/schema/values.h"

/* The output of a float or a bytea is marked immutable, and obeys a setting. */
static bool
has_fixed_text(Oid type)
{
	return type_is_integer(type) || type_is_text(type) || type == NUMERICOID ||
		   type == UUIDOID || type == OIDOID || type == BOOLOID ||
		   type == JSONBOID;
}

/* Nor may it be an output function, or use a text search configuration. */
static bool
refuses_function(Oid function, void *context)
{
	Premises *premises = context;
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	bool pure;

	if (!HeapTupleIsValid(row))
		return true;
	form = (Form_pg_proc) GETSTRUCT(row);
	pure =
		form->provolatile == PROVOLATILE_IMMUTABLE &&
		(form->prolang == INTERNALlanguageId || form->prolang == ClanguageId) &&
		form->prorettype != CSTRINGOID;
	for (int i = 0; i < form->pronargs; i++)
	{
		pure &= form->proargtypes.values[i] != REGCONFIGOID &&
				form->proargtypes.values[i] != REGDICTIONARYOID;
		premises->obeys_settings |= form->proargtypes.values[i] == TEXTOID;
	}
	ReleaseSysCache(row);
	if (function >= FirstGenbkiObjectId)
		premises->functions =
			list_append_unique_oid(premises->functions, function);
	return !pure;
}

static bool
add_conversion(Premises *premises, const CoerceViaIO *conversion)
{
	Oid from = getBaseType(exprType((Node *) conversion->arg));

	if (!has_fixed_text(conversion->resulttype))
		return false;
	if (has_fixed_text(from))
		return true;
	if (!type_is_enum(from))
		return false;
	premises->enums = list_append_unique_oid(premises->enums, from);
	return true;
}

void
premises_add_type(Premises *premises, Oid type)
{
	if (type >= FirstNormalObjectId)
		premises->types = list_append_unique_oid(premises->types, type);
}

bool
premises_add(Premises *premises, Node *node)
{
	switch (nodeTag(node))
	{
		case T_List:
		case T_CaseWhen:
			return true;
		case T_CoerceViaIO:
			return add_conversion(premises, (CoerceViaIO *) node);
		case T_Var:
			if (((Var *) node)->varattno <= 0)
				return false;
			break;
		case T_RowExpr:
			if (type_is_anonymous(exprType(node)))
				return false;
			break;
		case T_ArrayCoerceExpr:
		case T_ArrayExpr:
		case T_BoolExpr:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
		case T_CollateExpr:
		case T_Const:
		case T_DistinctExpr:
		case T_FieldSelect:
		case T_FuncExpr:
		case T_MinMaxExpr:
		case T_NullIfExpr:
		case T_NullTest:
		case T_OpExpr:
		case T_Param:
		case T_RelabelType:
		case T_RowCompareExpr:
		case T_ScalarArrayOpExpr:
		case T_SubscriptingRef:
			break;
		default:
			return false;
	}
	premises_add_type(premises, exprType(node));
	return !check_functions_in_node(node, refuses_function, premises);
}

static void
append_oid(StringInfo text, Oid oid)
{
	appendBinaryStringInfo(text, (char *) &oid, sizeof(oid));
}

static void
append_string(StringInfo text, const char *string)
{
	appendBinaryStringInfo(text, string, (int) strlen(string) + 1);
}

/* Replacing it gives its row a new version, and a rollback the old one. */
static void
append_function(StringInfo text, Oid function)
{
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

	if (!HeapTupleIsValid(row))
		return;
	append_oid(text, HeapTupleHeaderGetRawXmin(row->t_data));
	appendBinaryStringInfo(text, (char *) &row->t_self, sizeof(row->t_self));
	ReleaseSysCache(row);
}

static void
append_enum(StringInfo text, Oid type)
{
	CatCList *values =
		SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));

	for (int i = 0; i < values->n_members; i++)
	{
		Form_pg_enum value =
			(Form_pg_enum) GETSTRUCT(&values->members[i]->tuple);

		append_oid(text, value->oid);
		append_string(text, NameStr(value->enumlabel));
	}
	append_oid(text, InvalidOid);
	ReleaseSysCacheList(values);
}

/* The fields of each row that a value of the type can hold, at any depth. */
static void
append_fields(StringInfo text, Oid type)
{
	TupleDesc row;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (type < FirstNormalObjectId)
		return;
	type = getBaseType(type);
	append_fields(text, get_element_type(type));
	append_fields(text, get_range_subtype(type));
	append_fields(text, get_multirange_range(type));
	if (get_typtype(type) != TYPTYPE_COMPOSITE)
		return;
	row = lookup_rowtype_tupdesc_copy(type, -1);
	append_oid(text, row->natts);
	for (int i = 0; i < row->natts; i++)
	{
		Form_pg_attribute field = TupleDescAttr(row, i);

		append_oid(text, field->atttypid);
		append_oid(text, field->attcollation);
		append_fields(text, field->atttypid);
	}
}

void
premises_append(const Premises *premises, StringInfo text)
{
	ListCell *cell;

	foreach(cell, premises->functions)
		append_function(text, lfirst_oid(cell));
	foreach(cell, premises->enums)
		append_enum(text, lfirst_oid(cell));
	foreach(cell, premises->types)
		append_fields(text, lfirst_oid(cell));

	/* For quote_ident() and AT TIME ZONE, which both take text. */
	if (!premises->obeys_settings)
		return;
	appendStringInfoChar(text, (char) quote_all_identifiers);
	append_string(text,
				  GetConfigOption("timezone_abbreviations", false, false));
}
