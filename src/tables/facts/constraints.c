/*
 * constraints.c
 *	  From the catalogs to the facts that hold of each part's rows.
 *
 * Each part is asked for its own table's constraints, so inheritance and NO
 * INHERIT need no rule: a parent's CHECK that a child lacks is a fact of the
 * one part and not of the other.  In
 *
 *		SELECT payer AS source, 'wire' AS label, ... FROM wires WHERE amount > 0
 *
 * the part's facts are "label = 'wire'", "amount > 0", and the NOT NULL and
 * CHECK constraints of wires, as far as they speak of the view's columns.
 *
 * Invariant: every row of a part obeys each of its facts.  A constraint that is
 * not wholly among them is named as unused.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "query/build.h"
#include "query/expression.h"
#include "tables/facts/constraints.h"
#include "tables/facts/sorts.h"
#include "tables/facts/translate.h"

typedef struct Gathering
{
	Schema *schema;
	RowSchema *side;
	Relation nodes;
	bool for_call;

	/* Of one part. */
	Relation table; /* NULL if it is opaque */
	Translation translation;
	List *facts;
	Bitmapset *unsure; /* attributes whose NOT NULL is not validated */
} Gathering;

static void
note_unused(Gathering *gathering, const char *name)
{
	ListCell *cell;

	foreach(cell, gathering->schema->unused)
	{
		if (strcmp(lfirst(cell), name) == 0)
			return;
	}
	gathering->schema->unused =
		lappend(gathering->schema->unused, pstrdup(name));
}

static void
note_maker(Gathering *gathering, HeapTuple row)
{
	gathering->schema->makers = list_append_unique_oid(
		gathering->schema->makers, HeapTupleHeaderGetXmin(row->t_data));
}

typedef struct FactReads
{
	const Schema *schema;
	RowFact *fact;
} FactReads;

static const Operand *
note_read(const Operand *leaf, void *arg)
{
	FactReads *reads = arg;

	if (leaf->kind != OPERAND_LITERAL)
		reads->fact->columns = bms_add_member(
			reads->fact->columns, schema_column(reads->schema, leaf)->number);
	return leaf;
}

static void
add_test(Gathering *gathering, const Test *test)
{
	FactReads reads = {gathering->schema};
	ListCell *cell;

	foreach(cell, test->kind == TEST_AND ? test->args : NIL)
		add_test(gathering, lfirst(cell));
	if (test->kind == TEST_AND || test->kind == TEST_TRUE)
		return;
	reads.fact = palloc0(sizeof(RowFact));
	reads.fact->test = test_map(test, note_read, &reads);
	gathering->facts = lappend(gathering->facts, reads.fact);
}

/* Adds the columns that show these attributes; false if one is hidden. */
static bool
find_columns(const Gathering *gathering, const Bitmapset *attributes,
			 Bitmapset **columns)
{
	bool all = true;

	for (int m = -1; (m = bms_next_member(attributes, m)) >= 0;)
	{
		const SchemaColumn *column = translate_attribute(
			&gathering->translation,
			(AttrNumber) (m + FirstLowInvalidHeapAttributeNumber));

		all &= column != NULL;
		if (column)
			*columns = bms_add_member(*columns, column->number);
	}
	return all;
}

/* A constraint on hidden columns alone says nothing of the relation's rows. */
static void
note_unused_on(Gathering *gathering, const char *name, Node *expression)
{
	Bitmapset *attributes = NULL;
	Bitmapset *columns = NULL;

	pull_varattnos(expression, PART_VARNO, &attributes);
	if (find_columns(gathering, attributes, &columns) || columns != NULL ||
		bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber,
					  attributes))
		note_unused(gathering, name);
}

/* A CHECK lets NULL pass, and a filter does not.  "name" may be NULL. */
static void
add_condition(Gathering *gathering, const char *name, Expr *condition,
			  bool null_passes)
{
	bool exact;

	add_test(gathering, translate_condition(&gathering->translation, condition,
											null_passes, &exact));
	if (!exact && name)
		note_unused_on(gathering, name, (Node *) condition);
}

static Node *
stored_expression(HeapTuple row, int catalog, AttrNumber attribute)
{
	bool is_null;
	Datum stored = SysCacheGetAttr(catalog, row, attribute, &is_null);

	return is_null ? NULL : stringToNode(TextDatumGetCString(stored));
}

