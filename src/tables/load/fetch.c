/*
 * fetch.c
 *	  Choosing, for each frontier, between index lookups and a scan.
 *
 * This is the ski rental problem.  Say that lookups have cost S, that those of
 * the nodes already waiting would cost W, and a scan of the same parts C.  The
 * scan is taken once S + C <= 2 (S + W).  So even if the search ends with those
 * nodes, it costs at most twice what the better choice would have; a small
 * search never scans, whatever the tables' size; and a large one, whose W soon
 * dwarfs its S, wastes only a fraction of the scan that it ends up with.
 *
 * Nothing is assumed of the nodes beyond those.  And where W is large only
 * because earlier nodes had many edges, a few of the waiting ones are tried.
 *
 * Nodes are decided apart from edges, and so is each edge set.  Over a view of
 * members, grants and folders, "member* grant child*" may look up the first two
 * and scan the third.  A scan takes every set that its parts hold whole.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "tables/load/fetch.h"
#include "tables/load/handover.h"
#include "tables/load/lookup.h"
#include "tables/load/rows.h"
#include "tables/load/seeds.h"
#include "tables/load/statistics.h"

/* So many nodes are looked up to see if they are as wide as those before. */
#define SAMPLED_NODES 16

/* A relation counts as indexed if at most this share of it is not. */
#define UNINDEXED_ALLOWANCE 0.1

/* What a scan holds at its peak, besides cells and columns. */
#define SCANNED_EDGE_BYTES 12
#define SCANNED_NODE_BYTES 40

static double
scan_cost(Table *table, uint32 sets)
{
	double cost = 0;

	for (int p = 0; p < table->nparts; p++)
	{
		if (part_serves(&table->parts[p], sets))
			cost += part_estimate(table->parts[p].reader)->scan_cost;
	}
	return cost;
}

/*
 * With a column of roles, grants might have "member" edges too, and is asked
 * for those of each node.  A scan for any label ends that, if it meets none.
 */
static void
note_lacking_sets(PartLoader *part)
{
	part->lacks = part->sets & ~part->seen;
	for (int port = 0; port < NPORTS; port++)
	{
		if (part->lacks & (1 << PORT_SET(port)))
			part->loader->edge_lookups[port] = NULL;
	}
}

static void
scan_parts(Table *table, uint32 sets)
{
	reader_check_role(table->reader);
	for (PartLoader *part = table->parts; part < table->parts + table->nparts;
		 part++)
	{
		RowRequest request;
		bool surveys;

		if (!part_serves(part, sets))
			continue;
		surveys = sets != ALL_ROWS && part->reader->table != NULL &&
				  table->nparts > 1;
		request = request_for_sets(part, surveys ? part->sets : sets);
		part->reader->methods->scan(part->reader, &request);
		if (surveys)
			note_lacking_sets(part);
	}
	table->remote = false;
}

/* The sets, not scanned yet, whose parts are all among those of these sets. */
static uint32
sets_within(const Loader *loader, uint32 sets)
{
	uint32 within = 0;

	for (int s = 0; s < loader->subgraph.nsets; s++)
		within |= (uint32) !loader->subgraph.sets[s]->scanned << s;
	for (int p = 0; p < loader->edges.nparts; p++)
	{
		if (!part_serves(&loader->edges.parts[p], sets))
			within &= ~loader->edges.parts[p].sets;
	}
	return within;
}

static bool
spans_all_parts(const Table *table, uint32 sets)
{
	for (int p = 0; p < table->nparts; p++)
	{
		if (!part_serves(&table->parts[p], sets))
			return false;
	}
	return true;
}

/* Without a node relation, a scan of all parts can also find the nodes. */
static void
scan_edges(Loader *loader, uint32 wanted)
{
	Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;
	uint32 sets = sets_within(loader, wanted);

	loader->marks_all_ends = loader->nodes.reader == NULL &&
							 loader->needs_ends && !graph->nodes_complete &&
							 spans_all_parts(&loader->edges, wanted);
	if (sets == 0 && !loader->marks_all_ends)
		return;
	handover_consider(
		loader,
		scan_cost(&loader->edges, loader->marks_all_ends ? ALL_ROWS : sets),
		true);
	for (int s = 0; s < subgraph->nsets; s++)
		loader->buffers[s] =
			sets & (1 << s) ? &subgraph->sets[s]->buffer : NULL;
	scan_parts(&loader->edges, loader->marks_all_ends ? ALL_ROWS : sets);

	for (int s = 0; s < subgraph->nsets; s++)
		subgraph->sets[s]->scanned |= (sets & (1 << s)) != 0;
	rows_flush(loader);
	for (NodeId node = 0; loader->marks_all_ends && node < graph->nnodes;
		 node++)
	{
		CHECK_FOR_INTERRUPTS();
		if (graph->presence[node] == NODE_UNREAD)
			graph->presence[node] = NODE_ABSENT;
	}
	graph->nodes_complete |= loader->marks_all_ends;
	rows_end(loader, &loader->edges.rows_by_scan);
}

