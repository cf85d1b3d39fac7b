/* source.h: two relations as a graph view that fills itself. */
#ifndef RRDPQ_SOURCE_H
#define RRDPQ_SOURCE_H

#include "graph/adjacency.h"
#include "tables/graph_cache.h"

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

typedef struct Source
{
	GraphView view; /* first, so that the loader can cast */
	const Binding *binding;
	KeptGraph *kept;
	Ids ids;
	ReadMode mode;
	Table edges;
	Table nodes; /* "reader" is NULL without a node relation */

	/* Where a node's id is, spelled as in its own row. */
	const NodeColumn *spellings;

	int64 key_bytes; /* roughly what ids from the caller added to the graph */

	/* The rest is for load.c and rows.c. */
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
} Source;

/*
 * Lives in the budget's context, which must be the current one, and has locked
 * the relations and checked privileges.
 */
extern Source *source_open(const GraphRequest *request, Budget *budget,
						   bool with_labels, ReadMode mode, bool force_spi);

/* Call before resetting that context, except after an error. */
extern void source_close(Source *source);

/* Statistics for the planner, if the user may see them; else an error. */
extern GraphShape *source_estimate(const GraphRequest *request);

/* The same for an open one; this sets view.shape. */
extern const GraphShape *source_shape(Source *source);

/* The node with that id, which may prove absent; or NO_NODE. */
extern NodeId source_node_of_text(Source *source, const char *id);

/* For ids that are integers in the node relation, or are compared as such. */
extern NodeId source_node_of_integer(Source *source, int64 id);
extern int64 source_integer_of(const Source *source, NodeId node);

/*
 * An id that was asked for stays in the graph, even if no row has it.  Once
 * such ids take a good part of the memory limit, this keeps the graph out of
 * the cache and returns true: the source should be closed and opened anew.
 */
extern bool source_retire(Source *source);

/* A node's id, of the type binding->roles[ROLE_ID].type. */
static inline Datum
source_id_of(const Source *source, NodeId node)
{
	return scalar_decode(&source->view.graph->pool,
						 &source->binding->roles[ROLE_ID].type,
						 source->spellings->values[node]);
}

/* load.c */
extern const GraphLoader source_loader;

/* rows.c; after the last edge row of a read, call source_flush_edges() */
extern void source_flush_edges(Source *source);
extern void source_edge_row(void *arg, const Datum *values, const bool *nulls);
extern void source_node_row(void *arg, const Datum *values, const bool *nulls);

#endif
