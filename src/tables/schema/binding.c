/*
 * binding.c
 *	  Resolving a query's columns, types and operators, once.
 *
 * This takes several times as long as a small search, so it is cached until one
 * of the relations, or any type, operator, function or cast, changes.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "query/expression.h"
#include "tables/schema/binding.h"

static Cache bindings = {DLIST_STATIC_INIT(bindings.entries), 64,
						 INT64CONST(16) * 1024 * 1024};

static void
watch_catalogs(void)
{
	static const int catalogs[] = {TYPEOID, OPEROID, CASTSOURCETARGET,
								   CLAOID,	COLLOID, PROCOID};
	static bool watching = false;

	if (!watching)
		watch_cache(&bindings, catalogs, lengthof(catalogs));
	watching = true;
}

/*
 * Output functions marked immutable may still obey a setting, as those of bytea
 * and the floats do.  The graph cache watches for a change to an enum.
 */
static bool
has_fixed_text(Oid type, Expr *cast)
{
	if (cast == NULL || !IsA(cast, CoerceViaIO))
		return !contain_mutable_functions((Node *) cast);
	return type_is_integer(type) || type == NUMERICOID || type == UUIDOID ||
		   type == OIDOID || type_is_enum(type);
}

static void
bind_labels(Binding *binding, const Alphabet *alphabet, Relation edges)
{
	const Column *label = &binding->roles[ROLE_LABEL];

	if (label->number)
		binding->label_cast =
			cast_plan(&label->type, TEXTOID, -1, COERCION_EXPLICIT);
	else
		binding->default_label = pstrdup(RelationGetRelationName(edges));

	binding->stable = has_fixed_text(label->type.oid, binding->label_cast);

	binding->labels = palloc0(alphabet->nclasses * sizeof(List *));
	for (uint32 i = 0; i < interner_count(&alphabet->labels); i++)
	{
		char *text = pstrdup(interner_get(&alphabet->labels, i));
		List **labels = &binding->labels[alphabet->class_of_label[i]];

		CHECK_FOR_INTERRUPTS();
		*labels = lappend(*labels, text);
		binding->labels[OTHER_LABELS] =
			lappend(binding->labels[OTHER_LABELS], text);
	}
}

/* Before the fields, whose errors have hints that are meant for tests. */
static void
check_values(const Binding *binding, const PathQuery *query, Relation edges,
			 Relation nodes)
{
	List *columns = NIL;
	ListCell *cell;

	foreach(cell, query->values)
		columns = operand_columns(columns, lfirst(cell));
	foreach(cell, columns)
		schema_check_edge_value(edges, nodes, binding->roles,
								((const Operand *) lfirst(cell))->column);
}

static void
make_binding(Binding *binding, const GraphRequest *request, Relation edges,
			 Relation nodes)
{
	const Vocabulary *vocabulary = &request->program->vocabulary;
	uint32 nfields = vocabulary->fields.count;

	schema_find_roles(edges, nodes, request->columns, binding->roles);
	ids_plan(&binding->ids, binding->roles);
	if (binding->ids.row)
		binding->watched.relations =
			lappend_oid(binding->watched.relations,
						get_typ_typrelid(binding->ids.type.oid));
	bind_labels(binding, &vocabulary->alphabet, edges);
	for (Role role = ROLE_SOURCE; role < NROLES; role++)
		binding->stable &=
			!contain_mutable_functions((Node *) binding->ids.casts[role]);

	check_values(binding, request->program->query, edges, nodes);
	binding->columns = palloc0(nfields * sizeof(Column));
	binding->typing.types = palloc0(nfields * sizeof(ValueType));
	for (uint32 f = 0; f < nfields; f++)
	{
		const Field *field = &vocabulary->fields.items[f];
		bool of_nodes =
			field->kind == FIELD_NODE || field->kind == FIELD_NODE_INPUT;

		if (!field_is_column(field))
			continue;
		schema_check_side(edges, nodes, field->column, of_nodes);
		if (of_nodes)
			binding->columns[f] =
				schema_node_column(nodes, binding->roles, field->column);
		else
			binding->columns[f] =
				schema_edge_column(edges, binding->roles, field->column);
		binding->typing.types[f] = binding->columns[f].type;
	}
	typing_resolve(&binding->typing, vocabulary, request->text);
}

const Binding *
binding_get(const GraphRequest *request, Relation edges, Relation nodes)
{
	Oid relations[2] = {request->edges, request->nodes};
	StringInfoData key;
	CacheEntry *entry;

	watch_catalogs();
	initStringInfo(&key);
	appendBinaryStringInfo(&key, (char *) relations, sizeof(relations));
	appendBinaryStringInfo(&key, request->program->shape,
						   (int) strlen(request->program->shape) + 1);
	if (request->columns)
		appendBinaryStringInfo(&key, (char *) request->columns,
							   (int) VARSIZE(request->columns));
	entry = cache_find(&bindings, key.data, key.len, CurrentMemoryContext);
	if (entry == NULL)
	{
		MemoryContext caller = CurrentMemoryContext;
		Binding *binding;

		entry = cache_create(&bindings, key.data, key.len, caller);
		MemoryContextSwitchTo(entry->context);
		binding = palloc0(sizeof(Binding));
		binding->watched.relations = list_make2_oid(relations[0], relations[1]);
		entry->value = binding;
		make_binding(binding, request, edges, nodes);
		MemoryContextSwitchTo(caller);
		entry->ready = true;
	}
	pfree(key.data);
	return entry->value;
}
