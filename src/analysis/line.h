/* line.h: one walk that a search found, with what it needs of the values. */
#ifndef RRDPQ_LINE_H
#define RRDPQ_LINE_H

#include "analysis/inclusion.h"

/* A column at a position, or of the edge into it; or else a fixed symbol. */
typedef struct Place
{
	Symbol fixed; /* NO_SYMBOL for a column */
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
	VECTOR(Requirement) requirements;
} Line;

/* Lives in the budget.  The model must not have MODEL_ANY_ORDER. */
extern Line *line_trace(const Model *model, const Leg *last, Budget *budget);

#endif
