/*
 * lookup.c
 *	  A batched index nested loop over the parts of a relation.
 *
 * Each id is turned into a key for each part, by that part's inverse of its id
 * expression.  So film:7 is looked up as 7 in the parts whose sources are
 * films, and costs the others nothing.  A part with no index for it is scanned,
 * which suits a small table among large ones; fetch.c weighs that.
 *
 * Invariant: each row of an asked node reaches the graph once.  rows.c drops
 * those of other nodes, and where two keys could find the same row, they are
 * asked for one at a time.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/uuid.h"

#include "tables/load/lookup.h"
#include "tables/read/open.h"

/* What a scanned row costs more if its ids are not integers. */
#define POOLED_IDS_COST 200.0

#define ST_SORT sort_ids
#define ST_ELEMENT_TYPE Scalar
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_uuids
#define ST_ELEMENT_TYPE NullableDatum
#define ST_COMPARE(a, b)                                                       \
	memcmp(DatumGetPointer((a)->value), DatumGetPointer((b)->value), UUID_LEN)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* An index on the whole expression beats one on some of its columns. */
static void
find_probe(Loader *loader, PartLookup *lookup)
{
	for (int inverted = 1; inverted >= 0; inverted--)
	{
		List *fields = id_source_fields(lookup->id, &loader->ids, inverted);
		Probe *probe;

		if (fields == NIL || (lookup->probe && !lookup->probe->partial))
			continue;
		probe = part_probe(lookup->part->reader, &lookup->request, fields,
						   loader->mode != READ_CHEAPEST);
		if (probe == NULL || (lookup->probe && probe->partial))
			continue;
		lookup->probe = probe;
		lookup->inverted = inverted;
		lookup->nfields = list_length(fields);
	}
}

Lookup *
lookup_create(Loader *loader, Table *table, int end, uint32 sets)
{
	MemoryContext caller = MemoryContextSwitchTo(table->reader->context);
	Lookup *lookup =
		palloc(offsetof(Lookup, parts) + table->nparts * sizeof(PartLookup));

	lookup->table = table;
	lookup->end = end;
	lookup->nparts = 0;
	for (PartLoader *part = table->parts; part < table->parts + table->nparts;
		 part++)
	{
		PartLookup *own = &lookup->parts[lookup->nparts];

		if (!part_serves(part, sets) ||
			(sets != ALL_ROWS && (sets & ~part->lacks) == 0))
			continue;
		CHECK_FOR_INTERRUPTS();
		*own =
			(PartLookup){part, &part->ids[end], request_for_sets(part, sets)};
		lookup->nparts++;
		if (loader->mode != READ_BY_SCAN)
			find_probe(loader, own);
		if (own->probe == NULL && own->id->format)
		{
			own->inverted = true;
			own->nfields = list_length(own->id->keys);
		}
	}
	MemoryContextSwitchTo(caller);
	return lookup;
}

static double
part_cost(const PartLookup *lookup, double nkeys)
{
	return lookup->probe
			   ? lookup->probe->cost(lookup->probe, nkeys)
			   : part_estimate(lookup->part->reader)->scan_cost * Min(nkeys, 1);
}

/* Until it is known better, an id is taken to belong to one of the parts. */
double
lookup_cost(const Lookup *lookup, double count)
{
	double cost = 0;

	for (const PartLookup *part = lookup->parts;
		 part < lookup->parts + lookup->nparts; part++)
		cost += part_cost(part, count * (part->taken + 1) /
									(part->offered + lookup->nparts));
	return cost;
}

double
lookup_scan_cost(const Lookup *lookup, bool unindexed)
{
	double cost = 0;

	for (int p = 0; p < lookup->nparts; p++)
	{
		const PartLookup *own = &lookup->parts[p];
		const PartReader *reader;

		if (unindexed && own->probe)
			continue;
		reader = part_estimate(own->part->reader);
		cost += reader->scan_cost;
		if (own->id->reading > ID_AS_NUMBERED && !unindexed)
			cost += reader->rows * POOLED_IDS_COST;
	}
	return cost;
}

/* Appends the id's key to loader->keys, if it has one in this part. */
static Inversion
add_key(Loader *loader, const PartLookup *lookup, Scalar id)
{
	NullableDatum *key;
	Inversion result;

	CHECK_FOR_INTERRUPTS();
	vector_reserve(loader->subgraph.budget, loader->keys, lookup->nfields);
	key = loader->keys.items + loader->keys.count;
	result =
		id_source_invert(lookup->id, &loader->ids, lookup->inverted, id, key);
	if (result != HAS_KEY)
		return result;
	if (lookup->probe && lookup->probe->admits &&
		!lookup->probe->admits(lookup->probe, key))
		return NO_SUCH_ROW;
	loader->keys.count += lookup->nfields;
	return HAS_KEY;
}

