/* search.h: the nodes that matching walks reach from some seeds. */
#ifndef RRDPQ_SEARCH_H
#define RRDPQ_SEARCH_H

#include "lib/pairingheap.h"

#include "search/machine/ranges.h"

#define NO_ENTRY PG_UINT32_MAX

typedef struct Search
{
	/* For callers. */
	NodeVector found;	 /* each once; nearest first, if there is one seed */
	uint64 work;		 /* configurations and edges gone through */
	double backlog;		 /* seeds that the caller has still to come */
	bool seeds_together; /* begin from all seeds at once, whatever that takes */

	/* If not NULL, no walk leaves these nodes. */
	Domain *within;

	/* For the files that include visit.h. */
	Evaluation *evaluation;
	const Automaton *automaton;
	Budget *memory; /* has the machine and the entries */
	Machine *machine;
	bool keeps_extras;

	VECTOR(Configuration) entries; /* the queue, and all that has left it */
	VECTOR(Scalar) extras;		   /* by entry */
	NodeSet found_set;
	RangeMarks taken; /* the sorted edges crossed; no budget until needed */

	/* Entries whose bounds have improved since they arrived. */
	pairingheap improved;
	Preference improved_by;
	uint32 nimproved;

	/* Entries below these have been expanded; checked; are of this level. */
	uint32 expanded;
	uint32 arrived;
	uint32 level_end;
	bool level_closed;

	/* A control whose entries in this level are expanded, or NO_CONTROL. */
	ControlId pulled;

	uint32 last_width; /* of the level last closed */
	double next_level; /* a guess at the width of the one after the newest */

	const NodeId *seeds;
	uint32 nseeds;
	uint32 seeded;
	uint32 settled;		  /* the seeds before the latest, which are done with */
	uint32 seeds_at_once; /* zero unless seeds are remembered */
} Search;

/* Lives in the evaluation's budget, and can be started again and again. */
extern Search *search_create(Evaluation *evaluation,
							 const Automaton *automaton);

/* Borrows the seeds. */
extern void search_start(Search *search, const NodeId *seeds, uint32 count);

/* Does a bounded piece of work, adding to "found"; false if none was left. */
extern bool search_advance(Search *search);

/* Roughly the work that the next search_advance() will do in memory. */
extern uint64 search_next_work(const Search *search);

#endif