static void
scan_nodes(Loader *loader)
{
	Subgraph *subgraph = &loader->subgraph;
	Graph *graph = subgraph->graph;

	handover_consider(loader, scan_cost(&loader->nodes, ALL_ROWS), true);
	if (graph->nnodes > 0)
		memset(graph->presence, NODE_ABSENT, graph->nnodes);
	scan_parts(&loader->nodes, ALL_ROWS);
	graph->nodes_complete = true;
	for (uint32 c = 0; c < subgraph->columns.count; c++)
		subgraph->columns.items[c]->complete = true;
	rows_end(loader, &loader->nodes.rows_by_scan);
}

/* Slow lookups are better than a scan that would break the memory limit. */
static bool
scan_fits(Loader *loader, const Table *table)
{
	const Subgraph *subgraph = &loader->subgraph;
	const GraphShape *shape = statistics_shape(loader);
	double bytes =
		shape->nodes * (double) (SCANNED_NODE_BYTES +
								 subgraph->columns.count * sizeof(Scalar));

	for (int c = 0; table == &loader->edges &&
					c < subgraph->program->vocabulary.alphabet.nclasses;
		 c++)
	{
		if (subgraph->program->class_used[c])
			bytes += shape->class_edges[c] *
					 (double) (SCANNED_EDGE_BYTES +
							   2 * subgraph->ncells * sizeof(Scalar));
	}
	return bytes < (double) budget_room(subgraph->budget);
}

static bool
is_within_regret(const Lookup *lookup, double waiting)
{
	double spent = 0;

	for (int p = 0; p < lookup->nparts; p++)
		spent += lookup->parts[p].part->spent;

	/* A round trip may take far longer than remote.c can know. */
	if (lookup->table->remote)
		spent *= 2;
	return spent + waiting == 0 ||
		   spent + 2 * waiting < lookup_scan_cost(lookup, false);
}

/* May hand the search over to a shared graph, and then does not return. */
static bool
prefers_lookup(Loader *loader, const Lookup *lookup, double count)
{
	int nprobes = 0;
	double waiting;

	for (int p = 0; p < lookup->nparts; p++)
		nprobes += lookup->parts[p].probe != NULL;
	if (nprobes == 0)
		return false;
	waiting = lookup_cost(lookup, count);
	handover_consider(loader, waiting, false);
	if (loader->mode != READ_CHEAPEST)
		return loader->mode == READ_BY_INDEX ||
			   lookup->table->rows_by_index < 3;
	return (enable_indexscan && is_within_regret(lookup, waiting)) ||
		   !scan_fits(loader, lookup->table);
}

static bool
look_up(Loader *loader, Lookup *lookup, const NodeId *nodes, uint32 count,
		uint32 limit)
{
	bool whole;

	reader_check_role(lookup->table->reader);
	whole = lookup_run(loader, lookup, nodes, count, limit);
	rows_end(loader, &lookup->table->rows_by_index);
	return whole;
}

static Lookup *
end_lookup(Loader *loader, int end)
{
	if (loader->end_lookups[end] == NULL)
		loader->end_lookups[end] =
			lookup_create(loader, &loader->edges, end, ALL_ROWS);
	return loader->end_lookups[end];
}

void
fetch_spelling(Loader *loader, Scalar value)
{
	for (int end = 0; end < 2 && !loader->subgraph.graph->nodes_complete &&
					  !ids_have_spelling(&loader->ids, value);
		 end++)
	{
		if (!prefers_lookup(loader, end_lookup(loader, end), 1))
		{
			scan_edges(loader, ALL_ROWS);
			return;
		}
		reader_check_role(loader->edges.reader);
		loader->marks_all_ends = true;
		lookup_glance(loader, end_lookup(loader, end), value);
		rows_end(loader, &loader->edges.rows_by_index);
	}
}

