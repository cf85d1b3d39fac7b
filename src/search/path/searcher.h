/* searcher.h: the searches of one atom, each made when it is first needed. */
#ifndef RRDPQ_SEARCHER_H
#define RRDPQ_SEARCHER_H

#include "search/path/bidirectional.h"
#include "search/path/search.h"

typedef struct Searcher
{
	Evaluation *evaluation;
	const ProgramAtom *atom;
	bool keeps_walks;
	Search *searches[2]; /* by Direction */
	uint32 ports[2];
	Bidirectional *bidirectional;
	bool bidirectional_tried;
} Searcher;

extern void searcher_init(Searcher *searcher, Evaluation *evaluation,
						  const ProgramAtom *atom, bool keeps_walks);

/* Whether the atom can be searched that way, and no test forbids it. */
extern bool searcher_can_go(const Searcher *searcher, Direction direction);

/* Whether a search that way from a few nodes reads only what it needs. */
extern bool searcher_is_local(Searcher *searcher, Direction direction);

extern Search *searcher_search(Searcher *searcher, Direction direction);

/* NULL if there is no searching from both ends. */
extern Bidirectional *searcher_bidirectional(Searcher *searcher);

/* The way to go, given the atom's sources and targets. */
extern Direction searcher_direction(Searcher *searcher, Domain *const *ends);

/* Whether any source is joined to any target. */
extern bool searcher_connects(Searcher *searcher, Domain *const *ends);

#endif
