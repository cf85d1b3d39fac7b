/*
 * definition.c
 *	  The key of a memoized graph.
 *
 * A graph is shared by whoever would compute the same one.  Under the policy
 * "tenant = current_setting('app.tenant')::int", its definition has that filter
 * and the value 7, so all sessions of tenant 7 share a graph, and it has no row
 * of another tenant.  Nothing here goes by role: each call gets its filters
 * from the rewriter, and its privileges are checked before it comes here.
 *
 * Invariant: two calls with equal definitions make of any row the same edge or
 * node.  So an expression must be immutable.  It must also be written in C,
 * since it runs on rows that the caller's snapshot may not see.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_language_d.h"
#include "catalog/pg_proc.h"
#include "common/hashfn.h"
#include "nodes/nodeFuncs.h"
#include "utils/catcache.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/attempt.h"
#include "base/compat.h"
#include "tables/cache/heap_pages.h"
#include "tables/load/definition.h"
#include "tables/load/requests.h"

#define IMPURE "a filter or column is not an immutable expression in C"

typedef struct Definer
{
	GraphDefinition *definition;
	BaseTable *base;
	Bitmapset *invariants; /* of the relation at hand, by paramid */
} Definer;

static void
append_number(GraphDefinition *definition, int64 number)
{
	appendBinaryStringInfo(&definition->text, (char *) &number, sizeof(number));
}

static void
append_bytes(GraphDefinition *definition, const void *bytes, Size size)
{
	append_number(definition, (int64) size);
	appendBinaryStringInfo(&definition->text, bytes, (int) size);
}

static void
append_tree(GraphDefinition *definition, const void *tree)
{
	char *text = nodeToString(tree);

	append_bytes(definition, text, strlen(text));
	pfree(text);
}

/* Renaming one of an enum's values changes its text, and no page. */
static void
append_enum(GraphDefinition *definition, Oid type)
{
	CatCList *values =
		SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));

	append_number(definition, values->n_members);
	for (int i = 0; i < values->n_members; i++)
	{
		Form_pg_enum value =
			(Form_pg_enum) GETSTRUCT(&values->members[i]->tuple);

		append_number(definition, value->oid);
		append_bytes(definition, NameStr(value->enumlabel),
					 strlen(NameStr(value->enumlabel)));
	}
	ReleaseSysCacheList(values);
}

static bool
is_impure_function(Oid function, void *context)
{
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	bool pure;

	if (!HeapTupleIsValid(row))
		return true;
	form = (Form_pg_proc) GETSTRUCT(row);
	pure =
		form->provolatile == PROVOLATILE_IMMUTABLE &&
		(form->prolang == INTERNALlanguageId || form->prolang == ClanguageId);
	ReleaseSysCache(row);
	return !pure;
}

/* The output of a float or a bytea is marked immutable, and obeys a setting. */
static bool
has_fixed_text(Oid type)
{
	return type_is_integer(type) || type_is_text(type) || type == NUMERICOID ||
		   type == UUIDOID || type == OIDOID || type == BOOLOID ||
		   type == JSONBOID;
}

/* Such a row's bytes name a type that only one backend knows. */
static bool
is_anonymous(Oid type)
{
	return type == RECORDOID || type == RECORDARRAYOID;
}

/* Notes what an expression reads.  True if it cannot be part of a definition.
 */
static bool
survey(Node *node, Definer *definer)
{
	if (node == NULL)
		return false;
	check_stack_depth();
	if (IsA(node, RowExpr) && is_anonymous(exprType(node)))
		return true;
	if (IsA(node, Var) && ((Var *) node)->varattno > 0)
		definer->base->columns =
			bms_add_member(definer->base->columns, ((Var *) node)->varattno);
	else if (IsA(node, Param))
		definer->invariants =
			bms_add_member(definer->invariants, ((Param *) node)->paramid);
	else if (IsA(node, CoerceViaIO))
	{
		Oid from = getBaseType(exprType((Node *) ((CoerceViaIO *) node)->arg));

		if (!has_fixed_text(exprType(node)) ||
			!(has_fixed_text(from) || type_is_enum(from)))
			return true;
		if (type_is_enum(from))
			append_enum(definer->definition, from);
	}
	else if (IsA(node, Var) || IsA(node, CoerceToDomain) ||
			 IsA(node, SQLValueFunction) || IsA(node, XmlExpr) ||
			 check_functions_in_node(node, is_impure_function, NULL))
		return true;
	return expression_tree_walker(node, survey, definer);
}

