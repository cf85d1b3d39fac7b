/* dijkstra.h: the product graph around one seed, found in order of cost. */
#ifndef RRDPQ_DIJKSTRA_H
#define RRDPQ_DIJKSTRA_H

#include "search/machine/ranges.h"
#include "search/routes/queue.h"

/* Which of the arcs into a vertex are wanted.  Fewer allow more pruning. */
typedef enum ArcsKept
{
	ARCS_NONE,	   /* only distances, as a guide to another search */
	ARCS_ONE,	   /* the last of one cheapest walk */
	ARCS_CHEAPEST, /* the last of each cheapest walk */
	ARCS_ALL
} ArcsKept;

#define NO_LINK PG_UINT32_MAX

/* In place of a port. */
#define ARC_STAYS (-1)
#define ARC_STARTS (-2)

typedef struct RouteVertex
{
	Configuration at;
	uint32 hops; /* of one cheapest walk to it */
	uint32 arcs; /* the latest into it */
} RouteVertex;

/* Those that one vertex has into another by one port are neighbours. */
typedef struct RouteArc
{
	uint32 from;
	uint32 next;	 /* into the same vertex, or NO_LINK */
	uint32 crossing; /* for dijkstra_cells() */
	int port;
} RouteArc;

/* A vertex at which a walk may end. */
typedef struct Ending
{
	uint32 vertex;
	uint32 next; /* at the same node, or NO_LINK */
} Ending;

/* What one search is for. */
typedef struct DijkstraTask
{
	NodeId seed;
	NodeId goal;	 /* the one target, or else NO_NODE */
	Domain *targets; /* if there is no goal */
	Weight limit;	 /* on the cost of a walk */
	Domain *within;	 /* if not NULL, no walk leaves these nodes */
	NodeId never_entered;
	NodeId never_left;
	bool two_sided; /* for horizon.c: search from the goal too */
	double backlog; /* seeds that are still to come */
} DijkstraTask;

typedef struct Dijkstra
{
	/* The caller may lower the limit, and set these, between two steps. */
	DijkstraTask task;
	const struct Dijkstra *opposite; /* from the goal, or to the seed */
	bool guided;					 /* prune by the opposite's distances */

	/* For the caller to read. */
	VECTOR(RouteVertex) vertices;
	VECTOR(RouteArc) arcs;
	VECTOR(Ending) endings;
	VECTOR(uint32) found; /* each target's cheapest ending, nearest first */
	Weight reached;		  /* the cost of the vertex last settled */
	Weight radius;		  /* all walks that cost less are there */
	uint64 work;
	bool met;			 /* some node is settled here and opposite */
	bool has_free_edges; /* some arc crosses an edge that costs nothing */
	Evaluation *evaluation;
	const Automaton *automaton;
	Weights *weights;
	ArcsKept kept;

	/* The search's own, though trace.c and horizon.c read a few. */
	bool first_come; /* the first arc into a vertex is the one to keep */
	bool has_extras;
	Budget *budget;
	Budget *machine_memory;
	Budget *seed_memory;
	Machine *machine;

	VECTOR(Weight) costs;  /* by vertex, unless each edge costs 1 */
	VECTOR(Scalar) extras; /* by vertex */
	VECTOR(uint32) merged; /* by vertex: one whose exclusions it includes */
	VECTOR(Scalar) cells;  /* by crossing */
	uint32 ncrossings;
	Interner extra_keys;
	VECTOR(uint32) extra_vertices; /* by key */
	VECTOR(struct Champion) champions;
	VECTOR(struct BadCost) bad_costs;
	NodeVector hub_ends;
	VECTOR(Scalar) hub_cells;
	RangeMarks taken;
	NodeMap ending_at;
	NodeMap nearest; /* the first vertex settled at a node, if it is to meet */

	Queue queue;
	Queue far; /* in no order: the entries that cost more than "near" */
	Weight near;
	uint32 settled; /* without a queue: the vertices below this */
	bool level_closed;
	VECTOR(uint32) ready; /* settled, to be expanded */
	uint32 expanded;	  /* of those */
	uint32 read_to;
	VECTOR(Configuration) batch;
} Dijkstra;

/* Lives in the budget, and can be started again and again. */
extern Dijkstra *dijkstra_create(Evaluation *evaluation,
								 const Automaton *automaton, Weights *weights,
								 ArcsKept kept, Budget *budget);

extern void dijkstra_start(Dijkstra *search, DijkstraTask task,
						   const Dijkstra *opposite);

/* Does a bounded piece of work; once none is left, the radius is infinite. */
extern void dijkstra_advance(Dijkstra *search);

static inline bool
dijkstra_is_done(const Dijkstra *search)
{
	return search->radius == WEIGHT_INFINITE;
}

/* Whether a vertex may stand for several walks, and "merged" is kept. */
static inline bool
dijkstra_merges(const Dijkstra *search)
{
	return search->first_come && search->automaton->looks_ahead;
}

/* Roughly the vertices that it has found and not dealt with. */
static inline uint64
dijkstra_frontier(const Dijkstra *search)
{
	return search->ready.count - search->expanded +
		   (search->weights->unit ? search->vertices.count - search->settled
								  : search->queue.count + search->far.count);
}

/* The least cost of a walk to the vertex, if it is settled. */
static inline Weight
dijkstra_cost(const Dijkstra *search, uint32 vertex)
{
	return search->weights->unit ? search->vertices.items[vertex].hops
								 : search->costs.items[vertex];
}

static inline NodeId
dijkstra_node(const Dijkstra *search, uint32 vertex)
{
	return search->vertices.items[vertex].at.node;
}

/* Good until the search goes on. */
static inline const Scalar *
dijkstra_cells(const Dijkstra *search, const RouteArc *arc)
{
	return search->cells.items +
		   (Size) arc->crossing * search->evaluation->subgraph->ncells;
}

#endif
