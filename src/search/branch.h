/* branch.h: the nodes at which some walk of a path begins. */
#ifndef RRDPQ_BRANCH_H
#define RRDPQ_BRANCH_H

#include "search/path/search.h"

/* When to search backwards from all nodes; the last two are for testing. */
typedef enum BranchMode
{
	BRANCH_CHEAPEST,
	BRANCH_ON_DEMAND,
	BRANCH_AT_ONCE
} BranchMode;

typedef struct Branch
{
	Evaluation evaluation;
	BranchMode mode;
	Search *forward;
	double spent; /* on searching forwards, in configurations and edges */
	double searches;
	const NodeSet *starts; /* all such nodes, once they are known */
} Branch;

/* The subgraph's program is a path query.  Lives in the subgraph's budget. */
extern Branch *branch_create(Subgraph *subgraph, BranchMode mode);

/* "backlog" is how many more nodes are likely to be asked about. */
extern bool branch_begins_at(Branch *branch, NodeId node, double backlog);

#endif
