/*
 * parts.c
 *	  View flattening: from a rewritten query to the heap tables that it reads.
 *
 * This is the planner's subquery pull-up, for the cases that need no plan.
 * The view
 *
 *		SELECT 'job:' || id AS source, 'runs' AS label, ... FROM jobs WHERE live
 *		UNION ALL SELECT ... FROM hosts JOIN racks USING (rack)
 *
 * has one part for jobs, with the filter "live" and an expression for each
 * column, and an opaque part for the join.
 *
 * The rewriter has expanded views and policies already.  Going down its tree,
 * each level's select list is substituted into what is wanted of it, and its
 * conditions go in front of those from above.  So a policy, or the condition of
 * a barrier, is tested before anything that an outer view brings.
 *
 * An opaque branch that computes its columns, as by 'host:' || id, becomes a
 * part of its own, whose query gives what they are computed from.  So its ids
 * can be taken apart as any others, and the planner finds an index on id.
 *
 * Invariant: each row of the query comes from exactly one part.  A branch that
 * has become parts is given "WHERE false", and what is left of the query is one
 * more opaque part, for the planner to keep its barriers.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/catalog.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"

#include "base/compat.h"
#include "tables/read/indexes.h"
#include "tables/read/invariants.h"
#include "tables/read/parts.h"
#include "tables/schema/values.h"

/* What is wanted of one level of the query, in terms of its own columns. */
typedef struct Branch
{
	List *columns;
	List *filter;
	bool secured;
} Branch;

typedef struct Flattening
{
	Parts parts;
	const Bitmapset *columns;
	int width;
	const char *obstacle; /* the first in what is left of the query */
} Flattening;

/* Replaces each Var with the member of a list that its number names. */
typedef struct Substitution
{
	List *values;
	Oid table;	 /* what "tableoid" is, if that is known */
	bool failed; /* some Var has no value */
} Substitution;

static void flatten_query(Flattening *flattening, Query *query, Branch branch);

static Node *
substitute(Node *node, Substitution *substitution)
{
	const Var *var = (Var *) node;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, substitute, substitution);
	if (var->varattno == TableOidAttributeNumber &&
		OidIsValid(substitution->table))
		return (Node *) makeConst(OIDOID, -1, InvalidOid, sizeof(Oid),
								  ObjectIdGetDatum(substitution->table), false,
								  true);
	if (var->varattno > 0 && var->varattno <= list_length(substitution->values))
		return copyObject(list_nth(substitution->values, var->varattno - 1));
	substitution->failed = true;
	return node;
}

static void
note_obstacle(Flattening *flattening, const char *obstacle)
{
	if (flattening->obstacle == NULL)
		flattening->obstacle = obstacle;
}

/* Puts the branch in terms of the level below; false if it cannot be. */
static bool
descend(Flattening *flattening, Branch *branch, List *values, Oid table)
{
	Substitution substitution = {values, table};

	branch->columns =
		(List *) substitute((Node *) branch->columns, &substitution);
	branch->filter =
		(List *) substitute((Node *) branch->filter, &substitution);
	if (substitution.failed)
		note_obstacle(flattening, "a whole row or a system column");
	return !substitution.failed;
}

/*
 * Some columns of the system catalogs are updated in place.  What cannot be
 * read at all is left to the executor too, for the sake of its errors.
 */
static const char *
obstacle_in_table(Relation table)
{
	char kind = table->rd_rel->relkind;

	if (kind == RELKIND_FOREIGN_TABLE)
		return "a foreign table";
	if ((kind != RELKIND_RELATION && kind != RELKIND_MATVIEW) ||
		table->rd_rel->relam != HEAP_TABLE_AM_OID)
		return "storage other than a heap";
	if (IsCatalogRelation(table))
		return "a system catalog";
	if (!RelationIsScannable(table) || RELATION_IS_OTHER_TEMP(table) ||
		(!RelationIsPermanent(table) && RecoveryInProgress()))
		return "a table that cannot be read now";
	return compat_has_virtual_columns(table) ? "a virtual column" : NULL;
}

/* Adds a table and its descendants, each once, as the planner finds them. */
static List *
add_family(Flattening *flattening, List *tables, Oid table)
{
	ListCell *cell;

	check_stack_depth();
	if (!get_rel_relispartition(table) && list_member_oid(tables, table))
		return tables;
	tables = lappend_oid(tables, table);
	foreach(cell, find_inheritance_children_extended(
					  table, true, AccessShareLock,
					  &flattening->parts.transient, NULL))
		tables = add_family(flattening, tables, lfirst_oid(cell));
	return tables;
}

