/* loader.h: two relations as a subgraph that fills itself. */
#ifndef RRDPQ_LOADER_H
#define RRDPQ_LOADER_H

#include "graph/adjacency.h"
#include "tables/cache/graph_cache.h"
#include "tables/cache/table_copy.h"
#include "tables/schema/id_source.h"

/* How to read; anything but the first is for testing. */
typedef enum ReadMode
{
	READ_CHEAPEST,
	READ_BY_SCAN,
	READ_BY_INDEX,
	READ_SWITCH_EARLY,
	READ_SHARED,
	READ_SHARED_LATE /* after a few lookups */
} ReadMode;

typedef struct Label
{
	int class;
	Scalar text; /* in the graph's pool, if walks are wanted */
} Label;

/* What is read of one part of a relation, and where it is in a row's values. */
typedef struct PartLoader
{
	struct Loader *loader;
	PartReader *reader;
	IdSource ids[2];	/* the source and target, or a node's id alone */
	RowRequest request; /* for all rows */
	int label_at;		/* -1 if all its edges have "label" */
	Label label;
	int first_cell_at; /* of the columns that tests read */
	uint32 sets;	   /* a bit for each edge set that it may have rows of */
	uint32 seen;	   /* those of them that it has delivered a row of */
	uint32 lacks;	   /* those that a scan has shown it to have none of */
	double spent;	   /* on lookups, in the units of a Probe */
} PartLoader;

/* A value that is kept of each row: a column, or else what is computed. */
typedef struct Cell
{
	const Column *column;
	int at; /* places are among the table's "columns" */

	int field;
	int *inputs;
	Computer *computer;
	StringInfo key; /* says what it holds, the same in every backend */
} Cell;

/* One of the two relations, and what has been read of it. */
typedef struct Table
{
	Reader *reader;
	List *columns; /* of Column: those that the cells come from */
	int ncells;
	Cell *cells; /* those of an edge, or one for each of subgraph.columns */
	int nparts;
	PartLoader *parts;
	bool remote; /* its last read was a lookup on a foreign server */
	uint64 rows_by_index;
	uint64 rows_by_scan;
} Table;

/* An edge in its buffer whose ends are not yet numbered. */
typedef struct PendingEdge
{
	BufferedEdge *edge;
	Scalar ids[2];
} PendingEdge;

#define LABEL_MEMO_SIZE 64

/* A label of under eight bytes, packed into a word with its length. */
typedef struct LabelMemo
{
	uint64 word;
	Label label;
} LabelMemo;

/* A call's dealings with a shared graph, which both its loaders point to. */
typedef struct Sharing
{
	struct Loader *successor; /* the loader that has it, or NULL */
	bool built;				  /* by this call */
	const char *objection;	  /* why it is not used or not shared, or NULL */
	CopyWork work;

	/* For handover.c.  Costs are in the units of a Probe. */
	struct GraphDefinition *definition; /* NULL until it is worth making */
	double price;
	double least_price; /* once the session has the graph */
	bool wanted;		/* what this call spends counts towards the price */
	double scanned;		/* the cost of its scans */
	sigjmp_buf *escape; /* NULL unless the search can be started again */
} Sharing;

typedef struct Loader
{
	Subgraph subgraph; /* first, so that the loader can cast */
	const Binding *binding;
	KeptGraph *kept;
	Sharing *sharing;
	Ids ids;
	ReadMode mode;
	const struct pg_tz *zone; /* that the keys of computed cells name */
	Table edges;
	Table nodes; /* "reader" is NULL without a node relation */

	List *branches; /* of Loader, one for each side branch */

	/* Where a node's id is, spelled as in its own row. */
	const NodeColumn *spellings;

	int64 key_bytes; /* roughly what ids from the caller added to the graph */

	/* The same without a node relation, if tests read ids that are packed. */
	NodeColumn *unpacked_ids;

	/* The rest is for this folder alone. */
	struct Lookup *edge_lookups[NPORTS];
	struct Lookup *end_lookups[2];
	struct Lookup *node_lookup;
	bool needs_ends; /* without a node relation: an id must be on some edge */
	VECTOR(Scalar) sought;
	VECTOR(Scalar) keyed; /* those of them that have a key in some part */
	VECTOR(NullableDatum) keys;
	MemoryContext key_memory;

	Cast label_cast;
	Interner label_images;
	Interner label_keys;
	LabelMemo label_memo[LABEL_MEMO_SIZE];
	VECTOR(Label) labels; /* by key */

	/* The read under way. */
	NodeSet *asked;	 /* the nodes looked up, or NULL in a scan */
	Scalar asked_id; /* if it is proper, the only one of them */
	int asked_end;
	NodeSet asked_set;
	EdgeBuffer *buffers[MAX_EDGE_SETS]; /* NULL unless being read */
	bool marks_all_ends;
	bool removing; /* the rows are leaving a graph that keeps tallies */
	uint64 rows;
	VECTOR(PendingEdge) pending;
} Loader;

/*
 * Lives in the budget's context, which must be the current one, and has locked
 * the relations and checked privileges.
 */
extern Loader *loader_open(const GraphRequest *request, Budget *budget,
						   bool with_labels, ReadMode mode, bool all_opaque);

/*
 * The same for one that will read no row, and needs only the privileges that
 * EXPLAIN does.
 */
extern Loader *loader_open_for_planning(const GraphRequest *request,
										Budget *budget, bool with_labels);

/*
 * A second loader on the first one's relations, for another graph.  Only one of
 * the two is to be closed.
 */
extern Loader *loader_open_again(const Loader *first, KeptGraph *kept);

/*
 * Appends what says which edge sets and node columns it has.  Returns whether
 * any is computed, and so depends on the query's literals.
 */
extern bool loader_append_layout(const Loader *loader, StringInfo key);

/* Call before resetting that context, except after an error. */
extern void loader_close(Loader *loader);

/* The node with that id, which may prove absent; or NO_NODE. */
extern NodeId loader_node_of(Loader *loader, Scalar id);
extern NodeId loader_node_of_text(Loader *loader, const char *id);

/* The same for a value of the type binding->roles[ROLE_ID].type. */
extern NodeId loader_node_of_value(Loader *loader, Datum value);

/* For ids that are integers in the node relation, or are compared as such. */
extern NodeId loader_node_of_integer(Loader *loader, int64 id);
extern int64 loader_integer_of(const Loader *loader, NodeId node);

/*
 * An id that was asked for stays in the graph, even if no row has it.  Once
 * such ids take a good part of the memory limit, this keeps the graph out of
 * the cache and returns true: the loader should be closed and opened anew.
 */
extern bool loader_retire(Loader *loader);

/*
 * A node's id, of the type binding->roles[ROLE_ID].type.  It may be made in
 * CurrentMemoryContext.
 */
static inline Datum
loader_id_of(const Loader *loader, NodeId node)
{
	const Graph *graph = loader->subgraph.graph;

	if (unlikely(loader->ids.packs) && loader->spellings == &graph->ids)
		return ids_decode_packed(&loader->ids, graph->ids.values[node]);
	return scalar_decode(&graph->pool, &loader->binding->roles[ROLE_ID].type,
						 loader->spellings->values[node]);
}

#endif
