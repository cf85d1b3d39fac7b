/* side_lines.h: walks for the side branches that a counterexample needs. */
#ifndef RRDPQ_SIDE_LINES_H
#define RRDPQ_SIDE_LINES_H

#include "analysis/abstraction/purify.h"
#include "analysis/problem/problem.h"

/* What the problem must be given as its side patterns. */
extern List *side_patterns(const Abstraction *abstraction);

/*
 * The lines of q2's atoms, followed by one for each branch that is to exist at
 * a position of any of them.  Each is its branch's shortest walk but "skip".
 */
extern List *side_lines_add(const Abstraction *abstraction, Problem *problem,
							Line *const *lines, int skip, Budget *budget);

#endif