/* Without a node relation, an id is a node if it is an end of some edge. */
static void
load_ends(Loader *loader, const NodeId *nodes, uint32 count, double backlog)
{
	for (int end = 0; end < 2; end++)
	{
		NodeVector unseen = {0};

		for (uint32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (subgraph_lacks_node(&loader->subgraph, nodes[i]))
				vector_push(loader->subgraph.budget, unseen, nodes[i]);
		}
		if (unseen.count == 0 || loader->subgraph.graph->nodes_complete)
			return;

		if (prefers_lookup(loader, end_lookup(loader, end),
						   unseen.count + backlog))
		{
			loader->marks_all_ends = true;
			look_up(loader, end_lookup(loader, end), unseen.items, unseen.count,
					NO_LIMIT);
		}
		else
			scan_edges(loader, ALL_ROWS);
		vector_free(unseen);
	}
}

static void
load_nodes(Subgraph *subgraph, const NodeId *nodes, uint32 count,
		   double backlog)
{
	Loader *loader = (Loader *) subgraph;

	if (loader->nodes.reader == NULL)
	{
		load_ends(loader, nodes, count, backlog);
		return;
	}
	if (loader->node_lookup == NULL)
		loader->node_lookup =
			lookup_create(loader, &loader->nodes, 0, ALL_ROWS);
	if (prefers_lookup(loader, loader->node_lookup, count + backlog))
		look_up(loader, loader->node_lookup, nodes, count, NO_LIMIT);
	else
		scan_nodes(loader);
}

static Lookup *
edge_lookup(Loader *loader, int port)
{
	if (loader->edge_lookups[port] == NULL)
		loader->edge_lookups[port] = lookup_create(
			loader, &loader->edges, PORT_DIRECTION(port), 1 << PORT_SET(port));
	return loader->edge_lookups[port];
}

static bool
can_probe(Subgraph *subgraph, int port)
{
	Loader *loader = (Loader *) subgraph;
	double unindexed = lookup_scan_cost(edge_lookup(loader, port), true);

	return unindexed == 0 ||
		   unindexed <=
			   UNINDEXED_ALLOWANCE * scan_cost(&loader->edges, ALL_ROWS);
}

/* Whether lookups would go on if the waiting nodes had no edges at all. */
static bool
is_worth_sampling(const Loader *loader, const Lookup *lookup, double waiting)
{
	for (int p = 0; p < lookup->nparts; p++)
	{
		if (lookup->parts[p].probe == NULL ||
			!OidIsValid(lookup->parts[p].probe->index))
			return false;
	}
	return loader->mode == READ_CHEAPEST && enable_indexscan &&
		   waiting > SAMPLED_NODES &&
		   is_within_regret(lookup, waiting * DESCENT_COST);
}

/* Looks up the nodes, if the first few show that this pays; else false. */
static bool
look_up_if_narrow(Loader *loader, int port, EdgeBuffer *buffer,
				  const NodeId *nodes, uint32 count, double waiting)
{
	Lookup *lookup = loader->edge_lookups[port];
	uint32 sampled = Min(count, SAMPLED_NODES);
	double cost;

	loader->buffers[PORT_SET(port)] = buffer;
	look_up(loader, lookup, nodes, sampled, NO_LIMIT);
	cost = DESCENT_COST + ROW_FETCH_COST * (double) buffer->count / sampled;
	if (sampled == count)
		return true;
	if (!is_within_regret(lookup, cost * (waiting - sampled)))
		return false;
	loader->buffers[PORT_SET(port)] = buffer;
	return look_up(loader, lookup, nodes + sampled, count - sampled, NO_LIMIT);
}

/* The other sets whose every row for a node this lookup comes across. */
static uint32
sets_found_too(const Loader *loader, const Lookup *lookup, int set)
{
	uint32 sets = ((1 << loader->subgraph.nsets) - 1) & ~(1 << set);
	const PartLookup *own = lookup->parts;

	for (int p = 0; p < loader->edges.nparts && sets != 0; p++)
	{
		const PartLoader *part = &loader->edges.parts[p];
		bool is_asked =
			own < lookup->parts + lookup->nparts && own->part == part;

		if (!is_asked || own->probe == NULL || !own->probe->finds_all_labels)
			sets &= ~part->sets;
		own += is_asked;
	}
	return sets;
}