/* A child has its parent's columns, under the same names but in any order. */
static List *
inherited_columns(Relation parent, Relation table)
{
	List *vars = NIL;

	for (int i = 0; i < parent->rd_att->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(parent->rd_att, i);
		AttrNumber number =
			table == parent
				? column->attnum
				: get_attnum(RelationGetRelid(table), NameStr(column->attname));

		vars =
			lappend(vars, makeVar(PART_VARNO, number, column->atttypid,
								  column->atttypmod, column->attcollation, 0));
	}
	return vars;
}

/* NULL if it has an obstacle, which is then noted. */
static Part *
make_part(Flattening *flattening, Relation parent, Relation table,
		  Branch branch)
{
	const char *obstacle = obstacle_in_table(table);
	List **invariants = &flattening->parts.invariants;
	Part *part = palloc0(sizeof(Part));
	int number = -1;
	ListCell *cell;

	if (!descend(flattening, &branch, inherited_columns(parent, table),
				 RelationGetRelid(table)))
		return NULL;
	part->table = RelationGetRelid(table);
	part->secured = branch.secured;
	part->columns = palloc0(flattening->width * sizeof(Expr *));
	foreach(cell, branch.columns)
	{
		number = bms_next_member(flattening->columns, number);
		part->columns[number - 1] = invariants_hoist(
			expression_planner(lfirst(cell)), invariants, &obstacle);
	}
	foreach(cell, branch.filter)
	{
		Expr *condition =
			canonicalize_qual(expression_planner(lfirst(cell)), false);

		part->filter =
			list_concat(part->filter, make_ands_implicit(invariants_hoist(
										  condition, invariants, &obstacle)));
	}
	if (obstacle)
	{
		note_obstacle(flattening, obstacle);
		return NULL;
	}
	if (table->rd_rel->relispartition)
		part->bounds = (List *) expression_planner(
			(Expr *) RelationGetPartitionQual(table));
	part->indexes = indexes_describe(table);
	return part;
}

/* A table becomes parts together with all its descendants, or not at all. */
static bool
flatten_table(Flattening *flattening, const RangeTblEntry *entry, Branch branch)
{
	Relation parent = table_open(entry->relid, NoLock);
	List *parts = NIL;
	bool whole = true;
	ListCell *cell;

	branch.secured |= entry->securityQuals != NIL;
	branch.filter = list_concat(
		invariants_split_memberships(entry->securityQuals), branch.filter);
	foreach(cell, entry->inh ? add_family(flattening, NIL, entry->relid)
							 : list_make1_oid(entry->relid))
	{
		Relation table = table_open(lfirst_oid(cell), NoLock);

		if (whole && table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE &&
			(table == parent || !RELATION_IS_OTHER_TEMP(table)))
		{
			Part *part = make_part(flattening, parent, table, branch);

			whole = part != NULL;

			/* Proofs disregard policies, so a part stays if they hide it all.
			 */
			if (whole &&
				(part->secured ||
				 !list_member(part->filter, makeBoolConst(false, false))))
				parts = lappend(parts, part);
		}
		table_close(table, NoLock);
	}
	table_close(parent, NoLock);
	if (whole)
		flattening->parts.list = list_concat(flattening->parts.list, parts);
	return whole;
}

/* The select list, in which the sorting of a view may have added junk. */
static List *
outputs_of(const Query *query)
{
	List *outputs = NIL;
	ListCell *cell;

	foreach(cell, query->targetList)
	{
		if (!lfirst_node(TargetEntry, cell)->resjunk)
			outputs = lappend(outputs, lfirst_node(TargetEntry, cell)->expr);
	}
	return outputs;
}

/* The columns of an arm of a union, brought to the union's types. */
static List *
coerced_columns(const SetOperationStmt *operation, List *types)
{
	List *columns = NIL;

	for (int i = 0; i < list_length(operation->colTypes); i++)
	{
		Oid type = list_nth_oid(types, i);
		Oid collation = list_nth_oid(operation->colCollations, i);
		Node *column = coerce_to_common_type(
			NULL,
			(Node *) makeVar(PART_VARNO, i + 1, type, -1,
							 get_typcollation(type), 0),
			list_nth_oid(operation->colTypes, i), "UNION");

		assign_expr_collations(NULL, column);
		if (OidIsValid(collation))
			column =
				(Node *) makeRelabelType((Expr *) column, exprType(column), -1,
										 collation, COERCE_IMPLICIT_CAST);
		columns = lappend(columns, column);
	}
	return columns;
}

