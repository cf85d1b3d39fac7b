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
 * node.  schema/premises.c says which expressions allow that, and how.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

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

/* Notes what an expression reads.  True if it cannot be in a definition. */
static bool
survey(Node *node, Definer *definer)
{
	if (node == NULL)
		return false;
	check_stack_depth();
	if (!premises_add(&definer->definition->premises, node))
		return true;
	if (IsA(node, Var) && definer->base)
		definer->base->columns =
			bms_add_member(definer->base->columns, ((Var *) node)->varattno);
	else if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
		definer->invariants =
			bms_add_member(definer->invariants, ((Param *) node)->paramid);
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

		if (type_is_anonymous(type.oid))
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
	if (table->reader == NULL)
		return NULL;
	for (int p = 0; p < table->nparts && obstacle == NULL; p++)
		obstacle = define_part(
			&definer, &table->parts[p],
			part_serves(&table->parts[p], whole_graph_sets(loader, table)));
	if (obstacle == NULL && definer.invariants)
		obstacle =
			define_invariants(definition, table->reader, definer.invariants);
	return obstacle;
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
			survey((Node *) expressions, &(Definer){definition}))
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
	premises_add_type(&definition->premises, binding->ids.type.oid);
	return NULL;
}

/* All that can change while a call is open.  True if any cell is computed. */
static bool
append_ending(const GraphDefinition *definition, const Loader *loader,
			  StringInfo text)
{
	premises_append(&definition->premises, text);
	return loader_append_layout(loader, text);
}

bool
definition_holds(const GraphDefinition *definition, const Loader *loader)
{
	StringInfoData now;

	initStringInfo(&now);
	append_ending(definition, loader, &now);
	return now.len == definition->text.len - definition->ending &&
		   memcmp(now.data, definition->text.data + definition->ending,
				  now.len) == 0;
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
	if (*obstacle)
		return definition;
	definition->ending = definition->text.len;
	definition->varies |= append_ending(definition, loader, &definition->text);
	definition->key.graph = hash_bytes_extended(
		(unsigned char *) definition->text.data, definition->text.len, 0);
	return definition;
}
