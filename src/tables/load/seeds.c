/*
 * seeds.c
 *	  Finding the nodes that a test such as "cur.email = 'ada@example.org'"
 *	  allows, without reading the others.
 *
 * An id names its node.  For any other column, each part of the node relation
 * needs an index, and is given up on once its rows cost a good part of a scan.
 * Only ids are read here: the search looks up the rows as it does any others.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "utils/lsyscache.h"

#include "tables/load/loader.h"
#include "tables/load/seeds.h"
#include "tables/read/open.h"

/* The share of a part's scan that finding and reading its nodes may cost. */
#define LOOKUP_ALLOWANCE 0.5

typedef struct Finder
{
	PartLoader *part;
	VECTOR(Scalar) ids;
} Finder;

bool
loader_is_id(Subgraph *subgraph, int field)
{
	const Loader *loader = (Loader *) subgraph;
	const Binding *binding = loader->binding;

	if (field_is_derived(&subgraph->program->vocabulary.fields.items[field]))
		return false;
	return loader->nodes.reader == NULL ||
		   (binding->ids.can_probe[ROLE_ID] &&
			equal(binding->columns[field].expression,
				  binding->roles[ROLE_ID].expression));
}

/* The literal in the column's type; false if they compare in another. */
static bool
literal_as_key(const Loader *loader, int field, int literal, Datum *key)
{
	const ValueType *types = loader->binding->typing.types;
	Oid own = types[field].oid;

	*key = scalar_decode(&loader->subgraph.graph->pool, &types[literal],
						 loader->subgraph.constants[literal]);
	if (type_is_integer(own) && type_is_integer(types[literal].oid))
		return DatumGetInt64(*key) == widen_integer(own, *key);
	return own == types[literal].oid ||
		   (type_is_text(own) && type_is_text(types[literal].oid));
}

static bool
find_by_id(Loader *loader, Oid type, const NullableDatum *keys, int count,
		   NodeVector *nodes)
{
	Oid output;
	bool is_varlena;

	if (!ids_survive_text(type))
		return false;
	getTypeOutputInfo(type, &output, &is_varlena);
	for (int k = 0; k < count; k++)
	{
		char *text = OidOutputFunctionCall(output, keys[k].value);
		NodeId node = loader_node_of_text(loader, text);

		CHECK_FOR_INTERRUPTS();
		if (node != NO_NODE)
			vector_push(loader->subgraph.budget, *nodes, node);
		pfree(text);
	}
	return true;
}

static void
take_id(void *arg, const Datum *values, const bool *nulls)
{
	Finder *finder = arg;
	Loader *loader = finder->part->loader;
	Scalar id = id_source_read(finder->part->ids, &loader->ids, values, nulls);

	loader->nodes.rows_by_index++;
	if (id != SCALAR_NULL)
		vector_push(loader->subgraph.budget, finder->ids, id);
}

static bool
probe_part(Finder *finder, const Column *column, const NullableDatum *keys,
		   int count)
{
	PartReader *reader = finder->part->reader;
	bool at_any_cost = finder->part->loader->mode != READ_CHEAPEST;
	MemoryContext caller = MemoryContextSwitchTo(reader->reader->context);
	RowRequest *request = palloc(sizeof(RowRequest));
	double limit;
	Probe *probe;

	*request = (RowRequest){
		.columns = finder->part->ids->columns, .sink = take_id, .arg = finder};
	probe = part_probe(
		reader, request,
		list_make1(part_expression(reader->part, column->expression)),
		at_any_cost);
	MemoryContextSwitchTo(caller);
	if (probe == NULL)
		return false;
	limit = LOOKUP_ALLOWANCE * part_estimate(reader)->scan_cost /
			(DESCENT_COST + 2 * ROW_FETCH_COST);
	if (at_any_cost || limit >= NO_LIMIT)
		limit = NO_LIMIT;
	return count <= limit && probe->run(probe, keys, count, (uint32) limit);
}

static bool
find_by_index(Loader *loader, int field, const NullableDatum *keys, int count,
			  NodeVector *nodes)
{
	Subgraph *subgraph = &loader->subgraph;
	Finder finder = {0};
	bool whole = true;

	if (loader->nodes.reader == NULL || loader->mode == READ_BY_SCAN ||
		!enable_indexscan ||
		field_is_derived(&subgraph->program->vocabulary.fields.items[field]))
		return false;
	reader_check_role(loader->nodes.reader);
	for (int p = 0; p < loader->nodes.nparts && whole; p++)
	{
		finder.part = &loader->nodes.parts[p];
		whole =
			probe_part(&finder, &loader->binding->columns[field], keys, count);
	}
	for (uint32 i = 0; whole && i < finder.ids.count; i++)
	{
		NodeId node = graph_node(subgraph->graph, finder.ids.items[i]);

		CHECK_FOR_INTERRUPTS();
		vector_push(subgraph->budget, *nodes, node);
	}
	vector_free(finder.ids);
	return whole;
}

bool
loader_find_nodes(Subgraph *subgraph, int field, const int *literals, int count,
				  NodeVector *nodes)
{
	Loader *loader = (Loader *) subgraph;
	NullableDatum *keys = budget_array(subgraph->budget, NullableDatum, count);
	bool found = true;

	for (int k = 0; k < count && found; k++)
		found = literal_as_key(loader, field, literals[k], &keys[k].value);
	if (found)
		found =
			loader_is_id(subgraph, field)
				? find_by_id(loader, loader->binding->typing.types[field].oid,
							 keys, count, nodes)
				: find_by_index(loader, field, keys, count, nodes);
	pfree(keys);
	return found;
}
