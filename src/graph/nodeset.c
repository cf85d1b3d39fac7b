/*
 * nodeset.c
 *	  Sets and maps that begin as hash tables and become arrays.
 *
 * A search keeps one set for each frame that it meets.  There may be a few
 * that each hold most of the graph, or millions that hold one node, and the
 * graph grows meanwhile.  An array is made only once it costs at most 64 bytes
 * for each node ever added, which keeps memory linear in the work done.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "graph/nodeset.h"

#define DENSE_BITS_PER_MEMBER 512
#define MAX_KEPT_BUCKETS 64

static inline NodeBucket *
find_bucket(const NodeSet *set, NodeId node)
{
	uint32 mask = set->nbuckets - 1;
	uint32 i = (uint32) ((node * UINT64CONST(0x9E3779B97F4A7C15)) >> 32) & mask;

	while (set->buckets[i].key != 0 && set->buckets[i].key != node + 1)
		i = (i + 1) & mask;
	return &set->buckets[i];
}

uint32
nodeset_sparse_get(const NodeSet *set, NodeId node)
{
	return set->used > 0 ? find_bucket(set, node)->value : 0;
}

static void
drop_buckets(NodeSet *set)
{
	if (set->buckets)
		pfree(set->buckets);
	set->buckets = NULL;
	set->nbuckets = set->used = 0;
}

void
nodeset_sparse_clear(NodeSet *set)
{
	if (set->nbuckets > MAX_KEPT_BUCKETS)
		drop_buckets(set);
	else
		memset(set->buckets, 0, set->nbuckets * sizeof(NodeBucket));
	set->used = 0;
}

/* Extends the array to the whole graph, if that is affordable. */
static bool
densify(NodeSet *set, const NodeSpace *space, int width)
{
	Size span = TYPEALIGN(64, space->graph->capacity);
	Size old_size = (Size) set->span * width / 8;
	Size new_size = span * width / 8;

	if (space->sparse ||
		((Size) ++set->added + space->expected) * DENSE_BITS_PER_MEMBER <
			8 * (new_size - old_size))
		return false;
	set->dense = budget_realloc(space->budget, set->dense, old_size, new_size);
	zero_in_steps((char *) set->dense + old_size, new_size - old_size);
	set->span = span;
	set->added = 0;
	for (NodeBucket *b = set->buckets; b < set->buckets + set->nbuckets; b++)
	{
		CHECK_FOR_INTERRUPTS();
		if (b->key != 0 && width == 1)
			bits_add(set->dense, b->key - 1);
		else if (b->key != 0)
			((uint32 *) set->dense)[b->key - 1] = b->value;
	}
	drop_buckets(set);
	return true;
}

static uint32 *
bucket_slot(NodeSet *set, NodeId node, const NodeSpace *space)
{
	NodeBucket *bucket;

	if (set->used >= set->nbuckets / 2)
	{
		NodeSet old = *set;

		set->nbuckets = Max(2 * old.nbuckets, 4);
		set->buckets = budget_array(space->budget, NodeBucket, set->nbuckets);
		for (bucket = old.buckets; bucket < old.buckets + old.nbuckets;
			 bucket++)
		{
			CHECK_FOR_INTERRUPTS();
			if (bucket->key != 0)
				*find_bucket(set, bucket->key - 1) = *bucket;
		}
		drop_buckets(&old);
	}
	bucket = find_bucket(set, node);
	set->used += bucket->key == 0;
	bucket->key = node + 1;
	return &bucket->value;
}

bool
nodeset_sparse_add(NodeSet *set, NodeId node, const NodeSpace *space)
{
	if (nodeset_sparse_get(set, node) != 0)
		return false;
	if (densify(set, space, 1))
		return bits_add(set->dense, node);
	*bucket_slot(set, node, space) = 1;
	return true;
}

uint32 *
nodemap_sparse_slot(NodeMap *map, NodeId node, const NodeSpace *space)
{
	Assert(space->sparse || node < space->graph->capacity);
	if (nodeset_sparse_get(map, node) == 0 && densify(map, space, 32))
		return (uint32 *) map->dense + node;
	return bucket_slot(map, node, space);
}

Domain *
domain_create(const NodeSpace *space, Budget *budget)
{
	Domain *domain = budget_array(budget, Domain, 1);

	domain->space = *space;
	domain->space.budget = budget;
	return domain;
}

void
domain_index(Domain *domain)
{
	while (domain->indexed < domain->nodes.count)
	{
		CHECK_FOR_INTERRUPTS();
		nodeset_add(&domain->members, domain->nodes.items[domain->indexed++],
					&domain->space);
	}
}
