/* side_branches.h: what exists(e) has to do with the rest of a graph. */
#ifndef RRDPQ_SIDE_BRANCHES_H
#define RRDPQ_SIDE_BRANCHES_H

#include "base/effort.h"
#include "query/tree.h"

/* Results are palloc'd, and share parts with the queries.  q1 may be NULL. */

/* The distinct tests exists(e) of the two, but not those within them. */
extern List *branches_list(const PathQuery *q1, const PathQuery *q2,
						   Budget *budget);

/* True only with a proof that q1, which may be NULL, contains q2. */
typedef bool (*BranchProver)(const PathQuery *q1, const PathQuery *q2,
							 void *arg);

/* Tests that hold at every node: which of those imply which. */
extern List *branches_relate(List *branches, BranchProver prove, void *arg);

/*
 * Lets q1 match wherever a branch has a walk although it is said to have none.
 * May take the head off both queries.
 */
extern void branches_add_violations(const PathQuery **q1, const PathQuery **q2,
									List *branches, bool of_walks);

/*
 * The same query, with an atom for each branch that must exist where an atom
 * can be cut.  With "keep", the tests stay as well.
 */
extern const PathQuery *branches_hoist(const PathQuery *query, bool keep);

#endif