static void
flatten_union(Flattening *flattening, Query *query, SetOperationStmt *operation,
			  Branch branch)
{
	check_stack_depth();
	if (operation->op != SETOP_UNION || !operation->all)
	{
		note_obstacle(flattening, "a set operation other than UNION ALL");
		return;
	}
	for (int side = 0; side < 2; side++)
	{
		Node *arm = side == 0 ? operation->larg : operation->rarg;
		Query *leaf = NULL;
		Branch below = branch;
		List *types = NIL;
		ListCell *cell;

		if (IsA(arm, RangeTblRef))
			leaf = rt_fetch(((RangeTblRef *) arm)->rtindex, query->rtable)
					   ->subquery;
		else
			types = castNode(SetOperationStmt, arm)->colTypes;
		foreach(cell, leaf ? outputs_of(leaf) : NIL)
			types = lappend_oid(types, exprType(lfirst(cell)));
		if (!descend(flattening, &below, coerced_columns(operation, types),
					 InvalidOid))
			return;
		if (leaf)
			flatten_query(flattening, leaf, below);
		else
			flatten_union(flattening, query, (SetOperationStmt *) arm, below);
	}
}

static const char *
obstacle_in_query(const Query *query)
{
	if (query->cteList != NIL)
		return "a WITH clause";
	if (query->hasAggs || query->groupClause != NIL ||
		query->groupingSets != NIL || query->havingQual)
		return "an aggregate";
	if (query->hasWindowFuncs)
		return "a window function";
	if (query->hasTargetSRFs)
		return "a set-returning function";
	if (query->distinctClause != NIL)
		return "DISTINCT";
	if (query->limitCount || query->limitOffset)
		return "LIMIT or OFFSET";
	if (query->rowMarks != NIL)
		return "a locking clause";
	return NULL;
}

/* The branch is in terms of the query's FROM, but lacks its WHERE. */
static void
flatten_from(Flattening *flattening, Query *query, Branch branch)
{
	List *from = query->jointree->fromlist;
	RangeTblEntry *entry;

	if (list_length(from) != 1 || !IsA(linitial(from), RangeTblRef))
	{
		note_obstacle(flattening, from ? "a join" : "a SELECT without FROM");
		return;
	}
	if (query->jointree->quals)
		branch.filter = lcons(query->jointree->quals, list_copy(branch.filter));
	entry = rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);
	branch.secured |= entry->security_barrier;
	if (entry->rtekind == RTE_SUBQUERY)
		flatten_query(flattening, entry->subquery, branch);
	else if (entry->rtekind != RTE_RELATION)
		note_obstacle(flattening, "a function or a list of values in FROM");
	else if (entry->tablesample)
		note_obstacle(flattening, "TABLESAMPLE");
	else if (flatten_table(flattening, entry, branch))
		query->jointree->quals = makeBoolConst(false, false);
}

/* It takes over what is left; "columns" are over the query's select list. */
static void
add_opaque_part(Flattening *flattening, Query *query, List *columns)
{
	Part *part = palloc0(sizeof(Part));
	int number = -1;
	ListCell *cell;

	part->query = query;
	part->obstacle = flattening->obstacle;
	part->columns = palloc0(flattening->width * sizeof(Expr *));
	foreach(cell, columns)
	{
		number = bms_next_member(flattening->columns, number);
		part->columns[number - 1] = lfirst(cell);
	}
	flattening->parts.list = lappend(flattening->parts.list, part);
	if (flattening->parts.obstacle == NULL)
		flattening->parts.obstacle = part->obstacle;
	flattening->obstacle = NULL;
}

/* Moves each Var into the query's select list, and refers to it there. */
static Node *
select_vars(Node *node, Query *query)
{
	TargetEntry *entry;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, select_vars, query);
	if ((entry = tlist_member((Expr *) node, query->targetList)) == NULL)
	{
		entry = makeTargetEntry(
			(Expr *) node, list_length(query->targetList) + 1, "column", false);
		query->targetList = lappend(query->targetList, entry);
	}
	return (Node *) makeVarFromTargetEntry(PART_VARNO, entry);
}

