/* subgraph.h: a graph as one program sees it, filled in on demand. */
#ifndef RRDPQ_SUBGRAPH_H
#define RRDPQ_SUBGRAPH_H

#include "automaton/program.h"
#include "graph/derived.h"

/*
 * Each label class has an edge set of its own, up to this many.  Beyond it
 * they all share one, and a cell gives each edge's class.
 */
#define MAX_EDGE_SETS 8

/* An edge set and a direction, numbered like a letter. */
#define NPORTS (2 * MAX_EDGE_SETS)
#define PORT(set, direction) LETTER(set, direction)
#define PORT_SET(port) LETTER_CLASS(port)
#define PORT_DIRECTION(port) LETTER_DIRECTION(port)
#define PORT_OPPOSITE(port) ((port) ^ 1)

#define NO_SET (-1)
#define NO_CELL (-1)
#define NO_LIMIT PG_UINT32_MAX

typedef struct Subgraph Subgraph;

/*
 * Where a subgraph's data comes from.  "backlog" is how many more nodes the
 * search expects to ask for; a loader may always read more than it is asked.
 */
typedef struct LoaderMethods
{
	/* Reads the rows of distinct nodes, which are marked absent beforehand. */
	void (*load_nodes)(Subgraph *subgraph, const NodeId *nodes, uint32 count,
					   double backlog);

	/*
	 * Fills in the edges of claimed nodes, or else scans the set.  Under a
	 * limit it scans nothing large, and may give up and return false.
	 */
	bool (*load_edges)(Subgraph *subgraph, int port, const NodeId *nodes,
					   uint32 count, double backlog, uint32 limit);

	const struct GraphShape *(*shape)(Subgraph *subgraph);

	/* Numbers every node from which the program could have an answer. */
	void (*load_all_nodes)(Subgraph *subgraph);

	/* Whether edges can be read that way without reading them all. */
	bool (*can_probe)(Subgraph *subgraph, int port);

	/* For subgraph_is_id() and subgraph_find_nodes(). */
	bool (*is_id)(Subgraph *subgraph, int field);
	bool (*find_nodes)(Subgraph *subgraph, int field, const int *literals,
					   int count, NodeVector *nodes);

	void (*report_duplicate)(Subgraph *subgraph, NodeId node);
} LoaderMethods;

/* What statistics say of a graph. */
typedef struct GraphShape
{
	double nodes;
	double edges;
	double *class_edges; /* by class */
} GraphShape;

struct Subgraph
{
	Graph *graph;
	const Program *program;
	Budget *budget;				  /* of the call, not of the graph */
	const LoaderMethods *methods; /* NULL if the graph is all there */
	const GraphShape *shape;
	bool reused; /* the graph has served before, so is worth investing in */
	bool remote; /* the loader is paying a round trip for each request */

	int nsets;
	EdgeSet *sets[MAX_EDGE_SETS];
	int class_of_set[MAX_EDGE_SETS];
	int *set_of_class; /* NO_SET where no transition crosses it */

	int ncells;
	int *cell_of_field;
	int class_cell; /* NO_CELL unless the classes share a set */
	int label_cell; /* NO_CELL unless walks are wanted */

	NodeColumn **column_of_field;
	VECTOR(NodeColumn *) columns; /* all that a node must have to be read */
	Scalar *constants;			  /* by field */
	Comparator **comparators;	  /* by comparison */
	Predicate **predicates;		  /* by computation */
	VECTOR(DerivedColumn *) derived;

	/* What no longer needs checking. */
	bool rows_ready;  /* for subgraph.c */
	bool nodes_ready; /* the rows, and the derived columns too */
	uint32 ports_ready;

	NodeVector wanted;
	NodeVector neighbors;
};

/* Lays out sets and cells.  The caller supplies sets, columns and the rest. */
extern void subgraph_init(Subgraph *subgraph, Graph *graph,
						  const Program *program, Budget *budget,
						  bool with_labels);

/* Makes this the column of a field.  Set "nodes_ready" before. */
extern void subgraph_derive(Subgraph *subgraph, int field,
							DerivedColumn *derived);

/* Reads the nodes' rows, and raises the error for a duplicate among them. */
extern void subgraph_need_nodes(Subgraph *subgraph, const NodeId *nodes,
								uint32 count, double backlog);

/* Reads the nodes' edges and, if "with_ends", the rows at their other ends. */
extern void subgraph_need_edges(Subgraph *subgraph, int port,
								const NodeId *nodes, uint32 count,
								double backlog, bool with_ends);

/*
 * Reads a node's edges, unless that would take more than about "limit" rows.
 * Then it leaves them unread, and returns false.
 */
extern bool subgraph_try_edges(Subgraph *subgraph, int port, NodeId node,
							   uint32 limit);

/* What statistics say; may be NULL for a graph that comes from no table. */
static inline const GraphShape *
subgraph_shape(Subgraph *subgraph)
{
	return subgraph->methods ? subgraph->methods->shape(subgraph)
							 : subgraph->shape;
}

/* Whether two nodes are one if they are equal in this field, as ids are. */
static inline bool
subgraph_is_id(Subgraph *subgraph, int field)
{
	return subgraph->methods && subgraph->methods->is_id &&
		   subgraph->methods->is_id(subgraph, field);
}

/*
 * Appends, in the call's budget, the nodes whose field equals one of these
 * literal fields, none of which is NULL, and perhaps others.  False if that
 * would take a scan.
 */
static inline bool
subgraph_find_nodes(Subgraph *subgraph, int field, const int *literals,
					int count, NodeVector *nodes)
{
	return subgraph->methods && subgraph->methods->find_nodes &&
		   subgraph->methods->find_nodes(subgraph, field, literals, count,
										 nodes);
}

/* Every node that could be in an answer. */
extern Domain *subgraph_all_nodes(Subgraph *subgraph, const NodeSpace *space);

/* Whether following these ports from a few nodes is cheap. */
extern bool subgraph_is_local(Subgraph *subgraph, uint32 ports);

/* Whether the port's edges are all there, or can be made so without reading. */
extern bool subgraph_complete_port(Subgraph *subgraph, int port);

static inline Adjacency *
subgraph_adjacency(const Subgraph *subgraph, int port)
{
	return &subgraph->sets[PORT_SET(port)]->adjacency[PORT_DIRECTION(port)];
}

/* Starts to bring a node's columns into the processor's cache. */
static inline void
subgraph_prefetch_node(const Subgraph *subgraph, NodeId node)
{
	for (uint32 c = 0; c < subgraph->columns.count; c++)
		__builtin_prefetch(&subgraph->columns.items[c]->values[node]);
	for (uint32 d = 0; d < subgraph->derived.count; d++)
	{
		const NodeColumn *column = &subgraph->derived.items[d]->column;

		if (column->complete)
			__builtin_prefetch(&column->values[node]);
	}
}

/* Meaningful after subgraph_need_nodes(). */
static inline bool
subgraph_lacks_node(const Subgraph *subgraph, NodeId node)
{
	return subgraph->graph->presence[node] == NODE_ABSENT;
}

#endif