static bool
has_uuid_keys(const PartLookup *lookup)
{
	return lookup->nfields == 1 &&
		   (lookup->inverted ? lookup->id->types[0].oid
							 : exprType((Node *) lookup->id->whole)) == UUIDOID;
}

static bool
run_probe(Loader *loader, const PartLookup *lookup, uint32 nkeys, uint32 limit)
{
	Probe *probe = lookup->probe;

	if (!probe->partial && !id_source_may_collide(lookup->id, lookup->inverted))
	{
		/* The ids are sorted, but a uuid's is only its place in a pool. */
		if (has_uuid_keys(lookup))
			sort_uuids(loader->keys.items, nkeys);
		return probe->run(probe, loader->keys.items, (int) nkeys, limit);
	}
	for (uint32 k = 0; k < nkeys; k++)
	{
		loader->asked_id = loader->keyed.items[k];
		if (!probe->run(probe, loader->keys.items + (Size) k * lookup->nfields,
						1, limit))
			return false;
	}
	return true;
}

/* Reads the part for loader->sought. */
static bool
run_part(Loader *loader, PartLookup *lookup, uint32 limit)
{
	PartReader *reader = lookup->part->reader;
	Probe *probe = lookup->probe;
	Scalar *ids = loader->sought.items;
	uint32 count = loader->sought.count;
	bool must_scan = lookup->nfields == 0;
	MemoryContext caller = MemoryContextSwitchTo(loader->key_memory);
	uint32 nkeys;
	bool whole;

	loader->keys.count = 0;
	loader->keyed.count = 0;
	for (uint32 i = 0; i < count && !must_scan; i++)
	{
		Inversion found = add_key(loader, lookup, ids[i]);

		if (found == HAS_KEY)
			vector_push(loader->subgraph.budget, loader->keyed, ids[i]);
		must_scan = found == HAS_NULL_KEY || (found == HAS_KEY && !probe);
	}
	MemoryContextSwitchTo(caller);
	nkeys = must_scan ? count : loader->keyed.count;
	lookup->offered += count;
	lookup->taken += nkeys;
	if (must_scan)
	{
		lookup->part->spent += part_estimate(reader)->scan_cost;
		reader->methods->scan(reader, &lookup->request);
		return true;
	}
	if (nkeys == 0 || probe == NULL)
		return true;

	if (!OidIsValid(probe->index))
	{
		lookup->part->spent += probe->cost(probe, nkeys);
		return run_probe(loader, lookup, nkeys, limit);
	}

	/* An index knows what all its keys have cost, which may be far less. */
	lookup->part->spent -= probe->cost(probe, lookup->taken - nkeys);
	whole = run_probe(loader, lookup, nkeys, limit);
	lookup->part->spent += probe->cost(probe, lookup->taken);
	return whole;
}

static bool
run_parts(Loader *loader, Lookup *lookup, uint32 limit)
{
	bool whole = true;

	if (loader->key_memory == NULL)
		loader->key_memory =
			AllocSetContextCreate(loader->subgraph.budget->context,
								  "rrdpq keys", ALLOCSET_SMALL_SIZES);
	loader->asked = &loader->asked_set;
	loader->asked_end = lookup->end;
	lookup->table->remote = false;
	for (int p = 0; p < lookup->nparts && whole; p++)
	{
		PartLookup *part = &lookup->parts[p];

		loader->asked_id = SCALAR_UNDEFINED;
		whole = run_part(loader, part, limit);
		MemoryContextReset(loader->key_memory);
		lookup->table->remote |= part->probe && part->probe->remote;
	}
	loader->asked = NULL;
	return whole;
}

void
lookup_glance(Loader *loader, Lookup *lookup, Scalar value)
{
	loader->sought.count = 0;
	vector_push(loader->subgraph.budget, loader->sought, value);
	run_parts(loader, lookup, NO_LIMIT);
}

bool
lookup_run(Loader *loader, Lookup *lookup, const NodeId *nodes, uint32 count,
		   uint32 limit)
{
	Subgraph *subgraph = &loader->subgraph;
	NodeSpace space = {subgraph->budget, subgraph->graph};
	bool whole;

	loader->sought.count = 0;
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		nodeset_add(&loader->asked_set, nodes[i], &space);
		vector_push(subgraph->budget, loader->sought,
					subgraph->graph->ids.values[nodes[i]]);
	}

	/* In order, keys find the index's pages still in the processor's cache. */
	if (count > 16)
		sort_ids(loader->sought.items, count);

	whole = run_parts(loader, lookup, limit);
	for (uint32 i = 0; i < count; i++)
		nodeset_wipe(&loader->asked_set, nodes[i]);
	return whole;
}