static BaseTable *
base_table(GraphDefinition *definition, PartReader *reader)
{
	BaseTable *base;
	ListCell *cell;

	foreach(cell, definition->tables)
	{
		if (((BaseTable *) lfirst(cell))->table == reader->table)
			return lfirst(cell);
	}
	base = palloc(sizeof(BaseTable));
	*base = (BaseTable){reader->table, NULL, part_estimate(reader)->scan_cost};
	definition->tables = lappend(definition->tables, base);
	return base;
}

/* A part that is not read still has a say in how ids are packed. */
static const char *
define_part(Definer *definer, const PartLoader *part, bool is_read)
{
	GraphDefinition *definition = definer->definition;
	List *expressions = list_make3(part->reader->part->filter,
								   part->request.columns, part->request.label);

	CHECK_FOR_INTERRUPTS();
	append_tree(definition, list_make2(part->ids[0].whole, part->ids[1].whole));
	append_number(definition, is_read ? part->reader->part->table : InvalidOid);
	if (!is_read)
		return NULL;
	if (part->reader->table == NULL)
		return "a relation is opaque";
	if (!pages_show_changes(part->reader->table))
		return compat_snapshots_expire()
				   ? "old_snapshot_threshold is set"
				   : "a table is temporary, unlogged or new in this transaction";
	append_tree(definition, expressions);
	definer->base = base_table(definition, part->reader);
	return survey((Node *) expressions, definer) ? IMPURE : NULL;
}

typedef struct InvariantRequest
{
	ParamListInfo values;
	const Bitmapset *wanted;
} InvariantRequest;

static void
evaluate_invariants(void *arg)
{
	const InvariantRequest *request = arg;

	for (int id = -1; (id = bms_next_member(request->wanted, id)) >= 0;)
		request->values->paramFetch(request->values, id, false, NULL);
}

bool
is_own_error(const ErrorData *error)
{
	int category = ERRCODE_TO_CATEGORY(error->sqlerrcode);

	return category != ERRCODE_OPERATOR_INTERVENTION &&
		   category != ERRCODE_TRANSACTION_ROLLBACK &&
		   error->sqlerrcode != ERRCODE_OUT_OF_MEMORY &&
		   error->sqlerrcode != ERRCODE_LOCK_NOT_AVAILABLE;
}

/* One may fail that no row would have needed, as on one side of an OR. */
static const char *
define_invariants(GraphDefinition *definition, const Reader *reader,
				  const Bitmapset *wanted)
{
	InvariantRequest request = {reader->invariants, wanted};
	bool known = true;

	for (int id = -1; (id = bms_next_member(wanted, id)) >= 0;)
		known &= OidIsValid(request.values->params[id - 1].ptype);
	if (!known && (!compat_allows_subtransaction() ||
				   attempt(evaluate_invariants, &request, false, is_own_error)))
		return "a value in a filter could not be computed in advance";
	for (int id = -1; (id = bms_next_member(wanted, id)) >= 0;)
	{
		const ParamExternData *value = &request.values->params[id - 1];
		ValueType type = value_type(value->ptype, InvalidOid);

		if (is_anonymous(type.oid))
			return IMPURE;
		definition->varies = true;
		append_number(definition, value->isnull);
		if (!value->isnull && type.by_value)
			append_number(definition, (int64) value->value);
		else if (!value->isnull)
			append_bytes(definition, DatumGetPointer(value->value),
						 datumGetSize(value->value, false, type.length));
	}
	return NULL;
}

uint32
whole_graph_sets(const Loader *loader, const Table *table)
{
	if (table == &loader->nodes ||
		(loader->nodes.reader == NULL && loader->needs_ends))
		return ALL_ROWS;

	/* With no set at all, no part serves. */
	return PG_UINT32_MAX;
}