/* A list of copies of the constraints' rows, for a table or for a domain. */
static List *
list_constraints(Oid table, Oid domain)
{
	Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple row;
	List *rows = NIL;

	ScanKeyInit(&keys[0], Anum_pg_constraint_conrelid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(table));
	ScanKeyInit(&keys[1], Anum_pg_constraint_contypid, BTEqualStrategyNumber,
				F_OIDEQ, ObjectIdGetDatum(domain));
	scan = systable_beginscan(catalog, ConstraintRelidTypidNameIndexId, true,
							  NULL, lengthof(keys), keys);
	while ((row = systable_getnext(scan)) != NULL)
		rows = lappend(rows, heap_copytuple(row));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return rows;
}

/* The attribute numbers in "conkey" or "confkey", in their order. */
static List *
listed_attributes(HeapTuple row, AttrNumber field)
{
	bool is_null;
	Datum key = SysCacheGetAttr(CONSTROID, row, field, &is_null);
	ArrayType *array = is_null ? NULL : DatumGetArrayTypeP(key);
	List *numbers = NIL;

	for (int i = 0;
		 array && i < ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)); i++)
		numbers = lappend_int(numbers, ((int16 *) ARR_DATA_PTR(array))[i]);
	return numbers;
}

static Bitmapset *
constrained_attributes(HeapTuple row)
{
	Bitmapset *attributes = NULL;
	ListCell *cell;

	foreach(cell, listed_attributes(row, Anum_pg_constraint_conkey))
		attributes = bms_add_member(
			attributes, lfirst_int(cell) - FirstLowInvalidHeapAttributeNumber);
	return attributes;
}

/* Whether a foreign key pairs each column of that end with its part of the id.
 */
static bool
pairs_with_id(const Gathering *gathering, HeapTuple row, Role role)
{
	List *end = gathering->schema->roles[role];
	ListCell *own;
	ListCell *referenced;

	forboth(own, listed_attributes(row, Anum_pg_constraint_conkey), referenced,
			listed_attributes(row, Anum_pg_constraint_confkey))
	{
		const SchemaColumn *column = translate_attribute(
			&gathering->translation, (AttrNumber) lfirst_int(own));
		const char *name =
			get_attname(RelationGetRelid(gathering->nodes),
						(AttrNumber) lfirst_int(referenced), false);
		bool paired = false;
		ListCell *part;
		ListCell *id;

		forboth(part, end, id, gathering->schema->roles[ROLE_ID])
			paired |=
				column &&
				((SchemaColumn *) lfirst(part))->number == column->number &&
				strcmp(((SchemaColumn *) lfirst(id))->name, name) == 0;
		if (!paired)
			return false;
	}
	return true;
}

/* Every counterexample obeys a foreign key from an edge's end to a node's id.
 */
static bool
leads_to_nodes(const Gathering *gathering, HeapTuple row)
{
	return gathering->nodes != NULL &&
		   ((Form_pg_constraint) GETSTRUCT(row))->confrelid ==
			   RelationGetRelid(gathering->nodes) &&
		   (gathering->side == &gathering->schema->sides[true] ||
			gathering->schema->one_table) &&
		   (pairs_with_id(gathering, row, ROLE_SOURCE) ||
			pairs_with_id(gathering, row, ROLE_TARGET));
}

/* A foreign key to a partitioned table has a copy for each of its partitions.
 */
static bool
repeats_own_key(Form_pg_constraint constraint)
{
	HeapTuple parent = SearchSysCacheCopy1(
		CONSTROID, ObjectIdGetDatum(constraint->conparentid));

	return parent && ((Form_pg_constraint) GETSTRUCT(parent))->confrelid !=
						 constraint->confrelid;
}

static void
add_table_constraint(Gathering *gathering, HeapTuple row)
{
	Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);
	const char *name = NameStr(constraint->conname);
	Node *check = stored_expression(row, CONSTROID, Anum_pg_constraint_conbin);
	Bitmapset *columns = NULL;

	switch (constraint->contype)
	{
		case CONSTRAINT_CHECK:
			if (!constraint->convalidated)
			{
				note_unused_on(gathering, name, check);
				return;
			}
			note_maker(gathering, row);
			add_condition(gathering, name, (Expr *) check, true);
			return;
		case 'n': /* NOT NULL has a row from PostgreSQL 18 on */
			note_maker(gathering, row);
			if (constraint->convalidated)
				return;
			gathering->unsure =
				bms_add_members(gathering->unsure, constrained_attributes(row));
			break;
		case CONSTRAINT_FOREIGN:
			if (repeats_own_key(constraint) || leads_to_nodes(gathering, row))
				return;
			break;
		case CONSTRAINT_EXCLUSION:
			break;
		default:
			return;
	}
	if (find_columns(gathering, constrained_attributes(row), &columns))
		note_unused(gathering, name);
}

