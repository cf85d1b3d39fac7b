/* nodeset.h: sets of nodes, and maps from them, sized to what they hold. */
#ifndef RRDPQ_NODESET_H
#define RRDPQ_NODESET_H

#include "graph/graph.h"

typedef struct NodeBucket
{
	uint32 key; /* the node plus one, or zero */
	uint32 value;
} NodeBucket;

/*
 * Either a set or a map to non-zero numbers; use one family of functions on
 * it.  All zeroes is empty.
 */
typedef struct NodeSet
{
	void *dense; /* a bit or a number for each node below "span" */
	uint32 span;
	uint32 added;		 /* to the buckets, ever */
	NodeBucket *buckets; /* the other nodes */
	uint32 nbuckets;
	uint32 used;
} NodeSet;

typedef NodeSet NodeMap;

/* What adding to one needs. */
typedef struct NodeSpace
{
	Budget *budget;
	const Graph *graph;
	uint32 expected; /* so many members are taken for granted */
	bool sparse; /* never an array; only then may keys be other than nodes */
} NodeSpace;

extern uint32 nodeset_sparse_get(const NodeSet *set, NodeId node);
extern bool nodeset_sparse_add(NodeSet *set, NodeId node,
							   const NodeSpace *space);
extern uint32 *nodemap_sparse_slot(NodeMap *map, NodeId node,
								   const NodeSpace *space);
extern void nodeset_sparse_clear(NodeSet *set);

static inline bool
bits_have(const uint64 *bits, NodeId node)
{
	return (bits[node / 64] >> (node % 64)) & 1;
}

/* Returns whether the bit was clear. */
static inline bool
bits_add(uint64 *bits, NodeId node)
{
	bool had = bits_have(bits, node);

	bits[node / 64] |= UINT64CONST(1) << (node % 64);
	return !had;
}

static inline bool
nodeset_has(const NodeSet *set, NodeId node)
{
	if (likely(node < set->span))
		return bits_have(set->dense, node);
	return nodeset_sparse_get(set, node) != 0;
}

/* Returns whether the node is new. */
static inline bool
nodeset_add(NodeSet *set, NodeId node, const NodeSpace *space)
{
	if (likely(node < set->span))
		return bits_add(set->dense, node);
	return nodeset_sparse_add(set, node, space);
}

/* Zero if the node is not there. */
static inline uint32
nodemap_get(const NodeMap *map, NodeId node)
{
	if (likely(node < map->span))
		return ((uint32 *) map->dense)[node];
	return nodeset_sparse_get(map, node);
}

/* The node's number, zero if it is new.  The next addition may move it. */
static inline uint32 *
nodemap_slot(NodeMap *map, NodeId node, const NodeSpace *space)
{
	if (likely(node < map->span))
		return (uint32 *) map->dense + node;
	return nodemap_sparse_slot(map, node, space);
}

/*
 * To empty one in time proportional to its members, call these for each.  They
 * remove the node, and may remove others.
 */
static inline void
nodeset_wipe(NodeSet *set, NodeId node)
{
	if (likely(node < set->span))
		((uint64 *) set->dense)[node / 64] = 0;
	else if (set->used > 0)
		nodeset_sparse_clear(set);
}

static inline void
nodemap_wipe(NodeMap *map, NodeId node)
{
	if (likely(node < map->span))
		((uint32 *) map->dense)[node] = 0;
	else if (map->used > 0)
		nodeset_sparse_clear(map);
}

/* Distinct nodes, in a list.  Where one may be NULL, that means every node. */
typedef struct Domain
{
	NodeSpace space;
	NodeVector nodes;
	NodeSet members;
	uint32 indexed; /* how many of the nodes are in "members" */
} Domain;

extern Domain *domain_create(const NodeSpace *space, Budget *budget);
extern void domain_index(Domain *domain);

/* The node must be new to the domain. */
static inline void
domain_append(Domain *domain, NodeId node)
{
	vector_push(domain->space.budget, domain->nodes, node);
}

static inline bool
domain_has(Domain *domain, NodeId node)
{
	if (domain == NULL)
		return true;
	if (domain->nodes.count == 1)
		return domain->nodes.items[0] == node;
	if (domain->indexed < domain->nodes.count)
		domain_index(domain);
	return nodeset_has(&domain->members, node);
}

#endif
