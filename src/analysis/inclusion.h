/* inclusion.h: the walks that one automaton accepts and another does not. */
#ifndef RRDPQ_INCLUSION_H
#define RRDPQ_INCLUSION_H

#include "analysis/truth.h"
#include "automaton/automaton.h"

typedef enum LegKind
{
	LEG_EDGE,	  /* "on" is a letter */
	LEG_REGISTER, /* "on" is the register stored */
	LEG_EMPTY,
	LEG_END
} LegKind;

/* One move of the narrow automaton, and what was assumed just before it. */
typedef struct Leg
{
	const struct Leg *earlier;
	LegKind kind;
	int on;
	const Assumption *assumptions;
} Leg;

/*
 * Takes the last leg of a walk and its final store, both good only during the
 * call, as is the current context.  Returns whether to look for another.
 */
typedef bool (*WalkFound)(void *arg, const Leg *last, const Store *store);

typedef struct Inclusion
{
	const Model *model;
	const Automaton *wide; /* without registers; NULL accepts nothing */
	const Automaton *narrow;
	const Store *start; /* NULL for model_start() */

	/* How many needless configurations each state keeps, to find more walks. */
	int spare;

	WalkFound found; /* NULL stops at the first walk */
	void *arg;
} Inclusion;

/*
 * Reports walks that only the narrow automaton accepts, a shortest one first.
 * Returns whether there was any.  If not, and effort is left, there is none.
 */
extern bool inclusion_search(const Inclusion *inclusion, Budget *budget);

#endif