static Node *
put_value(Node *node, Expr *value)
{
	if (node != NULL && IsA(node, CoerceToDomainValue))
		return (Node *) value;
	return expression_tree_mutator(node, put_value, value);
}

/* An outer join can leave any domain NULL, unless the value is "of_table". */
static void
add_domain(Gathering *gathering, Expr *value, Oid type, bool of_table)
{
	while (get_typtype(type) == TYPTYPE_DOMAIN)
	{
		HeapTuple domain = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type));
		ListCell *cell;

		if (of_table && ((Form_pg_type) GETSTRUCT(domain))->typnotnull)
			add_condition(gathering, NULL, make_null_test(value, IS_NOT_NULL),
						  true);
		foreach(cell, list_constraints(InvalidOid, type))
		{
			Form_pg_constraint constraint =
				(Form_pg_constraint) GETSTRUCT((HeapTuple) lfirst(cell));
			Expr *check =
				(Expr *) put_value(stored_expression(lfirst(cell), CONSTROID,
													 Anum_pg_constraint_conbin),
								   value);

			if (check && !of_table)
				check = make_orclause(
					list_make2(make_null_test(value, IS_NULL), check));
			if (check && constraint->convalidated)
				add_condition(gathering, NameStr(constraint->conname), check,
							  true);
			else if (check)
				note_unused(gathering, NameStr(constraint->conname));
		}
		type = ((Form_pg_type) GETSTRUCT(domain))->typbasetype;
	}
}

static void
add_stored_column(Gathering *gathering, const SchemaColumn *column, Var *var)
{
	HeapTuple row = SearchSysCacheCopyAttNum(RelationGetRelid(gathering->table),
											 var->varattno);
	Form_pg_attribute attribute = (Form_pg_attribute) GETSTRUCT(row);
	const Test *definition;

	if (attribute->attnotnull &&
		!bms_is_member(var->varattno - FirstLowInvalidHeapAttributeNumber,
					   gathering->unsure))
	{
		note_maker(gathering, row);
		add_test(gathering, test_compare(TEST_NOT_NULL, &column->leaf, NULL));
	}
	if (gathering->for_call)
		return;
	add_domain(gathering, (Expr *) var, attribute->atttypid,
			   gathering->table->rd_rel->relkind != RELKIND_MATVIEW);
	if (!attribute->attgenerated)
		return;
	definition = translate_definition(
		&gathering->translation, column,
		(Expr *) build_column_default(gathering->table, var->varattno));
	if (definition)
		add_test(gathering, definition);
	else
		note_unused(gathering, psprintf("the generation of %s", column->name));
}

/*
 * A view's column that it computes, or that repeats another.  Its expression is
 * no fact: "x + 1" would bound x, but overflows only for a query that reads it.
 */
static void
add_derived_column(Gathering *gathering, const SchemaColumn *column,
				   Expr *expression)
{
	ValueSort sort = sort_of(&column->type);

	for (int c = 0; c < column->number && sort_exists(&sort); c++)
	{
		const SchemaColumn *earlier = list_nth(gathering->side->columns, c);

		if (equal(list_nth(gathering->translation.expressions, c),
				  expression) &&
			earlier->type.collation == column->type.collation)
		{
			add_test(gathering,
					 test_compare(TEST_SAME, &column->leaf, &earlier->leaf));
			return;
		}
	}
	note_unused(gathering, psprintf("the expression of %s", column->name));
}

static void
add_column(Gathering *gathering, const SchemaColumn *column, Expr *expression)
{
	Expr *inner = translate_strip(expression);
	const Test *definition;

	if (inner == NULL)
		return;
	if (gathering->table && IsA(inner, Var))
		add_stored_column(gathering, column, (Var *) inner);
	else if (IsA(inner, Const) &&
			 (definition = translate_definition(&gathering->translation, column,
												inner)) != NULL)
		add_test(gathering, definition);
	else if (!gathering->for_call)
		add_domain(gathering, expression, exprType((Node *) expression), false);
	if (gathering->table && !gathering->for_call && !IsA(inner, Const) &&
		!(IsA(inner, Var) &&
		  translate_attribute(&gathering->translation,
							  ((Var *) inner)->varattno) == column))
		add_derived_column(gathering, column, expression);
}

