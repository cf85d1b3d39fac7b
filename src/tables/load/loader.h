/* loader.h: two relations as a subgraph that fills itself. */
#ifndef RRDPQ_LOADER_H
#define RRDPQ_LOADER_H

#include "graph/adjacency.h"
#include "tables/cache/graph_cache.h"

/* How to read; anything but the first is for testing. */
typedef enum ReadMode
{
	READ_CHEAPEST,
	READ_BY_SCAN,
	READ_BY_INDEX,
	READ_SWITCH_EARLY
} ReadMode;

/* One of the two relations, and what has been read of it. */
typedef struct Table
{
	Reader *reader;
	RowRequest request; /* for all rows */
	double spent;		/* on lookups, as a fraction of a scan */
	bool remote;		/* its last read was a lookup on a foreign server */
	uint64 rows_by_index;
	uint64 rows_by_scan;
} Table;

/* A probe that is looked for when it is first needed. */
typedef struct Lookup
{
	bool tried;
	Probe *probe; /* NULL if there is none */
	RowRequest request;
} Lookup;

typedef struct Label
{
	int class;
	Scalar text; /* in the graph's pool, if walks are wanted */
} Label;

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

typedef struct Loader
{
	Subgraph subgraph; /* first, so that the loader can cast */
	const Binding *binding;
	KeptGraph *kept;
	Ids ids;
	ReadMode mode;
	Table edges;
	Table nodes; /* "reader" is NULL without a node relation */

	/* Where a node's id is, spelled as in its own row. */
	const NodeColumn *spellings;

	int64 key_bytes; /* roughly what ids from the caller added to the graph */

	/* The rest is for fetch.c and rows.c. */
	Lookup edge_lookups[NPORTS];
	Lookup end_lookups[2];
	Lookup node_lookup;
	bool needs_ends; /* without a node relation: an id must be on some edge */
	VECTOR(Datum) keys;

	int label_at;	   /* among the columns read of the edges, or -1 */
	int first_cell_at; /* the same for the first that a test reads */
	Cast label_cast;
	Interner label_images;
	Interner label_keys;
	LabelMemo label_memo[LABEL_MEMO_SIZE];
	VECTOR(Label) labels; /* by key */

	/* The read under way. */
	NodeSet *asked; /* the nodes looked up, or NULL in a scan */
	Role asked_role;
	NodeSet asked_set;
	EdgeBuffer *buffers[MAX_EDGE_SETS]; /* NULL unless being read */
	bool marks_all_ends;
	uint64 rows;
	VECTOR(PendingEdge) pending;
} Loader;

/*
 * Lives in the budget's context, which must be the current one, and has locked
 * the relations and checked privileges.
 */
extern Loader *loader_open(const GraphRequest *request, Budget *budget,
						   bool with_labels, ReadMode mode, bool force_spi);

/* Call before resetting that context, except after an error. */
extern void loader_close(Loader *loader);

/* Statistics for the planner, if the user may see them; else an error. */
extern GraphShape *loader_estimate(const GraphRequest *request);

/* The same for an open one; this sets subgraph.shape. */
extern const GraphShape *loader_shape(Loader *loader);

/* The node with that id, which may prove absent; or NO_NODE. */
extern NodeId loader_node_of_text(Loader *loader, const char *id);

/* For ids that are integers in the node relation, or are compared as such. */
extern NodeId loader_node_of_integer(Loader *loader, int64 id);
extern int64 loader_integer_of(const Loader *loader, NodeId node);

/*
 * An id that was asked for stays in the graph, even if no row has it.  Once
 * such ids take a good part of the memory limit, this keeps the graph out of
 * the cache and returns true: the loader should be closed and opened anew.
 */
extern bool loader_retire(Loader *loader);

/* A node's id, of the type binding->roles[ROLE_ID].type. */
static inline Datum
loader_id_of(const Loader *loader, NodeId node)
{
	return scalar_decode(&loader->subgraph.graph->pool,
						 &loader->binding->roles[ROLE_ID].type,
						 loader->spellings->values[node]);
}

/* fetch.c */
extern const LoaderMethods loader_methods;

/* rows.c; after the last edge row of a read, call loader_flush_edges() */
extern void loader_flush_edges(Loader *loader);
extern void loader_edge_row(void *arg, const Datum *values, const bool *nulls);
extern void loader_node_row(void *arg, const Datum *values, const bool *nulls);

#endif
