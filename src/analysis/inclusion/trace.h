/* trace.h: one walk that a search found, with what it needs of the values. */
#ifndef RRDPQ_TRACE_H
#define RRDPQ_TRACE_H

#include "analysis/constraints/truth.h"

typedef enum TraceKind
{
	TRACE_EDGE,		/* "on" is a letter */
	TRACE_REGISTER, /* "on" is the register stored */
	TRACE_EMPTY,
	TRACE_END
} TraceKind;

/* One move of q2, and what was assumed just before it. */
typedef struct TraceStep
{
	const struct TraceStep *earlier;
	TraceKind kind;
	int on;
	const Assumption *assumptions;
} TraceStep;

/*
 * Takes the last step of a walk and its final store, both good only during the
 * call, as is the current context.  Returns whether to look for another.
 */
typedef bool (*WalkFound)(void *arg, const TraceStep *last, const Store *store);

#define THIS_LINE (-1)
#define NOT_STORED (-1)

/* A column at a position, or of the edge into it; or else a fixed symbol. */
typedef struct Place
{
	Symbol fixed; /* NO_SYMBOL for a column */
	int atom;	  /* whose line has the position, or THIS_LINE */
	int position;
	int column;
} Place;

typedef struct Requirement
{
	Place places[2];
	Outcomes outcome;
} Requirement;

typedef struct Line
{
	int length; /* in edges */
	Letter *letters;

	/* By position, the position in each register once the stays are behind. */
	int **registers;

	VECTOR(Requirement) requirements;

	/* For the line of a side branch: where on which line it begins. */
	int parent;
	int parent_position;
} Line;

/* A copy of the step, with these assumptions, that lives in the budget. */
extern const TraceStep *trace_step_keep(TraceStep step,
										const Assumption *assumptions,
										Budget *budget, Effort *effort);

/*
 * What a slot other than a pin stands for at a position.  "registers" is NULL,
 * or what they hold there if some stays are still to come.
 */
extern Place line_locate(const Model *model, const Line *line,
						 const int *registers, int slot, int position);

/* Lives in the budget. */
extern Line *line_trace(const Model *model, const TraceStep *last,
						Budget *budget);

/* The same for the walks of "count" atoms in that order.  Indexed by atom. */
extern Line **lines_trace(const Model *model, const TraceStep *last,
						  const int *atoms, int count, Budget *budget);

#endif