/* A partial index counts as a whole one, which only asks for more. */
static void
add_key(Gathering *gathering, Oid index)
{
	HeapTuple row = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));
	Form_pg_index form = row ? (Form_pg_index) GETSTRUCT(row) : NULL;
	UniqueKey *key = palloc0(sizeof(UniqueKey));
	Bitmapset *attributes = NULL;
	Node *expressions;
	ListCell *cell;

	if (form == NULL || !form->indisunique)
		return;
	key->name = get_rel_name(index);
#if PG_VERSION_NUM >= 150000
	key->nulls_agree = form->indnullsnotdistinct;
#endif
	expressions = stored_expression(row, INDEXRELID, Anum_pg_index_indexprs);
	pull_varattnos(expressions, PART_VARNO, &attributes);
	for (int i = 0; i < form->indnkeyatts; i++)
	{
		if (form->indkey.values[i] != InvalidAttrNumber)
			attributes = bms_add_member(attributes,
										form->indkey.values[i] -
											FirstLowInvalidHeapAttributeNumber);
	}
	if (!find_columns(gathering, attributes, &key->columns) ||
		key->name == NULL)
		return;
	if (expressions)
		note_unused(gathering, key->name);
	foreach(cell, gathering->side->keys)
	{
		const UniqueKey *known = lfirst(cell);

		if (bms_equal(known->columns, key->columns) &&
			known->nulls_agree == key->nulls_agree)
			return;
	}
	gathering->side->keys = lappend(gathering->side->keys, key);
}

/* A hash bound is not named: any row has a partition once all are made. */
static void
add_bounds(Gathering *gathering, List *bounds)
{
	ListCell *cell;

	foreach(cell, bounds)
	{
		if (!IsA(lfirst(cell), FuncExpr) ||
			lfirst_node(FuncExpr, cell)->funcid != F_SATISFIES_HASH_PARTITION)
			add_condition(gathering, "the partition bounds", lfirst(cell),
						  true);
	}
}

/* A policy's filter is left out, since it says nothing of the table. */
static void
add_part(Gathering *gathering, const Part *part)
{
	Relation table = gathering->table;
	ListCell *cell;
	ListCell *expression;

	foreach(cell, table ? list_constraints(part->table, InvalidOid) : NIL)
		add_table_constraint(gathering, lfirst(cell));
	forboth(cell, gathering->side->columns, expression,
			gathering->translation.expressions)
		add_column(gathering, lfirst(cell), lfirst(expression));
	foreach(cell, part->secured ? NIL : part->filter)
		add_condition(gathering, "the WHERE clause of a view", lfirst(cell),
					  false);
	if (table == NULL || gathering->for_call)
		return;
	add_bounds(gathering, part->bounds);
	foreach(cell, RelationGetIndexList(table))
		add_key(gathering, lfirst_oid(cell));
}

/* An opaque part may have constraints, but nothing is known of them. */
static void
note_opaque(Gathering *gathering, const Reader *reader)
{
	note_unused(gathering, psprintf("any beneath %s in %s",
									reader->expansion->parts.obstacle,
									RelationGetRelationName(reader->relation)));
}

void
constraints_gather(Schema *schema, bool of_edges, const Reader *reader,
				   Relation nodes, bool for_call)
{
	for (const PartReader *part = reader->parts;
		 part < reader->parts + reader->nparts; part++)
	{
		Gathering gathering = {
			schema,		 &schema->sides[of_edges],
			nodes,		 for_call,
			part->table, {schema, schema->sides[of_edges].columns}};

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < reader->relation->rd_att->natts; i++)
		{
			if (!TupleDescAttr(reader->relation->rd_att, i)->attisdropped)
				gathering.translation.expressions = lappend(
					gathering.translation.expressions, part->part->columns[i]);
		}
		add_part(&gathering, part->part);
		if (part->table == NULL)
			note_opaque(&gathering, reader);
		gathering.side->parts = lappend(gathering.side->parts, gathering.facts);
	}
}