static const char *
define_relation(GraphDefinition *definition, const Loader *loader,
				const Table *table)
{
	Definer definer = {definition};
	const char *obstacle = NULL;

	append_number(definition, table->reader ? table->nparts : -1);
	for (int p = 0; p < table->nparts && obstacle == NULL; p++)
		obstacle = define_part(
			&definer, &table->parts[p],
			part_serves(&table->parts[p], whole_graph_sets(loader, table)));
	if (obstacle == NULL && definer.invariants)
		obstacle =
			define_invariants(definition, table->reader, definer.invariants);
	return obstacle;
}

static bool
calls_impure_function(Node *node, void *context)
{
	check_stack_depth();
	return node != NULL &&
		   (check_functions_in_node(node, is_impure_function, NULL) ||
			expression_tree_walker(node, calls_impure_function, NULL));
}

/* Of the server's own types, an expression depends at most on the time zone. */
static bool
define_computed_cells(GraphDefinition *definition, const Table *table)
{
	for (const Cell *cell = table->cells; cell < table->cells + table->ncells;
		 cell++)
	{
		const ExpressionPlan *plan =
			cell->computer ? cell->computer->plan : NULL;
		List *expressions = plan ? list_make2(plan->expr, plan->width) : NIL;

		if (plan && !plan->builtin &&
			calls_impure_function((Node *) expressions, NULL))
			return false;
		append_tree(definition, expressions);
	}
	return true;
}

/* How rows become ids, edge sets and node columns. */
static const char *
define_layout(GraphDefinition *definition, const Loader *loader)
{
	const Binding *binding = loader->binding;
	Definer definer = {definition};

	/* The first spelling that was met would outlive its row. */
	if (!binding->ids.exact && loader->nodes.reader == NULL)
		return "equal ids can differ, and there is no node relation";
	if (binding->ids.row && !binding->ids.exact)
		return "equal ids can differ, and are rows";
	if (!define_computed_cells(definition, &loader->edges) ||
		!define_computed_cells(definition, &loader->nodes))
		return IMPURE;
	if (!binding->stable || survey((Node *) binding->label_cast, &definer))
		return IMPURE;
	append_tree(definition, binding->label_cast);
	for (Role role = ROLE_SOURCE; role < NROLES; role++)
	{
		if (survey((Node *) binding->ids.casts[role], &definer))
			return IMPURE;
		append_tree(definition, binding->ids.casts[role]);
	}
	append_number(definition, binding->ids.type.oid);
	append_number(definition, binding->ids.type.collation);
	append_number(definition, binding->default_label != NULL);
	if (binding->default_label)
		append_bytes(definition, binding->default_label,
					 strlen(binding->default_label));
	append_number(definition, whole_graph_sets(loader, &loader->edges));
	definition->varies = loader_append_layout(loader, &definition->text);
	return NULL;
}

static int
dearest_first(const ListCell *a, const ListCell *b)
{
	const BaseTable *x = lfirst(a);
	const BaseTable *y = lfirst(b);

	return (x->scan_cost < y->scan_cost) - (x->scan_cost > y->scan_cost);
}

GraphDefinition *
define_graph(Loader *loader)
{
	GraphDefinition *definition = palloc0(sizeof(GraphDefinition));
	const char **obstacle = &definition->obstacle;

	initStringInfo(&definition->text);
	if (rrdpq_shared_cache_size == 0)
		*obstacle = "rrdpq.shared_cache_size is 0";
	else if (GetActiveSnapshot()->snapshot_type != SNAPSHOT_MVCC)
		*obstacle = "the snapshot is not an ordinary one";
	else if ((*obstacle = define_layout(definition, loader)) == NULL &&
			 (*obstacle =
				  define_relation(definition, loader, &loader->edges)) == NULL)
	{
		list_sort(definition->tables, dearest_first);
		*obstacle = define_relation(definition, loader, &loader->nodes);
	}
	if (*obstacle == NULL && definition->tables == NIL)
		*obstacle = "no table is read";
	definition->key.graph = hash_bytes_extended(
		(unsigned char *) definition->text.data, definition->text.len, 0);
	return definition;
}
