/*
 * summary.h: all that an under-approximation can tell of the part of a graph
 * read so far.
 */
#ifndef RRDPQ_SUMMARY_H
#define RRDPQ_SUMMARY_H

#include "analysis/refinement/underapprox.h"
#include "base/signature.h"

#define NO_BANK (-1)
#define NO_LETTER (-1)

/* A line's end, as a summary sees it. */
typedef struct Endpoint
{
	int site;
	int junction; /* q2's variable there */

	/* Numbered from 0 among the junctions that are open at once; or NO_BANK. */
	int bank;

	bool opens;	 /* no earlier site is at this junction */
	bool closes; /* no later one is */
} Endpoint;

/* One node of a line, with the edge that follows. */
typedef struct LineNode
{
	/* The line's start and its end; each is NULL unless it is at this node. */
	const Endpoint *endpoints[2];
	Letter letter;		/* NO_LETTER at the end */
	const bool *passes; /* by move: a stay's guard holds */
} LineNode;

typedef struct Summary
{
	bool matched; /* whatever follows; the rest is then not set */
	uint32 links;
	int nplacements;
	uint32 placements[FLEXIBLE_ARRAY_MEMBER];
} Summary;

typedef struct Summarizer Summarizer;

/* Lives in the budget.  NULL, with the effort given up, if it is too large. */
extern Summarizer *summarizer_create(const Underapprox *approx, int nbanks,
									 Budget *budget, Effort *effort);

/* The summary of nothing.  Summaries are palloc'd. */
extern Summary *summary_start(Summarizer *summarizer);

/* Reads one more node.  The result means nothing if the effort runs out. */
extern Summary *summary_advance(Summarizer *summarizer, const Summary *summary,
								const LineNode *node);

/* Whether there is a match after "more" wherever there is one after "less". */
extern bool summary_within(Summarizer *summarizer, const Summary *less,
						   const Summary *more);

extern Size summary_size(const Summarizer *summarizer, const Summary *summary);

/* Whether the move is a stay that may be made there, if its guard holds. */
extern bool line_node_has_stay(const LineNode *node, const ApproxMove *move);

/* Adds features that a summary has if one within it has them. */
extern void summary_sign(Summarizer *summarizer, const Summary *summary,
						 uint64 *signature);

#endif