/*
 * An index that has no label finds a node's grants when it is asked for
 * "member" edges.  A search from both ends would soon ask for those too, node
 * by node.
 */
static bool
look_up_one(Loader *loader, int port, NodeId node, uint32 limit)
{
	Subgraph *subgraph = &loader->subgraph;
	Direction direction = PORT_DIRECTION(port);
	uint32 sets =
		sets_found_too(loader, loader->edge_lookups[port], PORT_SET(port));
	EdgeBuffer buffers[MAX_EDGE_SETS] = {0};
	bool whole;

	for (int s = 0; s < subgraph->nsets; s++)
	{
		Adjacency *adjacency = &subgraph->sets[s]->adjacency[direction];

		if ((sets & (1 << s)) && !subgraph->sets[s]->scanned &&
			adjacency_claim(subgraph->graph, adjacency, &node, 1) == 1)
			loader->buffers[s] = &buffers[s];
		else
			sets &= ~(1 << s);
	}
	whole = look_up(loader, loader->edge_lookups[port], &node, 1, limit);
	for (; sets != 0; sets &= sets - 1)
	{
		EdgeSet *set = subgraph->sets[__builtin_ctz(sets)];

		adjacency_fill(subgraph->graph, set, direction,
					   &buffers[__builtin_ctz(sets)], &node, 1);
		if (!whole)
			adjacency_unclaim(&set->adjacency[direction], node);
	}
	return whole;
}

static bool
load_edges(Subgraph *subgraph, int port, const NodeId *nodes, uint32 count,
		   double backlog, uint32 limit)
{
	Loader *loader = (Loader *) subgraph;
	Lookup *lookup = edge_lookup(loader, port);
	EdgeBuffer buffer = {0};
	bool whole = true;
	bool scans = false;

	if (prefers_lookup(loader, lookup, count + backlog))
	{
		loader->buffers[PORT_SET(port)] = &buffer;
		whole = limit != NO_LIMIT && count == 1
					? look_up_one(loader, port, *nodes, limit)
					: look_up(loader, lookup, nodes, count, limit);
	}
	else if (limit != NO_LIMIT &&
			 lookup_scan_cost(lookup, false) > limit * ROW_FETCH_COST)
		return false;
	else if (!is_worth_sampling(loader, lookup, count + backlog) ||
			 !look_up_if_narrow(loader, port, &buffer, nodes, count,
								count + backlog))
		scans = true;

	/* A scan takes the place of a sample, whose memory must still be freed. */
	if (!scans || buffer.count > 0)
		adjacency_fill(subgraph->graph, subgraph->sets[PORT_SET(port)],
					   PORT_DIRECTION(port), &buffer, nodes, count);
	if (scans)
		scan_edges(loader, 1 << PORT_SET(port));
	return whole;
}

static const GraphShape *
estimate(Subgraph *subgraph)
{
	return statistics_shape((Loader *) subgraph);
}

static void
load_all_nodes(Subgraph *subgraph)
{
	Loader *loader = (Loader *) subgraph;

	if (loader->nodes.reader == NULL)
		scan_edges(loader, ALL_ROWS);
	else if (!subgraph->graph->nodes_complete)
		scan_nodes(loader);
}

static void
report_duplicate(Subgraph *subgraph, NodeId node)
{
	Loader *loader = (Loader *) subgraph;
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(loader->binding->roles[ROLE_ID].type.oid, &output,
					  &is_varlena);
	ereport(
		ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
		errmsg("relation \"%s\" has more than one node with id %s",
			   RelationGetRelationName(loader->nodes.reader->relation),
			   OidOutputFunctionCall(output, loader_id_of(loader, node))),
		errhint("Make the ids unique, or name another column with columns => "
				"'{\"id\": \"...\"}'."));
}

const LoaderMethods fetch_methods = {.load_nodes = load_nodes,
									 .load_edges = load_edges,
									 .shape = estimate,
									 .load_all_nodes = load_all_nodes,
									 .can_probe = can_probe,
									 .is_id = loader_is_id,
									 .find_nodes = loader_find_nodes,
									 .report_duplicate = report_duplicate};
