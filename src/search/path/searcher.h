/* searcher.h: the searches of one atom, each made when it is first needed. */
#ifndef RRDPQ_SEARCHER_H
#define RRDPQ_SEARCHER_H

#include "search/path/bidirectional.h"
#include "search/path/search.h"

typedef struct Searcher
{
	Evaluation *evaluation;
	const ProgramAtom *atom;

	/* What the atom's plan comes to on this graph. */
	const Automaton *automata[2]; /* by Direction; the second may be NULL */
	const Automaton *relaxed;	  /* may stand in for that */
	bool is_cycle; /* only walks that end where they began are answers */

	Search *searches[2]; /* by Direction */
	Search *relaxed_search;
	Search *prefetchers[2];
	uint32 ports[2];
	Bidirectional *bidirectional;
	bool bidirectional_tried;

	/* For cycles.c. */
	NodeMap cycles;
	uint64 cycle_work;	  /* on single nodes, since any were decided together */
	bool cycles_unshared; /* that was tried, and could not be done */
} Searcher;

extern void searcher_init(Searcher *searcher, Evaluation *evaluation,
						  const ProgramAtom *atom);

/* Whether the atom can be searched that way, and no test forbids it. */
extern bool searcher_can_go(const Searcher *searcher, Direction direction);

/* Whether a search that way from a few nodes reads only what it needs. */
extern bool searcher_is_local(Searcher *searcher, Direction direction);

extern Search *searcher_search(Searcher *searcher, Direction direction);

/* NULL if there is no searching from both ends. */
extern Bidirectional *searcher_bidirectional(Searcher *searcher);

/* The way to go, given the atom's sources and targets. */
extern Direction searcher_direction(Searcher *searcher, Domain *const *ends);

/* That way or, if a search from each seed proves dearer there, the other. */
extern Direction searcher_sample_direction(Searcher *searcher,
										   Domain *const *ends,
										   Direction usual);

/*
 * For an atom that cannot be searched backwards: those of the sources that
 * could reach a target if there were no tests.  The result is in "budget", or
 * is "sources" itself, where finding them would not pay.
 */
extern Domain *searcher_narrow_sources(Searcher *searcher, Domain *sources,
									   Domain *targets, Budget *budget);

/* After that has paid: every node on a walk from those sources to a target. */
extern Domain *searcher_region(Searcher *searcher, Budget *budget);

/*
 * While the subgraph is remote: reads what searches from the next seeds will
 * need, from "first" on.  Returns the number of the first that it left out.
 */
extern uint32 searcher_read_ahead(Searcher *searcher, Direction direction,
								  const Domain *seeds, uint32 first,
								  const Domain *targets);

/* Whether any source is joined to any target, "is_cycle" aside. */
extern bool searcher_connects(Searcher *searcher, Domain *const *ends);

#endif