static bool
computes_from_rows(List *columns)
{
	ListCell *cell;

	foreach(cell, columns)
	{
		Node *column = (Node *) strip_relabel(lfirst(cell));

		if (!IsA(column, Var) && contain_var_clause(column))
			return true;
	}
	return false;
}

/*
 * Makes a part of what is left of the query's FROM, with the branch's filter.
 * Not beneath a barrier, which keeps that filter and any keys out.
 */
static void
split_off(Flattening *flattening, Query *query, Branch branch)
{
	Query *own;

	if (branch.secured || !computes_from_rows(branch.columns) ||
		checkExprHasSubLink((Node *) branch.columns) ||
		invariants_obstacle((Node *) list_make2(branch.columns, branch.filter)))
		return;
	own = copyObject(query);
	own->targetList = own->sortClause = NIL;
	own->hasSubLinks |= checkExprHasSubLink((Node *) branch.filter);
	if (branch.filter != NIL)
		own->jointree->quals = make_and_qual(
			own->jointree->quals, (Node *) make_ands_explicit(branch.filter));
	add_opaque_part(flattening, own,
					(List *) expression_planner(
						(Expr *) select_vars((Node *) branch.columns, own)));
	query->jointree->quals = makeBoolConst(false, false);
}

static void
flatten_query(Flattening *flattening, Query *query, Branch branch)
{
	const char *obstacle = obstacle_in_query(query);
	const char *earlier = flattening->obstacle;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	/* Substitution does not reach into subqueries, so none may refer out. */
	if (obstacle == NULL)
		obstacle = invariants_obstacle(
			(Node *) list_make2(branch.columns, branch.filter));
	if (obstacle)
	{
		note_obstacle(flattening, obstacle);
		return;
	}
	if (query->setOperations)
	{
		flatten_union(flattening, query,
					  castNode(SetOperationStmt, query->setOperations), branch);
		return;
	}
	if (!descend(flattening, &branch, outputs_of(query), InvalidOid))
		return;
	flattening->obstacle = NULL;
	flatten_from(flattening, query, branch);
	if (flattening->obstacle)
		split_off(flattening, query, branch);
	if (earlier)
		flattening->obstacle = earlier;
}

Parts
parts_of_query(Query *query, const Bitmapset *columns, int width,
			   bool all_opaque)
{
	Flattening flattening = {.columns = columns, .width = width};
	Branch branch = {0};
	ListCell *cell;

	foreach(cell, query->targetList)
		branch.columns = lappend(
			branch.columns, makeVarFromTargetEntry(PART_VARNO, lfirst(cell)));
	if (all_opaque)
		note_obstacle(&flattening, "rrdpq.debug_strategy");
	else
		flatten_query(&flattening, query, branch);
	if (flattening.obstacle)
		add_opaque_part(&flattening, query, branch.columns);
	return flattening.parts;
}

static Node *
column_of_part(Node *node, const Part *part)
{
	if (node != NULL && IsA(node, Var))
		return (Node *) part->columns[((Var *) node)->varattno - 1];
	return expression_tree_mutator(node, column_of_part, (void *) part);
}

Expr *
part_expression(const Part *part, Expr *expression)
{
	return (Expr *) column_of_part((Node *) expression, part);
}

static Part *
copy_part(const Part *old, int width)
{
	Part *part = memcpy(palloc(sizeof(Part)), old, sizeof(Part));

	part->filter = copyObject(old->filter);
	part->columns = palloc(width * sizeof(Expr *));
	for (int i = 0; i < width; i++)
		part->columns[i] = copyObject(old->columns[i]);
	part->bounds = copyObject(old->bounds);
	part->indexes = indexes_copy(old->indexes);
	part->query = copyObject(old->query);
	part->obstacle = old->obstacle ? pstrdup(old->obstacle) : NULL;
	return part;
}

Parts
parts_copy(const Parts *old, int width)
{
	Parts parts = {.invariants = copyObject(old->invariants),
				   .obstacle = old->obstacle ? pstrdup(old->obstacle) : NULL,
				   .transient = old->transient};
	ListCell *cell;

	foreach(cell, old->list)
		parts.list = lappend(parts.list, copy_part(lfirst(cell), width));
	return parts;
}
